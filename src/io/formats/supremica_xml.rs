//! Supremica's older `.xml` files of plain automata.

use std::sync::Arc;

use itertools::Itertools;

use super::by_id::{AutomatonById, EventFlags, StateFlags};
use super::tag::Tag;
use super::xml::{Document, Element};
use super::{Entry, new_draft, unsupported};
use crate::base::diagnostic::{Problem, Source, ticked};
use crate::model::build::draft::AutomatonDraft;
use crate::model::{Kind, Named};

const LAYOUT: [&str; 4] = ["Layout", "Execution", "Animations", "UserInterface"];

fn expect_only<'a>(parent: Element<'a>, names: &[&str]) -> Result<Vec<Element<'a>>, Problem> {
    let known = |child: Element<'a>| match names.contains(&child.name()) {
        true => Ok(child),
        false => Err(unsupported(&format!("{} elements", ticked(child.name())), &child.span())),
    };
    parent.children().filter(|child| !LAYOUT.contains(&child.name())).map(known).collect()
}

/// A misspelt flag would silently take its default.
fn expect_attributes(element: Element, known: &str) -> Result<(), Problem> {
    match element.attribute_names().find(|name| !known.split(' ').contains(name)) {
        Some(name) => Err(Problem::error(format!(
            "{} has no attribute {}",
            ticked(element.name()),
            ticked(name)
        ))
        .at(&element.span(), "here")
        .suggest(name, known.split(' '))),
        None => Ok(()),
    }
}

pub fn read(source: &Arc<Source>) -> Result<Vec<Entry>, Problem> {
    let document = Document::parse(source)?;

    let mut entries = Vec::new();
    for element in expect_only(document.root(), &["Automaton"])? {
        let name = element.required("name")?;
        entries.push(match kind_of(element) {
            Ok(kind) => Entry::new(name.clone(), kind, read_automaton(element, name)),
            Err(problem) => Entry::of_unknown_kind(name, problem),
        });
    }
    Ok(entries)
}

fn kind_of(automaton: Element) -> Result<Option<Kind>, Problem> {
    match automaton.required("type")?.text.to_ascii_lowercase().as_str() {
        "plant" => Ok(Some(Kind::Plant)),
        "specification" | "spec" => Ok(Some(Kind::Spec)),
        "supervisor" => Ok(Some(Kind::Supervisor)),
        "property" => Ok(None),
        other => {
            Err(unsupported(&format!("automata of type {}", ticked(other)), &automaton.span()))
        }
    }
}

fn read_automaton(element: Element, name: Named) -> Result<AutomatonDraft, Problem> {
    expect_only(element, &["Events", "States", "Transitions"])?;
    let items = |list, item| -> Result<Vec<Element>, Problem> {
        element.children_named(list).map(|list| expect_only(list, &[item])).flatten_ok().collect()
    };
    let mut automaton = AutomatonById::new(new_draft(name));
    for event in items("Events", "Event")? {
        expect_attributes(
            event,
            "id label controllable observable prioritized immediate epsilon operatorIncrease operatorReset",
        )?;
        if !event.flag("prioritized", true)?
            || event.flag("epsilon", false)?
            || event.flag("immediate", false)?
        {
            return Err(unsupported("unprioritized, immediate and epsilon events", &event.span()));
        }
        let id = event.required("id")?;
        let flags = EventFlags {
            controllable: event.flag("controllable", true)?,
            observable: event.flag("observable", true)?,
        };
        automaton.add_event(id.text.clone(), event.required("label").unwrap_or(id), flags)?;
    }
    for state in items("States", "State")? {
        expect_attributes(state, "id name initial accepting mutuallyaccepting forbidden cost")?;
        let id = state.required("id")?;
        let flags = StateFlags {
            initial: state.flag("initial", false)?,
            marked: state.flag("accepting", false)?,
            forbidden: state.flag("forbidden", false)?,
        };
        automaton.add_state(id.text.clone(), state.required("name").unwrap_or(id), flags)?;
    }
    for transition in items("Transitions", "Transition")? {
        if transition.attribute("probability").is_some() {
            return Err(unsupported("probabilities", &transition.span()));
        }
        let [source, event, target] = ["source", "event", "dest"].map(|id| transition.required(id));
        automaton.add_transition([source?, event?, target?], transition.span())?;
    }
    automaton.finish()
}
