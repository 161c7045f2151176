//! The search for one agent's tolerant controllers, on a listed SUP.
//!
//! Each late link multiplies the states, so at first only those are late that the ordinary
//! controllers hear. A result that leans on hearing another at once makes that one late too.

use itertools::Itertools;

use super::knowledge::{Dilemma, Knowledge, WaitPolicy};
use super::{LateMode, judge};
use crate::base::automaton::{AgentId, EventSet};
use crate::base::diagnostic::Result;
use crate::base::limits::{Budget, Limit};
use crate::engine::delays::check::{DelayContext, DelayVerdict};
use crate::engine::localize::explicit::Substitute;
use crate::engine::localize::{Local, Settings};
use crate::model::Supervisor;
use crate::trusted::definitions::Duty;

/// For one subset construction. It keeps at most a few bytes for each.
const KNOWLEDGE_STEPS: usize = 300_000_000;

/// The search for the tolerant controllers of one agent.
pub struct TolerantSearch<'a> {
    pub context: &'a DelayContext<'a>,
    pub supervisor: &'a Supervisor,
    pub settings: &'a Settings<'a>,
    pub agent: AgentId,
    /// The agent's ordinary controllers.
    pub ordinary: &'a [&'a Local],
    /// The links to tolerate, if they are heard.
    pub wanted: &'a EventSet,
}

/// What a `TolerantSearch` comes to.
pub enum TolerantOutcome {
    Controllers(Vec<Local>),
    /// No controller tolerates the links that are late in it.
    Impossible(Dilemma),
    /// Nothing was found, and nothing proved.
    Nothing,
}

impl TolerantSearch<'_> {
    pub fn run(&self, mode: LateMode) -> Result<TolerantOutcome> {
        let mut late = self.heard_by(self.ordinary.iter().copied());
        let mut policy = WaitPolicy::Free;
        loop {
            let mut substitutes = Vec::new();
            for local in self.ordinary {
                match self.substitute(local, &mode.sets(&late), policy)? {
                    Ok(substitute) => substitutes.push(substitute),
                    Err(found) if policy == WaitPolicy::Waiting => return Ok(found),
                    Err(_) => break,
                }
            }
            if substitutes.len() < self.ordinary.len() {
                policy = WaitPolicy::Waiting;
                continue;
            }
            let first = substitutes.iter().map(Substitute::best).collect_vec();
            if self.tolerate(&first, mode)? {
                substitutes.iter_mut().try_for_each(Substitute::improve)?;
                let better = substitutes.iter().map(Substitute::best).collect_vec();
                let is_kept = self.tolerate(&better, mode)?;
                return Ok(TolerantOutcome::Controllers(if is_kept { better } else { first }));
            }
            let heard = self.heard_by(&first);
            if heard.is_subset(&late) {
                return Ok(TolerantOutcome::Nothing);
            }
            late = late.union(&heard);
        }
    }

    fn heard_by<'l>(&self, locals: impl IntoIterator<Item = &'l Local>) -> EventSet {
        let heard = locals.into_iter().map(|local| local.foreign().intersection(self.wanted));
        heard.fold(EventSet::default(), |all, more| all.union(&more))
    }

    fn tolerate(&self, locals: &[Local], mode: LateMode) -> Result<bool> {
        let verdict = judge(self.context, self.agent, locals, self.wanted, mode)?;
        Ok(verdict == DelayVerdict::Tolerant)
    }

    fn substitute<'s>(
        &'s self,
        ordinary: &'s Local,
        sets: &[EventSet],
        policy: WaitPolicy,
    ) -> Result<Result<Substitute<'s>, TolerantOutcome>> {
        let DelayContext { model, depth, limits, .. } = *self.context;
        let mut knowledge =
            Knowledge::new(model, self.supervisor, (self.agent, &ordinary.role), sets, depth);
        Ok(match knowledge.machine(policy, &mut Budget::new(KNOWLEDGE_STEPS, limits)) {
            Ok(Ok(machine)) => {
                Substitute::start(ordinary, machine, self.settings)?.ok_or(TolerantOutcome::Nothing)
            }
            // With a controller for each event, the others might keep these runs from happening.
            Ok(Err(dilemma)) if ordinary.role.duty == Duty::Agent(self.agent) => {
                Err(TolerantOutcome::Impossible(dilemma))
            }
            Ok(Err(_)) | Err(Limit::Work) => Err(TolerantOutcome::Nothing),
            Err(limit) => return Err(limit.into()),
        })
    }
}
