//! Models with variables and their meaning, written plainly and sharing nothing with the product:
//! sets of states, real nondeterminism, and several initial states.

mod formula;
mod judge;
mod labels;
mod meaning;
mod random;
mod text;

use std::collections::{BTreeMap, BTreeSet};

pub use formula::{Formula, Sort};
pub use random::{controlled, sample};

pub use super::naive::{Event, Events};

/// A location for each automaton, and then a value for each variable.
pub type State = Vec<i64>;

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// `None` for an input that belongs to no automaton.
    pub owner: Option<usize>,
    pub is_input: bool,
    pub sort: Sort,
    pub values: Vec<i64>,
    pub initial: Vec<i64>,
    pub marked: Vec<i64>,
}

#[derive(Clone, Debug)]
pub struct Edge {
    /// `None` for a self-loop at every location.
    pub ends: Option<(i64, i64)>,
    pub event: usize,
    pub guard: Option<Formula>,
    /// By the number of the variable.
    pub updates: Vec<(usize, Formula)>,
}

#[derive(Clone, Debug, Default)]
pub struct Automaton {
    pub name: String,
    pub is_plant: bool,
    pub locations: i64,
    pub initial: Vec<i64>,
    pub marked: Vec<i64>,
    pub forbidden: Vec<i64>,
    pub alphabet: Events,
    pub follows: Events,
    pub outcomes: Events,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Says {
    Assume,
    AssumeNeeds(usize),
    Require,
    RequireNeeds(usize),
    Forbid,
    MarkedWhen,
    InitialWhen,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub says: Says,
    pub condition: Formula,
    /// The automaton that it is written in.
    pub home: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct System {
    pub events: Vec<Event>,
    /// Plants first.
    pub automata: Vec<Automaton>,
    /// By their owners, and those with none last.
    pub variables: Vec<Variable>,
    pub definitions: Vec<Formula>,
    pub rules: Vec<Rule>,
}

/// One transition of SUP.
#[derive(Clone, Debug)]
pub struct Move {
    /// `None` for the change of an input.
    pub event: Option<usize>,
    /// What a controller hears, as `e`, `e#2` or `x=true`.
    pub label: String,
    /// What it pays for, as `e` or `x`.
    pub signal: String,
    pub target: State,
}

/// What SUP does in one state.
#[derive(Clone, Debug)]
pub struct Control {
    pub moves: Vec<Move>,
    pub enabled: Events,
    /// The events that the plant offers and SUP does not allow.
    pub disabled: Events,
    pub marked: bool,
    pub plant_marked: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Sup {
    pub states: BTreeMap<State, Control>,
    pub initial: BTreeSet<State>,
    /// The initial states of the plant that are lost.
    pub dropped: BTreeSet<State>,
}

impl Sup {
    /// The states, and the pairs of a state and a declared event that is enabled there.
    pub fn size(&self) -> (usize, usize) {
        (self.states.len(), self.states.values().map(|control| control.enabled.len()).sum())
    }

    pub fn disables_something(&self) -> bool {
        self.states.values().any(|control| !control.disabled.is_empty())
    }
}

impl System {
    /// Where a state holds the variable's value.
    pub fn place(&self, variable: usize) -> usize {
        self.automata.len() + variable
    }

    /// As `P0.x1`, or as `i2` for an input that belongs to no automaton.
    pub fn full_name(&self, variable: usize) -> String {
        match &self.variables[variable] {
            Variable { owner: Some(owner), name, .. } => {
                format!("{}.{name}", self.automata[*owner].name)
            }
            Variable { name, .. } => name.clone(),
        }
    }
}
