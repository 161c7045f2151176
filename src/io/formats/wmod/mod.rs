//! Supremica's modules. An element that is neither understood nor layout is refused.

mod marking;
mod write;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use itertools::Itertools;
use marking::Marking;
pub use write::write;

use super::tag::Tag;
use super::xml::{Document, Element};
use super::{Entry, new_draft, require_initial, set_initial, unsupported, warn_of_unobservable};
use crate::base::diagnostic::{Diagnostics, Problem, Source, ticked};
use crate::model::draft::{AutomatonDraft, EventHint, Named};
use crate::model::{Kind, Name};

const ACCEPTING: &str = ":accepting";
const FORBIDDEN: &str = ":forbidden";

/// For each event, its place in the list and whether it is controllable; `None` for a proposition.
type Declarations = HashMap<Name, Option<(usize, bool)>>;

/// The children of `parent`, which must all be among `expected`, layout aside.
fn children<'a>(parent: Element<'a>, expected: &[&str]) -> Result<Vec<Element<'a>>, Problem> {
    let is_decoration = |child: &Element| {
        let name = child.name();
        name.ends_with("Geometry")
            || matches!(name, "Comment" | "AttributeMap")
            || (child.children().next().is_none()
                && (name.ends_with("AliasList") || name == "GuardActionBlock"))
    };
    let known = |child: Element<'a>| {
        if expected.contains(&child.name()) { Ok(child) } else { Err(refusal(child)) }
    };
    parent.children().filter(|child| !is_decoration(child)).map(known).collect()
}

fn refusal(element: Element) -> Problem {
    let feature = match element.name() {
        "VariableComponent" => "variables",
        "GuardActionBlock" | "Conditional" | "ConditionalComponent" => "guards and actions",
        "Instance" => "module instances",
        "GroupNode" => "group nodes",
        "ConstantAliasList" | "EventAliasList" => "aliases and module parameters",
        "RangeList" | "IndexedIdentifier" | "QualifiedIdentifier" => "indexed and qualified names",
        name if name.starts_with("Foreach") => "foreach loops",
        name => &format!("{} elements", ticked(name)),
    };
    unsupported(feature, &element.span())
}

/// The items of every child of `parent` that is called `list`.
fn items<'a>(parent: Element<'a>, list: &str, item: &str) -> Result<Vec<Element<'a>>, Problem> {
    parent.children_named(list).map(|list| children(list, &[item])).flatten_ok().collect()
}

fn labels(parent: Element, list: &str) -> Result<Vec<Named>, Problem> {
    items(parent, list, "SimpleIdentifier")?
        .into_iter()
        .map(|label| label.required("Name"))
        .collect()
}

/// A name is an attribute, or in newer files a child.
fn name_of(element: Element) -> Result<Named, Problem> {
    element.child("SimpleIdentifier").unwrap_or(element).required("Name")
}

/// `accepting` is the proposition that the user chose as the marking.
pub fn read(
    source: &Arc<Source>,
    accepting: Option<&str>,
    warnings: &mut Diagnostics,
) -> Result<Vec<Entry>, Problem> {
    let document = Document::parse(source)?;
    let module = document.root();
    let components = items(module, "ComponentList", "SimpleComponent")?;
    children(module, &["EventDeclList", "ComponentList"])?;
    let declarations = declarations(module, warnings)?;
    let is_proposition = |name: &str| declarations.get(name) == Some(&None);
    let used = (components.iter().flat_map(|&component| state_and_blocked_labels(component)))
        .filter(|label| is_proposition(&label.text))
        .unique_by(|label| label.text.clone())
        .collect_vec();
    let marking = Marking::choose(accepting, &used, is_proposition, warnings)?;
    let entry = |component: Element| {
        let name = name_of(component)?;
        Ok(match kind_of(component) {
            Ok(kind) => {
                let mut warnings = Diagnostics::default();
                let automaton =
                    read_graph(component, name.clone(), &declarations, &marking, &mut warnings);
                Entry { warnings, ..Entry::new(name, kind, automaton) }
            }
            Err(problem) => Entry::of_unknown_kind(name, problem),
        })
    };
    components.into_iter().map(entry).collect()
}

/// The labels that may be markings. A fault among them is reported when the graph is read.
fn state_and_blocked_labels(component: Element) -> Vec<Named> {
    let Some(graph) = component.child("Graph") else { return Vec::new() };
    let nodes = graph.children_named("NodeList").flat_map(Element::children);
    let on_states = nodes.flat_map(|node| labels(node, "EventList").unwrap_or_default());
    let blocked = labels(graph, "LabelBlock").unwrap_or_default();
    on_states.chain(blocked.into_iter().filter(|label| &*label.text == ACCEPTING)).collect()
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

fn declarations(module: Element, warnings: &mut Diagnostics) -> Result<Declarations, Problem> {
    let mut declarations = Declarations::from([(ACCEPTING.into(), None), (FORBIDDEN.into(), None)]);
    let mut unobservable = None;
    for (place, declaration) in items(module, "EventDeclList", "EventDecl")?.into_iter().enumerate()
    {
        children(declaration, &["SimpleIdentifier"])?;
        let name = name_of(declaration)?;
        let meaning = match &*declaration.required("Kind")?.text {
            "CONTROLLABLE" => Some((place, true)),
            "UNCONTROLLABLE" => Some((place, false)),
            "PROPOSITION" => None,
            other => {
                return Err(Problem::error(format!("unknown kind of event {}", ticked(other)))
                    .at(&name.span, "here"));
            }
        };
        if !declaration.flag("Observable", true)? {
            unobservable.get_or_insert(name.clone());
        }
        if declarations
            .insert(name.text.clone(), meaning)
            .is_some_and(|first| first.is_some() || meaning.is_some())
        {
            return Err(Problem::error(format!("{} is declared twice", ticked(&name.text)))
                .at(&name.span, "again here"));
        }
    }
    unobservable.inspect(|event| warn_of_unobservable(event, warnings));
    Ok(declarations)
}

fn read_graph(
    component: Element,
    name: Named,
    declarations: &Declarations,
    marking: &Marking,
    warnings: &mut Diagnostics,
) -> Result<AutomatonDraft, Problem> {
    children(component, &["SimpleIdentifier", "Graph"])?;
    let Ok(graph) = component.children_named("Graph").exactly_one() else {
        return Err(Problem::error("a component needs one `Graph`").at(&component.span(), "here"));
    };
    children(graph, &["LabelBlock", "NodeList", "EdgeList"])?;
    let meaning = |label: &Named| {
        let undeclared = || {
            Problem::error(format!("{} is not declared in the module", ticked(&label.text)))
                .at(&label.span, "used here")
                .suggest(&label.text, declarations.keys().map(|name| &**name).sorted())
        };
        declarations.get(&label.text).copied().ok_or_else(undeclared)
    };
    let mut automaton = new_draft(name);
    let mut events = BTreeMap::new();
    let mut mentions_accepting = false;
    for label in labels(graph, "LabelBlock")? {
        mentions_accepting |= label.text == marking.proposition;
        events.extend(meaning(&label)?.map(|event| (event, label)));
    }
    let mut blocked = events.clone();
    let mut states: HashMap<Name, Named> = HashMap::new();
    for node in items(graph, "NodeList", "SimpleNode")? {
        children(node, &["EventList"])?;
        let state = node.required("Name")?;
        if let Some(first) = states.insert(state.text.clone(), state.clone()) {
            return Err(Problem::error(format!("two states are named {}", ticked(&state.text)))
                .at(&state.span, "the second")
                .at(&first.span, "the first"));
        }
        if node.flag("Initial", false)? {
            set_initial(&mut automaton, state.clone())?;
        }
        for label in labels(node, "EventList")? {
            if meaning(&label)?.is_some() {
                return Err(Problem::error(format!(
                    "{} is an event, not a proposition",
                    ticked(&label.text)
                ))
                .at(&label.span, "a state has it here"));
            } else if &*label.text == FORBIDDEN {
                automaton.forbidden.push(state.clone());
            } else if marking.marks(&label)? {
                automaton.marked.push(state.clone());
            }
        }
    }
    automaton.marks_all = automaton.marked.is_empty() && !mentions_accepting;
    for edge in items(graph, "EdgeList", "Edge")? {
        children(edge, &["LabelBlock"])?;
        let end = |attribute| {
            let state = edge.required(attribute)?;
            let unknown = || {
                Problem::error(format!("there is no state {}", ticked(&state.text)))
                    .at(&edge.span(), "used here")
            };
            states.get(&state.text).cloned().ok_or_else(unknown)
        };
        let edge_labels = labels(edge, "LabelBlock")?;
        if edge_labels.is_empty() {
            return Err(Problem::error("this edge has no event").at(&edge.span(), "here"));
        }
        for label in edge_labels {
            let event = meaning(&label)?
                .ok_or_else(|| unsupported("propositions on edges", &label.span))?;
            if let Some(listed) = blocked.remove(&event) {
                warnings.push(
                    Problem::warning(format!(
                        "{} is both blocked and on an edge in {}",
                        ticked(&label.text),
                        ticked(&automaton.name.text)
                    ))
                    .at(&listed.span, "blocked here")
                    .at(&label.span, "but this edge allows it, and the edge counts")
                    .help("remove it from the blocked list, or from the edges"),
                );
            }
            events.entry(event).or_insert_with(|| label.clone());
            automaton.add_transition(end("Source")?, label, end("Target")?, edge.span());
        }
    }
    automaton.hints = events
        .into_iter()
        .map(|((_, controllable), event)| EventHint { event, controllable: Some(controllable) })
        .collect();
    require_initial(&mut automaton, !states.is_empty())?;
    Ok(automaton)
}
