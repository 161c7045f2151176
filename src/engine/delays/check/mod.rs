//! Whether controllers stay right when events reach them late. docs/methods/delays.md has the definitions.
//!
//! While every agent keeps within SUP the others' controllers do not matter, so each agent is
//! explored alone: SUP × its controllers × the copies on the way.

mod agent;
mod channels;
mod context;
mod explicit;
mod order;
mod passes;
mod symbolic;
mod team;
mod witness;

use rayon::prelude::*;

use crate::base::automaton::{AgentId, EventId, EventSet};
use crate::base::diagnostic::{Problem, Result, ticked};
use crate::base::limits::Limit;
use crate::base::progress::Phase;
use crate::base::words::words;
use crate::model::{Control, Kind, Model};
pub use agent::AgentCheck;
pub use channels::{ChannelState, Channels};
pub use context::DelayContext;
pub use passes::{Aim, Pass};
use team::AgentTeam;
pub use witness::{LateFault, LateWitness};

/// The most copies that one link may have on the way.
pub const MAX_DEPTH: usize = 16;

words!(
    /// Whether an event may reach a controller late.
    #[non_exhaustive]
    DelayVerdict {
        /// Lateness only makes the agent wait.
        Tolerant = "tolerant",
        /// This controller goes wrong, though another might not.
        Critical = "critical",
        /// The event disables one of the agent's own, so every controller goes wrong.
        Inherent = "inherent",
        /// A limit was reached first.
        Undecided = "undecided",
    }
);

/// The verdict on some late links, with its witness.
#[derive(Clone)]
pub enum LinkFinding {
    Tolerant,
    Critical(LateWitness),
    Inherent(LateWitness),
    Undecided(Limit),
}

impl LinkFinding {
    pub fn verdict(&self) -> DelayVerdict {
        match self {
            LinkFinding::Tolerant => DelayVerdict::Tolerant,
            LinkFinding::Critical(_) => DelayVerdict::Critical,
            LinkFinding::Inherent(_) => DelayVerdict::Inherent,
            LinkFinding::Undecided(_) => DelayVerdict::Undecided,
        }
    }

    pub fn witness(&self) -> Option<&LateWitness> {
        match self {
            LinkFinding::Critical(witness) | LinkFinding::Inherent(witness) => Some(witness),
            _ => None,
        }
    }

    fn is_open(&self, pass: Pass) -> bool {
        match pass.polishes {
            true => self.witness().is_some_and(|witness| !witness.is_shortest),
            false => matches!(self, LinkFinding::Undecided(Limit::Work)),
        }
    }

    /// A verdict is never given up for the lack of one.
    fn improve(&mut self, found: LinkFinding) {
        if self.witness().is_none() || found.witness().is_some() {
            *self = found;
        }
    }
}

/// What is known of one agent that hears others.
pub struct Receiver {
    pub agent: AgentId,
    /// Each link, by the first event of its signal.
    pub links: Vec<(EventId, LinkFinding)>,
    /// Of its tolerant links all late at once, if it has several.
    pub together: Option<LinkFinding>,
}

impl Receiver {
    pub fn tolerant(&self) -> impl Iterator<Item = EventId> {
        let is_tolerant =
            |(_, finding): &&(_, LinkFinding)| matches!(finding, LinkFinding::Tolerant);
        self.links.iter().filter(is_tolerant).map(|&(signal, _)| signal)
    }

    fn is_open(&self, pass: Pass) -> bool {
        let findings = self.links.iter().map(|(_, finding)| finding);
        findings.chain(&self.together).any(|finding| finding.is_open(pass))
    }

    /// Settles what it can of the findings that ran out of steps.
    fn work(&mut self, context: &DelayContext, team: &AgentTeam, pass: Pass) -> Result<()> {
        let (mut check, mut open) = (AgentCheck::new(context, team, pass), Vec::new());
        for (signal, finding) in self.links.iter_mut().filter(|(_, it)| it.is_open(pass)) {
            match check.inherent(*signal)? {
                Some(found) => finding.improve(found),
                None => open.push((*signal, finding)),
            }
        }
        if let Some(witness) = check.without_delay()? {
            return Err(not_local(context.model, self.agent, &witness).into());
        }
        let may_gain_links = !pass.polishes && !open.is_empty();
        open.into_par_iter().with_max_len(1).try_for_each(|(signal, finding)| {
            check.with_late(&EventSet::default().with(signal)).map(|found| finding.improve(found))
        })?;
        let tolerant: EventSet = self.tolerant().collect();
        match &mut self.together {
            Some(known) if !may_gain_links && !known.is_open(pass) => {}
            Some(known) if !may_gain_links => known.improve(check.with_late(&tolerant)?),
            unknown if tolerant.len() > 1 => *unknown = Some(check.with_late(&tolerant)?),
            _ => {}
        }
        Ok(())
    }
}

/// For controllers that are right together, where one agent leans on the controllers of others.
fn not_local(model: &Model, agent: AgentId, witness: &LateWitness) -> Problem {
    Problem::error(format!(
        "the controllers of {} do not decide its events by themselves: with nothing late, they go wrong on {}",
        ticked(&model.agents[agent].name),
        model.show_run(&witness.run)
    ))
    .help("each event must be disabled by a controller of the agent that owns it")
}

/// A controller that runs nowhere in particular has no links to judge.
fn require_agents(controls: &[Control]) -> Result<(), Problem> {
    let is_homeless = |control: &&Control| {
        control.agent().is_none()
            && (control.kind() != Kind::Monitor || !control.blockable_events().is_empty())
    };
    controls.iter().find(is_homeless).map_or(Ok(()), |control| {
        Err(Problem::error(format!(
            "{} belongs to no agent, so there is no telling which events reach it over a network",
            ticked(control.name())
        ))
        .help("write `controller NAME for AGENT { … }`; a monitor may only mark"))
    })
}

/// Judges every link. `controls` must be control equivalent to SUP, which must not be empty. If
/// `is_patient`, what is open gets more steps for as long as the time lasts.
pub fn examine(
    context: &DelayContext,
    controls: &[Control],
    aim: Aim,
    is_patient: bool,
) -> Result<Vec<Receiver>> {
    require_agents(controls)?;
    context.limits.enter(Phase::Delaying, 0);
    let open = |agent: AgentId| {
        let team = context.team(agent, controls);
        let links = team.links.iter().map(|signal| (signal, LinkFinding::Undecided(Limit::Work)));
        (Receiver { agent, links: links.collect(), together: None }, team)
    };
    let mut cases: Vec<_> = context.model.agent_ids().map(open).collect();
    let links = cases.iter().map(|(receiver, _)| receiver.links.len()).sum();
    for pass in Pass::passes(links, aim, is_patient) {
        // An agent with no link is explored too: it might lean on the controllers of others.
        let is_wanted = |receiver: &Receiver| {
            receiver.is_open(pass)
                || pass.scale == 1 && !context.model.agents[receiver.agent].controls.is_empty()
        };
        let wanted =
            cases.par_iter_mut().with_max_len(1).filter(|(receiver, _)| is_wanted(receiver));
        // In two steps, so that it is always the first agent's error that is reported.
        let done: Vec<_> =
            wanted.map(|(receiver, team)| receiver.work(context, team, pass)).collect();
        done.into_iter().collect::<Result<()>>()?;
    }
    let mut receivers: Vec<_> = cases.into_iter().map(|(receiver, _)| receiver).collect();
    receivers.retain(|receiver| !receiver.links.is_empty());
    Ok(receivers)
}
