//! A few orders and strategies race on each submodel. The race is counted in steps, so its winner is
//! the same in every run.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use itertools::Itertools;
use rayon::prelude::*;

use super::attempt::{Attempt, Strategy};
use super::clusters::Clusters;
use super::order::order;
use super::peeling::{Peeling, peel};
use super::space::Direction;
use super::submodels::Submodel;
use super::{Diagram, Subsystem};
use crate::base::automaton::SlotId;
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::mdd::{Forest, with_stack};
use crate::engine::supervisor::Method;
use crate::model::Model;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Most submodels need fewer, and then no second attempt is even set up.
const FIRST_STEPS: usize = 400_000;
/// The laps in which each order joins the race, backward first and forward first.
const LAPS: [[usize; 2]; 4] = [[0, 1], [7, 7], [10, 10], [1, 8]];
/// How many laps later the attempts join that do not peel, if most slots come off; or else those that do.
const DELAY: usize = 6;

/// Peeling costs about as much as the laps before this one, so it waits for them.
const PEELING_LAP: usize = 5;
/// With more slots, those laps are seldom enough.
const MANY_SLOTS: usize = 150;
/// Only for a submodel with many slots of which few come off.
const MIRRORING_LAP: usize = 1;

/// From this lap on, the attempt that is furthest gets as many steps as all the others together.
const LEADING_LAP: usize = 9;

/// The attempts on one submodel.
struct Heat<'a> {
    part: &'a Submodel,
    peeling: Option<Arc<Peeling>>,
    attempts: Vec<Attempt<'a>>,
    subsystem: Option<Subsystem>,
    peeling_lap: usize,
    /// By variant, and by whether they are of the core.
    orders: BTreeMap<(usize, bool), Option<Vec<SlotId>>>,
}

/// Synthesis on diagrams, as far as it has come.
pub struct Race<'a> {
    model: &'a Model,
    heats: Vec<Heat<'a>>,
    lap: usize,
    /// What each attempt gets in the next lap.
    steps: usize,
    /// After so many steps on a submodel, it does without the count.
    counting_steps: usize,
    limits: Limits<'a>,
}

impl<'a> Heat<'a> {
    /// Those that join in this lap.
    fn strategies(&self, lap: usize) -> Vec<Strategy> {
        let levels = self.part.slots.len();
        let favours_peeled = (self.peeling.as_ref())
            .is_some_and(|it| levels <= MANY_SLOTS || 2 * it.core.slots.len() <= levels);
        let all = itertools::iproduct!([true, false], 0..LAPS.len(), [false, true]).map(
            |(is_peeled, order, is_forward_first)| Strategy {
                order,
                is_forward_first,
                is_peeled,
                mirrored: None,
            },
        );
        let mirrored = [Direction::Forward, Direction::Backward].map(|direction| Strategy {
            order: 0,
            is_forward_first: false,
            is_peeled: false,
            mirrored: Some(direction),
        });
        let is_long = self.peeling_lap == 0 && !favours_peeled && lap == MIRRORING_LAP;
        let all = all.filter(|it| !it.is_peeled || self.peeling.is_some()).filter(|it| {
            let is_delayed = self.peeling_lap == 0 && it.is_peeled != favours_peeled;
            let first =
                if it.is_peeled { self.peeling_lap } else { 0 } + DELAY * usize::from(is_delayed);
            lap == first + LAPS[it.order][usize::from(it.is_forward_first)]
        });
        all.chain(mirrored.into_iter().filter(|_| is_long)).collect()
    }

    /// Peels, and sees whether a cone of what is left shows that SUP is empty.
    fn reduce(&mut self, model: &Model, limits: Limits) {
        let Ok(Some(clusters)) = &mut Clusters::new(model, self.part, limits) else { return };
        let levels = self.part.slots.len();
        self.peeling = peel(clusters, self.part).map(Arc::new);
        let left = self.peeling.as_ref().map_or(levels, |it| it.core.slots.len());
        log::info!("of a submodel's {levels} slots, peeling leaves {left}");
        self.subsystem = clusters.emptiness(self.part);
        self.subsystem.iter().for_each(|_| log::info!("a few of them show that SUP is empty"));
    }

    /// Gives each attempt up to `steps` more, and lets more join as the race goes on.
    fn lap(
        &mut self,
        model: &'a Model,
        lap: usize,
        [steps, counting_steps]: [usize; 2],
        limits: Limits<'a>,
    ) -> Result<(), Limit> {
        let levels = self.part.slots.len();
        if lap == self.peeling_lap {
            with_stack(levels, || self.reduce(model, limits));
            if self.subsystem.is_some() {
                self.attempts.clear();
                return Ok(());
            }
        }
        let spent: usize = self.attempts.iter().map(|it| it.space.forest.steps()).sum();
        let counts = spent < counting_steps;
        if let Some(settled) = self.attempts.iter().position(|it| it.is_settled && !counts) {
            log::info!("doing without the count, after {spent} steps");
            self.attempts = vec![self.attempts.swap_remove(settled)];
        }
        let strategies = self.strategies(lap);
        for it in &strategies {
            let core =
                self.peeling.as_ref().filter(|_| it.is_peeled).map_or(self.part, |it| &it.core);
            self.orders
                .entry((it.order, it.is_peeled))
                .or_insert_with(|| order(model, core, it.order));
        }
        let joining = strategies.into_par_iter().filter_map(|it| {
            let order = self.orders[&(it.order, it.is_peeled)].as_ref()?;
            let peeling = self.peeling.clone().filter(|_| it.is_peeled);
            Some(Attempt::new(model, self.part, it, order, peeling, limits))
        });
        self.attempts.extend(joining.collect::<Result<Vec<_>, _>>()?);
        let furthest = self.attempts.iter().position_min_by_key(|it| Reverse(it.progress()));
        let leader = furthest.filter(|&it| lap >= LEADING_LAP && self.attempts[it].progress() > 0);
        let lead = steps.saturating_mul(self.attempts.len().saturating_sub(1).max(1));
        let first_done = AtomicUsize::new(usize::MAX);
        let run = |(number, attempt): (usize, &mut Attempt<'a>)| {
            // One that comes later in the list cannot win once an earlier one has finished.
            if first_done.load(Relaxed) < number {
                return Err(Limit::Work);
            }
            let steps = if leader == Some(number) { lead } else { steps };
            let result = with_stack(levels, || attempt.run(steps, counts, limits));
            result.inspect(|_| _ = first_done.fetch_min(number, Relaxed))
        };
        let results: Vec<_> =
            self.attempts.par_iter_mut().enumerate().with_max_len(1).map(run).collect();
        if let Some((winner, states)) =
            results.iter().enumerate().find_map(|(number, it)| Some((number, it.ok()?)))
        {
            let attempt = std::mem::take(&mut self.attempts).swap_remove(winner);
            if lap > 0 || attempt.strategy.is_peeled {
                let steps = attempt.space.forest.steps();
                log::info!(
                    "a submodel of {levels} slots took {steps} steps, by {:?}",
                    attempt.strategy
                );
            }
            self.subsystem =
                Some(with_stack(levels, || Subsystem::of(attempt, self.part, states))?);
        }
        limits.check()
    }
}

impl<'a> Race<'a> {
    pub fn new(
        model: &'a Model,
        parts: &'a [Submodel],
        method: Method,
        limits: Limits<'a>,
    ) -> Race<'a> {
        limits.enter(Phase::Saturating, 0);
        let heat = |part: &'a Submodel| {
            let waits = !method.peels_at_once && part.slots.len() <= MANY_SLOTS;
            let peeling_lap = if waits { PEELING_LAP } else { 0 };
            Heat {
                part,
                peeling: None,
                attempts: Vec::new(),
                subsystem: None,
                peeling_lap,
                orders: BTreeMap::new(),
            }
        };
        let (heats, counting_steps) = (parts.iter().map(heat).collect(), method.counting_steps);
        Race { model, heats, lap: 0, steps: FIRST_STEPS, counting_steps, limits }
    }

    fn attempts(&self) -> impl Iterator<Item = &Attempt<'a>> {
        self.heats.iter().flat_map(|heat| &heat.attempts)
    }

    /// Those of the attempts that are still running, by the end of the next lap.
    pub fn steps_ahead(&self) -> usize {
        self.attempts()
            .map(|attempt| attempt.space.forest.steps() + self.steps)
            .sum::<usize>()
            .max(self.steps)
    }

    pub fn bytes(&self) -> usize {
        self.attempts().flat_map(Attempt::forests).map(Forest::bytes).sum()
    }

    /// Drops the attempts that are least far, the largest first, until the rest hold no more than
    /// `bytes`. Each submodel keeps one. The count goes too, if it may.
    pub fn shed(&mut self, bytes: usize) {
        if self.bytes() > bytes && self.counting_steps < usize::MAX {
            self.counting_steps = 0;
        }
        while self.bytes() > bytes {
            let crowded = self.heats.iter_mut().max_by_key(|heat| heat.attempts.len());
            let Some(Heat { attempts, .. }) = crowded.filter(|heat| heat.attempts.len() > 1) else {
                break;
            };
            let largest = attempts.iter().position_max_by_key(|it| {
                (!it.is_settled, Reverse(it.progress()), it.space.forest.bytes())
            });
            let strategy = attempts.remove(largest.expect("there are several")).strategy;
            log::info!("dropping {strategy:?}, since memory runs short");
        }
    }

    /// The slots of the largest submodel that is not solved, without those that peeling takes off.
    pub fn hard_core(&self) -> &[SlotId] {
        let open = self.heats.iter().filter(|heat| heat.subsystem.is_none());
        let cores =
            open.map(|heat| &heat.peeling.as_ref().map_or(heat.part, |it| &it.core).slots[..]);
        cores.max_by_key(|slots| slots.len()).unwrap_or_default()
    }

    /// `None` unless it ends the race.
    pub fn lap(&mut self) -> Result<Option<Diagram>, Limit> {
        let Race { model, lap, steps, counting_steps, limits, .. } = *self;
        let open = self.heats.par_iter_mut().filter(|heat| heat.subsystem.is_none());
        open.try_for_each(|heat| heat.lap(model, lap, [steps, counting_steps], limits))?;
        (self.lap, self.steps) = (lap + 1, steps.saturating_add(steps / 2));
        let is_over = self.heats.iter().all(|heat| heat.subsystem.is_some());
        Ok(is_over.then(|| {
            Diagram::of(model, self.heats.drain(..).flat_map(|it| it.subsystem).collect())
        }))
    }
}
