//! Events, arrays of them, and their aliases.

use std::ops::Bound;
use std::rc::Rc;

use itertools::Itertools;

use super::elements::{check_named, exactly, is_identifier, listed, parts, unknown};
use super::lists::event_items;
use super::scope::{Event, Scope};
use super::values::Value;
use super::{ACCEPTING, FORBIDDEN};
use crate::base::diagnostic::{Problem, ticked};
use crate::io::formats::tag::Tag;
use crate::io::formats::xml::Element;
use crate::model::{Name, Named};

/// One use of an event or a proposition, under its full name.
pub struct Label {
    pub name: Named,
    pub meaning: Option<(usize, bool)>,
}

/// Events, under what follows the name that stands for them: nothing, or indices.
type Meanings = Vec<(String, Vec<Rc<Event>>)>;

fn declared_twice(name: &Named) -> Problem {
    Problem::error(format!("{} is declared twice", ticked(&name.text))).at(&name.span, "again here")
}

impl<'a> Scope<'a> {
    /// These two are the same in every instance.
    pub fn declare_usual_propositions(&self) {
        for name in [ACCEPTING, FORBIDDEN] {
            let event = Rc::new(Event { name: name.into(), meaning: None });
            self.namespace.borrow_mut().events.insert(name.into(), vec![event]);
        }
    }

    /// `count` numbers the events of all instances.
    pub fn declare_events(&self, declaration: Element, count: &mut usize) -> Result<(), Problem> {
        check_named(declaration, &["RangeList"])?;
        let name = self.name_of(declaration)?;
        let controllable = match &*declaration.required("Kind")?.text {
            "CONTROLLABLE" => Some(true),
            "UNCONTROLLABLE" => Some(false),
            "PROPOSITION" => None,
            other => {
                return Err(Problem::error(format!("unknown kind of event {}", ticked(other)))
                    .at(&name.span, "here"));
            }
        };
        if let Some(first) = self.namespace.borrow().events.get(&name.text) {
            let is_harmless = controllable.is_none() && first.iter().all(|it| it.meaning.is_none());
            return if is_harmless { Ok(()) } else { Err(declared_twice(&name)) };
        }
        // Each event, after the arrays that it is in.
        let (mut chains, budget) = (vec![vec![name.text.clone()]], &self.shared.budget);
        self.namespace.borrow_mut().events.insert(name.text.clone(), Vec::new());
        for (range, depth) in listed(declaration, "RangeList").into_iter().zip(1_usize..) {
            let each = depth.saturating_mul(chains.len()).saturating_mul(8);
            let pay = |count: usize| budget.spend(count.saturating_mul(each), &name.span);
            let indices: Vec<Name> =
                self.evaluate(range)?.members(pay)?.iter().map(|it| it.index()).try_collect()?;
            let longer = |(chain, index): (&Vec<Name>, &Name)| {
                let last = format!("{}[{index}]", chain[chain.len() - 1]);
                budget.spend_on_name(&last, &name.span)?;
                Ok::<_, Problem>([&chain[..], &[last.into()]].concat())
            };
            chains = chains.iter().cartesian_product(&indices).map(longer).try_collect()?;
        }
        for chain in chains {
            let own = &chain[chain.len() - 1];
            if chain.len() > 1 && self.namespace.borrow().events.contains_key(own) {
                return Err(declared_twice(&Named::new(own.clone(), name.span)));
            }
            let meaning = controllable.map(|controllable| (*count, controllable));
            let event = Rc::new(Event { name: self.full_name(own, &name.span)?, meaning });
            *count += 1;
            for key in chain {
                self.namespace.borrow_mut().events.entry(key).or_default().push(event.clone());
            }
        }
        Ok(())
    }

    fn event_name(&self, identifier: Element) -> Result<Named, Problem> {
        let name = self.identifier(identifier)?;
        Ok(match self.constant(&name.text) {
            Some(Value::Symbol(text))
                if !self.namespace.borrow().events.contains_key(&name.text) =>
            {
                Named { text, ..name }
            }
            _ => name,
        })
    }

    pub fn events_called(&self, name: &Named) -> Result<Vec<Rc<Event>>, Problem> {
        let events = &self.namespace.borrow().events;
        let found = events.get(&name.text).ok_or_else(|| {
            Problem::error(format!("{} is not declared in the module", ticked(&name.text)))
                .at(&name.span, "used here")
                .suggest(&name.text, events.keys().take(10_000).map(|name| &**name))
        })?;
        self.shared.budget.spend(found.len(), &name.span).map(|()| found.clone())
    }

    pub fn labels_of(&self, identifier: Element) -> Result<Vec<Label>, Problem> {
        let name = self.event_name(identifier)?;
        let label = |event: Rc<Event>| Label {
            name: Named::new(event.name.clone(), name.span.clone()),
            meaning: event.meaning,
        };
        Ok(self.events_called(&name)?.into_iter().map(label).collect())
    }

    /// Those in every child of `parent` that is called `list`.
    pub fn labels(&self, parent: Element<'a>, list: &str) -> Result<Vec<Label>, Problem> {
        let items = self.expand(&listed(parent, list))?;
        items.iter().map(|(element, scope)| scope.labels_of(*element)).flatten_ok().collect()
    }

    /// What an alias or a parameter stands for. One name of an array keeps its indices.
    pub fn meanings(&self, expression: Element<'a>) -> Result<Meanings, Problem> {
        let (mut all, items) = (Vec::new(), self.expand(&event_items(expression))?);
        for (element, scope) in &items {
            all.extend(scope.events_called(&scope.event_name(*element)?)?);
        }
        let mut meanings = vec![(String::new(), all)];
        if is_identifier(&expression) {
            let (name, namespace) = (self.event_name(expression)?, self.namespace.borrow());
            let start = format!("{}[", name.text);
            let later =
                namespace.events.range::<str, _>((Bound::Included(&*start), Bound::Unbounded));
            for (key, events) in later.take_while(|(key, _)| key.starts_with(&start)) {
                self.shared.budget.spend(8 + events.len(), &name.span)?;
                meanings.push((key[name.text.len()..].into(), events.clone()));
            }
        }
        Ok(meanings)
    }

    pub fn bind_events(&self, name: &Named, meanings: Meanings) -> Result<(), Problem> {
        for (indices, events) in meanings {
            let key = format!("{}{indices}", name.text);
            self.shared.budget.spend_on_name(&key, &name.span)?;
            let first = self.namespace.borrow_mut().events.insert(key.into(), events);
            if first.is_some() && ![ACCEPTING, FORBIDDEN].contains(&&*name.text) {
                return Err(declared_twice(name));
            }
        }
        Ok(())
    }

    pub fn declare_alias(&self, alias: Element<'a>) -> Result<(), Problem> {
        let (name, expression) = match (alias.name(), alias.attribute("Name")) {
            ("EventAlias", Some(_)) => (alias.required("Name")?, exactly::<1>(alias)?[0]),
            ("EventAlias", None) => {
                let [name, expression] = exactly(alias)?;
                (self.identifier(name)?, expression)
            }
            _ => return Err(unknown(alias)),
        };
        let meanings = self.meanings(expression)?;
        // `a` stands for all the aliases `a[i]`.
        if parts(alias).next().is_some_and(|first| first.name() == "IndexedIdentifier") {
            for (end, _) in name.text.match_indices('[') {
                let events = &meanings[0].1;
                self.shared.budget.spend(events.len() + end, &name.span)?;
                let all = &mut self.namespace.borrow_mut().events;
                all.entry(name.text[..end].into()).or_default().extend(events.iter().cloned());
            }
        }
        self.bind_events(&name, meanings)
    }
}
