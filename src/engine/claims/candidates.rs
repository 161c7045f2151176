//! Covers that are likely to answer a question, built without a solver. They can show that some
//! cover exists, and never that none does.

use itertools::Itertools;

use super::decode::{Targets, with_targets};
use crate::base::automaton::{EventSet, StateId};
use crate::base::limits::{Budget, Limit, Limits};
use crate::engine::reduction::{MergeStrategy, Merger, close_cells};
use crate::trusted::definitions::{Cover, Setting};
use crate::trusted::encodings::Question;

/// Makes up covers that may answer one question.
pub struct Candidates<'a> {
    pub setting: &'a Setting<'a>,
    pub question: Question,
    pub limits: Limits<'a>,
}

/// The number of states that share a cell with another.
fn complexity(cover: &Cover) -> usize {
    cover.cells().iter().map(Vec::len).filter(|&size| size > 1).sum()
}

impl Candidates<'_> {
    pub fn answers(&self, cover: &Cover) -> Result<bool, Limit> {
        Ok(self.has_truth(cover)? && self.setting.pair_in(cover).is_some())
    }

    /// `answers`, for a cover that meets (10).
    pub fn has_truth(&self, cover: &Cover) -> Result<bool, Limit> {
        let has = |(claim, truth)| Ok(self.setting.satisfies(claim, cover, self.limits)? == truth);
        self.question.map_or(Ok(true), has)
    }

    /// SUP's states and transitions.
    pub fn size(&self) -> usize {
        self.setting.ecc.supervisor.graph.transition_count()
            + self.setting.ecc.supervisor.state_count()
    }

    fn budget(&self) -> Budget<'_> {
        Budget::new(500 * self.size() + 1_000_000, self.limits)
    }

    /// A counterexample should be as fine as possible, and an example as small as possible.
    pub fn simplify(&self, cover: Cover) -> Result<Cover, Limit> {
        Ok(match self.question {
            Some((_, true)) => {
                self.coarsest()?.into_iter().chain([cover]).min_by_key(|cover| cover.cells().len())
            }
            _ => self.finest()?.into_iter().chain([cover]).min_by_key(complexity),
        }
        .expect("the solver's cover is one"))
    }

    pub fn best(&self) -> Result<Option<Cover>, Limit> {
        let mut ways = [Self::finest, Self::coarsest];
        if matches!(self.question, Some((_, true))) {
            ways.reverse();
        }
        ways.into_iter().find_map(|way| way(self).transpose()).transpose()
    }

    /// ECC pairs among the first states: all of them in a small model.
    fn pairs(&self) -> impl Iterator<Item = [StateId; 2]> {
        let states = self.setting.ecc.supervisor.graph.states();
        let pairs = states.take(2_000).flat_map(|y| StateId::range(y.index()).map(move |x| [x, y]));
        pairs.filter(|&[x, y]| self.setting.ecc.is_pair(x, y)).take(20_000)
    }

    /// The simplest answer among the finest covers that hold one pair.
    fn finest(&self) -> Result<Option<Cover>, Limit> {
        let machine = &self.setting.ecc.machine;
        let (mut merger, budget) = (Merger::new(machine), &mut self.budget());
        let mut best: Option<Cover> = None;
        let mut tries_left = (300_000 / self.size()).max(3);
        for [x, y] in self.pairs() {
            let mut covers = Vec::new();
            match merger.join([(x, y)], budget) {
                Ok(true) => {
                    let is_simpler = best.as_ref().is_none_or(|best| {
                        machine.state_count() - merger.cell_count() < complexity(best)
                    });
                    covers.extend(
                        is_simpler.then(|| Cover::of_cells(machine, merger.cells()).ok()).flatten(),
                    );
                    merger.undo();
                }
                Ok(false) => {}
                Err(_) => break,
            }
            if self.setting.reading.overlap
                && let Ok(Some(cells)) =
                    close_cells(machine, [vec![x, y]], &EventSet::default(), budget)
            {
                covers.extend(
                    [Targets::Exact, Targets::Moving]
                        .into_iter()
                        .filter_map(|targets| with_targets(machine, cells.clone(), targets)),
                );
            }
            tries_left = tries_left.saturating_sub(covers.len());
            for cover in covers {
                if best.as_ref().is_none_or(|best| complexity(&cover) < complexity(best))
                    && self.answers(&cover)?
                {
                    best = Some(cover);
                }
            }
            if tries_left == 0 || best.as_ref().is_some_and(|best| complexity(best) == 2) {
                break;
            }
        }
        self.limits.check().or_else(|limit| if best.is_some() { Ok(()) } else { Err(limit) })?;
        Ok(best)
    }

    /// The smallest answer among partitions that erase what they can and then merge.
    fn coarsest(&self) -> Result<Option<Cover>, Limit> {
        let Setting { ecc, role, .. } = self.setting;
        let foreign = role.signals().filter(|&event| !role.local.contains(event));
        let orders = [
            ecc.others.iter().copied().chain(foreign.clone()).collect_vec(),
            foreign.rev().collect(),
            Vec::new(),
        ];
        let mut best: Option<Cover> = None;
        for (starts_with_pair, order) in [false, true].into_iter().cartesian_product(&orders) {
            if best.is_some() && self.size() > 20_000 {
                break;
            }
            self.limits.check()?;
            let (mut merger, budget) = (Merger::new(&ecc.machine), &mut self.budget());
            if starts_with_pair {
                self.pairs().find(|&[x, y]| merger.join([(x, y)], budget) != Ok(false));
            }
            let erased = order.iter().try_for_each(|&event| {
                merger.erase(&EventSet::default().with(event), budget).map(drop)
            });
            let _ = erased.and_then(|()| merger.merge_greedily(MergeStrategy::number(0), budget));
            if best.as_ref().is_none_or(|best| merger.cell_count() < best.cells().len())
                && let Ok(cover) = Cover::of_cells(&ecc.machine, merger.cells())
                && self.answers(&cover)?
            {
                best = Some(cover);
            }
        }
        Ok(best)
    }
}
