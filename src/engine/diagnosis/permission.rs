//! When SUP allows one event, and what of that no rule has said.

use crate::base::automaton::EventId;
use crate::base::diagnostic::Result;
use crate::base::limits::{Limit, Limits};
use crate::engine::localize::symbolic::strings_into;
use crate::engine::mdd::{Built, Node, with_stack};
use crate::engine::supervisor::Sup;
use crate::engine::supervisor::symbolic::{Diagram, Space, own_words};
use crate::model::{Expr, Model};

/// The conditions are about the states of SUP in which the plant offers the event.
pub struct Permission {
    pub event: EventId,
    pub condition: Expr,
    /// What SUP asks beyond the specs and rules.
    pub added: Expr,
    /// A string after which only that disables the event, and why.
    pub witness: Option<(Vec<EventId>, String)>,
    /// Whether all that holds only with every event seen, and SUP may disable it in more states.
    pub is_narrowed: bool,
}

/// The states in which the specs and rules allow the event, and SUP does not.
fn withheld(space: &mut Space, states: Node, &event: &EventId) -> Built {
    let (allowed, [_, disabled]) = (space.move_of(event)?.allowed, space.decided(states, event)?);
    space.forest.and(allowed, disabled)
}

pub fn permission(model: &Model, sup: &Sup, event: EventId, limits: Limits) -> Result<Permission> {
    let diagram = sup.closed_diagram(model, limits)?;
    let Some(part) = diagram.subsystems.iter().find(|it| it.events.contains(&event)) else {
        return Ok(Permission {
            event,
            condition: Expr::TRUE,
            added: Expr::TRUE,
            witness: None,
            is_narrowed: false,
        });
    };
    let [condition, added] = with_stack(model.slots.len(), || {
        let (mut space, states) = Diagram::space(model, &[part], limits)?;
        let (sets, withheld) =
            (space.decided(states, event)?, withheld(&mut space, states, &event)?);
        Ok::<_, Limit>([
            space.condition(sets, own_words(model, event))?,
            space.condition([sets[0], withheld], Vec::new())?,
        ])
    })?;
    let strings = if added == Expr::TRUE {
        Vec::new()
    } else {
        strings_into(model, (diagram, part), &[event], withheld, limits)?
    };
    let witness = strings.into_iter().flatten().next().map(|string| {
        let tuple = string.iter().fold(model.initial_tuple(), |tuple, &it| model.after(&tuple, it));
        (string, sup.why_disabled(model, &tuple, event).0)
    });
    Ok(Permission { event, condition, added, witness, is_narrowed: false })
}
