//! What a model's names are in CIF. Those of a model that came from CIF stay as they are.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use crate::base::automaton::{EventId, SlotId};
use crate::model::{Cause, Domain, Model, Name, SlotKind};

const KEYWORDS: &str = "abs acos acosh alg alphabet and any asin asinh atan atanh attr automaton \
    bernoulli beta binomial bool break case cbrt ceil const constant cont continue controllable cos \
    cosh def del der dict disables disc dist div do edge elif else empty end enum equation erlang \
    event exp exponential false file final floor fmt for func gamma geometric goto group id if import \
    in initial input int invariant list ln location log lognormal marked max min mod monitor \
    namespace needs normal not now or plant poisson pop post pow pre print printfile random real \
    requirement return round sample scale self set sign sin sinh size sqrt string sub supervisor \
    svgcopy svgfile svgin svgmove svgout switch tan tanh tau text time to triangle true tuple type \
    uncontrollable uniform urgent value void weibull when while";

/// `path`, with a `$` before each word that is a keyword.
pub fn escaped(path: &str) -> String {
    thread_local!(static RESERVED: HashSet<&'static str> = KEYWORDS.split(' ').collect());
    let sign = |word| if RESERVED.with(|reserved| reserved.contains(word)) { "$" } else { "" };
    path.split('.').map(|word| format!("{}{word}", sign(word))).join(".")
}

fn is_word(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// A word like `name`. It starts with `initial` if `name` starts with no letter.
pub fn word_like(name: &str, initial: char) -> String {
    if is_word(name) {
        return name.to_owned();
    }
    let pieces = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let word = pieces.filter(|piece| !piece.is_empty()).join("_");
    if is_word(&word) { word } else { format!("{initial}{word}") }
}

/// Names that are in use.
#[derive(Clone, Default)]
pub struct Taken {
    names: HashSet<String>,
    /// The last suffix that each stem got.
    suffixes: HashMap<String, usize>,
}

impl Taken {
    pub fn of(names: &[String]) -> Taken {
        Taken { names: names.iter().cloned().collect(), ..Taken::default() }
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    pub fn contains(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub fn insert(&mut self, name: &str) -> bool {
        self.names.insert(name.to_owned())
    }

    /// Takes `stem`, with a number after it if need be.
    pub fn fresh(&mut self, stem: String) -> String {
        let mut name = stem.clone();
        while !self.insert(&name) {
            let suffix = self.suffixes.entry(stem.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        name
    }

    /// A word for each of `names`. Those that are words already have the first choice.
    pub fn words(&mut self, names: &[Name], initial: char) -> Vec<String> {
        let kept = names.iter().map(|name| is_word(name) && self.insert(name)).collect_vec();
        let word = |(name, is_kept): (&Name, bool)| {
            if is_kept { name.to_string() } else { self.fresh(word_like(name, initial)) }
        };
        names.iter().zip(kept).map(word).collect()
    }
}

/// The literals of an enumeration, which depend on nothing else.
pub fn literals(names: &[Name]) -> Vec<String> {
    Taken::default().words(names, 'v')
}

/// Absolute names, with dots and with no `$`.
#[derive(Default)]
pub struct Spelling {
    /// By slot. A location's is its automaton's.
    pub slots: Vec<String>,
    /// By component: one word for each state.
    pub states: Vec<Vec<String>>,
    /// The signals that automata take part in.
    pub events: HashMap<EventId, String>,
    pub definitions: HashMap<Name, String>,
    /// By agent: the group that holds its controller.
    pub groups: Vec<String>,
    /// Every absolute name of the model.
    pub taken: Taken,
    /// The names that may hold others, each with whether it is an automaton.
    blocks: HashMap<String, bool>,
}

impl Spelling {
    pub fn new(model: &Model) -> Spelling {
        let mut spelling = Spelling::default();
        let automata = model.components.iter().map(|component| &*component.name).collect_vec();
        spelling.slots = spelling.place_all(&automata, 'A', true);
        spelling.slots.resize(model.running_slots().count(), String::new());
        let mut members = vec![Vec::new(); automata.len()];
        let mut inputs = Vec::new();
        for id in model.running_slots().filter(|&id| model.slots[id].kind != SlotKind::Location) {
            model.slots[id].owner.map_or(&mut inputs, |owner| &mut members[owner]).push(id);
        }
        for (index, variables) in members.iter().enumerate() {
            spelling.place_members(model, index, variables);
        }
        let signals = model.event_ids().filter(|&id| {
            model.events[id].signal == id
                && matches!(model.events[id].cause, Cause::Automata { .. })
        });
        let names = signals.clone().map(|id| &*model.events[id].signal_name).collect_vec();
        spelling.events = signals.zip(spelling.place_all(&names, 'e', false)).collect();
        let names = inputs.iter().map(|&id| &*model.slots[id].name).collect_vec();
        for (id, path) in inputs.into_iter().zip(spelling.place_all(&names, 'i', false)) {
            spelling.slots[id] = path;
        }
        let names = model.definition_names().collect_vec();
        let paths = spelling.place_all(&names, 'd', false);
        spelling.definitions = names.into_iter().map(Name::from).zip(paths).collect();
        let groups = model.agents.iter().map(|agent| format!("LOC_{}", agent.name).into());
        spelling.groups = spelling.taken.clone().words(&groups.collect_vec(), 'L');
        spelling
    }

    fn place_members(&mut self, model: &Model, component: usize, variables: &[SlotId]) {
        let Domain::Names(states) = &model.slots[component].domain else { return };
        let names = variables.iter().map(|&id| model.slots[id].short_name.clone());
        let mut taken = Taken::default();
        let words = taken.words(&names.collect_vec(), 'v');
        let (states, home) = (taken.words(states, 's'), self.slots[component].clone());
        for word in words.iter().chain(&states) {
            self.taken.insert(&format!("{home}.{word}"));
        }
        variables
            .iter()
            .zip(words)
            .for_each(|(&id, word)| self.slots[id] = format!("{home}.{word}"));
        self.states.push(states);
    }

    /// The names that CIF can spell have the first choice.
    fn place_all(&mut self, names: &[&str], initial: char, are_automata: bool) -> Vec<String> {
        let kept = names.iter().map(|name| self.place(name, are_automata)).collect_vec();
        let path = |(name, is_kept): (&&str, bool)| {
            if is_kept {
                return name.to_string();
            }
            let dotted = name.split('.').map(|word| word_like(word, initial)).join(".");
            if self.place(&dotted, are_automata) {
                return dotted;
            }
            let flat = self.taken.fresh(dotted.replace('.', "_"));
            self.blocks.extend(are_automata.then(|| (flat.clone(), true)));
            flat
        };
        names.iter().zip(kept).map(path).collect()
    }

    /// Takes `path`, if it is free and what lies around it can be groups, or its automaton.
    fn place(&mut self, path: &str, is_automaton: bool) -> bool {
        const MOST_WORDS: usize = 50;
        let around = path.match_indices('.').map(|(end, _)| &path[..end]).collect_vec();
        let can_hold = |block: &&str| match self.blocks.get(*block) {
            Some(true) => !is_automaton && Some(block) == around.last(),
            Some(false) => true,
            None => !self.taken.contains(block),
        };
        let fits = around.len() < MOST_WORDS
            && path.split('.').all(is_word)
            && around.iter().all(can_hold)
            && self.taken.insert(path);
        if fits {
            for block in around {
                self.taken.insert(block);
                self.blocks.entry(block.to_owned()).or_insert(false);
            }
            self.blocks.extend(is_automaton.then(|| (path.to_owned(), true)));
        }
        fits
    }
}

/// The name of a channel's event for one choice of sender and receiver, counted from 0.
pub fn variant_name(channel: &Name, choice: usize) -> Name {
    if choice == 0 { channel.clone() } else { format!("{channel}#{}", choice + 1).into() }
}

/// `signal`, and the events that the reader made beside it if it is a channel with a choice.
pub fn variants(model: &Model, signal: EventId) -> impl Iterator<Item = EventId> {
    let first = &model.events[signal];
    let variant = move |choice| {
        let name = variant_name(&first.signal_name, choice);
        let is_it = |&id: &EventId| {
            model.events[id].signal_name == name && model.events[id].span == first.span
        };
        model.find_event(&name).filter(is_it)
    };
    (0..).map_while(variant)
}
