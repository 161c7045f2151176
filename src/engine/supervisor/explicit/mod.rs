//! The supremal controllable and nonblocking part of plant × specs.
//!
//! One breadth-first pass builds the product, and never stores a state that breaks a rule by
//! itself. Then blocking states and their uncontrollable predecessors are removed in rounds. Each
//! round is linear in the transitions, and a long chain of rounds is the slow case.

mod explain;
mod exploration;
mod guards;
mod product;

use fixedbitset::FixedBitSet;

use crate::base::automaton::{EventId, Graph, RowSet, Rows, StateId, ones};
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::model::{Model, Supervisor, SupervisorBuilder};
pub use explain::Explanation;
pub use exploration::Exploration;
pub use guards::rules_as_specs;
use product::Product;

/// Why synthesis removed the states of one round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RemovalCause {
    /// Each state has an uncontrollable transition into a state removed before it.
    Uncontrollable,
    /// No state is marked, and no transition leads to a state that is still there.
    Blocking,
}

/// What synthesis by listing gives.
pub struct Synthesis {
    pub supervisor: Supervisor,
    /// The states that were explored and removed, in order. They show that SUP is supremal.
    pub removed: Rows,
    /// The cause for each run of `removed`, and where the run ends.
    pub rounds: Vec<(RemovalCause, usize)>,
}

pub fn synthesize(model: &Model, limits: Limits) -> Result<Synthesis, Limit> {
    limits.enter(Phase::Exploring, 0);
    let mut exploration = Exploration::new(model);
    exploration.run(usize::MAX, limits)?;
    finish(exploration, limits)
}

/// `exploration` must be complete.
pub fn finish(exploration: Exploration, limits: Limits) -> Result<Synthesis, Limit> {
    let Exploration { model, product, states, graph, doomed, .. } = exploration;
    let tuples = { states }.rows;
    limits.enter(Phase::Pruning, graph.state_count());
    let (order, rounds, is_removed) = prune(model, &graph, &tuples, doomed, limits)?;
    let select = |states: &[StateId]| {
        let mut selected = Rows::new(tuples.width());
        states.iter().for_each(|state| selected.push(tuples.get(state.index())));
        selected
    };
    let removed = select(&order);
    let (graph, tuples) = if order.is_empty() {
        (graph, tuples)
    } else if is_removed.contains(StateId::INITIAL.index()) {
        (Graph::default(), select(&[]))
    } else {
        let (kept, old_numbers) =
            graph.reachable_part(StateId::INITIAL, |state| !is_removed.contains(state.index()));
        (kept, select(&old_numbers))
    };
    Ok(Synthesis { supervisor: with_control_data(model, &product, graph, tuples), removed, rounds })
}

/// SUP, for a caller that knows which states it has.
pub fn list(
    model: &Model,
    is_kept: impl Fn(&[u64]) -> bool,
    limits: Limits,
) -> Result<Supervisor, Limit> {
    limits.enter(Phase::Listing, 0);
    let (product, mut tuple) = (Product::new(model), model.initial_tuple());
    let is_kept = |tuple: &[u64]| model.countdown(tuple) > 0 || is_kept(tuple);
    let (mut states, mut graph) = (RowSet::new(tuple.len()), Graph::default());
    if is_kept(&tuple) {
        states.insert(&tuple);
    }
    let (mut enabled, mut next) = (product.event_mask(), tuple.clone());
    while graph.state_count() < states.len() {
        // The steps that give the initial values are no states of SUP.
        limits.poll_states(graph.state_count(), states.len() / (1 + model.open_slots.len()))?;
        if graph.transition_count() > Graph::MAX_TRANSITIONS {
            return Err(Limit::Transitions);
        }
        tuple.copy_from_slice(states.rows.get(graph.state_count()));
        product.enabled(&tuple, &mut enabled);
        graph.push_state(ones(&enabled).map(EventId::new).filter_map(|event| {
            next.copy_from_slice(&tuple);
            match model.is_plain {
                true => product.advance_safely(&mut next, event).then_some(())?,
                false => model.advance(&tuple, event, &mut next),
            }
            let is_inside =
                model.events[event].is_forced() || states.find(&next).is_some() || is_kept(&next);
            is_inside.then(|| (event, StateId::new(states.insert(&next))))
        }));
    }
    if model.open_slots.is_empty() {
        return Ok(with_control_data(model, &product, graph, states.rows));
    }
    // A choice of initial values may lead to no state that is kept.
    let real = graph.states().filter(|state| model.countdown(states.rows.get(state.index())) == 0);
    let useful = graph
        .predecessors(|event| model.events[event].is_start())
        .reaching(real, &FixedBitSet::new());
    let (kept, old_numbers) = match useful.contains(StateId::INITIAL.index()) {
        true => graph.reachable_part(StateId::INITIAL, |state| useful.contains(state.index())),
        false => Default::default(),
    };
    let mut tuples = Rows::new(tuple.len());
    old_numbers.iter().for_each(|state| tuples.push(states.rows.get(state.index())));
    Ok(with_control_data(model, &product, kept, tuples))
}

type Pruned = (Vec<StateId>, Vec<(RemovalCause, usize)>, FixedBitSet);

fn prune(
    model: &Model,
    graph: &Graph,
    tuples: &Rows,
    mut order: Vec<StateId>,
    limits: Limits,
) -> Result<Pruned, Limit> {
    let mut is_removed = FixedBitSet::with_capacity(graph.state_count());
    is_removed.extend(order.iter().map(|state| state.index()));
    let marked: Vec<_> =
        graph.states().filter(|state| model.is_marked(tuples.get(state.index()))).collect();
    let predecessors = graph.predecessors(|_| true);
    let uncontrollable =
        std::cell::LazyCell::new(|| graph.predecessors(|event| model.events[event].is_forced()));
    let (mut rounds, mut spread) = (Vec::new(), 0);
    let mut end_round = |cause, end| {
        if end > rounds.last().map_or(0, |&(_, last)| last) {
            rounds.push((cause, end));
        }
    };
    loop {
        while let Some(&state) = order.get(spread) {
            spread += 1;
            order.extend(
                uncontrollable.of(state).iter().filter(|source| !is_removed.put(source.index())),
            );
        }
        end_round(RemovalCause::Uncontrollable, order.len());
        if is_removed.contains(StateId::INITIAL.index()) {
            break;
        }
        let settled = predecessors.reaching(marked.iter().copied(), &is_removed);
        order.extend(settled.zeroes().map(StateId::new));
        if order.len() == spread {
            break;
        }
        is_removed.extend(settled.zeroes());
        end_round(RemovalCause::Blocking, order.len());
        if graph.state_count() > 4096 {
            limits.check()?;
        }
    }
    Ok((order, rounds, is_removed))
}

fn with_control_data(model: &Model, product: &Product, graph: Graph, tuples: Rows) -> Supervisor {
    let mut builder = SupervisorBuilder::new(model);
    let mut offered = product.event_mask();
    for state in graph.states() {
        let tuple = tuples.get(state.index());
        product.controllable_in_plant(tuple, &mut offered);
        let mut enabled = graph.from(state).map(|(event, _)| event).peekable();
        for event in ones(&offered).map(EventId::new) {
            while enabled.next_if(|&earlier| earlier < event).is_some() {}
            builder.decide(event, enabled.peek() == Some(&event));
        }
        builder.end_state(model, tuple);
    }
    builder.finish(model, graph, tuples)
}
