use std::borrow::Cow;

use fixedbitset::FixedBitSet;

use crate::base::automaton::{AgentId, Automaton, StateId};
use crate::model::{Component, GivenController, Kind, Named};

/// An automaton with what a writer or a picture needs to show it.
#[derive(Clone)]
pub struct Written<'a> {
    pub name: String,
    pub kind: Kind,
    pub agent: Option<AgentId>,
    pub automaton: Cow<'a, Automaton>,
    pub forbidden: FixedBitSet,
    /// States past the end of this list are called by their numbers.
    pub state_names: Cow<'a, [Named]>,
}

impl<'a> Written<'a> {
    pub fn numbered(name: impl Into<String>, kind: Kind, automaton: Cow<'a, Automaton>) -> Self {
        Written {
            name: name.into(),
            kind,
            agent: None,
            automaton,
            forbidden: FixedBitSet::new(),
            state_names: Cow::default(),
        }
    }

    pub fn component(component: &'a Component) -> Self {
        Written {
            forbidden: component.forbidden.clone(),
            state_names: Cow::Borrowed(&component.states),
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

    pub fn borrowed(&self) -> Written<'_> {
        Written {
            automaton: Cow::Borrowed(&self.automaton),
            state_names: Cow::Borrowed(&self.state_names),
            name: self.name.clone(),
            forbidden: self.forbidden.clone(),
            ..*self
        }
    }

    pub fn into_owned(self) -> Written<'static> {
        Written {
            automaton: Cow::Owned(self.automaton.into_owned()),
            state_names: Cow::Owned(self.state_names.into_owned()),
            name: self.name,
            kind: self.kind,
            agent: self.agent,
            forbidden: self.forbidden,
        }
    }

    pub fn state_name(&self, state: StateId) -> String {
        self.state_names
            .get(state.index())
            .map_or_else(|| state.to_string(), |name| name.text.to_string())
    }

    pub fn is_forbidden(&self, state: StateId) -> bool {
        self.forbidden.contains(state.index())
    }
}
