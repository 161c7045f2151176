//! Compares the copy of a plant or a spec with the model's, by the names of states and events.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;

use super::{Restatement, differs, unknown};
use crate::base::automaton::{ComponentId, EventId, EventSet, SlotId, StateId};
use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};
use crate::model::build::draft::{AutomatonDraft, Tool};
use crate::model::{self, Component, Expr, GuardedEdge, Kind, Model, SlotKind, can_hold};

/// A transition's source, signal and target, with the model's numbers.
type Ends = (StateId, EventId, StateId);

/// A transition of a plain automaton has no edge.
type Transitions<'a> = BTreeMap<Ends, Vec<(Option<&'a GuardedEdge>, &'a Span)>>;

/// Whether they are enabled in the same states of `source`, and there do the same.
fn do_the_same(model: &Model, source: &Expr, edges: [Option<&GuardedEdge>; 2]) -> bool {
    let [a, b] = edges.map(|edge| edge.map_or(&Expr::TRUE, |edge| &edge.guard));
    let faults = edges.map(|edge| edge.map_or(&Expr::FALSE, |edge| &edge.fault));
    let agree = |within: &[&Expr], [a, b]: [&Expr; 2]| {
        let apart = || Expr::compare(model::Comparison::Unequal, a.clone(), b.clone());
        let within = within.iter().map(|&part| part.clone());
        a == b
            || can_hold(&Expr::all([apart()].into_iter().chain(within)), &model.slots)
                == Some(false)
    };
    let updates = edges.map(|edge| edge.map_or(&[][..], |edge| &edge.updates));
    let sound = !faults[0].clone();
    let agree_on = |&(slot, _): &(SlotId, Expr)| {
        let old = model.slots[slot].domain.read(slot);
        let values = updates.map(|updates| {
            updates.iter().find(|(written, _)| *written == slot).map_or(&old, |(_, value)| value)
        });
        agree(&[source, a, &sound], values)
    };
    agree(&[source], [a, b])
        && agree(&[source, a], faults)
        && updates.into_iter().flatten().all(agree_on)
}

/// A transition of `some` that can be taken, and that none of `others` stands for.
fn unmatched<'a>(
    model: &Model,
    id: ComponentId,
    [some, others]: [&Transitions<'a>; 2],
) -> Option<(Ends, &'a Span)> {
    let mut each =
        some.iter().flat_map(|(&ends, parallel)| parallel.iter().map(move |one| (ends, *one)));
    let (ends, (_, span)) = each.find(|&(ends, (edge, _))| {
        let source = Expr::Is(id.into(), ends.0.index());
        let mut others = others.get(&ends).into_iter().flatten();
        let is_dead = |edge: &GuardedEdge| {
            can_hold(&Expr::all([source.clone(), edge.guard.clone()]), &model.slots) == Some(false)
        };
        !others.any(|&(other, _)| do_the_same(model, &source, [edge, other]))
            && !edge.is_some_and(is_dead)
    })?;
    Some((ends, span))
}

fn transitions<'a>(
    model: &Model,
    component: &'a Component,
    number: impl Fn(StateId) -> StateId,
) -> Transitions<'a> {
    let mut all = Transitions::new();
    for (source, event, target) in component.automaton.graph.transitions() {
        let span = component.transition_span(source, event).expect("it has the transition");
        all.entry((number(source), event, number(target))).or_default().push((None, span));
    }
    for edge in component.guarded.iter().flat_map(|guarded| &guarded.edges) {
        let ends = (number(edge.source), model.events[edge.event].signal, number(edge.target));
        all.entry(ends).or_default().push((Some(edge), &edge.span));
    }
    all
}

impl Restatement<'_> {
    pub(super) fn automaton(&mut self, draft: &AutomatonDraft, problems: &mut Diagnostics) {
        let (model, errors) = (self.model, problems.errors());
        let is_it = |&id: &ComponentId| {
            model.components[id].name == draft.name.text && model.components[id].kind == draft.kind
        };
        let Some(id) = model.component_ids().find(is_it) else {
            let what = format!("{} {}", draft.kind.keyword(), ticked(&draft.name.text));
            let advice = "to make it act, write it as a `supervisor`";
            let advice = (draft.kind != Kind::Plant).then_some(advice);
            return problems.push(unknown(&what, &draft.name.span).more_help(advice));
        };
        let is_rewritten = model.components[id].span != draft.name.span;
        // Another tool's file has no parameters that could make it say two things.
        if !is_rewritten && draft.tool.is_some() {
            return;
        }
        self.typer.scope.home = Some(draft.name.text.clone());
        let mut copy = Component::guarded(draft, model, problems);
        for variable in &draft.variables {
            let slot = self.typer.scope.own_variable(&variable.name.text);
            problems.keep(self.variable(slot, variable));
        }
        if problems.errors() == errors {
            copy.guarded = Some(model.resolve_edges(&copy, draft, &mut self.typer, problems));
            draft.rules.iter().for_each(|rule| _ = problems.keep(self.rule(rule)));
        }
        if problems.errors() == errors {
            problems.keep(self.compare(id, &copy, draft));
            self.declared.push(id.into());
            self.rewritten.extend(is_rewritten.then(|| (id.into(), copy.span)));
        }
    }

    fn compare(
        &mut self,
        id: ComponentId,
        copy: &Component,
        draft: &AutomatonDraft,
    ) -> Result<(), Problem> {
        let (model, own) = (self.model, &self.model.components[id]);
        let what = format!("the {} {}", own.kind.keyword(), ticked(&own.name));
        let only_here = |thing: String, span: &Span| {
            let how = format!("here it has {thing}");
            differs(&what, (span, &how), (&own.span, "and here it has not"))
        };
        let only_there = |thing: String, span: &Span| {
            let how = format!("here it lacks {thing}");
            differs(&what, (&copy.span, &how), (span, "which it has here"))
        };
        let by_name: HashMap<_, _> = own.states.iter().map(|state| &state.text).zip(0..).collect();
        let number = |state: &model::Named| {
            let unknown = || only_here(format!("the state {}", ticked(&state.text)), &state.span);
            by_name.get(&state.text).map(|&index| StateId::new(index)).ok_or_else(unknown)
        };
        let numbers: Vec<StateId> = copy.states.iter().map(number).try_collect()?;
        if numbers.len() < own.states.len() {
            let lost = StateId::range(own.states.len()).find(|state| !numbers.contains(state));
            let lost = &own.states[lost.expect("the copy has fewer")];
            return Err(only_there(format!("the state {}", ticked(&lost.text)), &lost.span));
        }
        let is_lost = |&slot: &SlotId| {
            let own = &model.slots[slot];
            own.owner == Some(id)
                && own.kind != SlotKind::Location
                && !self.declared.contains(&slot)
        };
        if let Some(lost) = model.slot_ids().find(is_lost).map(|slot| &model.slots[slot]) {
            let thing = format!("the variable {}", ticked(&lost.short_name));
            return Err(only_there(thing, &lost.span));
        }
        for (state, &same) in StateId::range(numbers.len()).zip(&numbers) {
            let (name, span) = (ticked(&copy.states[state].text), &copy.states[state].span);
            let thing = format!("{name} as a marked state");
            match [copy.automaton.is_marked(state), own.automaton.is_marked(same)] {
                [true, false] => return Err(only_here(thing, span)),
                [false, true] => return Err(only_there(thing, &own.states[same].span)),
                _ if copy.forbidden.contains(state.index()) => {
                    self.demands.add_forbidden(id, same, span)
                }
                _ => {}
            }
        }
        let initial =
            numbers[..copy.initial_states].iter().map(|state| state.index()).collect_vec();
        self.demands.add_initial(model, id.into(), &initial, &copy.span);

        let [ours, theirs] = [
            transitions(model, copy, |state| numbers[state]),
            transitions(model, own, |state| state),
        ];
        let step = |(source, event, target): Ends| {
            let [source, target] = [source, target].map(|state| ticked(&own.states[state].text));
            let event = ticked(&model.events[event].signal_name);
            format!("a transition from {source} to {target} on {event}")
        };
        match [[&ours, &theirs], [&theirs, &ours]].map(|pair| unmatched(model, id, pair)) {
            [Some((_, here)), Some((_, there))] => {
                return Err(differs(&what, (here, "this transition"), (there, "is not this one")));
            }
            [Some((ends, span)), None] => return Err(only_here(step(ends), span)),
            [None, Some((ends, span))] => return Err(only_there(step(ends), span)),
            [None, None] => {}
        }

        let blockable = |component: &Component| -> EventSet {
            let events =
                component.automaton.alphabet.iter().filter(|&event| !component.follows(event));
            events.map(|event| model.events[event].signal).collect()
        };
        let [ours, theirs] = [copy, own].map(blockable);
        let thing =
            |event: EventId| format!("a say in {}", ticked(&model.events[event].signal_name));
        // Loading may add to an imported automaton the events that the other files leave out.
        let is_whole = draft.tool.is_none_or(|tool| tool == Tool::Cif);
        match [ours.minus(&theirs), theirs.minus(&ours)].map(|events| events.iter().next()) {
            [Some(event), _] => Err(only_here(thing(event), &copy.span)),
            [_, Some(event)] if is_whole => Err(only_there(thing(event), &own.span)),
            _ => Ok(()),
        }
    }
}
