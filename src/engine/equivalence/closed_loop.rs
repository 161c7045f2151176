//! SUP side by side with some controllers, on decision diagrams.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Level, Node};
use crate::engine::supervisor::symbolic::{Diagram, Direction, Space, Subsystem};
use crate::model::{Cause, Expr, Factored, Model, Side};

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
    /// For each share, its states and its initial states.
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
        let slot = SlotId::new(model.slots.len() + tracker);
        let moving = controller
            .reactions
            .iter()
            .filter(|(_, reaction)| reaction.updates.iter().any(|&(changed, _)| changed == slot));
        let shared = moving.flat_map(|(&event, _)| written[event].iter().copied()).counts();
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
        let mut space = Space::new(model, &order.collect_vec(), limits);
        let import = |subsystem: &Subsystem| {
            [subsystem.states, subsystem.start]
                .map(|set| space.import(&subsystem.forest, &subsystem.slots, set))
        };
        let subsystems = diagram.subsystems.iter().map(import).collect_vec();
        let (states, mut events) = (
            space.forest.all(subsystems.iter().map(|sets| sets[0]).collect()),
            vec![[Node::EMPTY; 2]; model.events.len()],
        );
        for event in model.running_events() {
            let offered = space.move_of(event).offered;
            let offered = space.forest.and(offered, states);
            let enabled = if model.events[event].is_forced() {
                offered
            } else {
                space.before(states, event, states)
            };
            events[event] = [enabled, space.forest.minus(offered, enabled)];
        }
        let [plant, specs] =
            [Side::Plant, Side::Spec].map(|side| space.all(&model.marked_by(side)));
        let asked = space.forest.and(plant, states);
        let marks = [space.forest.and(asked, specs), space.forest.minus(asked, specs)];
        space.forest.check()?;
        space.forest.forget_results();
        Ok(ClosedLoop { space, states, diagram, controllers, events, marks, subsystems })
    }

    /// The events that SUP ever disables.
    pub fn disabled_events(&self) -> EventSet {
        self.space.model.event_ids().filter(|&event| !self.events[event][1].is_empty()).collect()
    }

    pub fn all_starts(&mut self) -> Node {
        self.space.forest.all(self.subsystems.iter().map(|sets| sets[1]).collect())
    }

    pub fn withheld_marks(&self) -> Node {
        self.marks[1]
    }

    fn shifted(&self, slot: SlotId, shift: usize) -> SlotId {
        SlotId::new(
            slot.index() + if slot.index() < self.space.model.slots.len() { 0 } else { shift },
        )
    }

    fn placed(&self, expr: &Expr, shift: usize) -> Expr {
        expr.renumbered(&|slot| Some(self.shifted(slot, shift)))
    }

    /// Where the team allows `event`, and what it then does.
    fn reaction(&mut self, team: &[usize], event: EventId) -> (Node, Vec<(Level, Node)>) {
        let (mut guards, mut assignments, controllers) = (Vec::new(), Vec::new(), self.controllers);
        for (controller, shift) in team.iter().map(|&member| &controllers[member]) {
            let Some(reaction) = controller.reactions.get(&event) else { continue };
            guards.push(self.space.compile(&self.placed(&reaction.guard, *shift)));
            for (slot, value) in &reaction.updates {
                let (domain, level) = (
                    &controller.slot(self.space.model, *slot).domain,
                    self.space.level(self.shifted(*slot, *shift)),
                );
                let index = self.space.index_function(&self.placed(value, *shift), domain.least());
                guards.push(self.space.forest.combine(index, Node::EMPTY, &|index, _| {
                    i64::from((0..domain.size() as i64).contains(&index))
                }));
                assignments.extend((level > 0).then_some((level, index)));
            }
        }
        (self.space.forest.all(guards), assignments)
    }

    /// SUP's initial states, with the team's state once it has been told them; and those that it refuses.
    fn start(&mut self, team: &[usize], mut sets: Vec<Node>) -> [Node; 2] {
        let (model, controllers) = (self.space.model, self.controllers);
        for (controller, shift) in team.iter().map(|&member| &controllers[member]) {
            for (index, tracker) in
                controller.initial().into_iter().zip(model.slots.len() + shift..)
            {
                sets.push(self.space.compile(&Expr::Is(SlotId::new(tracker), index)));
            }
        }
        let (mut start, mut refused) = (self.space.forest.all(sets), Node::EMPTY);
        for (_, choices) in
            &model.start_events().iter().chunk_by(|&event| model.events[event].signal)
        {
            let (choices, mut next) = (choices.collect_vec(), Vec::new());
            // A slot that nobody is told of may lie in a part that is taken in all its states.
            if !team.iter().any(|&member| {
                choices.iter().any(|event| controllers[member].0.reactions.contains_key(event))
            }) {
                continue;
            }
            for event in choices {
                let Cause::Start { slot, index, .. } = model.events[event].cause else { continue };
                let ((guard, assignments), told) =
                    (self.reaction(team, event), self.space.compile(&Expr::Is(slot, index)));
                let forest = &mut self.space.forest;
                let (told, step) = (forest.and(told, start), forest.relation(guard, assignments));
                let blocked = forest.minus(told, guard);
                refused = forest.or(refused, blocked);
                next.push(forest.image(told, step, Node::FULL));
            }
            start = self.space.forest.any(next);
        }
        [start, refused]
    }

    /// Makes the space's events those of SUP and `team` together.
    pub fn join(&mut self, team: &[usize]) -> Deviations {
        let (model, controllers) = (self.space.model, self.controllers);
        let members = || team.iter().map(|&member| &controllers[member].0);
        let reacting: EventSet =
            members().flat_map(|controller| controller.reactions.keys().copied()).collect();
        let told = reacting.iter().filter_map(|event| {
            if let Cause::Start { slot, .. } = model.events[event].cause {
                Some(slot)
            } else {
                None
            }
        });
        let told: BTreeSet<SlotId> =
            members().flat_map(|controller| controller.read_slots(model)).chain(told).collect();
        // A part of SUP that the team has nothing to do with can be in any of its states.
        let (mut sets, mut events) = (Vec::new(), Vec::new());
        for (subsystem, own) in self.diagram.subsystems.iter().zip(&self.subsystems) {
            let matters = subsystem.events.iter().any(|&event| reacting.contains(event))
                || subsystem.slots[1..].iter().any(|slot| told.contains(slot));
            sets.push(own[usize::from(matters)]);
            events.extend(subsystem.events.iter().filter(|_| matters));
        }
        let ([start, refused], mut strict, mut lax) =
            (self.start(team, sets), Vec::new(), Vec::new());
        for event in reacting.iter().filter(|&event| !model.events[event].is_start()) {
            let ((guard, assignments), own, [enabled, disabled]) =
                (self.reaction(team, event), self.space.move_of(event), self.events[event]);
            strict.push((enabled, guard));
            lax.push((event, self.space.forest.and(disabled, guard)));
            let allowed = self.space.forest.and(own.allowed, guard);
            let joined =
                self.space.make_move(own.offered, allowed, [own.assignments, assignments].concat());
            self.space.replace_move(event, joined);
        }
        let marked = team
            .iter()
            .map(|&member| self.placed(&controllers[member].0.marked, controllers[member].1))
            .collect_vec();
        let (marked, forest) = (self.space.all(&marked), &mut self.space.forest);
        let strict =
            strict.into_iter().map(|(enabled, guard)| forest.minus(enabled, guard)).collect_vec();
        Deviations {
            start,
            events,
            refused,
            unmarked: forest.minus(self.marks[0], marked),
            blocked: strict,
            lax,
            lax_marks: forest.and(self.marks[1], marked),
        }
    }

    pub fn reached(&mut self, deviations: &Deviations) -> Node {
        let schedule = self.space.schedule(deviations.events.iter().copied(), Direction::Forward);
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
