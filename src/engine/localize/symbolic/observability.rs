//! Whether hearing some events is enough: by a congruence, by a confusion, or by an observer.

use itertools::Itertools;

use super::abstraction::{Observed, Sketch};
use super::coarsening::{Coarsening, Loss, class_count, is_dropped};
use super::confusions::{Rooted, Sought, Trail};
use super::control_sets::Scene;
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::{Budget, Limit};
use crate::engine::mdd::Classes;
use crate::engine::reduction::{Observation, observe};
use crate::trusted::definitions::Machine;

pub enum Finding {
    Congruence(Coarsening),
    Observer(Box<Sketch>),
    /// An observer of the trial's quotient.
    OfQuotient(Box<Machine<'static>>),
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

#[derive(Clone, Copy, PartialEq)]
pub enum Observing {
    Never,
    /// Only to decide the question.
    Briefly,
    /// For a controller, too.
    Thoroughly,
    /// For a controller that would hear far less than the best one.
    Stubbornly,
}

pub struct Trial<'a> {
    /// In whole signals.
    pub heard: &'a EventSet,
    /// The unheard signal around which to look first.
    pub focus: Option<EventId>,
    /// What an observer may forget, if one is wanted.
    pub forgettable: Option<&'a Classes>,
    pub observer: Observing,
    /// Listed, its observers take a fraction of the time.
    pub quotient: Option<&'a Sketch>,
    pub effort: Effort,
}

const STEPS: usize = 300_000;
/// Most confusions need only a few unheard events, close to one another. These are the numbers
/// of heard and of unheard events that each search takes.
const NEIGHBOURHOODS: [[usize; 2]; 4] =
    [[10, 8], [usize::MAX, 8], [usize::MAX, 48], [usize::MAX; 2]];
/// Past this, an observer is no controller that anyone wants.
const MOST_STATES: usize = 30_000;
/// The same, where it would hear only a little less than the trackers do.
const MOST_RIVAL_STATES: usize = 2_000;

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
        let near = NEIGHBOURHOODS
            .into_iter()
            .map(|[listened, size]| [listened.min(heard.len()), size.min(unheard.len())]);
        for [listened, size] in near.dedup() {
            match self.within(steps, |scene| {
                scene.seek(&heard[..listened], &unheard[..size], trial.effort.scale(64))
            })? {
                Some(Sought::Found(trail)) => return self.behind(&trail, &unheard[..size], steps),
                Some(Sought::None) => is_enough = [listened, size] == [heard.len(), unheard.len()],
                Some(Sought::GaveUp) | None => {}
            }
        }
        let budget = &mut Budget::new(1_000 * steps, self.forest().limits());
        match trial.quotient.map(|quotient| observe(&quotient.machine, trial.heard, budget)) {
            Some(Ok(Observation::Sufficient { observer, .. })) => {
                return Ok(Finding::OfQuotient(Box::new(observer)));
            }
            Some(Ok(Observation::Confused(confusion))) => {
                for decision in 0..self.decisions.len() {
                    let trail = Trail {
                        decision,
                        observed: trial.heard.project(&confusion.strings[0]).collect(),
                    };
                    if self
                        .within(8 * steps, |scene| scene.layers(&trail, &unheard))?
                        .flatten()
                        .is_some()
                    {
                        return self.behind(&trail, &unheard, steps);
                    }
                }
            }
            Some(Err(Limit::Work | Limit::States(_))) | None => {}
            Some(Err(limit)) => return Err(limit),
        }
        let scale = match trial.observer {
            Observing::Stubbornly => 32,
            Observing::Thoroughly => 8,
            Observing::Briefly if !is_enough => 2,
            _ => 0,
        };
        let most_states = trial.effort.scale(250 * scale).min(match trial.observer {
            Observing::Thoroughly if trial.forgettable.is_some() => MOST_RIVAL_STATES,
            _ => MOST_STATES,
        });
        // An observer knows at least what the classes do.
        let fits = |scene: &mut Self| {
            let (classes, states) =
                (Coarsening::finest(scene).remains(&mut scene.stage, &losses), scene.stage.states);
            Ok(class_count(scene.forest(), states, &classes) <= most_states.into())
        };
        let has_chance = scale > 0 && self.within(8 * steps, fits)? == Some(true);
        let forgets_much = |classes: &&Classes| {
            4 * (1..classes.len()).filter(|&level| is_dropped(classes, level)).count()
                >= classes.len()
        };
        for classes in trial
            .forgettable
            .filter(forgets_much)
            .map(Some)
            .into_iter()
            .chain([None])
            .filter(|_| has_chance)
        {
            match self
                .within(scale * steps, |scene| scene.observer(trial.heard, classes, most_states))?
            {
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
