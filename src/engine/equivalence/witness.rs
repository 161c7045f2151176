//! A shortest string on which controllers and SUP disagree.

use crate::base::automaton::{Automaton, EventId, Layout, Walk};
use crate::base::limits::{Limit, Limits};
use crate::engine::supervisor::Sup;
use crate::model::{Control, Model, Supervisor};

/// How the closed loop differs from SUP.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The controllers allow this event, and SUP does not.
    Allows(EventId),
    Disables(EventId),
    Marks,
    Unmarks,
    /// SUP is empty, and the controllers allow the empty string.
    Starts,
    /// A controller has no states, and SUP has.
    NeverStarts,
    /// The given rule on the start, at this position, refuses an initial state of SUP.
    RefusesStart(usize),
}

/// A string on which the closed loop differs from SUP.
pub struct Witness {
    /// A string that both sides allow, after which `fault` occurs.
    pub prefix: Vec<EventId>,
    pub fault: Fault,
    pub is_shortest: bool,
}

impl Witness {
    pub fn of_empty_string(supervisor_has_it: bool) -> Witness {
        Witness {
            prefix: Vec::new(),
            fault: if supervisor_has_it { Fault::NeverStarts } else { Fault::Starts },
            is_shortest: true,
        }
    }

    /// The string that is in one language and not in the other.
    pub fn events(&self) -> Vec<EventId> {
        let last = if let Fault::Allows(event) | Fault::Disables(event) = self.fault {
            Some(event)
        } else {
            None
        };
        self.prefix.iter().copied().chain(last).collect()
    }

    pub fn language(&self) -> &'static str {
        if matches!(self.fault, Fault::Marks | Fault::Unmarks) { "marked" } else { "closed" }
    }
}

/// Breadth first through SUP × controllers. A marking is judged when its state is found, and an
/// event when its state is left, so faults come up in order of length.
pub fn shortest(
    supervisor: &Supervisor,
    controllers: &[&Automaton],
    limits: Limits,
) -> Result<Option<Witness>, Limit> {
    let layout = Layout::new(
        controllers
            .iter()
            .map(|controller| controller.state_count())
            .chain([supervisor.state_count()]),
    );
    let (&own_field, fields) = layout.fields.split_last().expect("SUP has a field");
    let marking_fault = |tuple: &[u64]| {
        let data = supervisor.data(own_field.get(tuple));
        let is_marked = controllers
            .iter()
            .zip(fields)
            .all(|(controller, field)| controller.is_marked(field.get(tuple)));
        (data.plant_marked() && is_marked != data.marked()).then_some(if is_marked {
            Fault::Marks
        } else {
            Fault::Unmarks
        })
    };
    let follow = |tuple: &[u64], event| {
        let mut next = tuple.to_vec();
        for (controller, field) in controllers.iter().zip(fields) {
            field.set(&mut next, controller.follow(field.get(tuple), event)?);
        }
        Some(next)
    };
    let mut walk = Walk::new(&layout.initial());
    let mut found = marking_fault(&layout.initial()).map(|fault| (0, fault));
    while let Some((current, tuple)) = walk.visit().filter(|_| found.is_none()) {
        limits.poll_states(current, walk.found())?;
        let state = own_field.get(&tuple);
        let allowed = supervisor
            .data(state)
            .disabled()
            .find(|&event| follow(&tuple, event).is_some())
            .map(Fault::Allows);
        let disabled =
            || supervisor.graph.from(state).find(|&(event, _)| follow(&tuple, event).is_none());
        found = allowed
            .or_else(|| disabled().map(|(event, _)| Fault::Disables(event)))
            .map(|fault| (current, fault));
        for (event, target) in supervisor.graph.from(state) {
            let Some(mut next) = follow(&tuple, event).filter(|_| found.is_none()) else { break };
            own_field.set(&mut next, target);
            if let (number, true) = walk.reach(event, &next) {
                found = marking_fault(&next).map(|fault| (number, fault));
            }
        }
    }
    Ok(found.map(|(end, fault)| Witness { prefix: walk.string_to(end), fault, is_shortest: true }))
}

/// The first fault on the way along `string`, which SUP must allow, or else one at its end.
pub fn replay(
    model: &Model,
    sup: &Sup,
    controls: &[Control],
    string: &[EventId],
) -> Option<Witness> {
    let (mut tuple, mut place, mut length) = (model.initial_tuple(), sup.start()?, 0);
    let mut states: Vec<Vec<usize>> =
        controls.iter().map(Control::initial).collect::<Option<_>>()?;
    let follow = |tuple: &[u64], states: &[Vec<usize>], event| -> Option<Vec<_>> {
        controls
            .iter()
            .zip(states)
            .map(|(control, state)| control.follow(model, tuple, state, event))
            .collect()
    };
    while let Some((&event, next)) =
        string.get(length).and_then(|event| Some((event, follow(&tuple, &states, *event)?)))
    {
        place = sup.step(model, place, &tuple, event)?;
        (tuple, states, length) = (model.after(&tuple, event), next, length + 1);
    }
    let marks =
        controls.iter().zip(&states).all(|(control, state)| control.marks(model, &tuple, state));
    let marking = (model.plant_is_marked(&tuple) && marks != model.is_marked(&tuple))
        .then_some(if marks { Fault::Marks } else { Fault::Unmarks });
    let of_event = |event: EventId| match (
        sup.step(model, place, &tuple, event),
        follow(&tuple, &states, event),
    ) {
        (Some(_), None) => Some(Fault::Disables(event)),
        (None, Some(_))
            if model.events[event].controllable && model.plant_allows(&tuple, event) =>
        {
            Some(Fault::Allows(event))
        }
        _ => None,
    };
    let fault = marking.or_else(|| model.event_ids().find_map(of_event))?;
    Some(Witness { prefix: string[..length].to_vec(), fault, is_shortest: false })
}
