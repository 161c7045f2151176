//! One automaton of a module.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;

use super::elements::{check_named, children, listed, refusal};
use super::events::Label;
use super::lists::Placed;
use super::marking::Marking;
use super::nodes::{Node, Nodes};
use super::scope::Scope;
use super::{ACCEPTING, FORBIDDEN, effects};
use crate::base::diagnostic::{Diagnostics, Problem, ticked};
use crate::io::formats::tag::Tag;
use crate::io::formats::xml::Element;
use crate::io::formats::{add_initial, new_draft, require_initial};
use crate::model::build::draft::{AutomatonDraft, Branching, EventHint, TransitionDraft};
use crate::model::{Name, Named};

/// By the order of declaration, and whether each is controllable.
type Events = BTreeMap<(usize, bool), Named>;

/// The propositions that may be markings. A fault among them is reported when the graph is read.
pub fn propositions((component, scope): &Placed) -> Vec<Named> {
    let Some(graph) = component.child("Graph") else { return Vec::new() };
    let nodes = listed(graph, "NodeList").into_iter();
    let on_states = nodes.flat_map(|node| scope.labels(node, "EventList").unwrap_or_default());
    let blocked = scope.labels(graph, "LabelBlock").unwrap_or_default().into_iter();
    let labels = on_states.chain(blocked.filter(|label| &*label.name.text == ACCEPTING));
    labels.filter(|label| label.meaning.is_none()).map(|label| label.name).collect()
}

struct Reader<'r, 'a> {
    scope: &'r Scope<'a>,
    nodes: &'r Nodes<'a>,
    automaton: AutomatonDraft,
    events: Events,
    /// Those that no edge has had yet.
    blocked: Events,
    /// For each transition, the state or group that its edge leaves.
    origins: Vec<&'r Node<'a>>,
    warnings: &'r mut Diagnostics,
}

/// Its updates go by the variables' full names, until `share_variables` has given them homes.
pub fn read(
    name: Named,
    (component, scope): &Placed,
    marking: &Marking,
    unobservable: &HashSet<usize>,
    warnings: &mut Diagnostics,
) -> Result<AutomatonDraft, Problem> {
    check_named(*component, &["Graph"])?;
    let Ok(graph) = component.children_named("Graph").exactly_one() else {
        return Err(Problem::error("a component needs one `Graph`").at(&component.span(), "here"));
    };
    children(graph, &["LabelBlock", "NodeList", "EdgeList"])?;
    let labels = scope.labels(graph, "LabelBlock")?;
    let blocks_marking = labels.iter().any(|label| label.name.text == marking.proposition);
    let blocked: Events =
        labels.into_iter().filter_map(|it| Some((it.meaning?, it.name))).collect();
    let (nodes, automaton) = (&Nodes::read(graph)?, new_draft(name));
    let (events, origins) = (blocked.clone(), Vec::new());
    let mut reader = Reader { scope, nodes, automaton, events, blocked, origins, warnings };
    nodes.all.iter().try_for_each(|node| reader.add_node(node, marking))?;
    for list in graph.children_named("EdgeList") {
        children(list, &["Edge"])?.into_iter().try_for_each(|edge| reader.add_edge(edge))?;
    }
    if nodes.all.iter().any(|node| node.members.is_some()) && graph.flag("Deterministic", true)? {
        reader.let_inner_edges_win()?;
    }
    let Reader { mut automaton, events, .. } = reader;
    automaton.marks_all = automaton.marked.is_empty() && !blocks_marking;
    let ways = automaton.transitions.iter().counts_by(|it| (&it.event.text, &it.source.text));
    let forks: HashSet<_> =
        ways.into_iter().filter(|(_, count)| *count > 1).map(|it| it.0.0).collect();
    let branching = events.iter().filter(|(key, event)| !key.1 && forks.contains(&event.text));
    automaton.branching = Branching::On(branching.map(|(_, event)| event.clone()).collect());
    automaton.hints = events
        .into_iter()
        .map(|((number, controllable), event)| EventHint {
            is_unobservable: unobservable.contains(&number),
            ..EventHint::new(event, Some(controllable))
        })
        .collect();
    require_initial(&mut automaton, !nodes.all.is_empty())?;
    Ok(automaton)
}

impl<'r, 'a> Reader<'r, 'a> {
    fn states_of(&self, node: &'r Node<'a>) -> Result<Vec<&'r Named>, Problem> {
        let within = self.nodes.within(node, &self.scope.shared.budget)?.into_iter();
        Ok(within.filter(|node| node.members.is_none()).map(|node| &node.name).collect())
    }

    fn add_node(&mut self, node: &'r Node<'a>, marking: &Marking) -> Result<(), Problem> {
        let states = self.states_of(node)?;
        if node.element.flag("Initial", false)? {
            if node.members.is_some() {
                return Err(refusal("initial groups", &node.name.span));
            }
            add_initial(&mut self.automaton, node.name.clone());
        }
        for Label { name, meaning } in self.scope.labels(node.element, "EventList")? {
            self.scope.shared.budget.spend(states.len(), &name.span)?;
            let states = states.iter().copied().cloned();
            if meaning.is_some() {
                let message = format!("{} is an event, not a proposition", ticked(&name.text));
                return Err(Problem::error(message).at(&name.span, "a state has it here"));
            } else if &*name.text == FORBIDDEN {
                self.automaton.forbidden.extend(states);
            } else if marking.marks(&name)? {
                self.automaton.marked.extend(states);
            }
        }
        Ok(())
    }

    fn add_edge(&mut self, edge: Element<'a>) -> Result<(), Problem> {
        children(edge, &["LabelBlock", "GuardActionBlock"])?;
        let (span, block) = (edge.span(), listed(edge, "LabelBlock"));
        if block.is_empty() {
            return Err(Problem::error("this edge has no event").at(&span, "here"));
        }
        let origin = self.nodes.get(&edge.required("Source")?.text, &span)?;
        let target = self.nodes.get(&edge.required("Target")?.text, &span)?;
        if target.members.is_some() {
            return Err(refusal("edges into a group", &span).help("lead it to one of its states"));
        }
        let (sources, budget) = (self.states_of(origin)?, &self.scope.shared.budget);
        for item in self.scope.expand_with_guards(&block)? {
            let effects = effects::read(edge, self.scope, &item.conditions)?;
            for label in item.scope.labels_of(item.element)? {
                self.add_event(&label)?;
                for (effect, &source) in effects.iter().cartesian_product(&sources) {
                    let size = effect.terms().map(|term| term.size()).sum::<usize>();
                    budget.spend(4 + size, &span)?;
                    self.automaton.transitions.push(TransitionDraft {
                        source: source.clone(),
                        event: label.name.clone(),
                        target: target.name.clone(),
                        effect: (size > 0).then(|| Box::new(effect.clone())),
                        span: span.clone(),
                    });
                    self.origins.push(origin);
                }
            }
        }
        Ok(())
    }

    fn add_event(&mut self, Label { name, meaning }: &Label) -> Result<(), Problem> {
        let event = meaning.ok_or_else(|| refusal("propositions on edges", &name.span))?;
        if let Some(listed) = self.blocked.remove(&event) {
            let (event, automaton) = (ticked(&name.text), ticked(&self.automaton.name.text));
            self.warnings.push(
                Problem::warning(format!("{event} is both blocked and on an edge in {automaton}"))
                    .at(&listed.span, "blocked here")
                    .at(&name.span, "but this edge allows it, and the edge counts")
                    .help("remove it from the blocked list, or from the edges"),
            );
        }
        self.events.entry(event).or_insert_with(|| name.clone());
        Ok(())
    }

    /// A group's edge gives way to an edge on the same event that starts within it and has no guard.
    fn let_inner_edges_win(&mut self) -> Result<(), Problem> {
        let (all, budget) =
            (std::mem::take(&mut self.automaton.transitions), &self.scope.shared.budget);
        let is_sure = |it: &TransitionDraft| it.effect.as_ref().is_none_or(|it| it.guard.is_none());
        let sure = all.iter().zip(&self.origins).filter(|(line, _)| is_sure(line));
        let sure = sure.into_group_map_by(|(line, _)| (&line.source.text, &line.event.text));
        let (mut inside, mut warned) = (HashMap::<&Name, HashSet<&Name>>::new(), HashSet::new());
        for (line, origin) in all.iter().zip(&self.origins) {
            if !inside.contains_key(&origin.name.text) {
                let within = self.nodes.within(origin, budget)?.into_iter().skip(1);
                inside.insert(&origin.name.text, within.map(|node| &node.name.text).collect());
            }
            let rivals = sure.get(&(&line.source.text, &line.event.text)).map_or(&[][..], |it| it);
            budget.spend(rivals.len(), &line.span)?;
            let inner_nodes = &inside[&origin.name.text];
            match rivals.iter().find(|(_, inner)| inner_nodes.contains(&inner.name.text)) {
                None => self.automaton.transitions.push(line.clone()),
                Some((winner, _)) if warned.insert(line.span.range()) => self.warnings.push(
                    Problem::warning(format!(
                        "on {}, an edge within the group {} overrides the group's",
                        ticked(&line.event.text),
                        ticked(&origin.name.text)
                    ))
                    .at(&winner.span, "this one counts")
                    .at(
                        &line.span,
                        format!("and this one does not, in {}", ticked(&line.source.text)),
                    ),
                ),
                Some(_) => {}
            }
        }
        Ok(())
    }
}
