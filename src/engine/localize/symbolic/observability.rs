//! Whether hearing some events is enough: by a congruence, by a confusion, or by an observer.

use itertools::Itertools;

use super::abstraction::{Abstraction, SymbolicObserver};
use super::coarsening::{Coarsening, Loss, class_count, is_dropped};
use super::confusions::{ConfusionOutcome, ObservedString, Rooted};
use super::control_sets::ControlSets;
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::{Budget, Limit};
use crate::engine::mdd::Classes;
use crate::engine::reduction::{Sufficiency, observe};
use crate::trusted::definitions::{Duty, Machine};

/// The answer to an `ObservabilityQuery`.
pub enum Observability {
    Congruence(Coarsening),
    Observer(Box<Abstraction>),
    /// An observer of the query's quotient.
    OfQuotient(Box<Machine<'static>>),
    /// It is enough, but no controller came of showing that.
    Enough,
    Confused(Rooted),
    Unknown,
}

/// Each round gets four times the steps of the one before.
#[derive(Clone, Copy)]
pub struct Allowance(pub u32);

impl Allowance {
    pub fn scale(self, base: usize) -> usize {
        base.saturating_mul(1 << (2 * self.0).min(30))
    }
}

/// How hard to try for an observer.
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

/// Asks whether hearing some events is enough.
pub struct ObservabilityQuery<'a> {
    /// In whole signals.
    pub heard: &'a EventSet,
    /// The unheard signal around which to look first.
    pub focus: Option<EventId>,
    /// What an observer may forget, if one is wanted.
    pub forgettable: Option<&'a Classes>,
    pub observer: Observing,
    /// Listed, its observers take a fraction of the time.
    pub quotient: Option<&'a Abstraction>,
    pub allowance: Allowance,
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

impl ControlSets<'_> {
    pub fn observability(&mut self, query: &ObservabilityQuery) -> Result<Observability, Limit> {
        let (model, table, steps) =
            (self.system.space.model, self.system.table.clone(), query.allowance.scale(STEPS));
        let losses = self
            .role
            .signals()
            .filter(|&signal| !query.heard.contains(signal))
            .map(Loss::Signal)
            .collect_vec();
        let mut coarsening = Coarsening::finest(self);
        if self.within(8 * steps, |control| coarsening.lose(&mut control.system, &losses))?
            == Some(true)
        {
            return Ok(Observability::Congruence(coarsening));
        }
        let focus =
            query.focus.into_iter().flat_map(|signal| model.signal_of(signal)).collect_vec();
        let distances = table.distances(&if focus.is_empty() {
            self.seeds.clone()
        } else {
            table.written(focus.iter().copied())
        });
        let (mut heard, mut unheard) = self.split_events(query.heard);
        [&mut heard, &mut unheard].into_iter().for_each(|events| {
            events.sort_by_key(|event| (!focus.contains(event), distances.events[*event]))
        });
        let mut is_enough = false;
        let near = NEIGHBOURHOODS
            .into_iter()
            .map(|[listened, size]| [listened.min(heard.len()), size.min(unheard.len())]);
        for [listened, size] in near.dedup() {
            match self.within(steps, |control| {
                control.seek(&heard[..listened], &unheard[..size], query.allowance.scale(64))
            })? {
                Some(ConfusionOutcome::Found(string_heard)) => {
                    return self.behind(&string_heard, &unheard[..size], steps);
                }
                Some(ConfusionOutcome::None) => {
                    is_enough = [listened, size] == [heard.len(), unheard.len()]
                }
                Some(ConfusionOutcome::GaveUp) | None => {}
            }
        }
        let budget = &mut Budget::new(1_000 * steps, self.forest().limits());
        match query.quotient.map(|quotient| observe(&quotient.machine, query.heard, budget)) {
            Some(Ok(Sufficiency::Sufficient { observer, .. })) => {
                return Ok(Observability::OfQuotient(Box::new(observer)));
            }
            Some(Ok(Sufficiency::Confused(confusion))) => {
                for decision in 0..self.decisions.len() {
                    let string_heard = ObservedString {
                        decision,
                        observed: query.heard.project(&confusion.strings[0]).collect(),
                    };
                    if self
                        .within(8 * steps, |control| control.layers(&string_heard, &unheard))?
                        .flatten()
                        .is_some()
                    {
                        return self.behind(&string_heard, &unheard, steps);
                    }
                }
            }
            Some(Err(Limit::Work | Limit::States(_))) | None => {}
            Some(Err(limit)) => return Err(limit),
        }
        let scale = match query.observer {
            Observing::Stubbornly => 32,
            Observing::Thoroughly => 8,
            Observing::Briefly if !is_enough => 2,
            _ => 0,
        };
        let most_states = query.allowance.scale(250 * scale).min(match query.observer {
            Observing::Thoroughly if query.forgettable.is_some() => MOST_RIVAL_STATES,
            _ => MOST_STATES,
        });
        // An observer knows at least what the classes do.
        let fits = |control: &mut Self| {
            let classes = Coarsening::finest(control).remains(&mut control.system, &losses)?;
            let states = control.system.states;
            Ok(class_count(control.forest(), states, &classes)? <= most_states.into())
        };
        let has_chance = scale > 0 && self.within(8 * steps, fits)? == Some(true);
        let forgets_much = |classes: &&Classes| {
            4 * (1..classes.len()).filter(|&level| is_dropped(classes, level)).count()
                >= classes.len()
        };
        // Telling the initial values apart multiplies the states, so it is the last resort.
        let is_worth_telling = query.forgettable.is_none() || self.role.duty == Duty::Sensors;
        let told = if is_worth_telling { self.told_values(query.heard) } else { Vec::new() };
        let forgetting = query.forgettable.filter(forgets_much).map(|it| (&[][..], Some(it)));
        let telling = (!told.is_empty()).then_some((&told[..], None));
        for (told, classes) in
            forgetting.into_iter().chain([(&[][..], None)]).chain(telling).filter(|_| has_chance)
        {
            match self.within(scale * steps, |control| {
                control.observer(told, query.heard, classes, most_states)
            })? {
                Some(SymbolicObserver::Sufficient(abstraction)) => {
                    return Ok(Observability::Observer(abstraction));
                }
                Some(SymbolicObserver::Clash(string_heard)) if !is_enough => {
                    if let found @ Observability::Confused(_) =
                        self.behind(&string_heard, &unheard, steps)?
                    {
                        return Ok(found);
                    }
                }
                Some(SymbolicObserver::Clash(_)) | None => {}
            }
        }
        Ok(if is_enough { Observability::Enough } else { Observability::Unknown })
    }

    fn behind(
        &mut self,
        string_heard: &ObservedString,
        unheard: &[EventId],
        steps: usize,
    ) -> Result<Observability, Limit> {
        let found = self.within(32 * steps, |control| control.confusion(string_heard, unheard))?;
        Ok(found.flatten().map_or(Observability::Unknown, Observability::Confused))
    }
}
