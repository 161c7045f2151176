//! Supremica's modules. Loops and instances are expanded first, so that a guard may name any
//! component. The variables get their homes last, once the user has picked the components.

mod budget;
mod effects;
mod elements;
mod events;
mod expressions;
mod graph;
mod holder;
mod instances;
mod lists;
mod marking;
mod nodes;
mod scope;
mod sharing;
mod values;
mod variables;
mod write;

use std::cell::OnceCell;
use std::sync::Arc;

use itertools::Itertools;

use super::Entry;
use super::tag::Tag;
use super::xml::{Document, Element};
use crate::base::diagnostic::{Diagnostics, Problem, Source, ticked};
use crate::model::build::draft::{RequirementDraft, VariableDraft};
use crate::model::{Kind, Name, Named};
use budget::Budget;
use instances::{Found, Instantiator, MAX_FILES, Open, Storage};
use marking::Marking;
use scope::{Components, Scope, Shared};
pub use sharing::share_variables;
pub use write::write;

const ACCEPTING: &str = ":accepting";
const FORBIDDEN: &str = ":forbidden";

/// It belongs to no automaton yet.
pub struct Variable {
    draft: VariableDraft,
    /// On its initial, marked and forbidden values.
    rules: Vec<RequirementDraft>,
}

#[derive(Default)]
pub struct Module {
    pub entries: Vec<Entry>,
    pub variables: Vec<Variable>,
    /// The constants that `overrides` can set.
    pub params: Vec<Name>,
}

/// `accepting` is the proposition that the user chose as the marking, and `open` reads the module
/// of an instance.
pub fn read(
    source: &Arc<Source>,
    accepting: Option<&str>,
    overrides: &[(String, i64)],
    open: Open,
    warnings: &mut Diagnostics,
) -> Result<Module, Problem> {
    let document = Document::parse(source)?;
    let sources = (0..MAX_FILES).map(|_| OnceCell::new()).collect_vec();
    let documents = (0..MAX_FILES).map(|_| OnceCell::new()).collect_vec();
    let budget = Budget::for_file_of(source.text.len());
    let shared = Shared { budget, components: OnceCell::new(), symbols: Default::default() };
    let (top, storage) =
        (Scope::top(&shared), Storage { sources: &sources, documents: &documents });
    let mut instantiator = Instantiator::new(storage, open, overrides);
    instantiator.add_top(document.root(), &top)?;
    let mut found = instantiator.found;
    found.warnings.0.drain(..).for_each(|warning| warnings.push(warning));

    let components = components(&found)?;
    shared.components.get_or_init(|| components);

    let marking = choose_marking(&found, &top, accepting, warnings)?;
    let variables = found.variables.iter().map(|(name, it)| variables::read(name, it, &marking));
    let (variables, mut entries) = (variables.try_collect()?, Vec::new());
    for (name, placed) in found.automata {
        let span = name.span.clone();
        entries.push(match kind_of(placed.0) {
            Ok(kind) => {
                let mut warnings = Diagnostics::default();
                let automaton = graph::read(
                    name.clone(),
                    &placed,
                    &marking,
                    &found.unobservable,
                    &mut warnings,
                );
                Entry { warnings, ..Entry::new(name, kind, automaton) }
            }
            Err(problem) => Entry::of_unknown_kind(name, problem),
        });
        // Running out of steps is no one component's fault. Faults are slow to describe.
        let is_faulty = entries.last().is_some_and(|entry| entry.automaton.is_err());
        shared.budget.spend(if is_faulty { 2_000 } else { 0 }, &span)?;
    }
    Ok(Module { entries, variables, params: found.params })
}

fn components(found: &Found) -> Result<Components, Problem> {
    let mut components = Components::default();
    for (name, (component, _)) in &found.automata {
        let graphs = component.children_named("Graph");
        let nodes = graphs.flat_map(|graph| elements::listed(graph, "NodeList"));
        let states = nodes.filter(|node| node.name() == "SimpleNode");
        let states = states.filter_map(|state| state.attribute("Name").map(Name::from));
        components.automata.insert(name.text.clone(), states.collect());
    }
    for (Named { text, span }, placed) in &found.variables {
        let first = components.variables.insert(text.clone(), variables::domain(placed)?);
        if first.is_some() || components.automata.contains_key(text) {
            let message = format!("two components are named {}", ticked(text));
            return Err(Problem::error(message).at(span, "this variable is one of them"));
        }
    }
    Ok(components)
}

fn choose_marking(
    found: &Found,
    top: &Scope,
    accepting: Option<&str>,
    warnings: &mut Diagnostics,
) -> Result<Marking, Problem> {
    let mut used = found.automata.iter().flat_map(|(_, it)| graph::propositions(it)).collect_vec();
    for (_, variable) in &found.variables {
        used.extend(variables::markings(variable)?.into_iter().map(|(name, _)| name));
    }
    let used = used.into_iter().unique_by(|label| label.text.clone()).collect_vec();
    let is_proposition = |name: &str| {
        let namespace = top.namespace.borrow();
        let mut declared = namespace.events.get(name).into_iter().flatten();
        used.iter().any(|label| *label.text == *name)
            || declared.any(|event| event.meaning.is_none() && *event.name == *name)
    };
    Marking::choose(accepting, &used, is_proposition, warnings)
}

fn kind_of(component: Element) -> Result<Option<Kind>, Problem> {
    match &*component.required("Kind")?.text {
        "PLANT" => Ok(Some(Kind::Plant)),
        "SPEC" => Ok(Some(Kind::Spec)),
        "SUPERVISOR" => Ok(Some(Kind::Supervisor)),
        "PROPERTY" => Ok(None),
        other => Err(Problem::error(format!("unknown kind of component {}", ticked(other)))
            .at(&component.span(), "here")),
    }
}
