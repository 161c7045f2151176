//! Whether hearing some events is enough: by a congruence, by a confusion, or by an observer.

use itertools::Itertools;

use super::coarsening::{Coarsening, Loss};
use super::confusions::{Rooted, Sought, Trail};
use super::scene::Scene;
use super::sketch::{Observed, Sketch};
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::Limit;
use crate::engine::diagrams::Classes;

pub enum Finding {
    Congruence(Coarsening),
    Observer(Box<Sketch>),
    /// It is enough, but no controller came of showing that.
    Enough,
    Confused(Rooted),
    Unknown,
}

/// Each round gets four times the steps of the one before.
#[derive(Clone, Copy)]
pub struct Effort(pub u32);

impl Effort {
    pub fn scale(self, base: usize) -> usize {
        base.saturating_mul(1 << (2 * self.0).min(30))
    }
}

pub struct Trial<'a> {
    /// In whole signals.
    pub heard: &'a EventSet,
    /// The unheard signal around which to look first.
    pub focus: Option<EventId>,
    /// What an observer may forget, if one is wanted.
    pub forgettable: Option<&'a Classes>,
    pub wants_observer: bool,
    pub effort: Effort,
}

const STEPS: usize = 300_000;
/// Most confusions need only a few unheard events, close to one another.
const NEIGHBOURHOODS: [usize; 2] = [8, 48];

impl Scene<'_> {
    pub fn try_hearing(&mut self, trial: &Trial) -> Result<Finding, Limit> {
        let (model, script, steps) =
            (self.stage.space.model, self.stage.script.clone(), trial.effort.scale(STEPS));
        let losses = self
            .role
            .signals()
            .filter(|&signal| !trial.heard.contains(signal))
            .map(Loss::Signal)
            .collect_vec();
        let mut coarsening = Coarsening::finest(self);
        if self.within(8 * steps, |scene| coarsening.lose(&mut scene.stage, &losses))? == Some(true)
        {
            return Ok(Finding::Congruence(coarsening));
        }
        let focus =
            trial.focus.into_iter().flat_map(|signal| model.signal_of(signal)).collect_vec();
        let distances = script.distances(&if focus.is_empty() {
            self.seeds.clone()
        } else {
            script.written(focus.iter().copied())
        });
        let (mut heard, mut unheard) = self.split_events(trial.heard);
        [&mut heard, &mut unheard].into_iter().for_each(|events| {
            events.sort_by_key(|event| (!focus.contains(event), distances.events[*event]))
        });
        let mut is_enough = false;
        for size in
            NEIGHBOURHOODS.into_iter().filter(|&size| size < unheard.len()).chain([unheard.len()])
        {
            match self.within(steps, |scene| {
                scene.seek(&heard, &unheard[..size], trial.effort.scale(64))
            })? {
                Some(Sought::Found(trail)) => return self.behind(&trail, &unheard[..size], steps),
                Some(Sought::None) => is_enough = size == unheard.len(),
                Some(Sought::GaveUp) | None => {}
            }
        }
        let most_states = trial.effort.scale(500).min(self.forest().limits().max_states.max(500));
        let ways = trial
            .forgettable
            .map(Some)
            .into_iter()
            .chain([None])
            .filter(|_| trial.wants_observer || !is_enough);
        for classes in ways {
            match self.within(if is_enough { 8 * steps } else { 2 * steps }, |scene| {
                scene.observer(trial.heard, classes, most_states)
            })? {
                Some(Observed::Sufficient(sketch)) => return Ok(Finding::Observer(sketch)),
                Some(Observed::Clash(trail)) if !is_enough => {
                    if let found @ Finding::Confused(_) = self.behind(&trail, &unheard, steps)? {
                        return Ok(found);
                    }
                }
                Some(Observed::Clash(_)) | None => {}
            }
        }
        Ok(if is_enough { Finding::Enough } else { Finding::Unknown })
    }

    fn behind(
        &mut self,
        trail: &Trail,
        unheard: &[EventId],
        steps: usize,
    ) -> Result<Finding, Limit> {
        let found = self.within(32 * steps, |scene| scene.confusion(trail, unheard))?;
        Ok(found.flatten().map_or(Finding::Unknown, Finding::Confused))
    }
}
