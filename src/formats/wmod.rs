//! Supremica's modules. An element that is neither understood nor layout is refused.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use itertools::Itertools;
use quick_xml::escape::escape;

use super::export::Prepared;
use super::xml::{self, Element};
use super::{Entry, new_draft, require_initial, set_initial, unsupported, warn_of_unobservable};
use crate::automaton::{EventSet, StateId};
use crate::diagnostic::{Diagnostics, Problem, Source};
use crate::model::draft::{AutomatonDraft, EventHint, Named};
use crate::model::{Kind, Model, Name};

const ACCEPTING: &str = ":accepting";
const FORBIDDEN: &str = ":forbidden";

/// For each event, its place in the list and whether it is controllable; `None` for a proposition.
type Declarations = HashMap<Name, Option<(usize, bool)>>;

/// The children of `parent`, which must all be among `expected`, layout aside.
fn children<'a>(parent: &'a Element, expected: &[&str]) -> Result<Vec<&'a Element>, Problem> {
    let is_decoration = |child: &&Element| {
        child.name.ends_with("Geometry")
            || matches!(&*child.name, "Comment" | "AttributeMap")
            || (child.children.is_empty()
                && (child.name.ends_with("AliasList") || child.name == "GuardActionBlock"))
    };
    let known = |child: &'a Element| {
        if expected.contains(&&*child.name) { Ok(child) } else { Err(refusal(child)) }
    };
    parent.children.iter().filter(|child| !is_decoration(child)).map(known).collect()
}

fn refusal(element: &Element) -> Problem {
    let feature = match &*element.name {
        "VariableComponent" => "variables",
        "GuardActionBlock" | "Conditional" | "ConditionalComponent" => "guards and actions",
        "Instance" => "module instances",
        "GroupNode" => "group nodes",
        "ConstantAliasList" | "EventAliasList" => "aliases and module parameters",
        "RangeList" | "IndexedIdentifier" | "QualifiedIdentifier" => "indexed and qualified names",
        name if name.starts_with("Foreach") => "foreach loops",
        name => &format!("`{name}` elements"),
    };
    unsupported(feature, &element.span)
}

/// The items of every child of `parent` that is called `list`.
fn items<'a>(parent: &'a Element, list: &str, item: &str) -> Result<Vec<&'a Element>, Problem> {
    parent
        .children
        .iter()
        .filter(|child| child.name == list)
        .map(|list| children(list, &[item]))
        .flatten_ok()
        .collect()
}

fn labels(parent: &Element, list: &str) -> Result<Vec<Named>, Problem> {
    items(parent, list, "SimpleIdentifier")?
        .into_iter()
        .map(|label| label.required("Name"))
        .collect()
}

/// A name is an attribute, or in newer files a child.
fn name_of(element: &Element) -> Result<Named, Problem> {
    element
        .children
        .iter()
        .find(|child| child.name == "SimpleIdentifier")
        .unwrap_or(element)
        .required("Name")
}

pub fn read(source: &Arc<Source>, warnings: &mut Diagnostics) -> Result<Vec<Entry>, Problem> {
    let module = xml::parse(source)?;
    let components = items(&module, "ComponentList", "SimpleComponent")?;
    children(&module, &["EventDeclList", "ComponentList"])?;
    let mut declarations = Declarations::from([(ACCEPTING.into(), None), (FORBIDDEN.into(), None)]);
    let mut unobservable = None;
    for (place, declaration) in
        items(&module, "EventDeclList", "EventDecl")?.into_iter().enumerate()
    {
        children(declaration, &["SimpleIdentifier"])?;
        let name = name_of(declaration)?;
        let meaning = match &*declaration.required("Kind")?.text {
            "CONTROLLABLE" => Some((place, true)),
            "UNCONTROLLABLE" => Some((place, false)),
            "PROPOSITION" => None,
            other => {
                return Err(Problem::error(format!("unknown kind of event `{other}`"))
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
            return Err(Problem::error(format!("`{}` is declared twice", name.text))
                .at(&name.span, "again here"));
        }
    }
    unobservable.inspect(|event| warn_of_unobservable(event, warnings));
    let entry = |component: &Element| {
        children(component, &["SimpleIdentifier", "Graph"])?;
        let name = name_of(component)?;
        let kind = match &*component.required("Kind")?.text {
            "PLANT" => Some(Kind::Plant),
            "SPEC" => Some(Kind::Spec),
            "SUPERVISOR" => Some(Kind::Supervisor),
            "PROPERTY" => None,
            other => {
                return Err(Problem::error(format!("unknown kind of component `{other}`"))
                    .at(&name.span, "here"));
            }
        };
        Ok(Entry { automaton: read_graph(component, name.clone(), &declarations), name, kind })
    };
    components.into_iter().map(entry).collect()
}

fn read_graph(
    component: &Element,
    name: Named,
    declarations: &Declarations,
) -> Result<AutomatonDraft, Problem> {
    let [graph] = component.children.iter().filter(|child| child.name == "Graph").collect_vec()[..]
    else {
        return Err(Problem::error("a component needs one `Graph`").at(&component.span, "here"));
    };
    children(graph, &["LabelBlock", "NodeList", "EdgeList"])?;
    let meaning = |label: &Named| {
        let undeclared = || {
            Problem::error(format!("`{}` is not declared in the module", label.text))
                .at(&label.span, "used here")
        };
        declarations.get(&label.text).copied().ok_or_else(undeclared)
    };
    let mut automaton = new_draft(name);
    let mut events = std::collections::BTreeMap::new();
    let mut mentions_accepting = false;
    for label in labels(graph, "LabelBlock")? {
        mentions_accepting |= &*label.text == ACCEPTING;
        events.extend(meaning(&label)?.map(|event| (event, label)));
    }
    let mut states: HashMap<Name, Named> = HashMap::new();
    for node in items(graph, "NodeList", "SimpleNode")? {
        children(node, &["EventList"])?;
        let state = node.required("Name")?;
        if let Some(first) = states.insert(state.text.clone(), state.clone()) {
            return Err(Problem::error(format!("two states are named `{}`", state.text))
                .at(&state.span, "the second")
                .at(&first.span, "the first"));
        }
        if node.flag("Initial", false)? {
            set_initial(&mut automaton, state.clone())?;
        }
        for label in labels(node, "EventList")? {
            match &*label.text {
                ACCEPTING => automaton.marked.push(state.clone()),
                FORBIDDEN => automaton.forbidden.push(state.clone()),
                _ => {
                    return Err(unsupported(
                        "markings other than :accepting and :forbidden",
                        &label.span,
                    ));
                }
            }
        }
    }
    automaton.marks_all = automaton.marked.is_empty() && !mentions_accepting;
    for edge in items(graph, "EdgeList", "Edge")? {
        children(edge, &["LabelBlock"])?;
        let end = |attribute| {
            let state = edge.required(attribute)?;
            let unknown = || {
                Problem::error(format!("there is no state `{}`", state.text))
                    .at(&edge.span, "used here")
            };
            states.get(&state.text).cloned().ok_or_else(unknown)
        };
        let edge_labels = labels(edge, "LabelBlock")?;
        if edge_labels.is_empty() {
            return Err(Problem::error("this edge has no event").at(&edge.span, "here"));
        }
        for label in edge_labels {
            let event = meaning(&label)?
                .ok_or_else(|| unsupported("propositions on edges", &label.span))?;
            events.entry(event).or_insert_with(|| label.clone());
            automaton.add_transition(end("Source")?, label, end("Target")?, edge.span.clone());
        }
    }
    automaton.hints = events
        .into_iter()
        .map(|((_, controllable), event)| EventHint { event, controllable: Some(controllable) })
        .collect();
    require_initial(&mut automaton, !states.is_empty())?;
    Ok(automaton)
}

pub fn write(model: &Model, module_name: &str, components: &[Prepared]) -> String {
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n\
         <Module xmlns=\"http://waters.sourceforge.net/xsd/module\" Name=\"{}\">\n  <EventDeclList>\n",
        escape(module_name)
    );
    let mut declare = |kind: &str, name: &str| {
        let _ = writeln!(text, "    <EventDecl Kind=\"{kind}\" Name=\"{}\"/>", escape(name));
    };
    declare("PROPOSITION", ACCEPTING);
    if components.iter().any(|component| !component.forbidden.is_clear()) {
        declare("PROPOSITION", FORBIDDEN);
    }
    let used: EventSet =
        components.iter().flat_map(|component| component.automaton.alphabet.iter()).collect();
    for event in used.iter() {
        let kind = if model.events[event].controllable { "CONTROLLABLE" } else { "UNCONTROLLABLE" };
        declare(kind, &components[0].event_names[event]);
    }
    text.push_str("  </EventDeclList>\n  <ComponentList>\n");
    components.iter().for_each(|component| write_component(&mut text, component));
    text + "  </ComponentList>\n</Module>\n"
}

fn write_component(text: &mut String, component: &Prepared) {
    let Prepared { automaton, event_names, .. } = component;
    let list = |tag: &str, names: Vec<&str>| {
        let identifiers = names
            .into_iter()
            .map(|name| format!("<SimpleIdentifier Name=\"{}\"/>", escape(name)))
            .join("");
        if identifiers.is_empty() { identifiers } else { format!("<{tag}>{identifiers}</{tag}>") }
    };
    let section = |tag: &str, lines: Vec<String>| match lines.is_empty() {
        true => String::new(),
        false => {
            format!("        <{tag}>\n          {}\n        </{tag}>\n", lines.join("\n          "))
        }
    };
    let state_name = |state: StateId| escape(&component.state_names[state]);
    let kind = match component.kind {
        Kind::Plant => "PLANT",
        Kind::Spec => "SPEC",
        _ => "SUPERVISOR",
    };
    let mut blocked =
        component.automaton.blocked_events().iter().map(|event| &*event_names[event]).collect_vec();
    // With no mention of it at all, Supremica would mark every state.
    blocked.extend(automaton.marked.is_clear().then_some(ACCEPTING));
    let node = |state: StateId| {
        let initial = if state == StateId::INITIAL { " Initial=\"true\"" } else { "" };
        let flags = [(ACCEPTING, &automaton.marked), (FORBIDDEN, &component.forbidden)];
        let flags = flags
            .into_iter()
            .filter(|(_, states)| states.contains(state.index()))
            .map(|(flag, _)| flag);
        format!(
            "<SimpleNode{initial} Name=\"{}\">{}</SimpleNode>",
            state_name(state),
            list("EventList", flags.collect())
        )
    };
    let mut edges = Vec::new();
    for source in automaton.graph.states() {
        let by_target = automaton.graph.from(source).sorted_by_key(|&(_, target)| target);
        for (target, parallel) in &by_target.chunk_by(|&(_, target)| target) {
            let labels =
                list("LabelBlock", parallel.map(|(event, _)| &*event_names[event]).collect());
            edges.push(format!(
                "<Edge Source=\"{}\" Target=\"{}\">{labels}</Edge>",
                state_name(source),
                state_name(target)
            ));
        }
    }
    let _ = write!(
        text,
        "    <SimpleComponent Kind=\"{kind}\" Name=\"{}\">\n      <Graph>{}\n{}{}      </Graph>\n    </SimpleComponent>\n",
        escape(&component.name),
        list("LabelBlock", blocked),
        section("NodeList", automaton.graph.states().map(node).collect()),
        section("EdgeList", edges),
    );
}
