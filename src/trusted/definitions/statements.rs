//! What each of the paper's claims says of one cover. docs/methods/claims.md gives the readings.

use super::{Cover, Ecc, Role};
use crate::base::automaton::{AgentId, Automaton, CellId, EventId, EventSet, StateId};
use crate::base::limits::{Limit, Limits};
use crate::model::{Claim, Model, Reading, Supervisor};
use crate::trusted::equivalence::Tracking;

/// The size of the reduced supervisor that `fewer-events` and `fewer-states` compare with.
#[derive(Clone, Copy, Debug, Default)]
pub struct Baseline {
    pub states: usize,
    pub events: usize,
}

impl Baseline {
    pub fn of(reduced: &Automaton) -> Baseline {
        Baseline { states: reduced.state_count(), events: reduced.used_events().len() }
    }
}

/// Everything that a claim about one agent's covers depends on.
pub struct Setting<'a> {
    pub ecc: Ecc<'a>,
    pub agent: AgentId,
    pub role: Role,
    pub reading: Reading,
    pub baseline: Baseline,
}

/// Where Lemma 1 fails: `looping` stays in the cell at `state`, `leaving` leaves the cell and is
/// impossible in the plant there, and yet the controller uses `looping`.
pub struct LemmaBreach {
    pub state: StateId,
    pub looping: EventId,
    pub leaving: EventId,
}

impl<'a> Setting<'a> {
    pub fn new(
        model: &'a Model,
        supervisor: &'a Supervisor,
        agent: AgentId,
        reading: Reading,
        baseline: Baseline,
    ) -> Self {
        let role = Role::of_agent(model, agent, reading.marking);
        Setting {
            ecc: Ecc::new(model, supervisor, &role, reading.ecc),
            agent,
            role,
            reading,
            baseline,
        }
    }

    /// The agent's events that SUP disables somewhere. Every controller uses them.
    pub fn disabled_events(&self) -> EventSet {
        let is_ever_disabled =
            |&event: &EventId| self.ecc.supervisor.classes().any(|data| data.disables(event));
        self.role.decides.iter().copied().filter(is_ever_disabled).collect()
    }

    /// The pair by which the cover meets (10).
    pub fn pair_in(&self, cover: &Cover) -> Option<[StateId; 2]> {
        self.ecc.first_pair(cover.members())
    }

    /// The other agents' controllable events that occur in the cell and stay in it.
    fn self_loops(&self, cover: &Cover, cell: StateId) -> impl Iterator<Item = EventId> {
        self.ecc
            .others
            .iter()
            .copied()
            .filter(move |&event| cover.moves().step(cell, event) == Some(cell))
    }

    /// An ECC pair in a cell with no such self-loop, which is what Proposition 1 denies.
    pub fn pair_without_loop(&self, cover: &Cover) -> Option<[StateId; 2]> {
        let has_no_loop = |&(_, cell): &(StateId, CellId)| {
            self.self_loops(cover, StateId::new(cell.index())).next().is_none()
        };
        self.ecc.first_pair(cover.members().filter(has_no_loop))
    }

    pub fn lemma_breach(
        &self,
        cover: &Cover,
        limits: Limits,
    ) -> Result<Option<LemmaBreach>, Limit> {
        let (supervisor, controller) = (self.ecc.supervisor, cover.controller(&self.role));
        let tracking = Tracking::reachable(self.ecc.model, supervisor, vec![&controller], limits)?;
        Ok(tracking.pairs().find_map(|(state, team_state)| {
            let cell = tracking.member_state(team_state, 0);
            let is_used_and_possible = |&event: &EventId| {
                controller.alphabet.contains(event) && supervisor.plant_allows(state, event)
            };
            let looping = self.self_loops(cover, cell).find(is_used_and_possible)?;
            let (leaving, _) = cover
                .moves()
                .from(cell)
                .find(|&(event, next)| next != cell && !supervisor.plant_allows(state, event))?;
            Some(LemmaBreach { state, looping, leaving })
        }))
    }

    /// Whether `claim` is true of `cover`, which is taken to meet (10).
    pub fn satisfies(&self, claim: Claim, cover: &Cover, limits: Limits) -> Result<bool, Limit> {
        let used = || cover.quotient().used_events(&self.role);
        Ok(match claim {
            Claim::Prop1 => self.pair_without_loop(cover).is_none(),
            Claim::Lemma1 => self.lemma_breach(cover, limits)?.is_none(),
            Claim::Theorem1 => {
                let used = used();
                self.ecc.others.iter().any(|&event| !used.contains(event))
            }
            Claim::Prop2 => {
                // (13) marks a cell that holds a marked state, even when (8) is dropped.
                let mut controller = cover.controller(&self.role);
                controller.marked.clear();
                let marked =
                    cover.members().filter(|&(state, _)| self.ecc.supervisor.data(state).marked());
                controller.marked.extend(marked.map(|(_, cell)| cell.index()));
                let tracking = Tracking::reachable(
                    self.ecc.model,
                    self.ecc.supervisor,
                    vec![&controller],
                    limits,
                )?;
                tracking.conduct.decides_alone(&self.role.decides, true)
            }
            Claim::FewerEvents => used().len() < self.baseline.events,
            Claim::FewerStates => cover.cells().len() < self.baseline.states,
        })
    }
}
