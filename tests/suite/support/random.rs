//! Seeded random systems.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::naive::{Dfa, Event, Events, Sup, System};

/// Every state is on a transition, so that the model's text mentions it.
pub fn dfa(random: &mut Rng, alphabet: Events, most_states: usize, density: f64) -> Dfa {
    let mut dfa = Dfa { states: 1, alphabet, ..Dfa::default() };
    let mut state = 0;
    while state < dfa.states {
        for &event in &dfa.alphabet {
            if random.f64() < density {
                let target = random.usize(0..most_states.min(dfa.states + 2)).min(dfa.states);
                dfa.states = dfa.states.max(target + 1);
                dfa.delta.insert((state, event), target);
            }
        }
        if random.f64() < if state == 0 { 0.9 } else { 0.6 } {
            dfa.marked.insert(state);
        }
        state += 1;
    }
    dfa
}

/// Plants may share events, and there may be state-based rules.
pub fn system(random: &mut Rng) -> System {
    let plants = random.usize(2..=3);
    system_of(random, plants)
}

pub fn system_of(random: &mut Rng, plants: usize) -> System {
    let mut system = System::default();
    for owner in 0..plants {
        for _ in 0..random.usize(1..=2) {
            system.events.push(Event {
                name: format!("e{}", system.events.len()),
                controllable: random.f64() < 0.7,
                owner,
            });
        }
    }
    for plant in 0..plants {
        let alphabet = system
            .all_events()
            .filter(|&event| system.events[event].owner == plant || random.f64() < 0.08)
            .collect();
        system.plants.push(dfa(random, alphabet, 3, 0.75));
    }
    for _ in 0..random.usize(1..=2) {
        let alphabet = system.all_events().filter(|_| random.f64() < 0.65).collect();
        let mut spec = dfa(random, alphabet, 4, 0.8);
        spec.forbidden.extend((random.f64() < 0.1).then_some(spec.states - 1));
        system.specs.push(spec);
    }
    let sizes: Vec<usize> = system.components().map(|component| component.states).collect();
    let atom = |random: &mut Rng| {
        let component = random.usize(0..sizes.len());
        (component, random.usize(0..sizes[component]))
    };
    if random.f64() < 0.2 {
        system.forbids.push([atom(random), atom(random)]);
    }
    if random.f64() < 0.2 {
        system.requires.push((random.usize(system.all_events()), atom(random)));
    }
    system
}

/// `count` systems whose supervisor has a size in `states` and disables something.
pub fn supervised(seed: u64, count: usize, states: RangeInclusive<usize>) -> Vec<(System, Sup)> {
    let random = &mut Rng::with_seed(seed);
    let systems =
        std::iter::repeat_with(|| system(random)).map(|system| (system.synthesize(), system));
    let is_wanted = |(sup, _): &(Sup, _)| {
        states.contains(&sup.dfa.states) && sup.disabled.iter().any(|events| !events.is_empty())
    };
    systems.filter(is_wanted).map(|(sup, system)| (system, sup)).take(count).collect()
}

/// An agent whose only event is offered at a few points of another's cycle, and barred at some of
/// them. It can often follow the cycle by few events and many states, or the other way round.
pub fn watcher(random: &mut Rng) -> (System, Sup) {
    let events = (0..4)
        .map(|event| Event {
            name: format!("e{event}"),
            controllable: event == 0,
            owner: event.min(1),
        })
        .collect();
    let states = random.usize(6..=9);
    let offers: Vec<usize> = (0..states).filter(|_| random.f64() < 0.4).collect();
    let cycle = (0..states).map(|state| ((state, random.usize(1..4)), (state + 1) % states));
    let delta = cycle.chain(offers.iter().map(|&state| ((state, 0), state))).collect();
    let watched = Dfa {
        states,
        alphabet: (0..4).collect(),
        delta,
        marked: (0..states).collect(),
        ..Dfa::default()
    };
    let own = Dfa { marked: [0].into(), ..dfa(random, [0].into(), 1, 1.0) };
    let requires =
        offers.into_iter().filter(|_| random.bool()).map(|state| (0, (1, state))).collect();
    let system = System { events, plants: vec![own, watched], requires, ..System::default() };
    let sup = system.synthesize();
    (system, sup)
}
