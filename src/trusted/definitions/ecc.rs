//! Definition 1: exclusive control consistent pairs.

use hashbrown::{HashMap, HashSet};

use super::{Machine, Role};
use crate::base::automaton::{CellId, EventId, StateId};
use crate::model::{EccReading, Model, Supervisor};

pub struct Ecc<'a> {
    pub model: &'a Model,
    pub supervisor: &'a Supervisor,
    pub machine: Machine<'a>,
    reading: EccReading,
    /// The controllable events of the other agents.
    pub others: Vec<EventId>,
}

/// Whether two states that are consistent for an agent are an ECC pair, given the events that
/// one of them enables and the other disables.
pub fn is_exclusive(
    model: &Model,
    reading: EccReading,
    [x, y]: [&[u64]; 2],
    clashing: impl IntoIterator<Item = EventId>,
) -> bool {
    let mut clashing = clashing.into_iter().peekable();
    let leads_apart = |event| model.plant_after(x, event) != model.plant_after(y, event);
    clashing.peek().is_some()
        && match reading {
            EccReading::One => clashing.any(leads_apart),
            EccReading::All => clashing.all(leads_apart),
            EccReading::Loose => true,
        }
}

impl<'a> Ecc<'a> {
    pub fn new(
        model: &'a Model,
        supervisor: &'a Supervisor,
        role: &Role,
        reading: EccReading,
    ) -> Self {
        let others = model
            .controllable_events()
            .iter()
            .filter(|event| !role.decides.contains(event))
            .collect();
        Ecc { model, supervisor, machine: Machine::of(supervisor, role), reading, others }
    }

    /// The events of other agents that one state enables and the other disables.
    pub fn clashing(&self, x: StateId, y: StateId) -> impl Iterator<Item = EventId> {
        let (x, y) = (self.supervisor.data(x), self.supervisor.data(y));
        self.others.iter().copied().filter(move |&event| {
            x.enables(event) && y.disables(event) || y.enables(event) && x.disables(event)
        })
    }

    pub fn leads_apart(&self, x: StateId, y: StateId, event: EventId) -> bool {
        let after = |state| self.model.plant_after(self.supervisor.tuple(state), event);
        after(x) != after(y)
    }

    pub fn is_pair(&self, x: StateId, y: StateId) -> bool {
        let tuples = [x, y].map(|state| self.supervisor.tuple(state));
        !self.machine.clash(x, y)
            && is_exclusive(self.model, self.reading, tuples, self.clashing(x, y))
    }

    /// Every pair, the larger state rising. Quadratic.
    pub fn pairs(&self) -> impl Iterator<Item = [StateId; 2]> {
        let states = self.supervisor.graph.states();
        states
            .flat_map(|y| StateId::range(y.index()).map(move |x| [x, y]))
            .filter(|&[x, y]| self.is_pair(x, y))
    }

    /// The first pair that shares a cell, which decides (10). Only states that clash are compared,
    /// and only one of those with the same control data and plant state.
    pub fn first_pair(
        &self,
        members: impl Iterator<Item = (StateId, CellId)>,
    ) -> Option<[StateId; 2]> {
        let mut seen = HashSet::new();
        let mut sides: HashMap<(CellId, EventId, bool), Vec<StateId>> = HashMap::new();
        let is_ever_disabled =
            |&event: &EventId| self.supervisor.classes().any(|data| data.disables(event));
        let disputed: Vec<_> = self.others.iter().copied().filter(is_ever_disabled).collect();
        for (y, cell) in members.take_while(|_| !disputed.is_empty()) {
            let mut plant = self.supervisor.tuple(y).to_vec();
            self.model.forget_specs(&mut plant);
            if !seen.insert((cell, self.supervisor.class[y], plant)) {
                continue;
            }
            let data = self.supervisor.data(y);
            for &event in
                disputed.iter().filter(|&&event| data.enables(event) || data.disables(event))
            {
                let mut opposed =
                    sides.get(&(cell, event, !data.enables(event))).into_iter().flatten();
                if let Some(&x) = opposed.find(|&&x| self.is_pair(x, y)) {
                    return Some([x.min(y), x.max(y)]);
                }
                sides.entry((cell, event, data.enables(event))).or_default().push(y);
            }
        }
        None
    }

    pub fn pair_among(&self, states: impl Iterator<Item = StateId>) -> Option<[StateId; 2]> {
        self.first_pair(states.map(|state| (state, CellId::default())))
    }
}
