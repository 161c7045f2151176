//! The supervisor of one part with unobservable events, straight from its definition in
//! docs/methods/observation.md. No step of it searches.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::generator::{Generator, State};
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::{Limit, Limits};
use crate::model::{Model, ObservationKind};

/// What the plant does in one state of plant × specs.
struct Offer {
    events: EventSet,
    marks: bool,
}

/// The labels of its generators are positions in `offers`.
pub struct Part<'a> {
    model: &'a Model,
    offers: Vec<Offer>,
    limits: Limits<'a>,
}

/// Where a string leads: in the ambient language, and in the sublanguage unless it has left that.
type Place = (usize, Option<usize>);

/// What all strings that look alike have to agree on.
struct Veto {
    events: EventSet,
    marking: bool,
}

/// `kernel`, and all that unobservable events reach from it.
fn closure<T: Copy + Ord>(
    model: &Model,
    mut kernel: Vec<T>,
    steps: impl Fn(T) -> Vec<(EventId, T)>,
) -> Vec<T> {
    let mut found = BTreeSet::new();
    while let Some(member) = kernel.pop() {
        if found.insert(member) {
            kernel.extend(
                steps(member).into_iter().filter(|it| model.is_unobservable(it.0)).map(|it| it.1),
            );
        }
    }
    found.into_iter().collect()
}

impl<'a> Part<'a> {
    /// `model` is the part by itself. It also returns its SUP with every event seen.
    pub fn new(model: &'a Model, limits: Limits<'a>) -> Result<(Part<'a>, Generator), Limit> {
        let (mut offers, is_safe) =
            (Vec::new(), |tuple: &Vec<u64>| model.violation(tuple).is_none());
        let product =
            Generator::explore(Some(model.initial_tuple()).filter(is_safe), limits, |tuple| {
                let offered = model.event_ids().filter(|&it| model.plant_allows(tuple, it));
                let steps = offered
                    .map(|it| (it, model.after(tuple, it)))
                    .filter(|it| model.leads_to_a_start(&it.1));
                let mut next = BTreeMap::from_iter(steps);
                offers.push(Offer {
                    events: next.keys().copied().collect(),
                    marks: model.plant_is_marked(tuple),
                });
                next.retain(|&event, target| {
                    model.objection(tuple, event).is_none() && is_safe(target)
                });
                Ok(State { label: offers.len() - 1, is_marked: model.is_marked(tuple), next })
            })?;
        let part = Part { model, offers, limits };
        let sup = part.controllable(product, |it| model.events[it].is_forced())?;
        Ok((part, sup))
    }

    fn controllable(
        &self,
        mut language: Generator,
        is_forced: impl Fn(EventId) -> bool,
    ) -> Result<Generator, Limit> {
        let allows_all = |state: &State| {
            self.offers[state.label]
                .events
                .iter()
                .all(|it| !is_forced(it) || state.next.contains_key(&it))
        };
        loop {
            self.limits.check()?;
            let smaller = language.trimmed(allows_all, self.limits)?;
            if smaller.0.len() == language.0.len() {
                return Ok(smaller);
            }
            language = smaller;
        }
    }

    fn veto(&self, places: &[Place], language: &Generator, ambient: &Generator) -> Veto {
        let mut veto = Veto { events: EventSet::default(), marking: false };
        for &(outer, inner) in places {
            let (offer, inner) =
                (&self.offers[ambient.0[outer].label], inner.map(|it| &language.0[it]));
            veto.events.extend(
                offer
                    .events
                    .iter()
                    .filter(|event| inner.is_none_or(|it| !it.next.contains_key(event))),
            );
            veto.marking |=
                !self.model.is_prefix_closed && offer.marks && inner.is_none_or(|it| !it.is_marked);
        }
        let is_normal = self.model.unobservable.kind == ObservationKind::Normal;
        match is_normal && !veto.events.is_disjoint(&self.model.unobservable.events) {
            true => Veto { events: self.model.all_events(), marking: true },
            false => veto,
        }
    }

    /// The strings of `language` that break the definition at no step, trimmed.
    fn agreed(&self, language: &Generator, ambient: &Generator) -> Result<Generator, Limit> {
        let (model, mut members) = (self.model, 0);
        let steps = |(outer, inner): Place| {
            let within = |event| language.0[inner?].next.get(event).copied();
            ambient.0[outer]
                .next
                .iter()
                .map(|(event, &to)| (*event, (to, within(event))))
                .collect::<Vec<_>>()
        };
        let mut sets = IndexSet::<Vec<Place>, hashbrown::DefaultHashBuilder>::default();
        sets.extend(language.start().map(|_| closure(model, vec![(0, Some(0))], steps)));
        let mut known = HashMap::<usize, (Veto, BTreeMap<EventId, usize>)>::new();
        let found = Generator::explore(
            language.start().map(|it| (it, 0)),
            self.limits,
            |&(state, set)| {
                if !known.contains_key(&set) {
                    let (veto, mut kernels) =
                        (self.veto(&sets[set], language, ambient), BTreeMap::<_, Vec<_>>::new());
                    for (event, target) in sets[set].iter().flat_map(|&it| steps(it)) {
                        if !veto.events.contains(event) && !model.is_unobservable(event) {
                            kernels.entry(event).or_default().push(target);
                        }
                    }
                    members += sets[set].len();
                    self.limits.poll_states(0, members).and_then(|()| self.limits.check())?;
                    let close = |(event, kernel)| {
                        (event, sets.insert_full(closure(model, kernel, steps)).0)
                    };
                    known.insert(set, (veto, kernels.into_iter().map(close).collect()));
                }
                let (veto, next) = &known[&set];
                let state = language.0[state].leading(|event, &target| {
                    (!veto.events.contains(event))
                        .then(|| (target, next.get(&event).copied().unwrap_or(set)))
                });
                Ok(State { is_marked: state.is_marked && !veto.marking, ..state })
            },
        )?;
        found.trimmed(|_| true, self.limits)?.minimized(self.limits)
    }

    /// It ends only when a pass has found nothing to remove, so the result is blind.
    pub fn supervisor(&self, sup: &Generator) -> Result<Generator, Limit> {
        let (model, mut language) = (self.model, sup.clone());
        let is_forced = |it: EventId| {
            model.events[it].is_forced() || model.events[it].is_start() && model.is_unobservable(it)
        };
        loop {
            let ambient = self.controllable(language, is_forced)?.minimized(self.limits)?;
            language = self.agreed(&ambient, &ambient)?;
            if language == ambient {
                return Ok(language);
            }
            let mut is_stable = model.unobservable.kind == ObservationKind::Normal;
            while !is_stable {
                let smaller = self.agreed(&language, &ambient)?;
                is_stable = std::mem::replace(&mut language, smaller) == language;
            }
        }
    }

    /// With a self-loop wherever an unobservable command may occur.
    pub fn projection(&self, language: &Generator) -> Result<Generator, Limit> {
        let model = self.model;
        let steps = |state: usize| {
            language.0[state].next.iter().map(|(&event, &to)| (event, to)).collect::<Vec<_>>()
        };
        let start = language.start().map(|it| closure(model, vec![it], steps));
        let observer = Generator::explore(start, self.limits, |set| {
            let mut next = BTreeMap::<_, Vec<_>>::new();
            set.iter()
                .flat_map(|&it| steps(it))
                .for_each(|(event, to)| next.entry(event).or_default().push(to));
            let state =
                State { label: 0, is_marked: set.iter().any(|&it| language.0[it].is_marked), next };
            Ok(state.leading(|event, kernel| match model.is_unobservable(event) {
                true => model.events[event].controllable.then(|| set.clone()),
                false => Some(closure(model, kernel.clone(), steps)),
            }))
        })?;
        observer.minimized(self.limits)
    }
}
