//! Writes names and expressions as `.slm`.

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::Arc;

use itertools::Itertools;
use unicode_normalization::is_nfc;

use crate::base::automaton::SlotId;
use crate::base::diagnostic::is_unprintable;
use crate::model::phrase::{Binding, Phrase};
use crate::model::{Definition, Domain, Expr, Model, Slot, SlotKind};

/// `name` as the language reads it: bare where it can be, and otherwise quoted.
pub fn spell(name: &str) -> String {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_word = |text: &str| {
        text.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c))
            && text.chars().all(unicode_ident::is_xid_continue)
    };
    let mut parts = name.split('[');
    let is_bare = parts.next().is_some_and(|stem| is_word(stem) || is_number(stem))
        && parts.all(|index| index.strip_suffix(']').is_some_and(is_number));
    let is_composed = is_nfc(name);
    // In a condition, these would be read as operators.
    if is_bare && is_composed && !["not", "if"].contains(&name) {
        return name.to_owned();
    }
    let mut quoted = String::from('"');
    for c in name.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            _ if is_unprintable(c) || !(is_composed || c.is_ascii()) => {
                quoted.extend(c.escape_unicode())
            }
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

/// A condition on the model's slots, with its definitions written out.
pub fn spell_condition(model: &Model, condition: &Expr) -> String {
    Speller::new(model, Some(&[])).expr(condition)
}

pub struct Speller<'a> {
    model: &'a Model,
    /// A controller's own slots, which follow the model's, and are written bare.
    trackers: Option<&'a [Slot]>,
    /// The definitions that were met, each once.
    pub definitions: RefCell<Vec<Arc<Definition>>>,
    /// The words that would not be read as literals.
    taken: HashSet<&'a str>,
}

impl<'a> Speller<'a> {
    pub fn new(model: &'a Model, trackers: Option<&'a [Slot]>) -> Self {
        let own =
            trackers.unwrap_or(&model.slots).iter().filter(|slot| slot.kind != SlotKind::Location);
        let taken = own
            .map(|slot| &*slot.short_name)
            .chain(model.definition_names())
            .chain(["true", "false"]);
        Speller { model, trackers, definitions: RefCell::default(), taken: taken.collect() }
    }

    fn slot(&self, id: SlotId) -> &'a Slot {
        let tracker = || &self.trackers.unwrap_or_default()[id.index() - self.model.slots.len()];
        self.model.slots.get(id.index()).unwrap_or_else(tracker)
    }

    pub fn value_name(&self, domain: &Domain, index: usize) -> String {
        let Domain::Names(names) = domain else { return domain.name_of(index) };
        let mut name = names[index].to_string();
        if self.taken.contains(&*name) || name.parse::<i128>().is_ok() {
            while name == *names[index]
                || self.taken.contains(&*name)
                || names.iter().any(|other| **other == name)
            {
                name.insert(0, '_');
            }
        }
        spell(&name)
    }

    pub fn domain(&self, domain: &Domain) -> String {
        match domain {
            Domain::Truth => "bool".into(),
            Domain::Range(..) => domain.to_string(),
            Domain::Names(names) => format!(
                "[{}]",
                (0..names.len()).map(|index| self.value_name(domain, index)).join(", ")
            ),
        }
    }

    fn name(&self, id: SlotId) -> String {
        let slot = self.slot(id);
        match (slot.owner.filter(|_| id.index() < self.model.slots.len()), slot.kind) {
            (Some(owner), SlotKind::Variable | SlotKind::Input) => {
                let owner = dotted(&self.model.components[owner].name);
                format!("{owner}.{}", spell(&slot.short_name))
            }
            (Some(_), _) => dotted(&slot.name),
            (None, _) => spell(&slot.name),
        }
    }

    fn is(&self, id: SlotId, index: usize, is_equal: bool) -> Phrase {
        let (Slot { kind, domain, .. }, name) = (self.slot(id), self.name(id));
        let (atom, is_plain) = match (kind, domain) {
            (SlotKind::Location, _) => {
                (format!("{name}.{}", spell(&domain.name_of(index))), is_equal)
            }
            (_, Domain::Truth) => (name, is_equal == (index == 1)),
            _ => {
                let sign = if is_equal { "==" } else { "!=" };
                let value = self.value_name(domain, index);
                return Phrase(format!("{name} {sign} {value}"), Binding::Comparison);
            }
        };
        if is_plain {
            Phrase(atom, Binding::Atom)
        } else {
            Phrase(format!("not {atom}"), Binding::Not)
        }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        self.at_least(Binding::Choice, expr)
    }

    /// `expr` as a value for a slot of `domain`.
    pub fn value(&self, expr: &Expr, domain: &Domain) -> String {
        let inner = |expr: &Expr| match expr {
            Expr::If(..) => format!("({})", self.value(expr, domain)),
            _ => self.value(expr, domain),
        };
        match (expr, domain) {
            (&Expr::Number(index), Domain::Names(_)) => self.value_name(domain, index as usize),
            (&Expr::Value(slot, _), Domain::Names(names))
                if self.slot(slot).kind == SlotKind::Location =>
            {
                let case = |index| (Expr::Is(slot, index), Expr::Number(index as i64));
                self.value(&Expr::choice((1..names.len()).map(case), Expr::Number(0)), domain)
            }
            (Expr::If(cases, otherwise), Domain::Names(_)) => self.choice(cases, otherwise, inner),
            _ => self.expr(expr),
        }
    }

    fn choice(
        &self,
        cases: &[(Expr, Expr)],
        otherwise: &Expr,
        value: impl Fn(&Expr) -> String,
    ) -> String {
        let case = |(condition, then): &(Expr, Expr)| {
            format!("if {} then {} else ", self.at_least(Binding::Or, condition), value(then))
        };
        cases.iter().map(case).chain([value(otherwise)]).collect()
    }

    fn at_least(&self, needed: Binding, expr: &Expr) -> String {
        self.phrase(expr).within(needed)
    }

    /// The domain of an expression that gives the index of a name.
    fn names_of(&self, expr: &Expr) -> Option<&'a Domain> {
        match expr {
            Expr::Value(slot, _) => {
                Some(&self.slot(*slot).domain).filter(|domain| matches!(domain, Domain::Names(_)))
            }
            Expr::If(cases, otherwise) => cases
                .iter()
                .map(|(_, value)| value)
                .chain([&**otherwise])
                .find_map(|value| self.names_of(value)),
            _ => None,
        }
    }

    fn phrase(&self, expr: &Expr) -> Phrase {
        let joined = |parts: &[Expr], word| {
            parts.iter().map(|part| self.at_least(Binding::Not, part)).join(word)
        };
        match expr {
            Expr::Truth(value) if self.model.is_plain => {
                Phrase(format!("0 == {}", u8::from(!value)), Binding::Comparison)
            }
            Expr::Truth(value) => Phrase(value.to_string(), Binding::Atom),
            Expr::Number(value) => {
                Phrase(value.to_string(), if *value < 0 { Binding::Product } else { Binding::Atom })
            }
            Expr::Is(slot, index) => self.is(*slot, *index, true),
            Expr::Value(slot, _) => Phrase(self.name(*slot), Binding::Atom),
            Expr::Not(inner) => match **inner {
                Expr::Is(slot, index) => self.is(slot, index, false),
                Expr::Not(_) => {
                    Phrase(format!("not {}", self.at_least(Binding::Not, inner)), Binding::Not)
                }
                _ => Phrase(format!("not {}", self.at_least(Binding::Sum, inner)), Binding::Not),
            },
            Expr::All(parts) => Phrase(joined(parts, " and "), Binding::And),
            Expr::Any(parts) => Phrase(joined(parts, " or "), Binding::Or),
            Expr::Compare(comparison, sides) => {
                let names = sides.iter().find_map(|side| self.names_of(side));
                let side = |side: &Expr| match names {
                    Some(domain) => format!("({})", self.value(side, domain)),
                    None => self.at_least(Binding::Sum, side),
                };
                Phrase::compared(sides.each_ref().map(side), *comparison, ["==", "!="])
            }
            Expr::Arithmetic(first, rest) => {
                rest.iter().fold(self.phrase(first), |left, (it, right)| {
                    left.then(*it, self.phrase(right), ["/", "%"])
                })
            }
            Expr::If(cases, otherwise) => Phrase(
                self.choice(cases, otherwise, |value| self.at_least(Binding::Or, value)),
                Binding::Choice,
            ),
            Expr::Named(definition) if self.trackers.is_some() || definition.is_shared_part() => {
                self.phrase(&definition.expr)
            }
            Expr::Named(definition) => {
                let mut met = self.definitions.borrow_mut();
                if !met.iter().any(|known| known.name == definition.name) {
                    met.push(definition.clone());
                }
                Phrase(spell(&definition.name), Binding::Atom)
            }
        }
    }
}

/// A name whose dots need no quotes before a further dot.
fn dotted(name: &str) -> String {
    let is_bare =
        |part: &str| spell(part) == part && !part.starts_with(|c: char| c.is_ascii_digit());
    if name.split('.').all(is_bare) { name.to_owned() } else { spell(name) }
}
