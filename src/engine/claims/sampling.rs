//! Partitions drawn at random, each from the few joins that a question calls for. More effort
//! draws more of them. The seed is fixed, so every run draws the same ones.

use fastrand::Rng;
use itertools::Itertools;

use super::candidates::Candidates;
use crate::base::automaton::{EventId, EventSet, StateId};
use crate::base::limits::{Budget, Limit};
use crate::engine::reduction::{MergeStrategy, Merger};
use crate::engine::sat::Effort;
use crate::model::Claim;
use crate::trusted::definitions::{Cover, Ecc};

/// A draw takes about one unit of effort for so many states and transitions.
const SIZE_FOR_AN_EFFORT: u64 = 2_000;
/// The steps of one draw, for each state and transition.
const STEPS: usize = 100;
/// In a larger cell, comparing every two states is slower than sorting them by their data.
const SMALL_CELL: usize = 16;

/// The most ECC pairs that one draw chooses among.
const MOST_COMPARED: usize = 12;

/// What all draws for one agent choose from.
struct Sampler<'a> {
    ecc: &'a Ecc<'a>,
    /// The transitions on the other agents' controllable events.
    edges: Vec<(StateId, StateId)>,
    /// For each such event that has both, the states that enable it and those that disable it.
    disputes: Vec<[Vec<StateId>; 2]>,
    /// The states that SUP marks, and those that only the plant marks.
    marks: [Vec<StateId>; 2],
}

/// One partition in the making.
struct Draw<'a> {
    from: &'a Sampler<'a>,
    merger: Merger,
    random: &'a mut Rng,
    budget: Budget<'a>,
}

impl Candidates<'_> {
    /// The first partition drawn that answers the question.
    pub fn sampled(&self, effort: Effort) -> Result<Option<Cover>, Limit> {
        let (ecc, size) = (&self.setting.ecc, self.size());
        let (from, finest) = (&Sampler::new(ecc), Merger::new(&ecc.machine));
        let random = &mut Rng::with_seed(effort.0);
        for _ in 0..(effort.0.saturating_mul(SIZE_FOR_AN_EFFORT) / size as u64).max(3) {
            self.limits.check()?;
            let budget = Budget::new(STEPS * size, self.limits);
            let mut draw = Draw { from, merger: finest.clone(), random, budget };
            // What was joined before the steps ran out is a partition too.
            if draw.aim_at(self.question) != Ok(false)
                && let Ok(cover) = Cover::of_cells(&ecc.machine, draw.merger.cells())
                && self.answers(&cover)?
            {
                return Ok(Some(cover));
            }
        }
        Ok(None)
    }
}

impl<'a> Sampler<'a> {
    fn new(ecc: &'a Ecc<'a>) -> Self {
        let (supervisor, others) = (ecc.supervisor, EventSet::from_iter(ecc.others.clone()));
        let data = || supervisor.graph.states().map(|state| (state, supervisor.data(state)));
        let sides = |&event: &EventId| -> [Vec<_>; 2] {
            [
                data().filter(|(_, data)| data.enables(event)).map(|it| it.0).collect(),
                data().filter(|(_, data)| data.disables(event)).map(|it| it.0).collect(),
            ]
        };
        let edges = supervisor.graph.transitions().filter(|&(_, event, _)| others.contains(event));
        let disputes = ecc.others.iter().map(sides);
        Sampler {
            ecc,
            edges: edges.map(|(source, _, target)| (source, target)).collect(),
            disputes: disputes.filter(|sides| !sides.iter().any(Vec::is_empty)).collect(),
            marks: supervisor.marks(),
        }
    }

    fn holds_pair(&self, cell: &[StateId]) -> bool {
        match cell.len() {
            ..=SMALL_CELL => {
                cell.iter().array_combinations().any(|[&x, &y]| self.ecc.is_pair(x, y))
            }
            _ => self.ecc.pair_among(cell.iter().copied()).is_some(),
        }
    }

    /// Those of `edges` that start in `cell`.
    fn edges_from(&self, cell: &[StateId]) -> impl Iterator<Item = (StateId, StateId)> {
        cell.iter().flat_map(|&state| {
            let first = self.edges.partition_point(|&(source, _)| source < state);
            self.edges[first..].iter().copied().take_while(move |&(source, _)| source == state)
        })
    }
}

impl Draw<'_> {
    /// Returns false if the partition is sure not to answer.
    fn aim_at(&mut self, question: Option<(Claim, bool)>) -> Result<bool, Limit> {
        let Sampler { ecc, edges, marks, .. } = self.from;
        if self.random.u8(..3) == 0 && !self.hold_pair()? {
            return Ok(false);
        }
        let is_coarse = self.random.bool();
        let is_begun = match question {
            Some((Claim::Theorem1, true)) => self.erase(ecc.others.clone(), 1)?,
            Some((Claim::Prop1 | Claim::Lemma1, true)) if is_coarse => {
                let most = self.random.usize(1..=ecc.others.len().max(1));
                self.erase(ecc.others.clone(), most)?
            }
            Some((Claim::FewerEvents, true)) => {
                self.erase(ecc.model.event_ids().collect(), usize::MAX).map(|_| true)?
            }
            Some((Claim::FewerStates, true)) if is_coarse => {
                self.erase(ecc.model.event_ids().collect(), usize::MAX).map(|_| true)?
            }
            // The breach needs a self-loop, and perhaps a third state that the cell is left from.
            Some((Claim::Lemma1, false)) => self.join_some(edges.len(), |draw| {
                let (source, target) = *draw.random.choice(edges)?;
                let third = if is_coarse { draw.near(source) } else { source };
                Some([source, target, third])
            })?,
            Some((Claim::Prop2, false)) => self
                .join_some(marks[0].len().saturating_mul(marks[1].len()), |draw| {
                    Some([*draw.random.choice(&marks[0])?, *draw.random.choice(&marks[1])?])
                })?,
            _ => true,
        };
        if !is_begun || !self.hold_pair()? {
            return Ok(false);
        }
        match question {
            Some((Claim::Prop1, true)) => self.give_loops(),
            Some((Claim::FewerStates, true)) => {
                let strategy = MergeStrategy::number(self.random.usize(..1 << 16));
                self.merger.merge_greedily(strategy, &mut self.budget).map(|()| true)
            }
            _ => Ok(true),
        }
    }

    /// Puts into one cell the first of the states drawn that can share one, out of `choices`.
    fn join_some<const COUNT: usize>(
        &mut self,
        choices: usize,
        mut choose: impl FnMut(&mut Self) -> Option<[StateId; COUNT]>,
    ) -> Result<bool, Limit> {
        for _ in 0..choices.saturating_mul(2) {
            self.budget.spend(STEPS)?;
            if let Some(states) = choose(self)
                && self.merger.join(states.into_iter().tuple_windows(), &mut self.budget)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A state a few steps on, which is likely to differ little, or now and then any state.
    fn near(&mut self, state: StateId) -> StateId {
        let graph = &self.from.ecc.supervisor.graph;
        match self.random.usize(..6) {
            0 => StateId::new(self.random.usize(..graph.state_count())),
            steps => (0..steps).fold(state, |state, _| {
                self.random.choice(graph.from(state)).map_or(state, |(_, target)| target)
            }),
        }
    }

    /// Makes the partition meet (10), if it does not yet.
    fn hold_pair(&mut self) -> Result<bool, Limit> {
        let from @ Sampler { ecc, disputes, .. } = self.from;
        let is_finest = self.merger.cell_count() == ecc.machine.state_count();
        if !is_finest && self.merger.cells().iter().any(|cell| from.holds_pair(cell)) {
            return Ok(true);
        }
        let choices = disputes.iter().map(|[yes, no]| yes.len().saturating_mul(no.len()));
        let choices = choices.fold(0, usize::saturating_add);
        let choose = |draw: &mut Self| {
            let (sides, side) = (draw.random.choice(disputes)?, draw.random.usize(..2));
            let x = *draw.random.choice(&sides[side])?;
            let is_near = draw.random.bool();
            let y = if is_near { draw.near(x) } else { *draw.random.choice(&sides[1 - side])? };
            ecc.is_pair(x, y).then_some([x, y])
        };
        // Of a few pairs, the one that joins the least gives the cover that is easiest to follow.
        let mut best = None;
        for _ in 0..if is_finest { self.random.usize(1..=MOST_COMPARED) } else { 1 } {
            let mut last = None;
            let remember = |draw: &mut Self| choose(draw).inspect(|&pair| last = Some(pair));
            if self.join_some(choices, remember) != Ok(true) {
                break;
            }
            best = best.max(last.map(|pair| (self.merger.cell_count(), pair)));
            self.merger.undo();
        }
        let Some((_, [x, y])) = best else { return Ok(false) };
        self.merger.join([(x, y)], &mut self.budget.part(usize::MAX))
    }

    /// Makes up to `most` of `events` self-loops everywhere. Returns whether any became one.
    fn erase(&mut self, mut events: Vec<EventId>, most: usize) -> Result<bool, Limit> {
        self.random.shuffle(&mut events);
        let mut erased = 0;
        for event in events {
            if erased < most
                && self.merger.erase(&EventSet::default().with(event), &mut self.budget)?
            {
                erased += 1;
            }
        }
        Ok(erased > 0)
    }

    /// Gives each cell with an ECC pair a self-loop. That joins other cells, which may then need one.
    fn give_loops(&mut self) -> Result<bool, Limit> {
        let (from, mut has_changed) = (self.from, true);
        while std::mem::take(&mut has_changed) {
            self.budget.spend(from.ecc.machine.state_count() + from.edges.len())?;
            for cell in self.merger.cells().into_iter().filter(|cell| cell.len() > 1) {
                let own = from.edges_from(&cell).collect_vec();
                let stays = |&(x, y): &(_, _)| self.merger.root(x) == self.merger.root(y);
                if own.iter().any(stays) || !from.holds_pair(&cell) {
                    continue;
                }
                let with = |edges: &[(StateId, StateId)], draw: &mut Self| {
                    draw.random.choice(edges).map(|&(source, target)| [cell[0], source, target])
                };
                has_changed = self.join_some(2 * own.len(), |draw| with(&own, draw))?
                    || self.join_some(from.edges.len(), |draw| with(&from.edges, draw))?;
                if !has_changed {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
