//! One part of SUP as nodes see it.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::base::automaton::{Automaton, EventSet, Graph, Rows, StateId};
use crate::base::limits::{Budget, Limit, Limits};
use crate::engine::reduction::{Sufficiency, minimize, observe};
use crate::model::Model;
use crate::trusted::definitions::{Demand, Machine};

/// The smallest automaton for the projection of `part`, with a self-loop wherever an unobservable
/// command may occur; and the commands that it allows where the plant may not offer them.
pub fn projection(
    model: &Model,
    part: &Automaton,
    limits: Limits,
) -> Result<(Automaton, EventSet), Limit> {
    // Decision 0 is the marking. For each command, one says "enabled" and one "not enabled". No
    // state says no to any, so that an observer only gathers them.
    let commands =
        part.graph.events().intersection(&model.controllable_events()).iter().collect_vec();
    let decision = |position: usize, is_enabled: bool| 1 + 2 * position + usize::from(is_enabled);
    let mut demands = Rows::zeros(decision(commands.len(), true).div_ceil(32), part.state_count());
    for state in part.graph.states() {
        let row = demands.get_mut(state.index());
        part.is_marked(state).then(|| Demand::set(row, 0, true));
        if part.graph.from(state).all(|it| !model.events[it.0].is_start()) {
            for (position, &command) in commands.iter().enumerate() {
                Demand::set(
                    row,
                    decision(position, part.graph.step(state, command).is_some()),
                    true,
                );
            }
        }
    }
    let (machine, budget) =
        (Machine::new(part.graph.clone(), &demands), &mut Budget::new(usize::MAX, limits));
    let Sufficiency::Sufficient { observer, .. } =
        observe(&machine, &model.observable_events(), budget)?
    else {
        unreachable!("no state says no")
    };
    let (mut graph, mut marks, mut unsure) = (Graph::default(), Rows::new(1), EventSet::default());
    for state in observer.graph.states() {
        let says = |decision| Demand(observer.demand(state)).wants(decision, true);
        let enabled = commands.iter().enumerate().filter(|it| says(decision(it.0, true)));
        unsure.extend(enabled.clone().filter(|it| says(decision(it.0, false))).map(|it| *it.1));
        let loops = enabled.filter(|it| model.is_unobservable(*it.1)).map(|it| (*it.1, state));
        graph.push_state(observer.graph.from(state).merge(loops));
        marks.push(&[says(0).into()]);
    }
    let smallest = minimize(&Machine::new(graph, &marks), budget)?;
    let mut marked = FixedBitSet::with_capacity(smallest.state_count());
    marked.extend(
        smallest.graph.states().filter(|&it| smallest.demand(it) == [1]).map(StateId::index),
    );
    Ok((
        Automaton { graph: smallest.graph.into_owned(), marked, alphabet: part.alphabet.clone() },
        unsure,
    ))
}
