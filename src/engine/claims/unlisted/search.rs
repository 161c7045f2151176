//! Draws partitions that forget a few slots: those in which an ECC pair differs, and those that a
//! question calls for. The fewer are forgotten, the more agents a partition is consistent for.

use fastrand::Rng;
use hashbrown::HashSet;
use itertools::Itertools;

use super::sets::{Forgotten, SupSets, Traits};
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Level, Node, Point};
use crate::engine::supervisor::symbolic::Space;
use crate::model::{Claim, EccReading};
use crate::trusted::definitions::is_exclusive;

/// The steps of one draw, beyond a multiple of those that SUP's own sets took.
const STEPS: usize = 10_000_000;
/// After so many draws in a row that bring no new partition, there are taken to be no more.
const MOST_STALE_DRAWS: usize = 200;
/// How often a pair that is not exclusive is drawn again, with one more difference in the plant.
const PAIR_TRIES: usize = 4;

/// A partition that meets (12) and has an ECC pair in a cell. The states are tuples.
#[derive(Clone)]
pub struct SlotPartition {
    pub forgotten: Vec<SlotId>,
    /// The first state enables `disputed`, and the second disables it.
    pub pair: [Vec<u64>; 2],
    pub disputed: EventId,
    /// The controllable events that never leave a cell.
    pub ignored: EventSet,
    /// The others, each with a state whose cell it leaves.
    pub moves: Vec<(EventId, Vec<u64>)>,
    /// In one cell, a state that SUP marks and one that only the plant marks.
    pub marks: Option<[Vec<u64>; 2]>,
}

/// A partition whose witnesses have not been worked out yet.
pub struct Drawn {
    forgotten: Forgotten,
    pair: [Point; 2],
    disputed: EventId,
    pub traits: Traits,
}

/// A series of draws, the same in every run.
pub struct PartitionSearch<'a> {
    sets: &'a SupSets,
    /// The diagrams never free a node, so the work starts again from this now and then.
    fresh: Space<'a>,
    space: Space<'a>,
    reading: EccReading,
    plant_levels: Vec<Level>,
    random: Rng,
    /// Each with whether it was grown for Proposition 1.
    seen: HashSet<(Forgotten, bool)>,
    stale_draws: usize,
}

fn differences([x, y]: &[Point; 2]) -> impl Iterator<Item = Level> {
    (1..x.len()).filter(|&level| x[level] != y[level])
}

impl<'a> PartitionSearch<'a> {
    pub fn new(sets: &'a SupSets, space: Space<'a>, reading: EccReading) -> Self {
        let levels = space.model.plant_slots().map(|slot| space.level(slot));
        PartitionSearch {
            plant_levels: levels.filter(|&level| level > 0).collect(),
            fresh: space.clone(),
            space,
            sets,
            reading,
            random: Rng::with_seed(0),
            seen: HashSet::new(),
            stale_draws: 0,
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.stale_draws >= MOST_STALE_DRAWS + 4 * self.sets.disputed.len()
    }

    /// A new partition that may give `claim` the value `truth`, if this draw comes to one.
    pub fn draw(&mut self, aim: (Claim, bool), limits: Limits<'a>) -> Result<Option<Drawn>, Limit> {
        limits.check()?;
        let steps = STEPS + 2 * self.fresh.forest.steps();
        if self.space.forest.steps() > steps {
            self.space = self.fresh.clone();
        }
        self.space.forest.allow(steps, limits);
        self.stale_draws += 1;
        match self.try_draw(aim) {
            Err(Limit::Work) => Ok(None),
            drawn => drawn,
        }
    }

    fn try_draw(&mut self, aim: (Claim, bool)) -> Result<Option<Drawn>, Limit> {
        let sets = self.sets;
        let Some(&disputed) = self.random.choice(&sets.disputed) else { return Ok(None) };
        let Some(pair) = self.ecc_pair(disputed)? else { return Ok(None) };
        let mut forgotten: Forgotten = differences(&pair).collect();
        match aim {
            (Claim::Theorem1, true) => {
                let any = self.random.choice(sets.controllable.iter().collect_vec());
                let event = any.filter(|_| self.random.bool()).unwrap_or(disputed);
                forgotten.extend(sets.written(event));
            }
            (Claim::Prop1, true) => forgotten.extend(sets.written(disputed)),
            (Claim::Prop2, false) => {
                forgotten.extend(self.close_pair(sets.marks, None)?.iter().flat_map(differences))
            }
            _ => {}
        }
        sets.close(&mut self.space, &mut forgotten)?;
        let grows = aim == (Claim::Prop1, true);
        if !self.seen.insert((forgotten.clone(), grows)) {
            return Ok(None);
        }
        let mut traits = sets.traits(&mut self.space, &forgotten)?;
        // Proposition 1 holds once every event that clashes in a cell is ignored.
        while grows && !traits.mixed.is_subset(&traits.ignored) {
            forgotten.extend(traits.mixed.iter().flat_map(|event| sets.written(event)));
            sets.close(&mut self.space, &mut forgotten)?;
            traits = sets.traits(&mut self.space, &forgotten)?;
        }
        self.stale_draws = 0;
        Ok(Some(Drawn { forgotten, pair, disputed, traits }))
    }

    /// A state of each set, which differ little, but at `level` if there is one.
    fn close_pair(
        &mut self,
        sets: [Node; 2],
        level: Option<Level>,
    ) -> Result<Option<[Point; 2]>, Limit> {
        let (forest, side) = (&mut self.space.forest, self.random.usize(..2));
        let value = |level| if level > 0 { self.random.usize(..forest.size(level)) } else { 0 };
        let anywhere = (0..=forest.top()).map(value).collect_vec();
        let start = forest.nearest(sets[1 - side], &anywhere);
        let Some(first) = start.and_then(|start| forest.nearest(sets[side], &start)) else {
            return Ok(None);
        };
        let elsewhere = |level| forest.literal(level, |value| value != first[level]);
        let elsewhere = level.map_or(Node::FULL, elsewhere);
        let seconds = forest.and(sets[1 - side], elsewhere)?;
        let ordered =
            |second| if side == 0 { [first.clone(), second] } else { [second, first.clone()] };
        Ok(forest.nearest(seconds, &first).map(ordered))
    }

    fn ecc_pair(&mut self, disputed: EventId) -> Result<Option<[Point; 2]>, Limit> {
        let (sets, model) = (self.sets, self.space.model);
        let allowed = self.space.move_of(disputed)?.allowed;
        let read = self.space.forest.support(allowed);
        let mut level = self.random.choice(read).filter(|_| self.random.bool());
        for _ in 0..PAIR_TRIES {
            if let Some(pair) = self.close_pair(sets.sides(disputed), level)? {
                let [x, y] = &pair.each_ref().map(|point| self.space.tuple_of(point, &sets.home));
                if is_exclusive(model, self.reading, [x, y], sets.clashing(&self.space, &pair)) {
                    return Ok(Some(pair));
                }
            }
            level = self.random.choice(&self.plant_levels).copied();
        }
        Ok(None)
    }

    /// `drawn` must be the last draw.
    pub fn with_witnesses(&mut self, drawn: &Drawn) -> Result<SlotPartition, Limit> {
        let (sets, space, Drawn { forgotten, traits, .. }) = (self.sets, &mut self.space, drawn);
        space.forest.allow(usize::MAX, space.forest.limits().to_the_end());
        let (near, mut moves) = (space.point_of(&sets.home), Vec::new());
        for event in sets.controllable.iter() {
            let leaving = sets.leaving(space, forgotten, event)?;
            let source = space.forest.nearest(leaving, &near);
            moves.extend(source.map(|point| (event, space.tuple_of(&point, &sets.home))));
        }
        let forest = &mut space.forest;
        let classes = &forest.forgetting(|level| forgotten.contains(&level));
        let mut mate = |of: Node, among: Node| {
            let cells = forest.blur(of, classes)?;
            let mates = forest.and(cells, among)?;
            Ok::<_, Limit>(forest.nearest(mates, &near).map(|it| (forest.point(&it), it)))
        };
        let marks = match mate(sets.marks[1], sets.marks[0])? {
            Some((set, marked)) => mate(set, sets.marks[1])?.map(|(_, other)| [marked, other]),
            None => None,
        };
        let tuples = |pair: &[Point; 2]| pair.each_ref().map(|it| space.tuple_of(it, &sets.home));
        Ok(SlotPartition {
            forgotten: forgotten.iter().map(|&level| space.slot(level)).sorted().collect(),
            pair: tuples(&drawn.pair),
            disputed: drawn.disputed,
            ignored: traits.ignored.clone(),
            moves,
            marks: marks.as_ref().map(tuples),
        })
    }
}
