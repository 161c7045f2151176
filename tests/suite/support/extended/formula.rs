//! Expressions: their values and their text.

use super::{State, System};

pub const COLOURS: [&str; 3] = ["red", "green", "blue"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Truth,
    Number,
    /// Its values are positions in `COLOURS`, in whatever order a variable lists them.
    Colour,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Constant(Sort, i64),
    Variable(usize),
    /// An automaton is in a location.
    At(usize, i64),
    Defined(usize),
    Not(Box<Formula>),
    /// With the operator as the language spells it.
    Binary(&'static str, Box<[Formula; 2]>),
    If(Box<[Formula; 3]>),
}

impl Sort {
    pub fn spell(self, value: i64) -> String {
        match self {
            Sort::Truth => (value == 1).to_string(),
            Sort::Number => value.to_string(),
            Sort::Colour => COLOURS[value as usize].into(),
        }
    }
}

impl Formula {
    /// `None` where it divides by zero. `and`, `or` and `if` compute only what they need.
    pub fn value(&self, system: &System, state: &State) -> Option<i64> {
        let of = |part: &Formula| part.value(system, state);
        Some(match self {
            Formula::Constant(_, value) => *value,
            Formula::Variable(variable) => state[system.place(*variable)],
            Formula::At(automaton, location) => (state[*automaton] == *location).into(),
            Formula::Defined(index) => of(&system.definitions[*index])?,
            Formula::Not(part) => 1 - of(part)?,
            Formula::If(parts) => of(&parts[if of(&parts[0])? == 1 { 1 } else { 2 }])?,
            Formula::Binary(operator, sides) => match (*operator, of(&sides[0])?) {
                ("and", 0) => 0,
                ("or", 1) => 1,
                (_, left) => apply(operator, left, of(&sides[1])?)?,
            },
        })
    }

    /// As written inside the automaton `home`.
    pub fn text(&self, system: &System, home: Option<usize>) -> String {
        let of = |part: &Formula| part.text(system, home);
        match self {
            Formula::Constant(sort, value) => sort.spell(*value),
            Formula::Variable(index) if system.variables[*index].owner == home => {
                system.variables[*index].name.clone()
            }
            Formula::Variable(index) => system.full_name(*index),
            Formula::At(automaton, at) => format!("{}.s{at}", system.automata[*automaton].name),
            Formula::Defined(index) => format!("d{index}"),
            Formula::Not(part) => format!("(not {})", of(part)),
            Formula::Binary(operator, sides) => {
                format!("({} {operator} {})", of(&sides[0]), of(&sides[1]))
            }
            Formula::If(parts) => {
                format!("(if {} then {} else {})", of(&parts[0]), of(&parts[1]), of(&parts[2]))
            }
        }
    }
}

fn apply(operator: &str, left: i64, right: i64) -> Option<i64> {
    let remainder = || (0..right.abs()).find(|rest| (left - rest) % right == 0);
    Some(match operator {
        "and" | "or" => right,
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => (left - remainder()?) / right,
        "%" => remainder()?,
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        ">=" => (left >= right).into(),
        _ => panic!("there is no operator {operator}"),
    })
}
