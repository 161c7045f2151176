//! The paper's condition on a local controller: beside the plant alone, it disables only its agent's events.

use crate::base::automaton::{Automaton, EventId, EventSet, StateId, Walk};
use crate::base::limits::Limits;
use crate::model::{GivenController, Kind, Model};

/// The plant may be far larger than SUP, and this is only a warning.
const MAX_STATES: usize = 200_000;

/// A controller's disabling of events that its agent does not own.
pub struct Trespass {
    pub events: EventSet,
    /// The first case: after `string`, in `state`, the controller blocks `event`.
    pub string: Vec<EventId>,
    pub state: StateId,
    pub event: EventId,
}

/// By the controllers' positions. A supervisor may disable anything.
pub fn all(model: &Model, given: &[GivenController], limits: Limits) -> Vec<(usize, Trespass)> {
    let of = |GivenController { component, agent }: &GivenController| {
        let own = match (agent, component.kind) {
            _ if component.automaton.state_count() == 0 => return None,
            (Some(agent), _) => model.agents[*agent].controls.clone(),
            (None, Kind::Monitor) => EventSet::default(),
            (None, _) => return None,
        };
        trespass(model, &component.automaton, &own, limits)
    };
    given.iter().enumerate().filter_map(|(index, given)| Some((index, of(given)?))).collect()
}

/// The events outside `own` that the controller blocks when the plant offers them.
fn trespass(
    model: &Model,
    controller: &Automaton,
    own: &EventSet,
    limits: Limits,
) -> Option<Trespass> {
    let suspects = controller.blockable_events().minus(own);
    // The controller's state rides in a word after the plant's.
    let last = model.layout.width;
    let mut walk = Walk::new(&[model.initial_tuple(), vec![0]].concat());
    let mut found: Option<Trespass> = None;
    while let Some((current, tuple)) = walk.visit() {
        let is_complete = suspects.len() == found.as_ref().map_or(0, |found| found.events.len());
        if is_complete || current >= MAX_STATES || limits.poll(current).is_err() {
            break;
        }
        let state = StateId::new(tuple[last] as usize);
        for event in model.event_ids().filter(|&event| model.plant_allows(&tuple, event)) {
            if let Some(target) = controller.follow(state, event) {
                let mut next = model.plant_after(&tuple, event);
                next[last] = target.index() as u64;
                walk.reach(event, &next);
            } else if suspects.contains(event) {
                let first = || Trespass {
                    events: EventSet::default(),
                    string: walk.string_to(current),
                    state,
                    event,
                };
                found.get_or_insert_with(first).events.insert(event);
            }
        }
    }
    found
}
