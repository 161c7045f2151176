//! Late links by their definition, on SUP as the naive implementations compute it.

use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::hash::Hash;

use fastrand::Rng;
use itertools::Itertools;

use super::{extended, naive, random};

#[derive(Clone)]
pub struct Edge {
    pub label: String,
    pub signal: String,
    pub target: usize,
}

pub struct Agent {
    pub name: String,
    pub own: BTreeSet<String>,
}

/// A model's text, and its SUP by the names that controllers hear.
pub struct Line {
    pub text: String,
    /// Each initial state, with what controllers are told of it.
    pub starts: Vec<(usize, Vec<String>)>,
    pub edges: Vec<Vec<Edge>>,
    pub marked: Vec<bool>,
    pub disabled: Vec<BTreeSet<String>>,
    pub agents: Vec<Agent>,
}

impl Line {
    pub fn plain((system, sup): &(naive::System, naive::Sup)) -> Line {
        let name = |event: &usize| system.events[*event].name.clone();
        let mut edges = vec![Vec::new(); sup.dfa.states];
        for ((source, event), &target) in &sup.dfa.delta {
            edges[*source].push(Edge { label: name(event), signal: name(event), target });
        }
        let agent = |index: usize| Agent {
            name: format!("P{index}"),
            own: system.controls(index).iter().map(name).collect(),
        };
        Line {
            text: system.text(),
            starts: vec![(0, Vec::new())],
            marked: (0..sup.dfa.states).map(|it| sup.dfa.marked.contains(&it)).collect(),
            edges,
            disabled: sup.disabled.iter().map(|events| events.iter().map(name).collect()).collect(),
            agents: (0..system.plants.len()).map(agent).collect(),
        }
    }

    pub fn extended((system, sup): &(extended::System, extended::Sup)) -> Line {
        let number = |state| sup.states.keys().position(|known| known == state).unwrap();
        let name = |event: &usize| system.events[*event].name.clone();
        let agent = |plant: usize| {
            let own = system.events.iter().filter(|it| it.controllable && it.owner == plant);
            Agent {
                name: system.automata[plant].name.clone(),
                own: own.map(|event| event.name.clone()).collect(),
            }
        };
        let mut edges = Vec::new();
        for control in sup.states.values() {
            let moves = control.moves.iter().map(|step| Edge {
                label: step.label.clone(),
                signal: step.signal.clone(),
                target: number(&step.target),
            });
            edges.push(moves.collect());
        }
        Line {
            text: system.text(),
            marked: sup.states.values().map(|it| it.marked).collect(),
            starts: sup.initial.iter().map(|it| (number(it), system.start_labels(it))).collect(),
            edges,
            disabled: sup
                .states
                .values()
                .map(|it| it.disabled.iter().map(name).collect())
                .collect(),
            agents: system.automata.iter().positions(|it| it.is_plant).map(agent).collect(),
        }
    }

    pub fn agent(&self, name: &str) -> &Agent {
        self.agents.iter().find(|agent| agent.name == name).unwrap()
    }

    /// The length of a shortest run that ends with the signal, and an own event that it has disabled.
    pub fn inherent(&self, agent: &Agent, signal: &str) -> Option<usize> {
        let mut seen: BTreeSet<usize> = self.starts.iter().map(|start| start.0).collect();
        let mut queue: VecDeque<_> = seen.iter().map(|&state| (state, 0)).collect();
        while let Some((state, length)) = queue.pop_front() {
            let own = || self.edges[state].iter().filter(|edge| agent.own.contains(&edge.label));
            for edge in &self.edges[state] {
                let is_lost = |own: &Edge| self.disabled[edge.target].contains(&own.label);
                if edge.signal == signal && own().any(is_lost) {
                    return Some(length + 2);
                } else if seen.insert(edge.target) {
                    queue.push_back((edge.target, length + 1));
                }
            }
        }
        None
    }

    /// The length of a shortest run, with its last step, on which a controller goes wrong.
    pub fn critical<Memory: Clone + Eq + Hash>(
        &self,
        agent: &Agent,
        (late, depth): (&[&str], usize),
        start: Memory,
        follow: impl Fn(&Memory, &str) -> Option<Memory>,
    ) -> Option<usize> {
        let idle: BTreeMap<&str, Vec<&str>> = late.iter().map(|&it| (it, Vec::new())).collect();
        let (mut queue, mut seen) = (VecDeque::new(), HashSet::new());
        for (state, labels) in &self.starts {
            let told = labels.iter().fold(start.clone(), |known, it| follow(&known, it).unwrap());
            queue.push_back(((*state, told, idle.clone()), 1));
        }
        while let Some((point, length)) = queue.pop_front() {
            if !seen.insert(point.clone()) {
                continue;
            }
            let (state, known, links) = point;
            if self.disabled[state].intersection(&agent.own).any(|it| follow(&known, it).is_some())
            {
                return Some(length);
            }
            let mut next = Vec::new();
            for Edge { label, signal, target } in &self.edges[state] {
                let waiting = links.get(signal.as_str()).map(Vec::len);
                if waiting.is_some_and(|copies| copies < depth) {
                    let mut links = links.clone();
                    links.get_mut(signal.as_str()).unwrap().push(label);
                    next.push((*target, known.clone(), links));
                }
                match follow(&known, label) {
                    _ if waiting > Some(0) => {}
                    Some(known) => next.push((*target, known, links.clone())),
                    None if agent.own.contains(label) && links != idle => {}
                    None => return Some(length),
                }
            }
            for (signal, _) in links.iter().filter(|(_, copies)| !copies.is_empty()) {
                let mut links = links.clone();
                let label = links.get_mut(signal).unwrap().remove(0);
                let Some(known) = follow(&known, label) else { return Some(length) };
                next.push((state, known, links));
            }
            queue.extend(next.into_iter().map(|point| (point, length + 1)));
        }
        None
    }
}

pub fn plain_lines(seed: u64, plants: usize, most_states: usize) -> impl Iterator<Item = Line> {
    let mut random = Rng::with_seed(seed);
    let systems = std::iter::repeat_with(move || random::system_of(&mut random, plants));
    let pairs =
        systems.map(|system| (system.synthesize(), system)).map(|(sup, system)| (system, sup));
    pairs
        .filter(move |(_, sup)| (4..=most_states).contains(&sup.dfa.states))
        .map(|it| Line::plain(&it))
}

pub fn extended_lines(seed: u64, most_states: usize) -> impl Iterator<Item = Line> {
    let mut random = Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        Line::extended(&extended::controlled(&mut random, 4..=most_states))
    })
}
