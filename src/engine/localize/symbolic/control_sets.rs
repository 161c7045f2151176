//! What SUP demands of one controller, as sets of states.

use itertools::Itertools;

use super::subsystems::Subsystems;
use crate::base::automaton::{EventId, EventSet, Rows, SlotId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Forest, Level, Node};
use crate::engine::supervisor::symbolic::conjuncts;
use crate::model::{Expr, Side};
use crate::trusted::definitions::{Demand, Role};

/// The states on either side of one decision: an event, or the marking.
pub struct DecisionSets {
    /// `None` for the marking.
    pub event: Option<EventId>,
    /// The states that want "yes", and those that want "no". There are some of the latter.
    pub sets: [Node; 2],
}

/// The states where one controller must say "yes", and those where it must say "no".
pub struct ControlSets<'a> {
    pub system: Subsystems<'a>,
    pub role: &'a Role,
    pub decisions: Vec<DecisionSets>,
    /// The levels that the model itself names for these decisions.
    pub seeds: Vec<Level>,
    /// How many searches for a string from the start have come to nothing.
    pub failed_walks: usize,
}

impl<'a> ControlSets<'a> {
    /// A monitor gets the one condition that it is to follow as `watched`.
    pub fn new(
        system: &Subsystems<'a>,
        role: &'a Role,
        watched: Option<&Expr>,
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
        let mut system = system.clone();
        let (space, states) = (&mut system.space, system.states);
        space.forest.allow(usize::MAX, limits);
        let (model, mut decisions, mut seeds) = (space.model, Vec::new(), Vec::new());
        if role.marks {
            let wanted = watched.cloned().unwrap_or_else(|| Expr::all(model.marked_by(Side::Spec)));
            let wanted = space.compile(&wanted)?;
            let sets = match watched {
                // A blind monitor may be unable to tell where the plant is not marked anyway.
                Some(_) if model.hides_events() => {
                    let mut marks = conjuncts(model.marked_by(Side::Plant));
                    let is_here =
                        |&it: &SlotId| space.level(it) > 0 || model.slots[it].domain.size() == 1;
                    marks.retain(|it| it.slots().iter().all(is_here));
                    let asked = space.all(&marks).and_then(|it| space.forest.and(it, states))?;
                    space.forest.partition(asked, wanted)?
                }
                Some(_) => space.forest.partition(states, wanted)?,
                None => space.marks(states)?,
            };
            seeds.extend(space.forest.support(wanted));
            decisions.push(DecisionSets { event: None, sets });
        }
        for &event in &role.decides {
            let (offered, enabled) = (space.move_of(event)?.offered, system.table.enabled[event]);
            let offered =
                if role.is_exact() { states } else { space.forest.and(offered, states)? };
            let sets = [enabled, space.forest.minus(offered, enabled)?];
            decisions.push(DecisionSets { event: Some(event), sets });
        }
        decisions.retain(|decision| !decision.sets[1].is_empty());
        seeds.extend(system.table.touched(decisions.iter().filter_map(|decision| decision.event)));
        Ok(ControlSets {
            system,
            role,
            decisions,
            seeds: seeds.into_iter().sorted().dedup().collect(),
            failed_walks: 0,
        })
    }

    pub fn forest(&mut self) -> &mut Forest<'a> {
        &mut self.system.space.forest
    }

    /// Does `work` within so many steps, or else gives `None`.
    pub fn within<T>(
        &mut self,
        steps: usize,
        work: impl FnOnce(&mut Self) -> Result<T, Limit>,
    ) -> Result<Option<T>, Limit> {
        let limits = self.forest().limits();
        self.forest().allow(steps, limits);
        let result = work(self);
        self.forest().allow(usize::MAX, limits);
        match result {
            Err(Limit::Work) => Ok(None),
            other => other.map(Some),
        }
    }

    /// SUP's events that are in `heard`, and the others.
    pub fn split_events(&self, heard: &EventSet) -> (Vec<EventId>, Vec<EventId>) {
        self.system.table.events.iter().partition(|&&event| heard.contains(event))
    }

    /// For a machine's demands, of which it has none yet.
    pub fn demand_rows(&self) -> Rows {
        Rows::new((self.role.decides.len() + 1).div_ceil(32))
    }

    /// Adds the demand of one more state. `wants` gets the position of a decision, and of one of its sets.
    pub fn push_demand(
        role: &Role,
        decisions: &[DecisionSets],
        rows: &mut Rows,
        mut wants: impl FnMut(usize, usize) -> bool,
    ) {
        let mut row = vec![0; rows.width()];
        for (position, decision) in decisions.iter().enumerate() {
            let number = decision
                .event
                .map_or(0, |event| 1 + role.decides.partition_point(|&other| other < event));
            (0..2)
                .filter(|&side| wants(position, side))
                .for_each(|side| Demand::set(&mut row, number, side == 0));
        }
        if role.marks && decisions.iter().all(|decision| decision.event.is_some()) {
            Demand::set(&mut row, 0, true);
        }
        rows.push(&row);
    }
}
