//! What a state of plant × specs allows and breaks, in plain code that `verify` relies on.

pub mod describe;
pub mod steps;
pub mod supervisor;

use crate::base::automaton::{ComponentId, EventId, SlotId, StateId};
use crate::model::expr::Expr;
use crate::model::system::guarded::GuardedEdge;
use crate::model::system::rule::Side;
use crate::model::{Cause, Model};

/// A rule that the product must not break.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    Spec(ComponentId),
    ForbiddenState(ComponentId),
    /// Every component must stay able to reach a marked state.
    HopelessState(ComponentId),
    /// Its variables must stay in range, and it must not divide by zero.
    Range(ComponentId, EventId),
    /// An index into `Model::requirements`.
    Requirement(usize),
    /// Some state must be initial.
    Start,
    /// What a `Restriction` rules out.
    Unobserved,
}

/// Why no supervisor may enter a state, whatever comes after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Violation {
    pub rule: Rule,
    /// The uncontrollable event that the plant allows and the rule does not, if that is the cause.
    pub event: Option<EventId>,
}

/// Why the plant does not offer an event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    /// It has no transition on the event.
    Plant(ComponentId),
    /// An index into `Model::requirements`, of a rule on the plant's side.
    Assumption(usize),
    /// The event is an outcome or a value that cannot come now.
    Occasion,
}

const PLANT: usize = Side::Plant as usize;
const SPEC: usize = Side::Spec as usize;

impl Model {
    /// Where every string starts. Open slots get their values from the first events.
    pub fn initial_tuple(&self) -> Vec<u64> {
        let values: Vec<_> = self.slots.iter().map(|slot| StateId::new(slot.initial[0])).collect();
        self.layout.pack(&values)
    }

    #[inline]
    pub fn state_of(&self, component: ComponentId, tuple: &[u64]) -> StateId {
        self.layout.fields[component].get(tuple)
    }

    #[inline]
    pub fn index_of(&self, slot: SlotId, tuple: &[u64]) -> usize {
        self.layout.fields[slot].get(tuple).index()
    }

    #[inline]
    pub fn holds(&self, condition: &Expr, tuple: &[u64]) -> bool {
        condition.holds(&|slot| self.index_of(slot, tuple))
    }

    /// How many slots have yet to get their initial values. Until none has, a tuple is no state of
    /// the model, and breaks no rule.
    #[inline]
    pub fn countdown(&self, tuple: &[u64]) -> usize {
        if self.open_slots.is_empty() {
            0
        } else {
            self.index_of(SlotId::new(self.slots.len() - 1), tuple)
        }
    }

    /// The edge that a guarded component takes.
    pub fn edge(
        &self,
        component: ComponentId,
        tuple: &[u64],
        event: EventId,
    ) -> Option<&GuardedEdge> {
        let (guarded, event) = (self.components[component].guarded.as_ref()?, &self.events[event]);
        let mut edges = guarded.edges_at(self.state_of(component, tuple), event.signal).iter();
        edges.find(|edge| {
            edge.outcome == event.outcome_in(component) && self.holds(&edge.guard, tuple)
        })
    }

    #[inline]
    fn consents(&self, id: ComponentId, tuple: &[u64], event: EventId) -> bool {
        let (component, signal) = (&self.components[id], self.events[event].signal);
        match component.guarded {
            None => component.automaton.graph.step(self.state_of(id, tuple), signal).is_some(),
            Some(_) => component.follows(signal) || self.edge(id, tuple, event).is_some(),
        }
    }

    fn first_with(&self, rules: &[usize], value: bool, tuple: &[u64]) -> Option<usize> {
        rules
            .iter()
            .copied()
            .find(|&rule| self.holds(&self.requirements[rule].condition, tuple) == value)
    }

    fn fault(&self, tuple: &[u64], event: EventId) -> Option<Rule> {
        let is_faulty = |&&id: &&ComponentId| {
            self.edge(id, tuple, event).is_some_and(|edge| self.holds(&edge.fault, tuple))
        };
        self.events[event].participants.iter().find(is_faulty).map(|&id| Rule::Range(id, event))
    }

    #[inline]
    pub fn obstacle(&self, tuple: &[u64], event: EventId) -> Option<Obstacle> {
        let mut plants =
            self.events[event].participants.iter().take_while(|id| id.index() < self.plant_count);
        match plants.find(|&&plant| !self.consents(plant, tuple, event)) {
            Some(&plant) => Some(Obstacle::Plant(plant)),
            None if self.is_plain => None,
            None => self.obstacle_beyond_automata(tuple, event),
        }
    }

    fn obstacle_beyond_automata(&self, tuple: &[u64], event: EventId) -> Option<Obstacle> {
        let is_due = match (&self.events[event].cause, self.countdown(tuple)) {
            (&Cause::Start { left, .. }, countdown) => {
                let is_due = left == countdown && self.can_start(&self.after(tuple, event));
                return (!is_due).then_some(Obstacle::Occasion);
            }
            (_, 1..) => false,
            (Cause::Automata { when, .. }, 0) => self.holds(when, tuple),
            (&Cause::Input { slot, index }, 0) => self.index_of(slot, tuple) != index,
        };
        let excluded = &self.rules.excluding[PLANT];
        let is_impossible = || match excluded.is_empty() || self.fault(tuple, event).is_some() {
            true => None,
            false => self.first_with(excluded, true, &self.after(tuple, event)),
        };
        match is_due {
            true => (self.first_with(&self.rules.guarding[event][PLANT], false, tuple))
                .or_else(is_impossible)
                .map(Obstacle::Assumption)
                .or_else(|| {
                    self.is_restricted(Side::Plant, tuple, event).then_some(Obstacle::Occasion)
                }),
            false => Some(Obstacle::Occasion),
        }
    }

    #[inline]
    fn is_restricted(&self, side: Side, tuple: &[u64], event: EventId) -> bool {
        self.restrictions.iter().any(|it| it.side == side && it.refuses(self, tuple, event))
    }

    /// Whether the slots that have their values may be part of an initial state. It is exact once all have.
    fn can_start(&self, tuple: &[u64]) -> bool {
        let open = &self.open_slots[self.open_slots.len() - self.countdown(tuple)..];
        let of_slot = |slot| match open.binary_search(&slot) {
            Ok(_) => self.slots[slot].initial_bounds(),
            Err(_) => (self.index_of(slot, tuple) as i64, self.index_of(slot, tuple) as i64),
        };
        self.start_condition.bounds(&of_slot).1 == 1
    }

    /// Whether some values for the slots that are still open give an initial state of the plant.
    pub fn leads_to_a_start(&self, tuple: &[u64]) -> bool {
        let mut starts = self.event_ids().filter(|&it| self.events[it].is_start());
        self.countdown(tuple) == 0
            || starts.any(|it| {
                self.plant_allows(tuple, it) && self.leads_to_a_start(&self.after(tuple, it))
            })
    }

    pub(super) fn has_no_start(&self) -> bool {
        !self.can_start(&self.initial_tuple())
    }

    #[inline]
    pub fn plant_allows(&self, tuple: &[u64], event: EventId) -> bool {
        self.obstacle(tuple, event).is_none()
    }

    /// The first spec, `require` line or range that does not allow `event`.
    pub fn objection(&self, tuple: &[u64], event: EventId) -> Option<Rule> {
        let mut specs =
            self.events[event].participants.iter().filter(|c| c.index() >= self.plant_count);
        (specs.find(|&&spec| !self.consents(spec, tuple, event)).map(|&spec| Rule::Spec(spec)))
            .or_else(|| {
                self.first_with(&self.rules.guarding[event][SPEC], false, tuple)
                    .map(Rule::Requirement)
            })
            .or_else(|| if self.is_plain { None } else { self.fault(tuple, event) })
            .or_else(|| self.is_restricted(Side::Spec, tuple, event).then_some(Rule::Unobserved))
    }

    /// Moves in `next`, a copy of `tuple`, every component that allows `event`. An update that would
    /// leave its range is left out.
    pub fn advance(&self, tuple: &[u64], event: EventId, next: &mut [u64]) {
        let mut set = |slot: SlotId, index| self.layout.fields[slot].set(next, StateId::new(index));
        match self.events[event].cause {
            Cause::Automata { .. } => {}
            Cause::Input { slot, index } => set(slot, index),
            Cause::Start { slot, index, left } => {
                set(slot, index);
                set(SlotId::new(self.slots.len() - 1), left - 1);
            }
        }
        for restriction in &self.restrictions {
            restriction
                .next_value(self, tuple, event)
                .inspect(|it| set(restriction.slot, it.index()));
        }
        for &id in &self.events[event].participants {
            let graph = &self.components[id].automaton.graph;
            if let Some(target) = graph.step(self.state_of(id, tuple), self.events[event].signal) {
                set(id.into(), target.index());
            } else if let Some(edge) = self.edge(id, tuple, event) {
                set(id.into(), edge.target.index());
                for (slot, value) in &edge.updates {
                    let value = value.evaluate(&|read| self.index_of(read, tuple));
                    self.slots[*slot].domain.index_of(value).inspect(|&index| set(*slot, index));
                }
            }
        }
    }

    pub fn after(&self, tuple: &[u64], event: EventId) -> Vec<u64> {
        let mut next = tuple.to_vec();
        self.advance(tuple, event, &mut next);
        next
    }

    /// Leaves only the part of a state that the plant depends on.
    pub fn forget_specs(&self, tuple: &mut [u64]) {
        self.spec_slots
            .iter()
            .for_each(|&slot| self.layout.fields[slot].set(tuple, StateId::INITIAL));
    }

    /// The plant's part of the state after `event`.
    pub fn plant_after(&self, tuple: &[u64], event: EventId) -> Vec<u64> {
        let mut next = self.after(tuple, event);
        self.forget_specs(&mut next);
        next
    }

    /// The first component whose state is not marked. Plants come first.
    #[inline]
    pub fn unmarked_component(&self, tuple: &[u64]) -> Option<ComponentId> {
        let is_marked =
            |c: ComponentId| self.components[c].automaton.is_marked(self.state_of(c, tuple));
        self.component_ids().find(|&component| !is_marked(component))
    }

    /// The first `marked` rule that does not hold. The plant's come first.
    pub fn unmarking_rule(&self, tuple: &[u64]) -> Option<usize> {
        self.rules.marking.iter().find_map(|rules| self.first_with(rules, false, tuple))
    }

    /// The first side that does not mark the state.
    #[inline]
    pub fn unmarking_side(&self, tuple: &[u64]) -> Option<Side> {
        let by_automata = self.unmarked_component(tuple).map(|component| self.side_of(component));
        let by_model = match by_automata {
            _ if self.is_plain => by_automata,
            _ if self.countdown(tuple) > 0 => return Some(Side::Plant),
            Some(Side::Plant) => by_automata,
            _ => {
                self.unmarking_rule(tuple).map(|rule| self.requirements[rule].side).or(by_automata)
            }
        };
        let restrictions = self.restrictions.iter().filter(|it| !it.marks(self, tuple));
        restrictions.map(|it| it.side).chain(by_model).min()
    }

    #[inline]
    pub fn is_marked(&self, tuple: &[u64]) -> bool {
        self.unmarking_side(tuple).is_none()
    }

    pub fn plant_is_marked(&self, tuple: &[u64]) -> bool {
        self.unmarking_side(tuple) != Some(Side::Plant)
    }

    pub fn forbidden_by(&self, tuple: &[u64]) -> Option<Rule> {
        let is_forbidden = |&c: &ComponentId| {
            self.components[c].forbidden.contains(self.state_of(c, tuple).index())
        };
        let by_rule =
            || self.first_with(&self.rules.excluding[SPEC], true, tuple).map(Rule::Requirement);
        let rule =
            || self.component_ids().find(is_forbidden).map(Rule::ForbiddenState).or_else(by_rule);
        let is_ruled_out = || self.restrictions.iter().any(|it| it.state(self, tuple).is_none());
        (self.countdown(tuple) == 0).then_some(())?;
        rule().or_else(|| is_ruled_out().then_some(Rule::Unobserved))
    }

    /// `violation`, among those of the uncontrollable events that are `suspects`.
    pub fn violation_among(
        &self,
        tuple: &[u64],
        suspects: impl Iterator<Item = EventId>,
    ) -> Option<Violation> {
        if self.cannot_start {
            return Some(Violation { rule: Rule::Start, event: None });
        } else if self.countdown(tuple) > 0 {
            return None;
        }
        let is_hopeless = |&c: &ComponentId| {
            self.components[c].hopeless.contains(self.state_of(c, tuple).index())
        };
        let hopeless = || self.component_ids().find(is_hopeless).map(Rule::HopelessState);
        if let Some(rule) = self.forbidden_by(tuple).or_else(hopeless) {
            return Some(Violation { rule, event: None });
        }
        suspects
            .filter(|&event| self.events[event].is_forced() && self.plant_allows(tuple, event))
            .find_map(|event| {
                Some(Violation { rule: self.objection(tuple, event)?, event: Some(event) })
            })
    }

    pub fn violation(&self, tuple: &[u64]) -> Option<Violation> {
        self.violation_among(tuple, self.event_ids())
    }
}
