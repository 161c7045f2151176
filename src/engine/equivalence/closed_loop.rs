//! SUP side by side with some controllers, on decision diagrams.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Built, Node};
use crate::engine::supervisor::symbolic::{Diagram, Direction, Responses, Space, Subsystem};
use crate::model::{Cause, Factored, Model};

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

    /// Where the team lets `event` pass and SUP does not.
    pub fn lax_states(&self, deviations: &Deviations, event: EventId) -> Node {
        deviations
            .lax
            .iter()
            .find(|&&(guarded, _)| guarded == event)
            .map_or(self.events[event][1], |&(_, states)| states)
    }
}
