//! What can happen while some links are late, and what would be a fault.

use itertools::Itertools;

use super::LateProduct;
use crate::base::automaton::EventSet;
use crate::base::limits::Limit;
use crate::engine::delays::check::witness::LateFault;
use crate::engine::mdd::{Assignments, Forest, Level, Node, Relation};
use crate::engine::supervisor::symbolic::{Response, Space};
use crate::model::Happening;

/// The steps of one exploration, and the states from which a step would be a fault.
#[derive(Default)]
pub struct LateSteps {
    pub steps: Vec<(Happening, Relation)>,
    pub faults: Vec<(Happening, LateFault)>,
    pub goals: Vec<Node>,
}

impl LateSteps {
    fn allow(
        &mut self,
        forest: &mut Forest,
        happening: Happening,
        guard: Node,
        set: Assignments,
    ) -> Result<(), Limit> {
        forest.relation(guard, set).map(|relation| self.steps.push((happening, relation)))
    }

    fn forbid(
        &mut self,
        forest: &mut Forest,
        last: Happening,
        fault: LateFault,
        sets: Vec<Node>,
    ) -> Result<(), Limit> {
        let goal = forest.all(sets)?;
        if !goal.is_empty() {
            self.faults.push((last, fault));
            self.goals.push(goal);
        }
        Ok(())
    }
}

impl LateProduct<'_> {
    pub(super) fn late_steps(
        &self,
        space: &mut Space,
        links: &EventSet,
    ) -> Result<LateSteps, Limit> {
        let (model, agent, mut late) = (self.context.model, self.team.agent, LateSteps::default());
        let is_empty = |forest: &mut Forest, place: Level| forest.literal(place, |held| held == 0);
        let heads = links.iter().map(|link| is_empty(&mut space.forest, self.places[&link][0]));
        let heads = heads.collect();
        let idle = space.forest.all(heads)?;
        let indifferent = Response::INDIFFERENT;
        for &event in &self.events {
            let (step, signal) = (space.move_of(event)?, model.events[event].signal);
            let Response { follows, assignments } =
                self.responses.get(&event).unwrap_or(&indifferent);
            let (forest, prompt) = (&mut space.forest, Happening::Prompt(event));
            let places = links.contains(signal).then(|| &self.places[&signal]);
            let clear = places.map_or(Node::FULL, |places| is_empty(forest, places[0]));

            let guard = forest.all(vec![step.allowed, *follows, clear])?;
            late.allow(forest, prompt, guard, [&step.assignments[..], assignments].concat())?;
            let blocks = forest.not(*follows)?;
            let enabled = self.enabled.get(&event).copied().unwrap_or(Node::EMPTY);
            if let Some(&disabled) = self.disabled.get(&event) {
                late.forbid(forest, prompt, LateFault::Allows, vec![disabled, *follows])?;
                late.forbid(forest, prompt, LateFault::Withholds, vec![enabled, blocks, idle])?;
            } else {
                late.forbid(forest, prompt, LateFault::Unexpected, vec![enabled, blocks, clear])?;
            }

            let Some(places) = places else { continue };
            let outcome = 1 + model.signal_of(signal).take_while(|&it| it != event).count();
            let copy = forest.leaf(outcome as i64);
            // One step for each number of copies ahead keeps the assignments constant.
            for (ahead, &place) in places.iter().enumerate() {
                let mut guards = vec![step.allowed, is_empty(forest, place)];
                guards
                    .extend(places[..ahead].last().map(|&it| forest.literal(it, |held| held > 0)));
                let (guard, sent) = (forest.all(guards)?, [(place, copy)]);
                let assignments = [&step.assignments[..], &sent].concat();
                late.allow(forest, Happening::Delayed(event, agent), guard, assignments)?;
            }
            let held = |forest: &mut Forest, place| forest.build(place, |it, n| it.leaf(n as i64));
            let behind = places[1..].iter().map(|&place| held(forest, place)).collect_vec();
            let shift = places.iter().copied().zip(behind.into_iter().chain([forest.leaf(0)]));
            let assignments = shift.chain(assignments.iter().copied()).collect();
            let is_next = forest.literal(places[0], |held| held == outcome);
            let (guard, arrival) =
                (forest.and(is_next, *follows)?, Happening::Arrival(event, agent));
            late.allow(forest, arrival, guard, assignments)?;
            late.forbid(forest, arrival, LateFault::Unexpected, vec![is_next, blocks])?;
        }
        Ok(late)
    }
}
