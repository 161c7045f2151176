use std::collections::BTreeSet;

use crate::support::naive::{Dfa, Events, Job, Sup, System, all_marked, explore, step_all};
use crate::support::{Scratch, random};

/// A string of the plant: where it leads in the plant, and in SUP if it stays inside.
type Place = (Vec<usize>, Option<usize>);

/// Every pair of a string of SUP and a string of the plant that look alike.
fn look_alikes(system: &System, sup: &Sup, observed: &Events) -> Vec<(usize, Place)> {
    let step = |(plant, state): &Place, event| {
        Some((
            step_all(&system.plants, plant, event)?,
            state.and_then(|state| sup.dfa.step(state, event)),
        ))
    };
    explore((0, (vec![0; system.plants.len()], Some(0))), |(x, place)| {
        let moves = |event| match observed.contains(&event) {
            true => vec![sup.dfa.step(*x, event).zip(step(place, event))],
            false => vec![
                sup.dfa.step(*x, event).zip(Some(place.clone())),
                Some(*x).zip(step(place, event)),
            ],
        };
        system.all_events().flat_map(moves).flatten().collect()
    })
}

#[test]
fn the_checks_of_section_2_agree_with_their_definitions() {
    let (scratch, random) = (Scratch::new(), &mut fastrand::Rng::with_seed(10));
    let mut outcomes = BTreeSet::new();
    for (system, sup) in &random::supervised(10, 150, 2..=12) {
        let hidden = random.usize(system.all_events());
        let observed: Events = system.all_events().filter(|&event| event != hidden).collect();
        let run = scratch
            .write("m.slm", system.text())
            .run(&format!("observe m.slm --hide e{hidden} --ambient plant --json"));
        let (result, pairs) = (run.json(), look_alikes(system, sup, &observed));

        let plant_steps = |plant: &Vec<usize>| {
            system.all_events().filter_map(|event| step_all(&system.plants, plant, event)).collect()
        };
        let is_in_ambient = |plant: &Vec<usize>| {
            explore(plant.clone(), plant_steps)
                .iter()
                .any(|later| all_marked(&system.plants, later))
        };
        let keeps_up = |(x, (plant, state)): &(usize, Place)| {
            let follows = |event| {
                sup.dfa.step(*x, event).is_none()
                    || step_all(&system.plants, plant, event).is_none()
                    || state.and_then(|state| sup.dfa.step(state, event)).is_some()
            };
            let marks = !sup.dfa.marked.contains(x)
                || !all_marked(&system.plants, plant)
                || state.is_some_and(|state| sup.dfa.marked.contains(&state));
            !is_in_ambient(plant) || system.all_events().all(follows) && marks
        };
        let expected = [
            (
                "observable",
                Job { sup, decides: system.all_events().collect(), marks: true }
                    .can_do_with(&observed),
            ),
            ("relatively_observable", pairs.iter().all(keeps_up)),
            ("normal", pairs.iter().all(|(_, (_, state))| state.is_some())),
        ];
        for (property, holds) in expected {
            assert_eq!(result[property]["holds"], holds, "{property}: {run}");
            outcomes.insert((property, holds));
            if !holds {
                let [inside, outside] =
                    [0, 1].map(|side| system.string(&result[property]["strings"][side]));
                let has = |string: &[usize]| {
                    sup.dfa.run(string).is_some_and(|state| {
                        result[property]["language"] == "closed" || sup.dfa.marked.contains(&state)
                    })
                };
                assert!(
                    has(&inside)
                        && !has(&outside)
                        && system.plants.iter().all(|plant| plant.run(&outside).is_some())
                );
                assert!(
                    inside
                        .iter()
                        .filter(|&&event| event != hidden)
                        .eq(outside.iter().filter(|&&event| event != hidden))
                );
            }
        }

        let projection = Dfa::from_json(system, &result["projection"]);
        let successors = |&(x, y): &(usize, usize)| {
            system
                .all_events()
                .filter_map(|event| {
                    Some((sup.dfa.step(x, event)?, projection.step(y, event).unwrap()))
                })
                .collect()
        };
        let marked: BTreeSet<_> = explore((0, 0), successors)
            .into_iter()
            .filter(|(x, _)| sup.dfa.marked.contains(x))
            .map(|(_, y)| y)
            .collect();
        assert_eq!(projection.marked, marked);
    }
    assert_eq!(outcomes.len(), 6);
}
