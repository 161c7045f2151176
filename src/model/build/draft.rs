//! A model as read, with names and places and nothing yet resolved.

use std::collections::HashMap;
use std::path::PathBuf;

use super::mention::Mention;
use super::term::Term;
use crate::base::automaton::StateId;
use crate::base::diagnostic::Span;
use crate::model::system::rule::{Side, Stipulation};
use crate::model::system::slot::Domain;
use crate::model::{Cost, Expectation, Kind, Name, Named, ObservationKind, WishesDraft};

/// A transition as read.
#[derive(Clone, Debug)]
pub struct TransitionDraft {
    pub source: Named,
    pub event: Named,
    pub target: Named,
    pub effect: Option<Box<Effect>>,
    pub span: Span,
}

/// The guard and the updates of a transition, as read.
#[derive(Clone, Debug, Default)]
pub struct Effect {
    pub guard: Option<Term>,
    /// Variables of the transition's own automaton, by their names within it.
    pub updates: Vec<(Named, Term)>,
}

impl Effect {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.guard.iter().chain(self.updates.iter().map(|(_, value)| value))
    }
}

/// A variable as read.
#[derive(Clone, Debug)]
pub struct VariableDraft {
    pub name: Named,
    pub domain: Domain,
    /// It starts as one of these, or as any value if there are none.
    pub initial: Vec<Term>,
    pub is_input: bool,
}

/// Which uncontrollable events may have several outcomes in an automaton.
#[derive(Clone, Debug)]
pub enum Branching {
    On(Vec<Named>),
    Freely,
}

/// What a file of another tool says about an event. Many files may say it, and none owns it.
#[derive(Clone, Debug)]
pub struct EventHint {
    pub event: Named,
    pub controllable: Option<bool>,
    /// It counts only if the user asks for such marks.
    pub is_unobservable: bool,
}

impl EventHint {
    pub fn new(event: Named, controllable: Option<bool>) -> EventHint {
        EventHint { event, controllable, is_unobservable: false }
    }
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
    Cif,
}

/// An automaton as read.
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
    /// It never blocks these events, and stays put if it has no enabled transition on one.
    pub follows: Vec<Named>,
    pub branching: Branching,
    /// Its transitions on these events must exclude each other, even those that look alike.
    pub exclusive: Vec<Name>,
    pub variables: Vec<VariableDraft>,
    /// A bare word in them may be one of its variables.
    pub rules: Vec<RequirementDraft>,
    /// Controllers of one group are one controller, with this name.
    pub group: Option<Named>,
    /// A plant that only holds variables for others, and is no agent. It owns no event.
    pub is_auxiliary: bool,
    pub initial: Option<Named>,
    pub also_initial: Vec<Named>,
    /// For a controller: specs of the model that it enforces just as they are.
    pub enforces: Vec<Named>,
    /// States that exist even if nothing else mentions them.
    pub states: Vec<Named>,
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
            follows: Vec::new(),
            branching: Branching::On(Vec::new()),
            exclusive: Vec::new(),
            variables: Vec::new(),
            rules: Vec::new(),
            group: None,
            is_auxiliary: false,
            initial: None,
            also_initial: Vec::new(),
            enforces: Vec::new(),
            states: Vec::new(),
            marking_line: None,
            marks_all: false,
            marked: Vec::new(),
            forbidden: Vec::new(),
            transitions: Vec::new(),
        }
    }

    /// An automaton with one state, which is marked.
    pub fn of_one_state(kind: Kind, name: Named) -> AutomatonDraft {
        AutomatonDraft {
            initial: Some(Named::new("0", name.span.clone())),
            marking_line: Some(name.span.clone()),
            marks_all: true,
            ..AutomatonDraft::new(kind, name)
        }
    }

    /// Makes this the generator of the empty language, which other tools write with no states.
    pub fn make_empty(&mut self) {
        let state = Named::new("empty", self.name.span.clone());
        self.initial = Some(state.clone());
        self.forbidden.push(state);
    }

    pub fn add_transition(&mut self, source: Named, event: Named, target: Named, span: Span) {
        self.transitions.push(TransitionDraft { source, event, target, effect: None, span });
    }

    /// Whether its transitions are more than a deterministic graph can hold.
    pub fn is_guarded(&self) -> bool {
        let may_branch = !matches!(&self.branching, Branching::On(events) if events.is_empty());
        !self.follows.is_empty()
            || !self.also_initial.is_empty()
            || self.transitions.iter().any(|transition| transition.effect.is_some())
            || may_branch && !self.is_deterministic()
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
            .chain(&self.follows)
            .chain(self.transitions.iter().map(|transition| &transition.event))
    }
}

/// A rule as read.
#[derive(Clone, Debug)]
pub struct RequirementDraft {
    pub side: Side,
    pub stipulation: Stipulation<Vec<Named>>,
    pub condition: Term,
    pub span: Span,
}

/// A `cost` line as read.
#[derive(Debug)]
pub struct CostDraft {
    pub events: Vec<Named>,
    pub cost: Cost,
    pub agent: Option<Named>,
}

/// A cover as read.
#[derive(Debug)]
pub struct CoverDraft {
    pub name: Named,
    pub agent: Named,
    pub cells: Vec<(Vec<StateId>, Span)>,
}

/// All that a model's files say.
#[derive(Debug, Default)]
pub struct Draft {
    pub automata: Vec<AutomatonDraft>,
    pub agents: Vec<(Named, Vec<Named>)>,
    /// Those that belong to no automaton.
    pub input_variables: Vec<VariableDraft>,
    /// Named conditions and values, in any order.
    pub definitions: Vec<(Named, Term)>,
    /// The values of the enumerations that are declared, which no variable need have.
    pub literals: Vec<Name>,
    pub requirements: Vec<RequirementDraft>,
    pub costs: Vec<CostDraft>,
    pub never_hears: Vec<(Named, Vec<Named>)>,
    /// With no list, all the agent's links that are not inherent.
    pub late: Vec<(Named, Option<Vec<Named>>)>,
    pub unobservable: Vec<Named>,
    pub wishes: WishesDraft,
    pub covers: Vec<CoverDraft>,
    pub expectations: Vec<Expectation<Named, Named, Named>>,
    /// From the command line: exactly these events are controllable.
    pub controllable: Option<Vec<String>>,
    /// From the command line: (event, the plant that owns it).
    pub owners: Vec<(String, String)>,
    /// From the command line: plants whose dotted names agree in so many parts are one agent.
    pub group_depth: Option<usize>,
    /// From the command line: more unobservable events, and which supervisor is meant then.
    pub observation: (Vec<String>, ObservationKind),
    /// From the command line: the marking is ignored.
    pub is_prefix_closed: bool,
    pub inputs: Vec<PathBuf>,
    /// If an editor asks, what the readers know of names beyond this draft.
    pub read_mentions: Option<Vec<Mention>>,
}

impl Draft {
    /// Marks every state, and drops the rules on marking.
    pub fn ignore_marking(&mut self) {
        let is_kept = |rule: &RequirementDraft| !matches!(rule.stipulation, Stipulation::Marks);
        self.is_prefix_closed = true;
        self.requirements.retain(is_kept);
        for automaton in &mut self.automata {
            automaton.rules.retain(is_kept);
            automaton.marks_all = true;
            automaton.marking_line.get_or_insert_with(|| automaton.name.span.clone());
        }
    }
}

/// A file of controllers, with each of its statements in one of two places.
#[derive(Debug, Default)]
pub struct Offer {
    /// Automata and covers, and the definitions that they use.
    pub acting: Draft,
    /// What must be the model's own, and unchanged.
    pub restated: Draft,
    /// Declarations of events that belong to no plant, which must agree with the model's too.
    pub events: Vec<EventHint>,
}
