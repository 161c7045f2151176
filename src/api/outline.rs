//! Automata that a program lists, on their way into the model language.

use std::collections::HashSet;

use itertools::Itertools;

use crate::io::language::spell;
use crate::model::Kind;

/// An automaton as lists of names. Its text is read like any other, so the same mistakes are caught.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    /// Each is a state, an event and the next state.
    pub transitions: Vec<[String; 3]>,
    /// `None` marks every state.
    pub marked: Option<Vec<String>>,
    /// More events. One with no transition is blocked.
    pub alphabet: Vec<String>,
    /// States to keep out of.
    pub forbidden: Vec<String>,
    name: String,
    initial: String,
}

/// Always quoted, so that no parameter of the same name can take its place.
fn quoted(name: &str) -> String {
    match spell(name) {
        spelled if spelled.starts_with('"') => spelled,
        bare => format!("\"{bare}\""),
    }
}

/// Nothing, if there are no names.
fn line<'a>(keyword: &str, names: impl IntoIterator<Item = &'a String>) -> String {
    match names.into_iter().unique().map(|name| quoted(name)).join(", ") {
        list if list.is_empty() => list,
        list => format!("    {keyword} {list}\n"),
    }
}

impl Outline {
    /// An automaton of one marked state.
    pub fn new(name: impl Into<String>, initial: impl Into<String>) -> Outline {
        Outline {
            transitions: Vec::new(),
            marked: None,
            alphabet: Vec::new(),
            forbidden: Vec::new(),
            name: name.into(),
            initial: initial.into(),
        }
    }

    /// As a plant. It owns all of its events but the `shared` ones, and those that are not
    /// `controllable` are uncontrollable.
    pub fn to_plant(&self, controllable: &[String], shared: &[String]) -> String {
        let others: HashSet<_> = controllable.iter().chain(shared).collect();
        let events = self.transitions.iter().map(|[_, event, _]| event).chain(&self.alphabet);
        let declarations = line("controllable", controllable)
            + &line("uncontrollable", events.filter(|event| !others.contains(event)));
        self.to_text(Kind::Plant, "", &declarations)
    }

    /// As a spec.
    pub fn to_spec(&self) -> String {
        self.to_text(Kind::Spec, "", "")
    }

    /// As the controller of `agent`; or with none, as a supervisor, which may disable any
    /// controllable event.
    pub fn to_controller(&self, agent: Option<&str>) -> String {
        match agent {
            Some(agent) => self.to_text(Kind::Controller, &format!(" for {}", quoted(agent)), ""),
            None => self.to_text(Kind::Supervisor, "", ""),
        }
    }

    fn to_text(&self, kind: Kind, owner: &str, declarations: &str) -> String {
        let marked = match self.marked.as_deref() {
            None => "    marked *\n".into(),
            Some([]) => "    marked []\n".into(),
            Some(states) => line("marked", states),
        };
        let transitions = self.transitions.iter().map(|[source, event, target]| {
            format!("    {} -> {} on {}\n", quoted(source), quoted(target), quoted(event))
        });
        let head = format!("{} {}{owner} {{\n{declarations}", kind.keyword(), quoted(&self.name));
        let lists = [
            line("alphabet", &self.alphabet),
            line("initial", [&self.initial]),
            marked,
            line("forbidden", &self.forbidden),
        ];
        [head].into_iter().chain(lists).chain(transitions).chain(["}\n".into()]).collect()
    }
}
