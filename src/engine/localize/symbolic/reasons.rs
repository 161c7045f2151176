//! Why a controller cannot do without a signal, in whole strings of SUP.

use rayon::prelude::*;

use super::cache::SubsystemCache;
use super::confusions::Rooted;
use super::control_sets::ControlSets;
use super::observability::{Allowance, Observability, ObservabilityQuery, Observing};
use super::search::{Forms, SymbolicSearch};
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::{Limit, Limits};
use crate::engine::localize::symbolic::subsystems::Subsystems;
use crate::engine::mdd::{Built, Node, with_stack};
use crate::engine::reduction::Dispute;
use crate::engine::supervisor::symbolic::{Diagram, Space, Subsystem, TraceSearch, start_string};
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

    /// `None` if SUP is not counted, and no string to a root is found.
    pub fn dispute(
        &mut self,
        traces: &mut TraceSearch,
        rooted: &Rooted,
    ) -> Result<Option<Dispute>, Limit> {
        if !self.system.is_counted {
            let start = start_string(self.system.space.model, &self.system.home);
            return Ok(self
                .reroot(&mut rooted.clone())?
                .map(|walk| rooted.after(&[start, walk].concat())));
        }
        let root = self.system.space.point_of(&rooted.root);
        let root = self.forest().point(&root);
        Ok(Some(rooted.after(&self.string_into(traces, root)?)))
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
    question: &'a NeedQuestion,
    hard: Limits<'a>,
    limits: Limits<'a>,
) -> Result<Vec<Reason>, Limit> {
    let (role, control) = (search.role, &mut search.control(limits)?);
    let (model, traces) = (control.system.space.model, &mut control.traces()?);
    search.hint = role.is_exact().then_some(&question.heard);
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
                Observability::Confused(rooted) => (control.dispute(traces, &rooted)?)
                    .map_or(Reason::Undecided, |it| Reason::Confused(it, Some(rooted.data(model)))),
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

/// For each of `goals`, a string from the start into the states of `subsystem` that `set_of` picks
/// for it. Only if SUP is not counted can there be none.
pub fn strings_into<Goal: Sync>(
    model: &Model,
    (diagram, subsystem): (&Diagram, &Subsystem),
    goals: &[Goal],
    set_of: impl Fn(&mut Space, Node, &Goal) -> Built + Sync,
    limits: Limits,
) -> Result<Vec<Option<Vec<EventId>>>, Limit> {
    with_stack(model.slots.len(), || {
        let system = Subsystems::new(model, &[subsystem], diagram.home(model), limits)?;
        let mut role = Role::of_supervisor(model);
        (role.decides, role.marks) = (Vec::new(), false);
        let control = &mut ControlSets::new(&system, &role, None, limits)?;
        let (traces, start) = (&mut control.traces()?, start_string(model, &system.home));
        let string = |goal| {
            let set = set_of(&mut control.system.space, system.states, goal)?;
            match system.is_counted {
                true => control.string_into(traces, set).map(Some),
                false => Ok(control.walk_into(set)?.map(|(walk, _)| [&start[..], &walk].concat())),
            }
        };
        goals.iter().map(string).collect()
    })
}
