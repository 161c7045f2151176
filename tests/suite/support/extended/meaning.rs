//! What the plant offers, what the requirements allow, and the supremal supervisor.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::labels::Outcomes;
use super::{Control, Edge, Events, Move, Says, State, Sup, System};

/// One way in which the plant can move.
struct Offer {
    step: Move,
    /// Whether the specs and rules let it, and it neither overflows nor divides by zero.
    is_legal: bool,
}

impl System {
    /// A rule that divides by zero is broken.
    fn obeys(&self, says: Says, state: &State) -> bool {
        let wanted = Some(i64::from(says != Says::Forbid));
        let mut rules = self.rules.iter().filter(|rule| rule.says == says);
        rules.all(|rule| rule.condition.value(self, state) == wanted)
    }

    /// A guard that divides by zero counts as enabled, and its step is at fault.
    pub(super) fn is_enabled(&self, automaton: usize, edge: &Edge, state: &State) -> bool {
        edge.ends.is_none_or(|(source, _)| state[automaton] == source)
            && edge.guard.as_ref().is_none_or(|guard| guard.value(self, state) != Some(0))
    }

    pub(super) fn divides_by_zero(&self, edge: &Edge, state: &State) -> bool {
        let mut formulas = edge.guard.iter().chain(edge.updates.iter().map(|(_, value)| value));
        formulas.any(|formula| formula.value(self, state).is_none())
    }

    /// The state after each automaton has taken its edge, unless one of them is at fault.
    fn after(&self, state: &State, taken: &[(usize, usize)]) -> Option<State> {
        let mut next = state.clone();
        for &(automaton, edge) in taken {
            let edge = &self.automata[automaton].edges[edge];
            (!self.divides_by_zero(edge, state)).then_some(())?;
            next[automaton] = edge.ends.map_or(state[automaton], |(_, target)| target);
            for (variable, value) in &edge.updates {
                let is_in_range = |value: &i64| self.variables[*variable].values.contains(value);
                next[self.place(*variable)] = value.value(self, state).filter(is_in_range)?;
            }
        }
        Some(next)
    }

    fn event_offers(&self, state: &State, event: usize, outcomes: &Outcomes) -> Vec<Offer> {
        let mut is_allowed = self.obeys(Says::RequireNeeds(event), state);
        let mut combinations = vec![Vec::new()];
        for (index, automaton) in self.automata.iter().enumerate() {
            let can_go = |edge: &Edge| edge.event == event && self.is_enabled(index, edge, state);
            let edges = automaton.edges.iter().positions(can_go).collect_vec();
            if !edges.is_empty() {
                let longer = |(taken, &edge): (&Vec<_>, _)| [&taken[..], &[(index, edge)]].concat();
                combinations = combinations.iter().cartesian_product(&edges).map(longer).collect();
            } else if automaton.alphabet.contains(&event) && !automaton.follows.contains(&event) {
                if automaton.is_plant {
                    return Vec::new();
                }
                is_allowed = false;
            }
        }
        let offer = |taken: &Vec<(usize, usize)>| {
            let (next, signal) = (self.after(state, taken), self.events[event].name.clone());
            let is_possible = next.as_ref().is_none_or(|next| self.obeys(Says::Assume, next));
            let is_legal = is_allowed && next.is_some();
            let (label, target) = (outcomes.label(event, taken), next.unwrap_or_default());
            let step = Move { event: Some(event), label, signal, target };
            is_possible.then_some(Offer { step, is_legal })
        };
        let is_assumed = self.obeys(Says::AssumeNeeds(event), state);
        combinations.iter().filter(|_| is_assumed).filter_map(offer).collect()
    }

    fn offers(&self, state: &State, outcomes: &Outcomes) -> Vec<Offer> {
        let events = 0..self.events.len();
        let mut offers =
            events.flat_map(|event| self.event_offers(state, event, outcomes)).collect_vec();
        for (index, input) in self.variables.iter().enumerate().filter(|(_, it)| it.is_input) {
            for &value in input.values.iter().filter(|&&value| value != state[self.place(index)]) {
                let (mut target, signal) = (state.clone(), self.full_name(index));
                target[self.place(index)] = value;
                if self.obeys(Says::Assume, &target) {
                    let label = format!("{signal}={}", input.sort.spell(value));
                    let step = Move { event: None, label, signal, target };
                    offers.push(Offer { step, is_legal: true });
                }
            }
        }
        offers
    }

    pub fn initial_states(&self) -> BTreeSet<State> {
        let locations = self.automata.iter().map(|automaton| automaton.initial.clone());
        let values = self.variables.iter().map(|variable| variable.initial.clone());
        let can_start =
            |state: &State| self.obeys(Says::InitialWhen, state) && self.obeys(Says::Assume, state);
        locations.chain(values).multi_cartesian_product().filter(can_start).collect()
    }

    fn is_permitted(&self, state: &State) -> bool {
        self.automata.iter().zip(state).all(|(automaton, at)| !automaton.forbidden.contains(at))
            && self.obeys(Says::Require, state)
            && self.obeys(Says::Forbid, state)
    }

    /// Whether the plants mark the state, or with `plants` false whether the specs do.
    fn is_marked_by(&self, plants: bool, state: &State) -> bool {
        let counts =
            |home: Option<usize>| home.is_none_or(|home| self.automata[home].is_plant) == plants;
        let (mut automata, mut variables) =
            (self.automata.iter().enumerate(), self.variables.iter().enumerate());
        let mut rules = self.rules.iter().filter(|rule| rule.says == Says::MarkedWhen);
        automata.all(|(index, it)| !counts(Some(index)) || it.marked.contains(&state[index]))
            && variables.all(|(index, it)| {
                !counts(it.owner) || it.marked.contains(&state[self.place(index)])
            })
            && rules.all(|rule| !counts(rule.home) || rule.condition.value(self, state) == Some(1))
    }

    fn is_marked(&self, state: &State) -> bool {
        self.is_marked_by(true, state) && self.is_marked_by(false, state)
    }

    pub fn synthesize(&self) -> Sup {
        let (outcomes, initial) = (Outcomes::of(self), self.initial_states());
        let mut legal: BTreeMap<State, Vec<Offer>> = BTreeMap::new();
        let mut pending = initial.iter().cloned().collect_vec();
        while let Some(state) = pending.pop() {
            if !legal.contains_key(&state) && self.is_permitted(&state) {
                let offers = self.offers(&state, &outcomes);
                let allowed = offers.iter().filter(|offer| offer.is_legal);
                pending.extend(allowed.map(|offer| offer.step.target.clone()));
                legal.insert(state, offers);
            }
        }
        let mut good: BTreeSet<&State> = legal.keys().collect();
        let stays = |offer: &Offer, within: &BTreeSet<&State>| {
            offer.is_legal && within.contains(&offer.step.target)
        };
        loop {
            let can_be_stopped =
                |offer: &Offer| offer.step.event.is_some_and(|it| self.events[it].controllable);
            let is_safe = |state: &&State| {
                legal[*state].iter().all(|offer| can_be_stopped(offer) || stays(offer, &good))
            };
            let (mut alive, mut rest): (BTreeSet<&State>, BTreeSet<&State>) =
                good.iter().copied().filter(is_safe).partition(|state| self.is_marked(state));
            let mut before = 0;
            while alive.len() > std::mem::replace(&mut before, alive.len()) {
                rest.retain(|state| {
                    !(legal[*state].iter().any(|offer| stays(offer, &alive)) && alive.insert(state))
                });
            }
            if alive.len() == good.len() {
                break;
            }
            good = alive;
        }
        let (initial, dropped) = initial.into_iter().partition(|state| good.contains(state));
        let mut sup = Sup { initial, dropped, ..Sup::default() };
        let mut pending = sup.initial.iter().cloned().collect_vec();
        while let Some(state) = pending.pop() {
            if sup.states.contains_key(&state) {
                continue;
            }
            let (kept, cut): (Vec<_>, Vec<_>) =
                legal[&state].iter().partition(|offer| stays(offer, &good));
            let events = |offers: &[&Offer]| -> Events {
                offers.iter().filter_map(|offer| offer.step.event).collect()
            };
            let control = Control {
                moves: kept.iter().map(|offer| offer.step.clone()).collect(),
                enabled: events(&kept),
                disabled: events(&cut),
                marked: self.is_marked(&state),
                plant_marked: self.is_marked_by(true, &state),
            };
            pending.extend(control.moves.iter().map(|step| step.target.clone()));
            sup.states.insert(state, control);
        }
        sup
    }
}
