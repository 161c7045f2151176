//! Every system of plants within the bounds, once up to renaming of states, events and agents.

use itertools::Itertools;

use super::ModelBounds;
use super::small_model::{SmallAutomaton, SmallPlant};
use crate::base::limits::{Budget, Limit, Limits};

/// More than this would take days to hunt through.
const MAX_STEPS: usize = 20_000_000;

pub fn systems(
    bounds: ModelBounds,
    cyclic: bool,
    limits: Limits,
) -> Result<Vec<Vec<SmallPlant>>, Limit> {
    let budget = &mut Budget::new(MAX_STEPS, limits);
    let mut plants = Vec::new();
    for (events, states) in (1..bounds.events).cartesian_product(1..=bounds.plant_states) {
        plants.extend(plants_of_size(events, states, cyclic, budget)?);
    }
    // A system lists its plants in the order of `plants`, so it comes up in one order only.
    let mut systems = Vec::new();
    let mut pending: Vec<(Vec<usize>, usize)> = vec![(Vec::new(), 0)];
    while let Some((chosen, events)) = pending.pop() {
        budget.spend(10)?;
        let candidates = (chosen.last().copied().unwrap_or(0)..plants.len())
            .filter(|_| chosen.len() < bounds.agents);
        for next in
            candidates.take_while(|&next| events + plants[next].controllable.len() <= bounds.events)
        {
            pending
                .push(([&chosen[..], &[next]].concat(), events + plants[next].controllable.len()));
        }
        if chosen.len() >= 2 {
            systems.push(chosen.iter().map(|&index| plants[index].clone()).collect_vec());
        }
    }
    let total = |system: &[SmallPlant], count: fn(&SmallPlant) -> usize| {
        system.iter().map(count).sum::<usize>()
    };
    systems.sort_by_cached_key(|system| {
        (
            total(system, |plant| plant.controllable.len()),
            system.len(),
            total(system, |plant| plant.table.rows.len()),
            system.clone(),
        )
    });
    Ok(systems)
}

fn plants_of_size(
    events: usize,
    states: usize,
    cyclic: bool,
    budget: &mut Budget,
) -> Result<Vec<SmallPlant>, Limit> {
    let targets = || std::iter::once(None).chain((0..states).map(Some));
    let orders = (0..events).permutations(events).collect_vec();
    let mut plants = Vec::new();
    for cells in (0..states * events).map(|_| targets()).multi_cartesian_product() {
        for (marked, controllable) in (1..1_usize << states).cartesian_product(0..=events) {
            budget.spend(1)?;
            let table = SmallAutomaton {
                rows: cells.chunks(events).map(Vec::from).collect(),
                marked: (0..states).map(|state| marked >> state & 1 == 1).collect(),
            };
            let plant = SmallPlant {
                controllable: (0..events).map(|event| event < controllable).collect(),
                table,
            };
            let keeps_kinds = |order: &&Vec<usize>| {
                let kinds = order.iter().map(|&event| &plant.controllable[event]);
                kinds.eq(&plant.controllable)
            };
            let is_first_of_its_kind = || {
                let mut renamings = orders.iter().filter(keeps_kinds);
                renamings.all(|order| plant.table.renumbered(order) >= plant.table)
            };
            if plant.table.renumbered(&orders[0]) == plant.table
                && plant.is_proper(cyclic)
                && is_first_of_its_kind()
            {
                plants.push(plant);
            }
        }
    }
    Ok(plants)
}

/// The orders of all events, other than their own, under which the system looks the same.
pub fn symmetries(plants: &[SmallPlant]) -> Vec<Vec<usize>> {
    let starts = plants
        .iter()
        .scan(0, |start, plant| Some(std::mem::replace(start, *start + plant.controllable.len())))
        .collect_vec();
    let mut orders = Vec::new();
    for images in (0..plants.len()).permutations(plants.len()) {
        let ways = plants.iter().zip(&images).map(|(plant, &image)| {
            let (other, events) = (&plants[image], plant.controllable.len());
            let matches = |order: &Vec<usize>| {
                other.controllable.len() == events
                    && order.iter().map(|&event| &other.controllable[event]).eq(&plant.controllable)
                    && other.table.renumbered(order) == plant.table
            };
            (0..events)
                .permutations(events)
                .filter(matches)
                .map(|order| order.iter().map(|event| starts[image] + event).collect_vec())
                .collect_vec()
        });
        orders.extend(ways.multi_cartesian_product().map(|parts| parts.concat()));
    }
    orders.retain(|order| !order.is_sorted());
    orders
}
