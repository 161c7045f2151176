//! Supremica's older `.xml` files of plain automata.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::xml::{self, Element};
use super::{Entry, new_draft, require_initial, set_initial, unsupported, warn_of_unobservable};
use crate::diagnostic::{Diagnostics, Problem, Source};
use crate::model::draft::{AutomatonDraft, EventHint, Named};
use crate::model::{Kind, Name};

const LAYOUT: [&str; 4] = ["Layout", "Execution", "Animations", "UserInterface"];

fn expect_only<'a>(
    parent: &'a Element,
    names: &[&str],
) -> Result<impl Iterator<Item = &'a Element> + use<'a>, Problem> {
    let meaningful = parent.children.iter().filter(|child| !LAYOUT.contains(&&*child.name));
    match meaningful.clone().find(|child| !names.contains(&&*child.name)) {
        Some(other) => Err(unsupported(&format!("`{}` elements", other.name), &other.span)),
        None => Ok(meaningful),
    }
}

/// A misspelt flag would silently take its default.
fn expect_attributes(element: &Element, known: &str) -> Result<(), Problem> {
    match element.attributes.iter().find(|(name, _)| !known.split(' ').any(|known| known == name)) {
        Some((name, _)) => {
            Err(Problem::error(format!("`{}` has no attribute `{name}`", element.name))
                .at(&element.span, "here")
                .suggest(name, known.split(' ')))
        }
        None => Ok(()),
    }
}

pub fn read(source: &Arc<Source>, warnings: &mut Diagnostics) -> Result<Vec<Entry>, Problem> {
    let root = xml::parse(source)?;
    let mut unobservable = None;
    let mut entries = Vec::new();
    for element in expect_only(&root, &["Automaton"])? {
        let name = element.required("name")?;
        let kind = match element.required("type")?.text.to_ascii_lowercase().as_str() {
            "plant" => Some(Kind::Plant),
            "specification" | "spec" => Some(Kind::Spec),
            "supervisor" => Some(Kind::Supervisor),
            "property" => None,
            other => {
                return Err(unsupported(&format!("automata of type `{other}`"), &element.span));
            }
        };
        entries.push(Entry {
            automaton: read_automaton(element, name.clone(), &mut unobservable),
            name,
            kind,
        });
    }
    unobservable.inspect(|event| warn_of_unobservable(event, warnings));
    Ok(entries)
}

/// Names by their `id`.
#[derive(Default)]
struct Table(HashMap<Name, Named>);

impl Table {
    fn define(&mut self, element: &Element, name: &Named) -> Result<(), Problem> {
        match self.0.insert(element.required("id")?.text, name.clone()) {
            Some(first) => Err(Problem::error("this id is used twice")
                .at(&name.span, "again here")
                .at(&first.span, "first here")),
            None => Ok(()),
        }
    }

    fn get(&self, element: &Element, attribute: &str) -> Result<Named, Problem> {
        let id = element.required(attribute)?;
        let unknown = || {
            Problem::error(format!("nothing has the id `{}`", id.text))
                .at(&id.span, format!("named as `{attribute}` here"))
        };
        self.0.get(&id.text).cloned().ok_or_else(unknown)
    }
}

fn read_automaton(
    element: &Element,
    name: Named,
    unobservable: &mut Option<Named>,
) -> Result<AutomatonDraft, Problem> {
    let sections: Vec<_> = expect_only(element, &["Events", "States", "Transitions"])?.collect();
    let items = |list: &str, item: &str| -> Result<Vec<&Element>, Problem> {
        let lists = sections
            .iter()
            .filter(|section| section.name == list)
            .map(|section| expect_only(section, &[item]));
        Ok(lists.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    };
    let mut automaton = new_draft(name);
    let (mut events, mut states) = (Table::default(), Table::default());
    for event in items("Events", "Event")? {
        expect_attributes(
            event,
            "id label controllable observable prioritized immediate epsilon operatorIncrease operatorReset",
        )?;
        let label = event.required("label").or_else(|_| event.required("id"))?;
        if !event.flag("prioritized", true)?
            || event.flag("epsilon", false)?
            || event.flag("immediate", false)?
        {
            return Err(unsupported("unprioritized, immediate and epsilon events", &event.span));
        } else if !event.flag("observable", true)? {
            unobservable.get_or_insert(label.clone());
        }
        events.define(event, &label)?;
        automaton.hints.push(EventHint {
            event: label,
            controllable: Some(event.flag("controllable", true)?),
        });
    }
    let mut names = HashSet::new();
    for state in items("States", "State")? {
        expect_attributes(state, "id name initial accepting mutuallyaccepting forbidden cost")?;
        let mut name = state.required("name").or_else(|_| state.required("id"))?;
        // The id tells states apart, and names may repeat.
        while !names.insert(name.text.clone()) {
            name.text = format!("{}#{}", name.text, state.required("id")?.text).into();
        }
        states.define(state, &name)?;
        if state.flag("initial", false)? {
            set_initial(&mut automaton, name.clone())?;
        }
        automaton.marked.extend(state.flag("accepting", false)?.then(|| name.clone()));
        automaton.forbidden.extend(state.flag("forbidden", false)?.then_some(name));
    }
    for transition in items("Transitions", "Transition")? {
        if transition.attribute("probability").is_some() {
            return Err(unsupported("probabilities", &transition.span));
        }
        let (source, target) = (states.get(transition, "source")?, states.get(transition, "dest")?);
        automaton.add_transition(
            source,
            events.get(transition, "event")?,
            target,
            transition.span.clone(),
        );
    }
    require_initial(&mut automaton, !states.0.is_empty())?;
    Ok(automaton)
}
