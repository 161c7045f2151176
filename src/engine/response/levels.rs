//! Whether the condition of a `high` row says what its two events do.

use std::collections::HashMap;

use itertools::Itertools;

use crate::base::automaton::EventId;
use crate::base::diagnostic::{Diagnostics, Problem, Result, ticked};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Node, with_stack};
use crate::engine::supervisor::symbolic::{Diagram, Space, Subsystem};
use crate::model::wiring::{Wire, Wiring};
use crate::model::{Expr, Model};

/// How `event` is at odds with the pin being high just where `when` holds, if it is.
fn mismatch(
    space: &mut Space,
    states: Node,
    event: EventId,
    (events, when): ([EventId; 2], &Expr),
) -> Result<Option<&'static str>, Limit> {
    let high = space.compile(when)?;
    let (low, enabled) = (space.forest.not(high)?, space.enabled(states, event)?);
    let mut leads = |from: Node, to: Node| {
        let before = space.before(to, event, from)?;
        space.forest.meet(before, enabled)
    };
    let [from, to] = if event == events[1] { [low, high] } else { [high, low] };
    Ok(match events.contains(&event) {
        true if leads(to, Node::FULL)? => Some("can occur where the pin has that level already"),
        true if leads(from, from)? => Some("can leave the pin at its old level"),
        false if leads(low, high)? || leads(high, low)? => Some("can change the pin's level too"),
        _ => None,
    })
}

pub fn check_levels(
    model: &Model,
    diagram: &Diagram,
    wiring: &Wiring,
    limits: Limits,
) -> Result<()> {
    let (mut spaces, mut problems) = (HashMap::new(), Diagnostics::default());
    for (wire, span) in &wiring.wires {
        let Wire::Level { pin, events, when } = wire else { continue };
        let writers =
            when.slots().into_iter().flat_map(|slot| model.dependencies().writers[slot].iter());
        let all = events
            .iter()
            .copied()
            .chain(writers)
            .filter(|&it| !model.events[it].is_start())
            .unique()
            .collect_vec();
        let is_involved = |it: &Subsystem| {
            all.iter().any(|event| it.events.binary_search(event).is_ok())
                || when.slots().iter().any(|slot| it.slots[1..].contains(slot))
        };
        let involved = diagram.subsystems.iter().positions(is_involved).collect_vec();
        if !spaces.contains_key(&involved) {
            let subsystems = involved.iter().map(|&it| &diagram.subsystems[it]).collect_vec();
            spaces.insert(involved.clone(), Diagram::space(model, &subsystems, limits)?);
        }
        let (space, states) = spaces.get_mut(&involved).expect("it is there");
        for event in all {
            if let Some(how) =
                with_stack(model.slots.len(), || mismatch(space, *states, event, (*events, when)))?
            {
                let (pin, event) =
                    (ticked(&wiring.pins[*pin].name), ticked(&model.events[event].name));
                let problem =
                    Problem::error(format!("by the `when` of the pin {pin}, {event} {how}"))
                        .at(span, "this row");
                problems.push(problem.help(
                    "the condition must hold just from this row's event until the opposite one",
                ));
                break;
            }
        }
    }
    problems.stop_on_error()
}
