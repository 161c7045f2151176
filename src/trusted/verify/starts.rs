//! Checks which of the plant's initial states SUP keeps.

use num_bigint::BigUint;

use super::facts::Fact;
use super::report::{Verification, ensure, invalid};
use crate::base::automaton::{RowSet, Walk};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::model::{Domain, Expr, Given, Model, Supervisor};
use crate::trusted::certificate::ExprData;

pub const OTHER_STARTS: &str = "its condition on the start is not SUP's";
pub const REFUSED_START: &str = "the file given refuses an initial state of SUP";

/// What is said of the start.
#[derive(Default)]
pub struct StartClaims {
    /// To hold in just those initial states of the plant that SUP keeps.
    pub exact: Option<Expr>,
    /// To hold in all of them: what the controllers of a file demand.
    pub needed: Expr,
    /// `exact`, for people.
    text: Option<String>,
}

/// Whether it is made of tests of single slots, so that it means what it reads as.
fn is_plainly_spelt(model: &Model, condition: &Expr) -> bool {
    match condition {
        Expr::Is(..) => true,
        Expr::Not(inner) => is_plainly_spelt(model, inner),
        Expr::All(parts) | Expr::Any(parts) => {
            parts.len() > 1 && parts.iter().all(|part| is_plainly_spelt(model, part))
        }
        Expr::Compare(_, sides) => {
            matches!(**sides, [Expr::Value(slot, _), Expr::Number(_)] if matches!(model.slots[slot].domain, Domain::Range(..)))
        }
        _ => false,
    }
}

impl StartClaims {
    pub fn new(
        model: &Model,
        stated: Option<&ExprData>,
        given: Option<&Given>,
        spell: impl Fn(&Expr) -> String,
    ) -> Result<StartClaims> {
        let exact = stated
            .map(|data| {
                data.build(model)
                    .filter(|expr| is_plainly_spelt(model, expr))
                    .ok_or_else(|| invalid(OTHER_STARTS))
            })
            .transpose()?;
        let rules = given.iter().flat_map(|given| &given.starts);
        let needed = Expr::all(rules.map(|rule| rule.condition.clone()));
        Ok(StartClaims { text: exact.as_ref().map(spell), exact, needed })
    }

    /// Goes through the plant's initial states. Returns how many SUP keeps, and how many it drops.
    pub fn check_listed(
        &self,
        model: &Model,
        supervisor: &Supervisor,
        limits: Limits,
    ) -> Result<[BigUint; 2]> {
        let (mut kept, mut counts) = (RowSet::new(model.layout.width), [0_usize; 2]);
        supervisor
            .initial_states(model)
            .into_iter()
            .for_each(|state| _ = kept.insert(supervisor.tuple(state)));
        let (mut walk, starts) = (Walk::new(&model.initial_tuple()), model.start_events());
        while let Some((number, tuple)) = walk.visit() {
            limits.poll_states(number, walk.found())?;
            for event in starts.iter().filter(|&event| model.plant_allows(&tuple, event)) {
                walk.reach(event, &model.after(&tuple, event));
            }
            if model.countdown(&tuple) == 0 {
                let is_kept = kept.find(&tuple).is_some();
                ensure(
                    self.exact.iter().all(|exact| model.holds(exact, &tuple) == is_kept),
                    OTHER_STARTS,
                )?;
                ensure(!is_kept || model.holds(&self.needed, &tuple), REFUSED_START)?;
                counts[usize::from(!is_kept)] += 1;
            }
        }
        Ok(counts.map(BigUint::from))
    }

    /// `counts` are those of a check that has passed.
    pub fn conclude(&self, [kept, dropped]: [BigUint; 2], report: &mut Verification) {
        if kept != BigUint::ZERO && dropped != BigUint::ZERO {
            let (kept, dropped, condition) = (kept.into(), dropped.into(), self.text.clone());
            report.establish(Fact::InitialStates { kept, dropped, condition });
        }
    }
}
