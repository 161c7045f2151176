//! SUP side by side with some controllers, on decision diagrams.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Built, Node};
use crate::engine::supervisor::symbolic::{Diagram, Direction, Responses, Space, Subsystem};
use crate::model::{Cause, Factored, Model};

/// For one bound on what a team can reach.
const BOUND_STEPS: usize = 30_000_000;

/// One space with the trackers of all the controllers. Work on a team gets a clone.
#[derive(Clone)]
pub struct ClosedLoop<'a> {
    pub space: Space<'a>,
    pub states: Node,
    diagram: &'a Diagram,
    /// Each with how far its trackers lie from where its expressions have them.
    controllers: &'a [(Factored, usize)],
    /// By event, the states of SUP that enable it, and those that disable it.
    events: Vec<[Node; 2]>,
    /// Those that it marks, and those that only the plant marks.
    marks: [Node; 2],
    /// For each subsystem, its states and its initial states.
    subsystems: Vec<[Node; 2]>,
}

/// Where a team differs from SUP, whether or not it can get there.
pub struct Deviations {
    pub start: Node,
    /// The events that matter to it.
    pub events: Vec<EventId>,
    /// Initial states of SUP that it refuses.
    pub refused: Node,
    /// Where it disables an event of SUP, event by event.
    pub blocked: Vec<Node>,
    pub unmarked: Node,
    /// For each event that it has a guard for, where it allows it and SUP does not.
    pub lax: Vec<(EventId, Node)>,
    pub lax_marks: Node,
}

/// For each tracker, the slot that changes on most nearly the same events.
pub fn anchors(model: &Model, controllers: &[(Factored, usize)]) -> Vec<SlotId> {
    let writers = &model.dependencies().writers;
    let written = model
        .event_ids()
        .map(|event| {
            model.running_slots().filter(|&slot| writers[slot].contains(event)).collect_vec()
        })
        .collect_vec();
    let anchor = |controller: &Factored, tracker: usize| {
        let moving = controller.writers(SlotId::new(model.slots.len() + tracker));
        let shared = moving.iter().flat_map(|event| written[event].iter().copied()).counts();
        let likeness = |&(slot, count): &(SlotId, usize)| {
            let has_its_name =
                controller.trackers[tracker].name.ends_with(&*model.slots[slot].name);
            (count, has_its_name, std::cmp::Reverse((writers[slot].len(), slot)))
        };
        shared
            .into_iter()
            .filter(|&(slot, _)| model.slots[slot].domain.size() > 1)
            .max_by_key(likeness)
            .map_or(SlotId::default(), |(slot, _)| slot)
    };
    controllers
        .iter()
        .flat_map(|(controller, _)| {
            (0..controller.trackers.len()).map(|tracker| anchor(controller, tracker))
        })
        .collect()
}

impl<'a> ClosedLoop<'a> {
    /// `order` has at least the slots with several values.
    pub fn new(
        model: &'a Model,
        diagram: &'a Diagram,
        controllers: &'a [(Factored, usize)],
        order: &[SlotId],
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
        let slots = model
            .slots
            .iter()
            .chain(controllers.iter().flat_map(|(controller, _)| &controller.trackers));
        let sizes = slots.map(|slot| slot.domain.size()).collect_vec();
        let trackers = (model.slots.len()..sizes.len()).map(SlotId::new);
        let order = order
            .iter()
            .copied()
            .chain(trackers)
            .unique()
            .map(|slot| (slot, sizes[slot]))
            .filter(|&(_, size)| size > 1);
        let mut space = Space::new(model, &order.collect_vec(), limits)?;
        let import = |subsystem: &Subsystem| {
            [subsystem.states, subsystem.start]
                .map(|set| space.import(&subsystem.forest, &subsystem.slots, set))
        };
        let subsystems = diagram.subsystems.iter().map(import).collect_vec();
        let states = space.forest.all(subsystems.iter().map(|sets| sets[0]).collect())?;
        let (mut events, marks) =
            (vec![[Node::EMPTY; 2]; model.events.len()], space.marks(states)?);
        for event in model.running_events() {
            events[event] = space.decided(states, event)?;
        }
        space.forest.forget_results();
        Ok(ClosedLoop { space, states, diagram, controllers, events, marks, subsystems })
    }

    /// The events that SUP ever disables.
    pub fn disabled_events(&self) -> EventSet {
        self.space.model.event_ids().filter(|&event| !self.events[event][1].is_empty()).collect()
    }

    pub fn all_starts(&mut self) -> Built {
        self.space.forest.all(self.subsystems.iter().map(|sets| sets[1]).collect())
    }

    pub fn withheld_marks(&self) -> Node {
        self.marks[1]
    }

    /// Makes the space's events those of SUP and `team` together.
    pub fn join(&mut self, team: &[usize]) -> Result<Deviations, Limit> {
        let (space, team) =
            (&mut self.space, team.iter().map(|&it| &self.controllers[it]).collect_vec());
        let (model, responses) = (space.model, Responses::new(space, &team)?);
        let reacting: EventSet = responses.events.keys().copied().collect();
        let told = reacting.iter().filter_map(|event| {
            if let Cause::Start { slot, .. } = model.events[event].cause {
                Some(slot)
            } else {
                None
            }
        });
        let told: BTreeSet<SlotId> = team
            .iter()
            .flat_map(|(controller, _)| controller.read_slots(model))
            .chain(told)
            .collect();
        // A part of SUP that the team has nothing to do with can be in any of its states.
        let (mut sets, mut events) = (Vec::new(), Vec::new());
        for (subsystem, own) in self.diagram.subsystems.iter().zip(&self.subsystems) {
            let matters = subsystem.events.iter().any(|&event| reacting.contains(event))
                || subsystem.slots[1..].iter().any(|slot| told.contains(slot));
            sets.push(own[usize::from(matters)]);
            events.extend(subsystem.events.iter().filter(|_| matters));
        }
        let start = space.forest.all(sets)?;
        let ([start, refused], mut blocked, mut lax) =
            (responses.started(space, start)?, Vec::new(), Vec::new());
        for (&event, response) in
            responses.events.iter().filter(|it| !model.events[*it.0].is_start())
        {
            let (own, [enabled, disabled]) = (space.move_of(event)?, self.events[event]);
            blocked.push(space.forest.minus(enabled, response.follows)?);
            lax.push((event, space.forest.and(disabled, response.follows)?));
            let sets = [own.offered, space.forest.and(own.allowed, response.follows)?];
            space.set_move(event, sets, [&own.assignments[..], &response.assignments].concat())?;
        }
        let unmarked = space.forest.minus(self.marks[0], responses.marked)?;
        let lax_marks = space.forest.and(self.marks[1], responses.marked)?;
        Ok(Deviations { start, events, refused, blocked, unmarked, lax, lax_marks })
    }

    pub fn reached(&mut self, deviations: &Deviations) -> Built {
        let schedule = self.space.schedule(&deviations.events, Direction::Forward)?;
        self.space.forest.saturate(deviations.start, &schedule, self.states)
    }

    /// More than `reached` gives, and far sooner: it looks only at the team's trackers, at the slots
    /// that it reads, at those that change with them, and at those that the events of `wider` read.
    fn bound_on_reached(
        &mut self,
        team: &[usize],
        deviations: &Deviations,
        wider: &EventSet,
    ) -> Built {
        let (space, mut relations) = (&mut self.space, Vec::new());
        let model = space.model;
        let mut is_forgotten = vec![true; space.forest.top() + 1];
        space.levels().for_each(|it| is_forgotten[it] = space.slot(it).index() < model.slots.len());
        for (controller, _) in team.iter().map(|&it| &self.controllers[it]) {
            let read = controller
                .read_slots(model)
                .into_iter()
                .filter(|it| it.index() < model.slots.len());
            read.for_each(|slot| is_forgotten[space.level(slot)] = false);
            for &event in controller.reactions.keys().filter(|&&it| !model.events[it].is_start()) {
                space.move_of(event)?.assignments.iter().for_each(|it| is_forgotten[it.0] = false);
            }
        }
        for event in wider.iter() {
            space.reads(event)?.into_iter().for_each(|level| is_forgotten[level] = false);
        }
        for &event in &deviations.events {
            let step = space.move_of(event)?;
            if step.assignments.iter().any(|it| !is_forgotten[it.0]) {
                let guard = space.forest.and(step.allowed, self.events[event][0])?;
                let relation = space.forest.relation(guard, step.assignments)?;
                relations.push(space.forest.abstracted(relation, &is_forgotten)?);
            }
        }
        let (schedule, forest) = (space.forest.schedule(relations), &mut space.forest);
        let start = forest.exists(deviations.start, &|level| is_forgotten[level])?;
        forest.saturate(start, &schedule, Node::FULL)
    }

    /// The events that the team reacts to and that are its agents' to disable.
    fn own_events(&self, team: &[usize], deviations: &Deviations) -> EventSet {
        let agents = &self.space.model.agents;
        let is_own = |&event: &EventId| {
            let mut members = team.iter().map(|&it| self.controllers[it].0.agent);
            members.any(|agent| agent.is_none_or(|it| agents[it].controls.contains(event)))
        };
        deviations.lax.iter().map(|it| it.0).filter(is_own).collect()
    }

    /// `events`, and those that change what they read.
    fn with_writers(
        &mut self,
        events: &EventSet,
        deviations: &Deviations,
    ) -> Result<EventSet, Limit> {
        let read: Vec<_> =
            events.iter().map(|it| self.space.reads(it)).flatten_ok().try_collect()?;
        let mut all = events.clone();
        for &event in &deviations.events {
            let writes =
                self.space.move_of(event)?.assignments.iter().any(|it| read.contains(&it.0));
            all.extend(writes.then_some(event));
        }
        Ok(all)
    }

    /// A bound on what the team can reach: the first of a few that shows it to do its job, or else the last.
    pub fn rough_reach(&mut self, team: &[usize], deviations: &Deviations) -> Built {
        let own = self.own_events(team, deviations);
        let lax = deviations.lax.iter().filter(|it| own.contains(it.0)).map(|it| it.1);
        let faults = lax.chain(deviations.blocked.iter().copied()).collect_vec();
        let (limits, mut bound) = (self.space.forest.limits(), Err(Limit::Work));
        let reacting: EventSet = deviations.lax.iter().map(|it| it.0).collect();
        let near = self.with_writers(&own, deviations)?;
        let both = near.union(&reacting);
        for wider in [EventSet::default(), own, reacting, near, both] {
            self.space.forest.allow(BOUND_STEPS, limits);
            let found = self.bound_on_reached(team, deviations, &wider);
            self.space.forest.allow(usize::MAX, limits);
            let Ok(set) = found else { continue };
            bound = Ok(set);
            if self.space.forest.first_met(&faults, set)?.is_none() {
                break;
            }
        }
        limits.check().and(bound)
    }

    /// Where the team lets `event` pass and SUP does not.
    pub fn lax_states(&self, deviations: &Deviations, event: EventId) -> Node {
        deviations
            .lax
            .iter()
            .find(|&&(guarded, _)| guarded == event)
            .map_or(self.events[event][1], |&(_, states)| states)
    }
}
