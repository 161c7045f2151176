//! Where a CIF model declares and uses each name, in every instance. It is for editors.

use super::instances::{ScopeId, Scopes, Symbol};
use crate::base::diagnostic::Span;
use crate::io::cif::syntax::{
    Action, Anchor, Demand, Expression, Item, Reference, Shape, Type, Update,
};
use crate::model::Named;
use crate::model::build::mention::{Mention, SymbolKind};

struct Walker<'s, 'a> {
    scopes: &'s Scopes<'a>,
    scope: ScopeId,
    found: Vec<Mention>,
}

impl Walker<'_, '_> {
    fn add(&mut self, home: ScopeId, word: &str, span: &Span, declares: bool) {
        let home = &self.scopes.all[home];
        let kind = match home.symbols.get(word).map(|it| it.0) {
            None => return,
            Some(Symbol::Scope(_) | Symbol::Instance(_)) => SymbolKind::Automaton,
            Some(Symbol::Definition(_) | Symbol::Function(_)) => SymbolKind::Template,
            Some(Symbol::Argument(..) | Symbol::Enumeration(_) | Symbol::Type(_)) => {
                SymbolKind::Constant
            }
            Some(Symbol::Event(_)) => SymbolKind::Event,
            Some(Symbol::Variable(_)) => SymbolKind::Variable,
            Some(Symbol::Literal(..)) => SymbolKind::Value,
            Some(Symbol::Location(_)) => SymbolKind::State,
        };
        self.found.push(Mention { kind, name: home.absolute(word), span: span.clone(), declares });
    }

    fn reference(&mut self, reference: &Reference) {
        let (mut home, mut end) = (self.scopes.start_of(self.scope, reference), 0);
        for word in reference.path.split('.') {
            let Some(scope) = home else { return };
            self.add(scope, word, &reference.span, false);
            end += word.len() + 1;
            let so_far = Reference {
                anchor: reference.anchor,
                path: reference.path[..end - 1].into(),
                span: reference.span.clone(),
            };
            home = self
                .scopes
                .find(self.scope, &so_far)
                .and_then(|it| if let Symbol::Scope(inner) = it.1 { Some(inner) } else { None });
        }
    }

    fn word(&mut self, name: &Named) {
        self.reference(&Reference {
            anchor: Anchor::Nearest,
            path: name.text.clone(),
            span: name.span.clone(),
        });
    }

    fn expressions<'e>(&mut self, all: impl IntoIterator<Item = &'e Expression>) {
        let mut pending = Vec::from_iter(all);
        while let Some(expression) = pending.pop() {
            match &expression.shape {
                Shape::Truth(_)
                | Shape::Number(_)
                | Shape::Real(_)
                | Shape::Text(_)
                | Shape::Received => {}
                Shape::Reference(name) => self.reference(name),
                Shape::Not(inner) | Shape::Minus(inner) => pending.push(inner),
                Shape::Chain(first, rest) => {
                    pending.extend(rest.iter().map(|it| &it.1).chain([&**first]))
                }
                Shape::If(cases, last) => pending.extend(
                    cases.iter().flat_map(|it| it.0.iter().chain([&it.1])).chain([&**last]),
                ),
                Shape::Switch(subject, cases, last) => pending.extend(
                    cases
                        .iter()
                        .flat_map(|it| [&it.0, &it.1])
                        .chain(last.as_deref())
                        .chain([&**subject]),
                ),
                Shape::Collection(_, parts) | Shape::Call(_, parts) => pending.extend(parts),
                Shape::Index(parts) => pending.extend(&**parts),
            }
        }
    }

    fn data_type(&mut self, data_type: &Type) {
        match data_type {
            Type::Range(ends) => self.expressions(&**ends),
            Type::Named(name) => self.reference(name),
            Type::Bool | Type::Other(_) => {}
        }
    }

    fn updates(&mut self, updates: &[Update]) {
        for update in updates {
            match update {
                Update::Assign(target, value) => self.expressions([target, value]),
                Update::If(cases, last) => {
                    self.expressions(cases.iter().flat_map(|it| &it.0));
                    cases.iter().map(|it| &it.1).chain([last]).for_each(|it| self.updates(it));
                }
            }
        }
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Instance(it) => {
                self.reference(&it.definition);
                self.expressions(&it.arguments);
            }
            Item::Variable(it) => {
                self.data_type(&it.data_type);
                self.expressions(it.values.iter().flatten());
            }
            Item::Type(_, it) => self.data_type(it),
            Item::Equation(name, value) => {
                self.word(name);
                self.expressions([value]);
            }
            Item::Initial(all, _) | Item::Marked(all, _) => self.expressions(all),
            Item::Invariant(it) => {
                self.expressions([&it.condition]);
                if let Demand::NeededBy(events) | Demand::Disables(events) = &it.demand {
                    events.iter().for_each(|it| self.reference(it));
                }
            }
            Item::Alphabet(events) | Item::Monitor(events) => {
                events.iter().for_each(|it| self.reference(it))
            }
            Item::Edge(it) => {
                it.actions.iter().for_each(|it| self.reference(&it.0));
                let sent = it.actions.iter().filter_map(|it| {
                    if let Action::Send(value) = &it.1 { value.as_ref() } else { None }
                });
                self.expressions(sent.chain(&it.guards));
                self.updates(&it.updates);
                it.target.iter().for_each(|it| self.word(it));
            }
            _ => {}
        }
    }
}

pub fn mentions(scopes: &Scopes) -> Vec<Mention> {
    let mut walker = Walker { scopes, scope: 0, found: Vec::new() };
    for &scope in &scopes.order {
        walker.scope = scope;
        scopes.all[scope]
            .symbols
            .iter()
            .for_each(|(word, (_, span))| walker.add(scope, word, span, true));
        scopes.all[scope].placed_items().for_each(|(_, item)| walker.item(item));
    }
    walker.found
}
