//! What a file of controllers may name in a model that is already loaded.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::scalar::{Scalar, Sort};
use crate::base::automaton::{EventId, SlotId};
use crate::base::diagnostic::Span;
use crate::io::cif::spelling::{Spelling, literals, variants};
use crate::model::term::{Form, Term};
use crate::model::{Domain, Model, Name, SlotKind};

enum Meaning {
    Event(EventId),
    Variable(SlotId),
    State(SlotId, usize),
    Literal(Arc<[Name]>, usize),
}

pub struct Known<'m> {
    pub model: &'m Model,
    pub spelling: Spelling,
    meanings: HashMap<String, Meaning>,
    /// The model's enumerations, by their literals in CIF.
    enumerations: HashMap<Vec<String>, Arc<[Name]>>,
    open_automata: HashSet<String>,
}

impl<'m> Known<'m> {
    pub fn new(model: &'m Model) -> Known<'m> {
        let (spelling, mut enumerations) = (Spelling::new(model), HashMap::new());
        let events = spelling.events.iter().map(|(&id, path)| (path.clone(), Meaning::Event(id)));
        let mut meanings: HashMap<_, _> = events.collect();
        for (id, path) in model.running_slots().zip(&spelling.slots) {
            if model.slots[id].kind == SlotKind::Location {
                for (index, state) in spelling.states[id].iter().enumerate() {
                    meanings.insert(format!("{path}.{state}"), Meaning::State(id, index));
                }
                continue;
            }
            meanings.insert(path.clone(), Meaning::Variable(id));
            if let Domain::Names(names) = &model.slots[id].domain {
                let words = literals(names);
                for (index, word) in words.iter().enumerate() {
                    meanings.entry(word.clone()).or_insert(Meaning::Literal(names.clone(), index));
                }
                enumerations.entry(words).or_insert(names.clone());
            }
        }
        let open = model.open_slots.iter().map(|&id| &model.slots[id]);
        let owners =
            open.filter(|slot| slot.kind == SlotKind::Variable).filter_map(|slot| slot.owner);
        let open_automata = owners.map(|owner| spelling.slots[owner].clone()).collect();
        Known { model, spelling, meanings, enumerations, open_automata }
    }

    /// The model's events for this name: several if it is a channel with a choice.
    pub fn events(&self, path: &str) -> Vec<Name> {
        let Some(&Meaning::Event(signal)) = self.meanings.get(path) else { return Vec::new() };
        variants(self.model, signal).map(|id| self.model.events[id].signal_name.clone()).collect()
    }

    pub fn value(&self, path: &str, span: &Span) -> Option<Scalar> {
        Some(match self.meanings.get(path)? {
            Meaning::Event(_) => return None,
            Meaning::Literal(names, index) => Scalar::literal(names, *index, span),
            &Meaning::State(id, index) => {
                let slot = &self.model.slots[id];
                let term = Term::member(slot.name.clone(), slot.domain.name_of(index), span);
                Scalar::leaf(term, Sort::Truth)
            }
            &Meaning::Variable(id) => {
                let slot = &self.model.slots[id];
                let term = match slot.owner.map(|owner| &self.model.components[owner].name) {
                    Some(owner) => Term::member(owner.clone(), slot.short_name.clone(), span),
                    None => Term::new(Form::Global(slot.name.clone()), span),
                };
                Scalar::leaf(term, Sort::of(&slot.domain))
            }
        })
    }

    /// The model's own names for an enumeration that has these literals in CIF.
    pub fn enumeration(&self, words: &[Name]) -> Option<Arc<[Name]>> {
        let words: Vec<_> = words.iter().map(|word| word.to_string()).collect();
        self.enumerations.get(&words).cloned()
    }

    /// Whether the model has an automaton of this name, with a variable that can start in several ways.
    pub fn starts_open(&self, path: &str) -> bool {
        self.open_automata.contains(path)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.meanings.keys().map(String::as_str)
    }
}
