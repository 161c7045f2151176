//! The search for one agent's tolerant controllers, on a listed SUP.
//!
//! Each late link multiplies the states, so at first only those are late that the ordinary
//! controllers hear. A result that leans on hearing another at once makes that one late too.

use itertools::Itertools;

use super::knowledge::{Dilemma, Knowledge, Temper};
use super::{Company, judge};
use crate::base::automaton::{AgentId, EventSet};
use crate::base::diagnostic::Result;
use crate::base::limits::{Budget, Limit};
use crate::engine::delays::check::{DelayVerdict, Scene};
use crate::engine::localize::explicit::Substitute;
use crate::engine::localize::{Body, Local, Settings};
use crate::model::Supervisor;
use crate::trusted::definitions::Duty;

/// For one subset construction. It keeps at most a few bytes for each.
const KNOWLEDGE_STEPS: usize = 300_000_000;

pub struct Search<'a> {
    pub scene: &'a Scene<'a>,
    pub supervisor: &'a Supervisor,
    pub settings: &'a Settings<'a>,
    pub agent: AgentId,
    /// The agent's ordinary controllers.
    pub ordinary: &'a [&'a Local<Body>],
    /// The links to tolerate, if they are heard.
    pub wanted: &'a EventSet,
}

pub enum Found {
    Controllers(Vec<Local<Body>>),
    /// No controller tolerates the links that are late in it.
    Impossible(Dilemma),
    /// Nothing was found, and nothing proved.
    Nothing,
}

impl Search<'_> {
    pub fn run(&self, company: Company) -> Result<Found> {
        let mut late = self.heard_by(self.ordinary.iter().copied());
        let mut temper = Temper::Free;
        loop {
            let mut substitutes = Vec::new();
            for local in self.ordinary {
                match self.substitute(local, &company.sets(&late), temper)? {
                    Ok(substitute) => substitutes.push(substitute),
                    Err(found) if temper == Temper::Waiting => return Ok(found),
                    Err(_) => break,
                }
            }
            if substitutes.len() < self.ordinary.len() {
                temper = Temper::Waiting;
                continue;
            }
            let first = substitutes.iter().map(Substitute::best).collect_vec();
            if self.tolerate(&first, company)? {
                substitutes.iter_mut().try_for_each(Substitute::improve)?;
                let better = substitutes.iter().map(Substitute::best).collect_vec();
                let is_kept = self.tolerate(&better, company)?;
                return Ok(Found::Controllers(if is_kept { better } else { first }));
            }
            let heard = self.heard_by(&first);
            if heard.is_subset(&late) {
                return Ok(Found::Nothing);
            }
            late = late.union(&heard);
        }
    }

    fn heard_by<'l>(&self, locals: impl IntoIterator<Item = &'l Local<Body>>) -> EventSet {
        let heard = locals.into_iter().map(|local| local.foreign().intersection(self.wanted));
        heard.fold(EventSet::default(), |all, more| all.union(&more))
    }

    fn tolerate(&self, locals: &[Local<Body>], company: Company) -> Result<bool> {
        let verdict = judge(self.scene, self.agent, locals, self.wanted, company)?;
        Ok(verdict == DelayVerdict::Tolerant)
    }

    fn substitute<'s>(
        &'s self,
        ordinary: &'s Local<Body>,
        sets: &[EventSet],
        temper: Temper,
    ) -> Result<Result<Substitute<'s>, Found>> {
        let Scene { model, depth, limits, .. } = *self.scene;
        let mut knowledge =
            Knowledge::new(model, self.supervisor, (self.agent, &ordinary.role), sets, depth);
        Ok(match knowledge.machine(temper, &mut Budget::new(KNOWLEDGE_STEPS, limits)) {
            Ok(Ok(machine)) => {
                Substitute::start(ordinary, machine, self.settings)?.ok_or(Found::Nothing)
            }
            // With a controller for each event, the others might keep these runs from happening.
            Ok(Err(dilemma)) if ordinary.role.duty == Duty::Agent(self.agent) => {
                Err(Found::Impossible(dilemma))
            }
            Ok(Err(_)) | Err(Limit::Work) => Err(Found::Nothing),
            Err(limit) => return Err(limit.into()),
        })
    }
}
