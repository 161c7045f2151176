//! Which signals a controller cannot do without, for a SUP of any size.

use itertools::Itertools;

use super::result::Local;
use super::settings::DEFAULT_SEARCH_TIME;
use super::symbolic::{NeedQuestion, Reason, reasons};
use crate::base::automaton::{AgentId, EventId, EventSet};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::engine::reduction::find_confusion;
use crate::engine::supervisor::Sup;
use crate::engine::supervisor::symbolic::Diagram;
use crate::model::{Marking, Model, Supervisor};
use crate::trusted::certificate::symbolic::{Needed, SymbolicCertificate};
use crate::trusted::definitions::{Machine, Role};

/// For some signals, whether a controller for the role can do without each.
pub struct Needs {
    pub role: Role,
    pub signals: Vec<(EventId, Reason)>,
}

fn in_list(
    supervisor: &Supervisor,
    NeedQuestion { role, heard, signals }: &NeedQuestion,
    limits: Limits,
) -> Vec<Reason> {
    let machine = Machine::of(supervisor, role);
    let reason = |&signal: &EventId| match find_confusion(
        &machine,
        &heard.minus(&role.whole(&EventSet::default().with(signal))),
        limits,
    ) {
        Ok(Some(confusion)) => Reason::Confused(confusion.dispute(&machine, role), None),
        Ok(None) => Reason::Spare,
        Err(_) => Reason::Undecided,
    };
    signals.iter().map(reason).collect()
}

fn answered(questions: Vec<NeedQuestion>, answers: Vec<Vec<Reason>>) -> Vec<Needs> {
    let needs = |(question, answer): (NeedQuestion, Vec<_>)| Needs {
        role: question.role,
        signals: question.signals.into_iter().zip(answer).collect(),
    };
    questions.into_iter().zip(answers).map(needs).collect()
}

/// Why each controller hears the foreign events that go with it, given all else that it hears.
pub fn why_heard(
    model: &Model,
    sup: &Sup,
    asked: &[(&Local, EventSet)],
    limits: Limits,
) -> Result<Vec<Needs>> {
    let question = |(local, events): &(&Local, EventSet)| NeedQuestion {
        heard: local.role.whole(&local.body.alphabet().union(&local.role.free())),
        signals: local.role.signals().filter(|&signal| events.contains(signal)).collect(),
        role: local.role.clone(),
    };
    let (questions, search) =
        (asked.iter().map(question).collect_vec(), limits.or_within(DEFAULT_SEARCH_TIME));
    // A list knows only where the plant offers an event, which is too little for a node.
    let answers = match sup.as_listed().filter(|_| asked.iter().all(|it| !it.0.role.is_exact())) {
        Some(supervisor) => {
            questions.iter().map(|question| in_list(supervisor, question, search)).collect()
        }
        None => reasons(model, sup.closed_diagram(model, limits)?, &questions, search, limits)?,
    };
    Ok(answered(questions, answers))
}

/// Which signals each agent can ignore if it hears all the others. The search for what is hard to
/// decide keeps to `search`.
pub fn ignorable(
    model: &Model,
    sup: &Sup,
    agents: &[AgentId],
    marking: Marking,
    search: Limits,
    limits: Limits,
) -> Result<Vec<Needs>> {
    let question = |&agent: &AgentId| {
        let mut role = Role::of_agent(model, agent, marking);
        role.never_hears.clone_from(&model.unobservable.events);
        NeedQuestion {
            heard: model.observable_events(),
            signals: role.audible().minus(&model.start_events()).iter().collect(),
            role,
        }
    };
    let (questions, diagram) =
        (agents.iter().map(question).collect_vec(), sup.diagram(model, limits)?);
    let answers = reasons(model, diagram, &questions, search, limits)?;
    Ok(answered(questions, answers))
}

/// A certificate for SUP, and for the signals that cannot be ignored. It has not been checked.
pub fn needs_certificate(model: &Model, diagram: &Diagram, all: &[Needs]) -> SymbolicCertificate {
    let needed = |Needs { role, signals }: &Needs| {
        let confusions = signals.iter().filter_map(|(_, reason)| {
            if let Reason::Confused(_, rooted) = reason { rooted.clone() } else { None }
        });
        Some(Needed {
            agent: model.agents[role.agent()?].name.to_string(),
            marking: if role.marks { Marking::Each } else { Marking::Monitor },
            confusions: confusions.collect(),
        })
        .filter(|needed| !needed.confusions.is_empty())
    };
    let mut certificate = diagram.certificate(model, &[], Default::default(), &[]);
    certificate.needed = all.iter().filter_map(needed).collect();
    certificate
}
