use std::borrow::Cow;

use fixedbitset::FixedBitSet;

use super::draft::Named;
use super::{Component, GivenController, Kind};
use crate::automaton::{AgentId, Automaton, StateId};

/// An automaton with what a writer or a picture needs to show it.
#[derive(Clone)]
pub struct Written<'a> {
    pub name: String,
    pub kind: Kind,
    pub agent: Option<AgentId>,
    pub automaton: Cow<'a, Automaton>,
    pub forbidden: Option<&'a FixedBitSet>,
    /// States past the end of this list are called by their numbers.
    pub state_names: &'a [Named],
}

impl<'a> Written<'a> {
    pub fn numbered(name: impl Into<String>, kind: Kind, automaton: Cow<'a, Automaton>) -> Self {
        Written {
            name: name.into(),
            kind,
            agent: None,
            automaton,
            forbidden: None,
            state_names: &[],
        }
    }

    pub fn component(component: &'a Component) -> Self {
        Written {
            forbidden: Some(&component.forbidden),
            state_names: &component.states,
            ..Written::numbered(
                &*component.name,
                component.kind,
                Cow::Borrowed(&component.automaton),
            )
        }
    }

    pub fn given(given: &'a GivenController) -> Self {
        Written { agent: given.agent, ..Written::component(&given.component) }
    }

    pub fn state_name(&self, state: StateId) -> String {
        self.state_names
            .get(state.index())
            .map_or_else(|| state.to_string(), |name| name.text.to_string())
    }

    pub fn is_forbidden(&self, state: StateId) -> bool {
        self.forbidden.is_some_and(|forbidden| forbidden.contains(state.index()))
    }
}
