//! Why a controller cannot do without a signal, in whole strings of SUP.

use rayon::prelude::*;

use super::cache::SubsystemCache;
use super::confusions::Rooted;
use super::control_sets::ControlSets;
use super::observability::{Allowance, Observability, ObservabilityQuery, Observing};
use super::search::{Forms, SymbolicSearch};
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Node, with_stack};
use crate::engine::reduction::Dispute;
use crate::engine::supervisor::symbolic::{Diagram, TraceSearch};
use crate::model::Model;
use crate::trusted::certificate::symbolic::RootedConfusion;
use crate::trusted::definitions::Role;

/// Rounds of search for one signal, at most.
const ROUNDS: u32 = 6;

/// Whether a controller needs a signal, and why.
#[derive(Clone)]
pub enum Reason {
    /// Some controller does without it.
    Spare,
    /// It must be disabled after this string.
    Disabled(Vec<EventId>),
    /// With the evidence as a certificate has it, if SUP is not listed.
    Confused(Dispute, Option<RootedConfusion>),
    Undecided,
}

/// Whether a controller for `role` that may hear `heard` can do without each of `signals`.
pub struct NeedQuestion {
    pub role: Role,
    pub heard: EventSet,
    pub signals: Vec<EventId>,
}

impl ControlSets<'_> {
    pub fn traces(&mut self) -> Result<TraceSearch, Limit> {
        let system = &mut self.system;
        TraceSearch::new(&mut system.space, [system.start, system.states], &system.table.events)
    }

    fn string_into(&mut self, traces: &mut TraceSearch, set: Node) -> Result<Vec<EventId>, Limit> {
        traces.string_into(&mut self.system.space, set, &self.system.home)
    }

    pub fn dispute(&mut self, traces: &mut TraceSearch, rooted: &Rooted) -> Result<Dispute, Limit> {
        let root = self.system.space.point_of(&rooted.root);
        let root = self.forest().point(&root);
        Ok(rooted.after(&self.string_into(traces, root)?))
    }
}

impl Rooted {
    /// `prefix` leads from the start to the root.
    pub fn after(&self, prefix: &[EventId]) -> Dispute {
        let strings = self.confusion.strings.each_ref().map(|rest| [prefix, rest].concat());
        Dispute { strings, event: self.event, cut: self.confusion.cut.clone() }
    }
}

fn answer<'a>(
    mut search: SymbolicSearch<'a>,
    question: &NeedQuestion,
    hard: Limits<'a>,
    limits: Limits<'a>,
) -> Result<Vec<Reason>, Limit> {
    let (role, control) = (search.role, &mut search.control(limits)?);
    let (model, traces) = (control.system.space.model, &mut control.traces()?);
    search.start(limits)?;
    let mut reasons = vec![Reason::Undecided; question.signals.len()];
    for allowance in (0..ROUNDS).map(Allowance) {
        for (&signal, reason) in question
            .signals
            .iter()
            .zip(&mut reasons)
            .filter(|(_, reason)| matches!(reason, Reason::Undecided))
        {
            let heard = &question.heard.minus(&role.whole(&EventSet::default().with(signal)));
            let known = search.rooted.iter().find(|known| known.confusion.cut.is_disjoint(heard));
            if let Some(decision) =
                control.decisions.iter().find(|decision| decision.event == Some(signal))
            {
                *reason = Reason::Disabled(control.string_into(traces, decision.sets[1])?);
                continue;
            }
            let finding = match known {
                Some(rooted) => Observability::Confused(rooted.clone()),
                None if search.moves_within(heard) => Observability::Enough,
                None => {
                    control.forest().allow(usize::MAX, hard);
                    let query = ObservabilityQuery {
                        heard,
                        focus: Some(signal),
                        forgettable: search.classes.as_ref(),
                        quotient: None,
                        observer: Observing::Briefly,
                        allowance,
                    };
                    let finding = hard
                        .check()
                        .and_then(|()| control.observability(&query))
                        .unwrap_or(Observability::Unknown);
                    control.forest().allow(usize::MAX, limits);
                    finding
                }
            };
            *reason = match finding {
                Observability::Confused(rooted) => {
                    Reason::Confused(control.dispute(traces, &rooted)?, Some(rooted.data(model)))
                }
                Observability::Unknown => Reason::Undecided,
                Observability::Congruence(_)
                | Observability::Observer(_)
                | Observability::OfQuotient(_)
                | Observability::Enough => Reason::Spare,
            };
        }
    }
    Ok(reasons)
}

/// The search for what is hard to decide keeps to `hard`, and the rest to `limits`.
pub fn reasons(
    model: &Model,
    diagram: &Diagram,
    questions: &[NeedQuestion],
    hard: Limits,
    limits: Limits,
) -> Result<Vec<Vec<Reason>>, Limit> {
    let parts: Vec<_> = questions.iter().map(|question| (&question.role, None)).collect();
    let cache = SubsystemCache::new(model, diagram, &parts, limits)?;
    let each = |(position, question): (usize, &NeedQuestion)| {
        let search =
            SymbolicSearch::new(cache.system(position), &question.role, None, Forms::Factored);
        with_stack(model.slots.len(), || answer(search, question, hard, limits))
    };
    questions.par_iter().enumerate().with_max_len(1).map(each).collect()
}
