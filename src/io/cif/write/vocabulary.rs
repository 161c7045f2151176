//! How one file, or one controller's group, refers to things. It declares enumerations as they are met.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use super::blocks::{Blocks, split};
use crate::base::automaton::{EventId, SlotId};
use crate::base::diagnostic::{Problem, Span};
use crate::io::cif::spelling::{Spelling, Taken, escaped, literals};
use crate::model::{Definition, Domain, Model, Name, Slot};

struct Enumeration {
    name: String,
    literals: Vec<String>,
}

pub struct Vocabulary<'a> {
    pub model: &'a Model,
    pub spelling: &'a Spelling,
    pub blocks: Blocks,
    /// The controller's group, or nothing for a model.
    pub group: String,
    /// The automaton whose own names are written bare.
    pub home: String,
    /// A controller's own slots, each with its name within the group.
    pub trackers: Vec<(&'a Slot, String)>,
    /// How those that are declared already are referred to.
    pub definitions: HashMap<*const Definition, String>,
    /// The words that some inner block declares, and so hides from the top.
    hiding: HashSet<&'a str>,
    made_up: Taken,
    enumerations: HashMap<Arc<[Name]>, Enumeration>,
    /// The first thing that CIF cannot hold.
    complaint: Option<Problem>,
    /// The line of the model that is being written.
    pub place: Option<Span>,
}

impl<'a> Vocabulary<'a> {
    pub fn new(model: &'a Model, spelling: &'a Spelling) -> Self {
        let (blocks, group, home, trackers, definitions, hiding, made_up, enumerations) =
            Default::default();
        Vocabulary {
            model,
            spelling,
            blocks,
            group,
            home,
            trackers,
            definitions,
            hiding,
            made_up,
            enumerations,
            complaint: None,
            place: None,
        }
    }

    /// For writing within the model's own blocks.
    pub fn for_model(model: &'a Model, spelling: &'a Spelling) -> Self {
        let inner = spelling.taken.iter().filter_map(|path| Some(path.rsplit_once('.')?.1));
        Vocabulary { hiding: inner.collect(), ..Vocabulary::new(model, spelling) }
    }

    pub fn enter_group(&mut self, group: String) {
        self.blocks.at(&group);
        (self.made_up, self.enumerations, self.definitions) = Default::default();
        self.group = group;
    }

    pub fn complain(&mut self, complaint: String) {
        let problem = Problem::error(format!("cannot write CIF: {complaint}"));
        let placed = self.place.iter().fold(problem, |problem, span| problem.at(span, "here"));
        self.complaint.get_or_insert(placed);
    }

    pub fn into_text(self) -> Result<String, Problem> {
        match self.complaint {
            Some(complaint) => Err(complaint),
            None => Ok(self.blocks.into_text()),
        }
    }

    fn is_models(&self, word: &str) -> bool {
        self.spelling.taken.contains(word) || self.hiding.contains(word)
    }

    /// A word that hides nothing of the model's.
    pub fn fresh(&mut self, stem: &str) -> String {
        loop {
            let word = self.made_up.fresh(stem.to_owned());
            if !self.is_models(&word) {
                return word;
            }
        }
    }

    /// The absolute name of something that the group declares.
    pub fn in_group(&self, path: &str) -> String {
        if self.group.is_empty() { path.to_owned() } else { format!("{}.{path}", self.group) }
    }

    pub fn reference(&self, path: &str) -> String {
        match (split(path), path.split('.').next()) {
            ((around, word), _) if !around.is_empty() && around == self.home => escaped(word),
            (_, Some(first)) if self.hiding.contains(first) => format!(".{}", escaped(path)),
            _ => escaped(path),
        }
    }

    pub fn event(&self, signal: EventId) -> String {
        self.reference(&self.spelling.events[&signal])
    }

    /// A slot, and its name.
    pub fn slot(&self, id: SlotId) -> (&'a Slot, &str) {
        match id.index().checked_sub(self.model.slots.len()) {
            Some(tracker) => (self.trackers[tracker].0, &self.trackers[tracker].1),
            None => (&self.model.slots[id], &self.spelling.slots[id]),
        }
    }

    pub fn integer(&mut self, value: i64) -> String {
        if value.unsigned_abs() > i32::MAX as u64 {
            self.complain(format!("its numbers have 32 bits, and {value} needs more"));
        }
        value.to_string()
    }

    pub fn data_type(&mut self, domain: &Domain) -> String {
        match domain {
            Domain::Truth => "bool".into(),
            &Domain::Range(least, most) => {
                format!("int[{}..{}]", self.integer(least), self.integer(most))
            }
            Domain::Names(names) => self.enumeration(names).name.clone(),
        }
    }

    pub fn constant(&mut self, domain: &Domain, index: usize) -> String {
        match domain {
            Domain::Names(names) => self.enumeration(names).literals[index].clone(),
            _ => domain.name_of(index),
        }
    }

    /// To CIF, enumerations with the same literals are one type. So a controller can declare its own.
    fn enumeration(&mut self, names: &Arc<[Name]>) -> &Enumeration {
        if !self.enumerations.contains_key(names) {
            let words = literals(names);
            let clashes =
                words.iter().any(|word| self.is_models(word) || self.made_up.contains(word));
            // Literals share a block with their enumeration, so it may need one of its own.
            let (around, name) = if clashes {
                let name = Taken::of(&words).fresh("Values".into());
                (self.fresh("Enum") + ".", name)
            } else {
                words.iter().for_each(|word| _ = self.made_up.insert(word));
                (String::new(), self.fresh("Enum"))
            };
            let list = format!(" = {}", words.iter().map(|word| escaped(word)).join(", "));
            let name = format!("{around}{name}");
            self.blocks.declare("enum", &self.in_group(&name), &list);
            let literals = words.iter().map(|word| format!("{around}{}", escaped(word))).collect();
            self.enumerations.insert(names.clone(), Enumeration { name, literals });
        }
        &self.enumerations[names]
    }
}
