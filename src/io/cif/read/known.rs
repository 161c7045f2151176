//! What a file of controllers may name in a model that is already loaded.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::scalar::{Scalar, Sort};
use crate::base::automaton::{ComponentId, EventId, SlotId};
use crate::base::diagnostic::Span;
use crate::io::cif::spelling::{Spelling, literals, variants};
use crate::io::cif::syntax::NAMELESS;
use crate::model::build::term::{Term, TermForm};
use crate::model::{Domain, Model, Name, Side, Slot, SlotKind};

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
    components: HashMap<String, ComponentId>,
    read_by_plant: HashSet<ComponentId>,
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
                if spelling.states[id].len() == 1 {
                    meanings.insert(format!("{path}.{NAMELESS}"), Meaning::State(id, 0));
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
        let components = spelling.slots.iter().cloned().zip(model.component_ids()).collect();
        let read = model.slots_read_by_plant().into_iter();
        let read_by_plant = read.filter_map(|slot| model.slots[slot].owner).collect();
        Known { model, spelling, meanings, enumerations, components, read_by_plant }
    }

    pub fn component(&self, path: &str) -> Option<ComponentId> {
        self.components.get(path).copied()
    }

    pub fn marking_reads_specs(&self) -> bool {
        self.model.marking_rules(Side::Spec).next().is_some()
    }

    pub fn is_read_by_plant(&self, component: ComponentId) -> bool {
        self.read_by_plant.contains(&component)
    }

    pub fn variable(&self, path: &str) -> Option<&'m Slot> {
        let &Meaning::Variable(id) = self.meanings.get(path)? else { return None };
        Some(&self.model.slots[id])
    }

    /// The model's name for a state or a variable within its automaton.
    pub fn member_name(&self, path: &str) -> Option<Name> {
        match *self.meanings.get(path)? {
            Meaning::State(id, index) => Some(self.model.slots[id].domain.name_of(index).into()),
            Meaning::Variable(id) => Some(self.model.slots[id].short_name.clone()),
            Meaning::Event(_) | Meaning::Literal(..) => None,
        }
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
                    None => Term::new(TermForm::Global(slot.name.clone()), span),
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

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.meanings.keys().map(String::as_str)
    }
}
