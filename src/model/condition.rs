//! State-based requirements.

use crate::base::automaton::{ComponentId, EventId, EventSet, Layout, StateId};
use crate::base::diagnostic::Span;

/// A formula over atoms that say "this component is in this state".
#[derive(Clone, Debug)]
pub enum Condition<Atom = (ComponentId, StateId)> {
    Constant(bool),
    In(Atom),
    Not(Box<Condition<Atom>>),
    All(Vec<Condition<Atom>>),
    Any(Vec<Condition<Atom>>),
}

impl<Atom> Condition<Atom> {
    pub fn evaluate(&self, atom_holds: &impl Fn(&Atom) -> bool) -> bool {
        match self {
            Condition::Constant(value) => *value,
            Condition::In(atom) => atom_holds(atom),
            Condition::Not(inner) => !inner.evaluate(atom_holds),
            Condition::All(parts) => parts.iter().all(|part| part.evaluate(atom_holds)),
            Condition::Any(parts) => parts.iter().any(|part| part.evaluate(atom_holds)),
        }
    }

    pub fn try_map<New, E>(
        &self,
        rename: &impl Fn(&Atom) -> Result<New, E>,
    ) -> Result<Condition<New>, E> {
        let each = |parts: &[Self]| {
            parts.iter().map(|part| part.try_map(rename)).collect::<Result<_, E>>()
        };
        Ok(match self {
            Condition::Constant(value) => Condition::Constant(*value),
            Condition::In(atom) => Condition::In(rename(atom)?),
            Condition::Not(inner) => Condition::Not(Box::new(inner.try_map(rename)?)),
            Condition::All(parts) => Condition::All(each(parts)?),
            Condition::Any(parts) => Condition::Any(each(parts)?),
        })
    }

    /// The formula in the model language.
    pub fn spell(&self, spell_atom: &impl Fn(&Atom) -> String) -> String {
        let inner = |part: &Self| match part {
            Condition::All(_) | Condition::Any(_) => format!("({})", part.spell(spell_atom)),
            _ => part.spell(spell_atom),
        };
        match self {
            Condition::Constant(value) => if *value { "0 == 0" } else { "0 == 1" }.into(),
            Condition::In(atom) => spell_atom(atom),
            Condition::Not(part) => format!("not {}", inner(part)),
            Condition::All(parts) => parts.iter().map(inner).collect::<Vec<_>>().join(" and "),
            Condition::Any(parts) => parts.iter().map(inner).collect::<Vec<_>>().join(" or "),
        }
    }
}

impl Condition {
    /// The components that the atoms mention, with repeats.
    pub fn components(&self) -> Vec<ComponentId> {
        match self {
            Condition::Constant(_) => Vec::new(),
            Condition::In((component, _)) => vec![*component],
            Condition::Not(inner) => inner.components(),
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().flat_map(Condition::components).collect()
            }
        }
    }
}

/// `forbid CONDITION`, or `require EVENTS needs CONDITION`.
#[derive(Clone, Debug)]
pub struct Requirement {
    /// `None` for `forbid`.
    pub events: Option<EventSet>,
    pub condition: Condition,
    pub span: Span,
}

impl Requirement {
    fn holds(&self, layout: &Layout, tuple: &[u64]) -> bool {
        self.condition.evaluate(&|&(component, state)| layout.fields[component].get(tuple) == state)
    }

    pub fn forbids(&self, layout: &Layout, tuple: &[u64]) -> bool {
        self.events.is_none() && self.holds(layout, tuple)
    }

    pub fn blocks(&self, layout: &Layout, tuple: &[u64], event: EventId) -> bool {
        self.events.as_ref().is_some_and(|events| events.contains(event))
            && !self.holds(layout, tuple)
    }
}
