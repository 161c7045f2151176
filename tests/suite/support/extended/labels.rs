//! The names under which controllers hear outcomes and initial values. SUP does not depend on them.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Edge, State, System};

pub struct Outcomes<'a> {
    system: &'a System,
    /// By automaton and edge. An edge takes the first number that no earlier rival has.
    numbers: BTreeMap<(usize, usize), usize>,
}

impl<'a> Outcomes<'a> {
    pub fn of(system: &'a System) -> Self {
        let mut numbers = BTreeMap::new();
        for (index, automaton) in system.automata.iter().enumerate() {
            for (position, edge) in automaton.edges.iter().enumerate() {
                let is_rival = |other: &Edge| {
                    automaton.outcomes.contains(&edge.event) && system.overlap(index, [other, edge])
                };
                let rivals = automaton.edges[..position].iter().positions(is_rival);
                let taken = rivals.map(|rival| numbers[&(index, rival)]).collect_vec();
                numbers.insert((index, position), (0..).find(|it| !taken.contains(it)).unwrap());
            }
        }
        Outcomes { system, numbers }
    }

    /// `taken` has the automata that move, each with its edge.
    pub fn label(&self, event: usize, taken: &[(usize, usize)]) -> String {
        let (mut number, mut count) = (0, 1);
        for (index, automaton) in self.system.automata.iter().enumerate() {
            let edges = automaton.edges.iter().positions(|edge| edge.event == event);
            let choices = edges.map(|edge| self.numbers[&(index, edge)] + 1).max().unwrap_or(1);
            let pick = taken.iter().find(|pick| pick.0 == index).map_or(0, |it| self.numbers[it]);
            (number, count) = (number * choices + pick, count * choices);
        }
        let name = &self.system.events[event].name;
        if count == 1 { name.clone() } else { format!("{name}#{}", number + 1) }
    }
}

impl System {
    /// Whether some state, reachable or not, enables both and lets one of them be computed.
    fn overlap(&self, automaton: usize, edges: [&Edge; 2]) -> bool {
        let source = |edge: &Edge| edge.ends.map(|(source, _)| source);
        let locations = self.automata.iter().enumerate().map(|(index, it)| {
            let only = source(edges[0]).filter(|_| index == automaton);
            only.map_or_else(|| (0..it.locations).collect_vec(), |source| vec![source])
        });
        let values = self.variables.iter().map(|variable| variable.values.clone());
        (edges[0].event, source(edges[0])) == (edges[1].event, source(edges[1]))
            && locations.chain(values).multi_cartesian_product().any(|state| {
                edges.iter().all(|edge| self.is_enabled(automaton, edge, &state))
                    && !edges.iter().all(|edge| self.divides_by_zero(edge, &state))
            })
    }

    /// What controllers are told before they start in `state`. They pass over what they do not know.
    pub fn start_labels(&self, state: &State) -> Vec<String> {
        let locations = self.automata.iter().zip(state);
        let values = self.variables.iter().enumerate().map(|(index, variable)| {
            let value = variable.sort.spell(state[self.place(index)]);
            format!("start:{}={value}", self.full_name(index))
        });
        locations.map(|(it, at)| format!("start:{}=s{at}", it.name)).chain(values).collect()
    }
}
