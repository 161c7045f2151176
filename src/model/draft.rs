//! A model as read, with names and places and nothing yet resolved.

use std::collections::HashMap;
use std::path::PathBuf;

use super::{Condition, Cost, Expectation, Kind, Name};
use crate::base::automaton::StateId;
use crate::base::diagnostic::Span;

#[derive(Clone, Debug)]
pub struct Named {
    pub text: Name,
    pub span: Span,
}

impl Named {
    pub fn new(text: impl Into<Name>, span: Span) -> Named {
        Named { text: text.into(), span }
    }
}

#[derive(Clone, Debug)]
pub struct TransitionDraft {
    pub source: Named,
    pub event: Named,
    pub target: Named,
    pub span: Span,
}

/// What a file of another tool says about an event. Many files may say it, and none owns it.
#[derive(Clone, Debug)]
pub struct EventHint {
    pub event: Named,
    pub controllable: Option<bool>,
}

/// Each tool has its own reading of what a file leaves unsaid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tool {
    Tct,
    Faudes,
    Supremica,
    Umdes,
    Ides,
    Nadzoru,
}

#[derive(Clone, Debug)]
pub struct AutomatonDraft {
    pub kind: Kind,
    /// The tool whose file it came from, if not ours.
    pub tool: Option<Tool>,
    /// In a module with faulty components: how to go on without them.
    pub way_around: Option<String>,
    pub name: Named,
    pub agent: Option<Named>,
    /// The events that a plant owns, each with whether it is controllable.
    pub declared: Vec<(Named, bool)>,
    pub hints: Vec<EventHint>,
    pub alphabet: Vec<Named>,
    pub initial: Option<Named>,
    /// The first `marked` line, if there is one.
    pub marking_line: Option<Span>,
    pub marks_all: bool,
    pub marked: Vec<Named>,
    pub forbidden: Vec<Named>,
    pub transitions: Vec<TransitionDraft>,
}

impl AutomatonDraft {
    pub fn new(kind: Kind, name: Named) -> AutomatonDraft {
        AutomatonDraft {
            kind,
            tool: None,
            way_around: None,
            name,
            agent: None,
            declared: Vec::new(),
            hints: Vec::new(),
            alphabet: Vec::new(),
            initial: None,
            marking_line: None,
            marks_all: false,
            marked: Vec::new(),
            forbidden: Vec::new(),
            transitions: Vec::new(),
        }
    }

    /// Makes this the generator of the empty language, which other tools write with no states.
    pub fn make_empty(&mut self) {
        let state = Named::new("empty", self.name.span.clone());
        self.initial = Some(state.clone());
        self.forbidden.push(state);
    }

    pub fn add_transition(&mut self, source: Named, event: Named, target: Named, span: Span) {
        self.transitions.push(TransitionDraft { source, event, target, span });
    }

    pub fn is_deterministic(&self) -> bool {
        let mut targets = HashMap::new();
        self.transitions.iter().all(|TransitionDraft { source, event, target, .. }| {
            *targets.entry((&source.text, &event.text)).or_insert(&target.text) == &target.text
        })
    }

    /// Every mention of an event, with repeats.
    pub fn events(&self) -> impl Iterator<Item = &Named> {
        (self.declared.iter().map(|(event, _)| event))
            .chain(self.hints.iter().map(|hint| &hint.event))
            .chain(&self.alphabet)
            .chain(self.transitions.iter().map(|transition| &transition.event))
    }
}

pub type ConditionDraft = Condition<(Named, Named)>;

#[derive(Debug)]
pub struct RequirementDraft {
    pub events: Option<Vec<Named>>,
    pub condition: ConditionDraft,
    pub span: Span,
}

#[derive(Debug)]
pub struct CostDraft {
    pub events: Vec<Named>,
    pub cost: Cost,
    pub agent: Option<Named>,
}

#[derive(Debug)]
pub struct CoverDraft {
    pub name: Named,
    pub agent: Named,
    pub cells: Vec<(Vec<StateId>, Span)>,
}

#[derive(Debug, Default)]
pub struct Draft {
    pub automata: Vec<AutomatonDraft>,
    pub agents: Vec<(Named, Vec<Named>)>,
    pub requirements: Vec<RequirementDraft>,
    pub costs: Vec<CostDraft>,
    pub never_hears: Vec<(Named, Vec<Named>)>,
    pub covers: Vec<CoverDraft>,
    pub expectations: Vec<Expectation<Named, Named, Named>>,
    /// From the command line: exactly these events are controllable.
    pub controllable: Option<Vec<String>>,
    /// From the command line: (event, the plant that owns it).
    pub owners: Vec<(String, String)>,
    pub inputs: Vec<PathBuf>,
}
