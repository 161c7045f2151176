//! What an event does, as expressions: the form that decision diagrams are built from.
//! `semantics` says the same of single states.

use std::collections::BTreeMap;

use crate::base::automaton::{ComponentId, EventId, SlotId, StateId};
use crate::model::expr::Expr;
use crate::model::system::rule::Side;
use crate::model::system::slot::SlotKind;
use crate::model::{Cause, Model};

/// One edge that an automaton can take.
pub struct EdgeStep {
    /// It includes the automaton's location.
    pub guard: Expr,
    /// They include the location, if that changes.
    pub updates: Vec<(SlotId, Expr)>,
    /// Where an update leaves its range or cannot be computed.
    pub fault: Expr,
}

/// One automaton's part in an event. It takes the first of its steps that is enabled.
pub struct Participation {
    pub side: Side,
    /// With no step enabled, it stays put and does not block the event.
    pub follows: bool,
    pub steps: Vec<EdgeStep>,
}

/// Where an event can occur, and what it then changes.
pub struct Action {
    /// What the plant needs beside its automata. `Model::possible` must hold afterwards too, unless
    /// a step is at fault.
    pub offered: Expr,
    /// What the rules need.
    pub allowed: Expr,
    pub parts: Vec<Participation>,
}

impl Participation {
    /// Where it lets the event occur.
    pub fn consents(&self) -> Expr {
        if self.follows {
            Expr::TRUE
        } else {
            Expr::any(self.steps.iter().map(|step| step.guard.clone()))
        }
    }
}

impl Model {
    /// The events but those that give the initial values.
    pub fn running_events(&self) -> impl Iterator<Item = EventId> + Clone {
        self.event_ids().filter(|&event| !self.events[event].is_start())
    }

    /// The slots but the countdown to the start.
    pub fn running_slots(&self) -> impl DoubleEndedIterator<Item = SlotId> + Clone + use<> {
        SlotId::range(self.slots.len() - usize::from(!self.open_slots.is_empty()))
    }

    /// `event` must be one of `running_events`.
    pub fn action(&self, event: EventId) -> Action {
        let [plant, spec] =
            self.rules.guarding[event].each_ref().map(|rules| self.conditions(rules));
        let (when, mut parts) = match &self.events[event].cause {
            Cause::Automata { when, .. } => {
                let participants = self.events[event].participants.iter();
                (when.clone(), participants.map(|&component| self.part(component, event)).collect())
            }
            &Cause::Input { slot, index } | &Cause::Start { slot, index, .. } => {
                let updates = vec![(slot, self.slots[slot].domain.constant(index))];
                let steps =
                    vec![EdgeStep { guard: !Expr::Is(slot, index), updates, fault: Expr::FALSE }];
                (Expr::TRUE, vec![Participation { side: Side::Plant, follows: false, steps }])
            }
        };
        parts.extend(self.restrictions.iter().filter_map(|it| it.part(self, event)));
        Action { offered: Expr::all(plant.chain([when])), allowed: Expr::all(spec), parts }
    }

    pub(in crate::model) fn part(&self, id: ComponentId, event: EventId) -> Participation {
        let (component, signal) = (&self.components[id], self.events[event].signal);
        let step = |source: StateId,
                    target: StateId,
                    guard: &Expr,
                    updates: &[(SlotId, Expr)],
                    fault: &Expr| {
            let at = if component.states.len() > 1 {
                Expr::Is(id.into(), source.index())
            } else {
                Expr::TRUE
            };
            let moves =
                (source != target).then(|| (id.into(), Expr::Number(target.index() as i64)));
            EdgeStep {
                guard: Expr::all([at, guard.clone()]),
                updates: moves.into_iter().chain(updates.iter().cloned()).collect(),
                fault: fault.clone(),
            }
        };
        let (graph, outcome) = (&component.automaton.graph, self.events[event].outcome_in(id));
        let plain = |source| {
            Some(step(source, graph.step(source, signal)?, &Expr::TRUE, &[], &Expr::FALSE))
        };
        let steps = match &component.guarded {
            None => graph.states().filter_map(plain).collect(),
            Some(guarded) => (guarded.edges.iter())
                .filter(|edge| edge.event == signal && edge.outcome == outcome)
                .map(|edge| step(edge.source, edge.target, &edge.guard, &edge.updates, &edge.fault))
                .collect(),
        };
        Participation { side: self.side_of(id), follows: component.follows(signal), steps }
    }

    pub fn side_of(&self, component: ComponentId) -> Side {
        if component.index() < self.plant_count { Side::Plant } else { Side::Spec }
    }

    /// The new value of each slot that `event` can change, wherever it occurs without a fault.
    pub fn next_values(&self, event: EventId) -> BTreeMap<SlotId, Expr> {
        if let Cause::Start { slot, index, .. } = self.events[event].cause {
            return [(slot, self.slots[slot].domain.constant(index))].into();
        }
        self.next_values_if(&self.action(event).parts, |part| part.follows)
    }

    /// Like `next_values`, and right also where one of the parts that `may_stay` has no step.
    pub fn next_values_if(
        &self,
        parts: &[Participation],
        may_stay: impl Fn(&Participation) -> bool,
    ) -> BTreeMap<SlotId, Expr> {
        let mut values = BTreeMap::new();
        for part in parts {
            for &(slot, _) in part.steps.iter().flat_map(|step| &step.updates) {
                let old = self.slots[slot].domain.read(slot);
                values
                    .entry(slot)
                    .or_insert_with(|| next_value(&part.steps, may_stay(part), slot, old));
            }
        }
        values
    }

    fn conditions(&self, rules: &[usize]) -> impl Iterator<Item = Expr> {
        rules.iter().map(|&rule| self.requirements[rule].condition.clone())
    }

    /// Conditions that all hold in the initial states of the plant and the specs.
    pub fn initial_conditions(&self) -> Vec<Expr> {
        let starts = |slot: SlotId| {
            Expr::any(self.slots[slot].initial.iter().map(|&index| Expr::Is(slot, index)))
        };
        let rules = self.conditions(&self.rules.starting);
        self.running_slots().map(starts).chain(rules).chain(self.possible()).collect()
    }

    /// Conditions that all hold in the states that the plant can be in.
    pub fn possible(&self) -> Vec<Expr> {
        self.conditions(&self.rules.excluding[Side::Plant as usize]).map(|rule| !rule).collect()
    }

    /// Conditions that all hold in the states that nothing forbids.
    pub fn permitted(&self) -> Vec<Expr> {
        let automata =
            self.component_ids().map(|id| self.location_among(id, &self.components[id].forbidden));
        automata
            .chain(self.conditions(&self.rules.excluding[Side::Spec as usize]))
            .map(|rule| !rule)
            .chain(self.restrictions.iter().map(|it| it.permitted(self)))
            .collect()
    }

    /// Conditions that all hold in the states that one side marks.
    pub fn marked_by(&self, side: Side) -> Vec<Expr> {
        let automata = self.component_ids().filter(|&id| self.side_of(id) == side);
        let automata =
            automata.map(|id| self.location_among(id, &self.components[id].automaton.marked));
        automata
            .chain(self.conditions(&self.rules.marking[side as usize]))
            .chain(self.restrictions.iter().filter(|it| it.side == side).map(|it| it.marked(self)))
            .filter(|rule| *rule != Expr::TRUE)
            .collect()
    }

    /// One side's `marked` rules, each with a name for a monitor of it.
    pub fn marking_rules(&self, side: Side) -> impl Iterator<Item = (String, &Expr)> {
        let rules = self.rules.marking[side as usize].iter().zip(1..);
        rules.map(|(&rule, number)| {
            (format!("MON_rule_{number}"), &self.requirements[rule].condition)
        })
    }

    pub(in crate::model) fn location_among(
        &self,
        id: ComponentId,
        states: &fixedbitset::FixedBitSet,
    ) -> Expr {
        match states.count_ones(..) == self.components[id].states.len() {
            true => Expr::TRUE,
            false => Expr::any(states.ones().map(|state| Expr::Is(id.into(), state))),
        }
    }

    pub fn is_input(&self, slot: SlotId) -> bool {
        self.slots.get(slot.index()).is_some_and(|slot| slot.kind == SlotKind::Input)
    }
}

/// What `steps` make of `slot`, whose present value is `old`. Unless the automaton `follows`, one
/// of them is known to be enabled.
pub(in crate::model) fn next_value(
    steps: &[EdgeStep],
    follows: bool,
    slot: SlotId,
    old: Expr,
) -> Expr {
    let case = |step: &EdgeStep| {
        let update = step.updates.iter().find(|(written, _)| *written == slot);
        (step.guard.clone(), update.map_or(&old, |(_, value)| value).clone())
    };
    let mut cases: Vec<_> = steps.iter().map(case).collect();
    let last = cases.pop_if(|_| !follows).map_or(old.clone(), |(_, value)| value);
    Expr::choice(cases, last)
}
