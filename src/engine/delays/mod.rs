//! Whether controllers stay right when events reach them late. docs/methods/delays.md has the definitions.
//!
//! While every agent keeps within SUP the others' controllers do not matter, so each agent is
//! explored alone: SUP × its controllers × the copies on the way.

mod diagrams;
mod effort;
mod inquiry;
mod lateness;
mod listed;
mod order;
mod scene;
mod team;
mod trail;
mod wires;
mod witness;

pub use effort::{Aim, Effort};
pub use inquiry::Inquiry;
pub use lateness::Lateness;
use rayon::prelude::*;
pub use scene::Scene;
use team::Team;
pub use wires::{WireState, Wires};
pub use witness::{Fault, Witness};

use crate::base::automaton::{AgentId, EventId, EventSet};
use crate::base::diagnostic::{Problem, Result, ticked};
use crate::base::limits::Limit;
use crate::base::progress::Phase;
use crate::base::words::words;
use crate::model::{Control, Kind, Model};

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

#[derive(Clone)]
pub enum Finding {
    Tolerant,
    Critical(Witness),
    Inherent(Witness),
    Undecided(Limit),
}

impl Finding {
    pub fn verdict(&self) -> DelayVerdict {
        match self {
            Finding::Tolerant => DelayVerdict::Tolerant,
            Finding::Critical(_) => DelayVerdict::Critical,
            Finding::Inherent(_) => DelayVerdict::Inherent,
            Finding::Undecided(_) => DelayVerdict::Undecided,
        }
    }

    pub fn witness(&self) -> Option<&Witness> {
        match self {
            Finding::Critical(witness) | Finding::Inherent(witness) => Some(witness),
            _ => None,
        }
    }

    fn is_open(&self, effort: Effort) -> bool {
        match effort.polishes {
            true => self.witness().is_some_and(|witness| !witness.is_shortest),
            false => matches!(self, Finding::Undecided(Limit::Work)),
        }
    }

    /// A verdict is never given up for the lack of one.
    fn improve(&mut self, found: Finding) {
        if self.witness().is_none() || found.witness().is_some() {
            *self = found;
        }
    }
}

/// What is known of one agent that hears others.
pub struct Hearing {
    pub agent: AgentId,
    /// Each link, by the first event of its signal.
    pub links: Vec<(EventId, Finding)>,
    /// Of its tolerant links all late at once, if it has several.
    pub together: Option<Finding>,
}

impl Hearing {
    pub fn tolerant(&self) -> impl Iterator<Item = EventId> {
        let is_tolerant = |(_, finding): &&(_, Finding)| matches!(finding, Finding::Tolerant);
        self.links.iter().filter(is_tolerant).map(|&(signal, _)| signal)
    }

    fn is_open(&self, effort: Effort) -> bool {
        let findings = self.links.iter().map(|(_, finding)| finding);
        findings.chain(&self.together).any(|finding| finding.is_open(effort))
    }

    /// Settles what it can of the findings that ran out of steps.
    fn work(&mut self, scene: &Scene, team: &Team, effort: Effort) -> Result<()> {
        let (mut inquiry, mut open) = (Inquiry::new(scene, team, effort), Vec::new());
        for (signal, finding) in self.links.iter_mut().filter(|(_, it)| it.is_open(effort)) {
            match inquiry.inherent(*signal)? {
                Some(found) => finding.improve(found),
                None => open.push((*signal, finding)),
            }
        }
        if let Some(witness) = inquiry.without_delay()? {
            return Err(not_local(scene.model, self.agent, &witness).into());
        }
        let may_gain_links = !effort.polishes && !open.is_empty();
        open.into_par_iter().with_max_len(1).try_for_each(|(signal, finding)| {
            inquiry.trial(&EventSet::default().with(signal)).map(|found| finding.improve(found))
        })?;
        let tolerant: EventSet = self.tolerant().collect();
        match &mut self.together {
            Some(known) if !may_gain_links && !known.is_open(effort) => {}
            Some(known) if !may_gain_links => known.improve(inquiry.trial(&tolerant)?),
            unknown if tolerant.len() > 1 => *unknown = Some(inquiry.trial(&tolerant)?),
            _ => {}
        }
        Ok(())
    }
}

/// For controllers that are right together, where one agent leans on the controllers of others.
fn not_local(model: &Model, agent: AgentId, witness: &Witness) -> Problem {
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
    scene: &Scene,
    controls: &[Control],
    aim: Aim,
    is_patient: bool,
) -> Result<Vec<Hearing>> {
    require_agents(controls)?;
    scene.limits.enter(Phase::Delaying, 0);
    let open = |agent: AgentId| {
        let team = scene.team(agent, controls);
        let links = team.links.iter().map(|signal| (signal, Finding::Undecided(Limit::Work)));
        (Hearing { agent, links: links.collect(), together: None }, team)
    };
    let mut cases: Vec<_> = scene.model.agent_ids().map(open).collect();
    let links = cases.iter().map(|(hearing, _)| hearing.links.len()).sum();
    for effort in Effort::passes(links, aim, is_patient) {
        // An agent with no link is explored too: it might lean on the controllers of others.
        let is_wanted = |hearing: &Hearing| {
            hearing.is_open(effort)
                || effort.scale == 1 && !scene.model.agents[hearing.agent].controls.is_empty()
        };
        let wanted = cases.par_iter_mut().with_max_len(1).filter(|(hearing, _)| is_wanted(hearing));
        // In two steps, so that it is always the first agent's error that is reported.
        let done: Vec<_> =
            wanted.map(|(hearing, team)| hearing.work(scene, team, effort)).collect();
        done.into_iter().collect::<Result<()>>()?;
    }
    let mut hearings: Vec<_> = cases.into_iter().map(|(hearing, _)| hearing).collect();
    hearings.retain(|hearing| !hearing.links.is_empty());
    Ok(hearings)
}
