//! The searches for faults, and for the runs that lead to them.
//!
//! What is reached with nothing late is found once, and each link is explored from there in a copy
//! of the forest. The slow case is a late link that lets many trackers drift from the plant.

use itertools::Itertools;

use super::runs::{FoundRun, RunSearch, turns};
use super::steps::LateSteps;
use super::{LateProduct, PRODUCT_STEPS};
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::Limit;
use crate::engine::delays::check::witness::{LateFault, LateWitness};
use crate::engine::mdd::{Growth, Node};
use crate::engine::supervisor::symbolic::{Space, start_string};
use crate::model::Happening;

/// Steps, for each unit of effort: to explore with late links, and for each way of finding a witness.
const LINK_STEPS: usize = 60_000_000;
const WITNESS_STEPS: usize = 20_000_000;

impl<'a> LateProduct<'a> {
    /// A witness, if an event of `signal` leads from where SUP enables one of the agent's own to
    /// where it disables it.
    pub fn inherent(&mut self, signal: EventId) -> Result<Option<LateWitness>, Limit> {
        let (limits, mut ends, mut goals) = (self.context.limits, Vec::new(), Vec::new());
        self.space.forest.allow(LINK_STEPS * self.pass.scale, limits);
        for event in self.context.model.signal_of(signal) {
            for (&own, &disabled) in &self.disabled {
                let goal = self.space.before(disabled, event, self.enabled[&own])?;
                if !goal.is_empty() {
                    ends.push([Happening::Delayed(event, self.team.agent), Happening::Prompt(own)]);
                    goals.push(goal);
                }
            }
        }
        if goals.is_empty() {
            return Ok(None);
        }
        let (start, within, home) = (self.start, self.states, &self.home[..]);
        let search = RunSearch { steps: &self.steps, start, goals: &goals, within, home };
        let anywhere = RunSearch { start: within, ..search };
        let mut space = self.space.clone();
        let ending = anywhere.attempt(
            &mut space.forest,
            LINK_STEPS * self.pass.scale,
            Growth::BreadthFirst,
        )?;
        let run = self.whole_run(&mut space, search, ending.ok_or(Limit::Work)?)?;
        Ok(Some(self.witness(&run, &ends[run.goal], LateFault::Allows)))
    }

    /// Explores with nothing late.
    pub fn settle(&mut self) -> Result<Option<LateWitness>, Limit> {
        let mut space = self.space.clone();
        let steps = PRODUCT_STEPS * self.pass.scale;
        match self.search(&mut space, &EventSet::default(), self.start, steps)? {
            Ok(reached) => {
                // Only the result is kept, so that the copy for each link is small.
                self.space.forest.allow(usize::MAX, self.context.limits);
                self.settled = self.space.import(&space.forest, space.slots(), reached);
                self.space.forest.forget_results();
                Ok(None)
            }
            Err(witness) => Ok(Some(witness)),
        }
    }

    /// `settle` must have found nothing wrong.
    pub fn explore(&self, links: &EventSet) -> Result<Option<LateWitness>, Limit> {
        let steps = LINK_STEPS * self.pass.scale;
        Ok(self.search(&mut self.space.clone(), links, self.settled, steps)?.err())
    }

    /// All that is reached from `from`, or else a witness.
    fn search(
        &self,
        space: &mut Space<'a>,
        links: &EventSet,
        from: Node,
        steps: usize,
    ) -> Result<Result<Node, LateWitness>, Limit> {
        space.forest.allow(steps, self.context.limits);
        let LateSteps { steps: moves, faults, goals } = self.late_steps(space, links)?;
        let forest = &mut space.forest;
        let schedule = forest.schedule(moves.iter().map(|&(_, relation)| relation));
        let (start, within, home) = (self.start, self.states, &self.home[..]);
        let search = RunSearch { steps: &moves, start, goals: &goals, within, home };
        let onward = RunSearch { start: from, ..search };
        let mut ending = None;
        for steps in turns(steps) {
            // Trackers that go wrong can reach far more than right ones, but often do so early.
            ending = onward.attempt(forest, steps / 4, Growth::BreadthFirst)?;
            if ending.is_some() {
                break;
            }
            forest.allow(steps, self.context.limits);
            let reached = forest.saturate(from, &schedule, self.states);
            match reached.and_then(|reached| Ok((reached, forest.first_met(&goals, reached)?))) {
                Ok((reached, None)) => return Ok(Ok(reached)),
                Ok(_) => {
                    ending = onward.shortest(forest, WITNESS_STEPS * self.pass.scale)?;
                    break;
                }
                Err(Limit::Work) => {}
                Err(limit) => return Err(limit),
            }
        }
        let ending = match ending {
            Some(run) => run,
            None => onward
                .attempt(forest, WITNESS_STEPS * self.pass.scale, Growth::Chained)?
                .ok_or(Limit::Work)?,
        };
        let run = if from == start { ending } else { self.whole_run(space, search, ending)? };
        let (last, fault) = faults[run.goal];
        Ok(Err(self.witness(&run, &[last], fault)))
    }

    /// A run along `search`, given how one can end. Searches from the start take long on a large SUP.
    fn whole_run(
        &self,
        space: &mut Space<'a>,
        search: RunSearch,
        ending: FoundRun,
    ) -> Result<FoundRun, Limit> {
        let steps = WITNESS_STEPS * self.pass.scale;
        if let Some(run) =
            search.shortest(&mut space.forest, steps.min(self.pass.shortest_steps))?
        {
            return Ok(run);
        }
        space.forest.allow(steps, self.context.limits);
        match self.by_rings(space, search, ending) {
            Ok(Some(run)) => Ok(run),
            Ok(None) | Err(Limit::Work) => {
                search.attempt(&mut space.forest, steps, Growth::Chained)?.ok_or(Limit::Work)
            }
            Err(limit) => Err(limit),
        }
    }

    /// The subsystems' way to where `ending` begins, and then `ending`. That may miss the goal, if the
    /// team's state depends on the way.
    fn by_rings(
        &self,
        space: &mut Space,
        search: RunSearch,
        ending: FoundRun,
    ) -> Result<Option<FoundRun>, Limit> {
        let (mut point, mut steps) = (ending.start, Vec::new());
        for &number in &self.parts {
            let subsystem = &self.diagram.subsystems[number];
            let rings = self.context.rings(number, subsystem)?;
            let string = rings.retrace(subsystem, space, &mut point).ok_or(Limit::Work)?;
            steps.extend(string.into_iter().map(Happening::Prompt));
        }
        search.follow(&mut space.forest, &point, [steps, ending.steps].concat())
    }

    /// The events that give the run its first state, the run, and `end`.
    fn witness(&self, run: &FoundRun, end: &[Happening], fault: LateFault) -> LateWitness {
        let model = self.context.model;
        // The subsystems that were left out must start somewhere too.
        let tuple = self.diagram.home(model);
        let starts = start_string(model, &self.space.tuple_of(&run.start, &tuple));
        let starts = starts.into_iter().map(Happening::Prompt).collect_vec();
        LateWitness {
            run: [&starts, &run.steps, end].concat(),
            fault,
            is_shortest: run.is_shortest,
        }
    }
}
