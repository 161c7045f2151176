//! The XML of IDES (`.xmd`), which Nadzoru writes too.

mod write;

use std::sync::Arc;

use super::by_id::{AutomatonById, EventFlags, StateFlags};
use super::tag::Tag;
use super::xml::{Document, Element};
use super::{draft_named_after, unsupported};
use crate::base::diagnostic::{Problem, Source, ticked};
use crate::model::Named;
use crate::model::build::draft::AutomatonDraft;

pub use write::write;

pub fn read(source: &Arc<Source>) -> Result<AutomatonDraft, Problem> {
    let bare = without_layout(source);
    let source = bare.as_ref().unwrap_or(source);
    let document = Document::parse(source)?;
    let data = data_of(document.root())?;
    expect_only(data, &["state", "event", "transition"])?;
    let mut draft = draft_named_after(source);
    draft.name.span = document.root().span();
    let mut automaton = AutomatonById::new(draft);
    for state in data.children_named("state") {
        let [initial, marked] = properties(state, ["initial", "marked"])?;
        let flags = StateFlags { initial, marked, forbidden: false };
        automaton.add_state(state.required("id")?.text, name_of(state), flags)?;
    }
    for event in data.children_named("event") {
        let [controllable, observable] = properties(event, ["controllable", "observable"])?;
        let flags = EventFlags { controllable, observable };
        automaton.add_event(event.required("id")?.text, name_of(event), flags)?;
    }
    for transition in data.children_named("transition") {
        let span = transition.span();
        if transition.attribute_names().any(|name| name.starts_with("prob")) {
            return Err(unsupported("probabilities", &span));
        }
        expect_attributes(transition, &["id", "source", "target", "event"])?;
        expect_only(transition, &[])?;
        if transition.attribute("event").is_none_or(str::is_empty) {
            return Err(unsupported("nondeterministic automata, with epsilon transitions,", &span));
        }
        let [source, event, target] =
            ["source", "event", "target"].map(|id| transition.required(id));
        automaton.add_transition([source?, event?, target?], span)?;
    }
    automaton.finish()
}

/// The file with its closing `meta` sections cut off. Nadzoru writes `r=20` there, which is not XML.
fn without_layout(source: &Source) -> Option<Arc<Source>> {
    let (start, rest) = source.text.rsplit_once("</data>")?;
    let layout = rest.trim().strip_suffix("</model>")?.trim_end();
    (layout.starts_with("<meta") && layout.ends_with("</meta>"))
        .then(|| Source::new(&source.path, format!("{start}</data>\n</model>")))
}

fn data_of(model: Element) -> Result<Element, Problem> {
    let kind = model.required("type")?;
    if !kind.text.eq_ignore_ascii_case("FSA") {
        return Err(Problem::error(format!(
            "this is an IDES model of type {}, which suploc does not read",
            ticked(&kind.text)
        ))
        .at(&kind.span, "only the type `FSA` is an automaton")
        .help("save each automaton of it as a model of its own"));
    }
    expect_only(model, &["data", "meta"])?;
    let mut sections = model.children_named("data");
    match (sections.next(), sections.next()) {
        (Some(data), None) => Ok(data),
        (_, second) => Err(Problem::error("an IDES model needs one `data` element")
            .at(&second.unwrap_or(model).span(), "here")),
    }
}

fn expect_only(parent: Element, names: &[&str]) -> Result<(), Problem> {
    match parent.children().find(|child| !names.contains(&child.name())) {
        Some(other) if other.name().starts_with("prob") => {
            Err(unsupported("probabilities", &other.span()))
        }
        Some(other) => Err(Problem::error(format!(
            "{} has no element {}",
            ticked(parent.name()),
            ticked(other.name())
        ))
        .at(&other.span(), "suploc does not know what this means")
        .suggest(other.name(), names.iter().copied())),
        None => Ok(()),
    }
}

fn expect_attributes(element: Element, names: &[&str]) -> Result<(), Problem> {
    match element.attribute_names().find(|name| !names.contains(name)) {
        Some(name) => Err(Problem::error(format!(
            "{} has no attribute {}",
            ticked(element.name()),
            ticked(name)
        ))
        .at(&element.span(), "suploc does not know what this means")
        .suggest(name, names.iter().copied())),
        None => Ok(()),
    }
}

/// IDES states a property by an empty element, and Nadzoru 2 by an attribute. Anything else is
/// refused, as a misspelt property would silently be false.
fn properties(item: Element, names: [&str; 2]) -> Result<[bool; 2], Problem> {
    expect_only(item, &["name", "properties"])?;
    expect_attributes(item, &["id", "name", "x", "y", names[0], names[1]])?;
    let lists = || item.children_named("properties");
    lists().try_for_each(|list| expect_only(list, &names))?;
    let [first, second] = names.map(|name| match lists().find_map(|list| list.child(name)) {
        Some(property) if matches!(&*property.text().to_lowercase(), "" | "true") => Ok(true),
        Some(property) => Err(Problem::error(format!("{} must be empty", ticked(name)))
            .at(&property.span(), "it holds by being there")),
        None => item.flag(name, false),
    });
    Ok([first?, second?])
}

fn name_of(item: Element) -> Named {
    match item.child("name") {
        Some(name) => Named::new(name.text(), name.span()),
        None => Named::new(item.attribute("name").unwrap_or(""), item.span()),
    }
}
