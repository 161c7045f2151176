//! What a state of plant × specs allows and breaks, in plain code that `verify` relies on.

use super::Model;
use crate::base::automaton::{ComponentId, EventId, StateId};

/// A rule that the product must not break.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    Spec(ComponentId),
    ForbiddenState(ComponentId),
    /// Every component must stay able to reach a marked state.
    HopelessState(ComponentId),
    /// An index into `Model::requirements`.
    Requirement(usize),
}

/// Why no supervisor may enter a state, whatever comes after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Violation {
    pub rule: Rule,
    /// The uncontrollable event that the plant allows and the rule does not, if that is the cause.
    pub event: Option<EventId>,
}

impl Model {
    #[inline]
    pub fn state_of(&self, component: ComponentId, tuple: &[u64]) -> StateId {
        self.layout.fields[component].get(tuple)
    }

    #[inline]
    fn target(&self, component: ComponentId, tuple: &[u64], event: EventId) -> Option<StateId> {
        self.components[component].automaton.graph.step(self.state_of(component, tuple), event)
    }

    fn plants_of(&self, event: EventId) -> impl Iterator<Item = ComponentId> + '_ {
        let participants = self.events[event].participants.iter().copied();
        participants.take_while(|component| component.index() < self.plant_count)
    }

    /// The first plant that does not allow `event`.
    pub fn refusing_plant(&self, tuple: &[u64], event: EventId) -> Option<ComponentId> {
        self.plants_of(event).find(|&plant| self.target(plant, tuple, event).is_none())
    }

    pub fn plant_allows(&self, tuple: &[u64], event: EventId) -> bool {
        self.refusing_plant(tuple, event).is_none()
    }

    /// The first spec or `require` line that does not allow `event`.
    pub fn objection(&self, tuple: &[u64], event: EventId) -> Option<Rule> {
        let mut specs =
            self.events[event].participants.iter().filter(|c| c.index() >= self.plant_count);
        let spec = specs.find(|&&spec| self.target(spec, tuple, event).is_none());
        spec.map(|&spec| Rule::Spec(spec)).or_else(|| {
            let mut requirements = self.requirements.iter();
            requirements
                .position(|rule| rule.blocks(&self.layout, tuple, event))
                .map(Rule::Requirement)
        })
    }

    /// Moves every component that allows `event`.
    pub fn advance(&self, tuple: &mut [u64], event: EventId) {
        for &component in &self.events[event].participants {
            if let Some(target) = self.target(component, tuple, event) {
                self.layout.fields[component].set(tuple, target);
            }
        }
    }

    /// Leaves only the plant's part of a state.
    pub fn forget_specs(&self, tuple: &mut [u64]) {
        self.layout.fields[self.plant_count..]
            .iter()
            .for_each(|field| field.set(tuple, StateId::INITIAL));
    }

    pub fn plant_is_marked(&self, tuple: &[u64]) -> bool {
        self.unmarked_component(tuple).is_none_or(|component| component.index() >= self.plant_count)
    }

    /// The state of each plant after `event`.
    pub fn plant_states_after(&self, tuple: &[u64], event: EventId) -> Vec<StateId> {
        let mut after = tuple.to_vec();
        self.advance(&mut after, event);
        ComponentId::range(self.plant_count).map(|plant| self.state_of(plant, &after)).collect()
    }

    /// The first component whose state is not marked. Plants come first.
    #[inline]
    pub fn unmarked_component(&self, tuple: &[u64]) -> Option<ComponentId> {
        let is_marked =
            |c: ComponentId| self.components[c].automaton.is_marked(self.state_of(c, tuple));
        ComponentId::range(self.components.len()).find(|&component| !is_marked(component))
    }

    pub fn forbidden_by(&self, tuple: &[u64]) -> Option<Rule> {
        let is_forbidden =
            |c: ComponentId| self.components[c].forbidden.contains(self.state_of(c, tuple).index());
        let component =
            ComponentId::range(self.components.len()).find(|&component| is_forbidden(component));
        component.map(Rule::ForbiddenState).or_else(|| {
            let mut requirements = self.requirements.iter();
            requirements.position(|rule| rule.forbids(&self.layout, tuple)).map(Rule::Requirement)
        })
    }

    pub fn violation(&self, tuple: &[u64]) -> Option<Violation> {
        let is_hopeless = |&c: &ComponentId| {
            self.components[c].hopeless.contains(self.state_of(c, tuple).index())
        };
        let hopeless =
            || ComponentId::range(self.components.len()).find(is_hopeless).map(Rule::HopelessState);
        if let Some(rule) = self.forbidden_by(tuple).or_else(hopeless) {
            return Some(Violation { rule, event: None });
        }
        self.event_ids()
            .filter(|&event| !self.events[event].controllable && self.plant_allows(tuple, event))
            .find_map(|event| {
                Some(Violation { rule: self.objection(tuple, event)?, event: Some(event) })
            })
    }
}
