//! The events that never occur in SUP, and the states that it never reaches.

use std::collections::{BTreeSet, HashSet};

use itertools::Itertools;

use crate::base::automaton::{ComponentId, EventId, EventSet, SlotId, StateId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::with_stack;
use crate::engine::supervisor::Sup;
use crate::engine::supervisor::symbolic::Diagram;
use crate::model::{Cause, Model};

/// Something that SUP lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Absence {
    /// It is empty.
    Start,
    /// A signal, with all its outcomes.
    Event(EventId),
    State(ComponentId, StateId),
}

fn occurring(
    model: &Model,
    diagram: &Diagram,
    steps: usize,
    limits: Limits,
) -> Result<EventSet, Limit> {
    let (mut found, mut left) = (EventSet::default(), steps);
    for subsystem in &diagram.subsystems {
        let (mut space, states) = Diagram::space(model, &[subsystem], limits)?;
        space.forest.allow(left, limits);
        for &event in subsystem
            .events
            .iter()
            .filter(|&&it| matches!(model.events[it].cause, Cause::Automata { .. }))
        {
            let allowed = space.move_of(event)?.allowed;
            let occurs = space.forest.meet(allowed, states)?
                && (model.events[event].is_forced() || !space.enabled(states, event)?.is_empty());
            found.extend(occurs.then_some(event));
        }
        left = left.saturating_sub(space.forest.steps());
    }
    Ok(found)
}

/// The signals of automata that never occur, found within so many steps. If SUP is not counted, there may be more.
pub fn dead_events(
    model: &Model,
    sup: &Sup,
    steps: usize,
    limits: Limits,
) -> Result<Vec<EventId>, Limit> {
    let live = match sup.as_listed() {
        _ if sup.is_empty() => EventSet::default(),
        Some(listed) => listed.graph.events(),
        None => {
            let diagram = sup.closed_diagram(model, limits)?;
            with_stack(model.slots.len(), || occurring(model, diagram, steps, limits))?
        }
    };
    let live = model.whole_signals(&live);
    let is_signal = |&it: &EventId| {
        model.events[it].signal == it && matches!(model.events[it].cause, Cause::Automata { .. })
    };
    Ok(model.event_ids().filter(is_signal).filter(|&it| !live.contains(it)).collect())
}

fn reached_values(
    model: &Model,
    sup: &Sup,
    limits: Limits,
) -> Result<HashSet<(SlotId, usize)>, Limit> {
    let mut reached = HashSet::new();
    if let Some(listed) = sup.as_listed() {
        let mut seen: Vec<_> =
            model.components.iter().map(|it| vec![false; it.states.len()]).collect();
        for tuple in
            listed.graph.states().map(|it| listed.tuple(it)).filter(|it| model.countdown(it) == 0)
        {
            model.component_ids().for_each(|id| seen[id][model.state_of(id, tuple)] = true);
        }
        for (id, seen) in model.component_ids().zip(seen) {
            reached.extend(seen.into_iter().positions(|it| it).map(|it| (id.into(), it)));
        }
    } else if !sup.is_empty() {
        for part in &sup.closed_diagram(model, limits)?.subsystems {
            for (level, values) in
                part.forest.values_in(part.states).into_iter().enumerate().skip(1)
            {
                reached.extend(
                    values.into_iter().positions(|it| it).map(|it| (part.slots[level], it)),
                );
            }
        }
    }
    Ok(reached)
}

/// It leaves out the states that are forbidden, or that their own automaton cannot reach.
pub fn absences(model: &Model, sup: &Sup, limits: Limits) -> Result<BTreeSet<Absence>, Limit> {
    let events = dead_events(model, sup, usize::MAX, limits)?.into_iter().map(Absence::Event);
    let (mut all, reached): (BTreeSet<_>, _) =
        (events.collect(), reached_values(model, sup, limits)?);
    all.extend(sup.is_empty().then_some(Absence::Start));
    for (id, component) in
        model.component_ids().zip(&model.components).filter(|it| it.1.states.len() > 1)
    {
        let missed = (0..component.reachable_states)
            .filter(|&it| !component.forbidden.contains(it) && !reached.contains(&(id.into(), it)));
        all.extend(missed.map(|it| Absence::State(id, StateId::new(it))));
    }
    Ok(all)
}
