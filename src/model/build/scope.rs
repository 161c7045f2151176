//! What the names in a term can stand for.

use std::collections::HashMap;

use itertools::Itertools;

use super::term::{Term, TermForm};
use crate::base::automaton::SlotId;
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::model::system::slot::{Domain, Slot, SlotKind};
use crate::model::{Name, Named};

/// What a name stands for.
pub enum Referent<'a> {
    Truth(bool),
    Literal(Name),
    /// A location, and the index of one of its states.
    State(SlotId, usize),
    Variable(SlotId),
    Definition(Name, &'a Term),
}

struct Members {
    location: SlotId,
    variables: HashMap<Name, SlotId>,
}

/// The names that a term can use.
#[derive(Default)]
pub struct Scope<'a> {
    pub slots: Vec<Slot>,
    automata: HashMap<Name, Members>,
    inputs: HashMap<Name, SlotId>,
    definitions: HashMap<Name, &'a Term>,
    pub literals: &'a [Name],
    /// The automaton that the term at hand stands in.
    pub home: Option<Name>,
}

impl<'a> Scope<'a> {
    /// A location comes before the variables of `automaton`. A later automaton hides an earlier one
    /// of the same name, as a controller does the spec that it was made from.
    pub fn add(&mut self, automaton: Option<&Name>, slot: Slot) -> Result<SlotId, Problem> {
        let id = SlotId::new(self.slots.len());
        let earlier = match (automaton, slot.kind) {
            (Some(automaton), SlotKind::Location) => {
                let members = Members { location: id, variables: HashMap::new() };
                self.automata.insert(automaton.clone(), members);
                None
            }
            (Some(automaton), _) => {
                let members = self.automata.get_mut(automaton).expect("its location was added");
                let is_state =
                    state_index(&self.slots[members.location], &slot.short_name).is_some();
                let earlier = members.variables.insert(slot.short_name.clone(), id);
                earlier.or(is_state.then_some(members.location))
            }
            (None, _) => self.inputs.insert(slot.name.clone(), id),
        };
        let problem = earlier.map(|earlier| {
            Problem::error(format!("{} is defined twice", ticked(&slot.name)))
                .at(&slot.span, "again here")
                .at(&self.slots[earlier].span, "first here, as a variable or a state")
        });
        self.slots.push(slot);
        problem.map_or(Ok(id), Err)
    }

    pub fn define(&mut self, name: &Named, body: &'a Term) -> Result<(), Problem> {
        let input = self.inputs.get(&name.text).map(|&input| &self.slots[input].span);
        match self.definitions.insert(name.text.clone(), body).map(|first| &first.span).or(input) {
            Some(first) => Err(Problem::error(format!("{} is defined twice", ticked(&name.text)))
                .at(&name.span, "again here")
                .at(first, "first here")),
            None => Ok(()),
        }
    }

    /// Lets a definition hide the model's of the same name.
    pub fn redefine(&mut self, name: &Named, body: &'a Term) {
        self.definitions.insert(name.text.clone(), body);
    }

    pub fn location_of(&self, automaton: &str) -> SlotId {
        self.automata[automaton].location
    }

    pub fn own_variable(&self, name: &str) -> Option<SlotId> {
        self.automata.get(self.home.as_ref()?)?.variables.get(name).copied()
    }

    pub fn is_literal(&self, word: &Name) -> bool {
        let mut variables = self.slots.iter().filter(|slot| slot.kind != SlotKind::Location);
        self.literals.contains(word) || variables.any(|slot| state_index(slot, word).is_some())
    }

    pub fn find(&self, term: &Term) -> Result<Referent<'a>, Problem> {
        let global = |name: &Name| {
            let definition =
                self.definitions.get(name).map(|body| Referent::Definition(name.clone(), body));
            definition.or_else(|| self.inputs.get(name).copied().map(Referent::Variable))
        };
        match &term.form {
            TermForm::Global(name) => global(name).ok_or_else(|| self.undefined(name, &term.span)),
            TermForm::Word(word) => Ok((self.own_variable(word).map(Referent::Variable))
                .or_else(|| global(word))
                .or_else(|| word.parse().ok().map(Referent::Truth))
                .unwrap_or_else(|| Referent::Literal(word.clone()))),
            TermForm::Member(names) => {
                let [(automaton, _), (member, _)] = &**names;
                let dotted = || global(&format!("{automaton}.{member}").into());
                self.member(names).or_else(|problem| dotted().ok_or(problem))
            }
            TermForm::Literal(name) => Ok(Referent::Literal(name.clone())),
            _ => unreachable!("only names are looked up"),
        }
    }

    fn member(
        &self,
        [(automaton, at), (member, span)]: &[(Name, Span); 2],
    ) -> Result<Referent<'a>, Problem> {
        let members = self.automata.get(automaton).ok_or_else(|| {
            Problem::error(format!("there is no plant or spec {}", ticked(automaton)))
                .at(at, "unknown name")
                .suggest(automaton, sorted(self.automata.keys()))
        })?;
        let location = &self.slots[members.location];
        let state = || Some(Referent::State(members.location, state_index(location, member)?));
        let variable = members.variables.get(member).copied().map(Referent::Variable);
        variable.or_else(state).ok_or_else(|| {
            let what = if members.variables.is_empty() { "state" } else { "state or variable" };
            let states = if let Domain::Names(names) = &location.domain { &names[..] } else { &[] };
            Problem::error(format!("{} has no {what} {}", ticked(automaton), ticked(member)))
                .at(span, format!("unknown {what}"))
                .suggest(member, sorted(members.variables.keys().chain(states)))
        })
    }

    pub fn undefined(&self, word: &str, span: &Span) -> Problem {
        if let Some(members) = self.automata.get(word) {
            let example = self.slots[members.location].domain.name_of(0);
            return Problem::error(format!("{} is an automaton, and has no value", ticked(word)))
                .at(span, "a state or a variable of it must be named")
                .help(format!(
                    "write that after a dot, as in {}",
                    ticked(format!("{word}.{example}"))
                ));
        }
        let own = self.home.iter().filter_map(|home| self.automata.get(home));
        let known = (own.flat_map(|members| members.variables.keys()))
            .chain(self.inputs.keys())
            .chain(self.definitions.keys());
        let owners = sorted(self.automata.keys()).into_iter().filter(|name| {
            self.automata[*name].variables.contains_key(word) || self.has_state(name, word)
        });
        Problem::error(format!("{} is not defined", ticked(word)))
            .at(span, "no variable, input, definition or parameter has this name")
            .help("a state, or another automaton's variable, is written as in `M1.busy`")
            .suggest(word, sorted(known))
            .offer(owners.map(|owner| format!("{owner}.{word}")))
    }

    pub fn has_state(&self, automaton: &str, state: &str) -> bool {
        let location = self.automata.get(automaton).map(|members| &self.slots[members.location]);
        location.is_some_and(|location| state_index(location, state).is_some())
    }
}

fn state_index(slot: &Slot, name: &str) -> Option<usize> {
    let Domain::Names(names) = &slot.domain else { return None };
    names.iter().position(|known| **known == *name)
}

/// So that a suggestion does not depend on hashing.
fn sorted<'n>(names: impl Iterator<Item = &'n Name>) -> Vec<&'n str> {
    names.map(|name| &**name).sorted_unstable().collect()
}
