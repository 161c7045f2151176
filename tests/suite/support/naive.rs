//! The definitions, written as plainly as possible and sharing nothing with the product.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use itertools::Itertools;
use serde_json::Value;

use super::{items, number};

pub type Events = BTreeSet<usize>;

/// Starts in state 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dfa {
    pub states: usize,
    pub alphabet: Events,
    pub delta: BTreeMap<(usize, usize), usize>,
    pub marked: BTreeSet<usize>,
    pub forbidden: BTreeSet<usize>,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub name: String,
    pub controllable: bool,
    pub owner: usize,
}

/// (component, state).
pub type Atom = (usize, usize);

#[derive(Clone, Debug, Default)]
pub struct System {
    pub events: Vec<Event>,
    pub plants: Vec<Dfa>,
    pub specs: Vec<Dfa>,
    /// `forbid A and B`.
    pub forbids: Vec<[Atom; 2]>,
    /// `require EVENT needs not A`.
    pub requires: Vec<(usize, Atom)>,
    pub costs: BTreeMap<usize, usize>,
}

#[derive(Debug, Default)]
pub struct Sup {
    pub tuples: Vec<Vec<usize>>,
    pub dfa: Dfa,
    pub disabled: Vec<Events>,
    pub plant_marked: Vec<bool>,
}

impl Dfa {
    pub fn step(&self, state: usize, event: usize) -> Option<usize> {
        if self.alphabet.contains(&event) {
            self.delta.get(&(state, event)).copied()
        } else {
            Some(state)
        }
    }

    pub fn run(&self, string: &[usize]) -> Option<usize> {
        string.iter().try_fold(0, |state, &event| self.step(state, event))
    }

    pub fn from_json(system: &System, automaton: &Value) -> Dfa {
        assert_eq!(automaton["initial"], 0);
        Dfa {
            states: number(&automaton["states"]),
            alphabet: system.string(&automaton["alphabet"]).into_iter().collect(),
            delta: items(&automaton["transitions"])
                .iter()
                .map(|t| ((number(&t[0]), system.event(&t[1])), number(&t[2])))
                .collect(),
            marked: items(&automaton["marked"]).iter().map(number).collect(),
            forbidden: BTreeSet::new(),
        }
    }

    pub fn text(&self, system: &System, head: &str, declarations: &str) -> String {
        let list = |states: &BTreeSet<usize>| states.iter().join(", ");
        let alphabet = self.alphabet.iter().map(|&event| system.quoted(event)).join(", ");
        let transitions = self
            .delta
            .iter()
            .map(|(&(from, event), to)| format!(" {from} -> {to} on {}\n", system.quoted(event)))
            .join("");
        format!(
            "{head} {{\n{declarations} alphabet [{alphabet}]\n initial 0\n marked [{}]\n forbidden [{}]\n{transitions}}}\n",
            list(&self.marked),
            list(&self.forbidden)
        )
    }
}

pub fn step_all<'a>(
    automata: impl IntoIterator<Item = &'a Dfa>,
    states: &[usize],
    event: usize,
) -> Option<Vec<usize>> {
    automata.into_iter().zip(states).map(|(dfa, &state)| dfa.step(state, event)).collect()
}

pub fn all_marked<'a>(automata: impl IntoIterator<Item = &'a Dfa>, states: &[usize]) -> bool {
    automata.into_iter().zip(states).all(|(dfa, state)| dfa.marked.contains(state))
}

/// Everything reachable, breadth first.
pub fn explore<T: Ord + Clone>(start: T, successors: impl Fn(&T) -> Vec<T>) -> Vec<T> {
    let (mut order, mut seen) = (vec![start.clone()], BTreeSet::from([start]));
    let mut next = 0;
    while next < order.len() {
        let new = successors(&order[next])
            .into_iter()
            .filter(|state| seen.insert(state.clone()))
            .collect_vec();
        order.extend(new);
        next += 1;
    }
    order
}

impl System {
    pub fn all_events(&self) -> std::ops::Range<usize> {
        0..self.events.len()
    }

    pub fn event(&self, name: &Value) -> usize {
        self.events.iter().position(|event| event.name == *name).unwrap()
    }

    pub fn string(&self, names: &Value) -> Vec<usize> {
        items(names).iter().map(|name| self.event(name)).collect()
    }

    pub fn quoted(&self, event: usize) -> String {
        let escape = |c: char| {
            if c.is_ascii_alphanumeric() { c.to_string() } else { c.escape_unicode().to_string() }
        };
        format!("\"{}\"", self.events[event].name.chars().map(escape).join(""))
    }

    /// The controllable events that the plant owns.
    pub fn controls(&self, agent: usize) -> Events {
        self.all_events()
            .filter(|&event| self.events[event].controllable && self.events[event].owner == agent)
            .collect()
    }

    pub fn text(&self) -> String {
        let name = |component: usize| {
            if component < self.plants.len() {
                format!("P{component}")
            } else {
                format!("S{component}")
            }
        };
        let atom = |(component, state): Atom| format!("{}.{state}", name(component));
        let mut text = String::new();
        for (index, dfa) in self.components().enumerate() {
            let declare = |event: usize| {
                format!(
                    " {}controllable {}\n",
                    if self.events[event].controllable { "" } else { "un" },
                    self.quoted(event)
                )
            };
            let declarations = self
                .all_events()
                .filter(|&event| self.events[event].owner == index)
                .map(declare)
                .join("");
            text += &dfa.text(
                self,
                &format!(
                    "{} {}",
                    if index < self.plants.len() { "plant" } else { "spec" },
                    name(index)
                ),
                &declarations,
            );
        }
        text.extend(
            self.forbids.iter().map(|&[a, b]| format!("forbid {} and {}\n", atom(a), atom(b))),
        );
        text.extend(
            self.requires.iter().map(|&(event, a)| {
                format!("require {} needs not {}\n", self.quoted(event), atom(a))
            }),
        );
        text.extend(
            self.costs
                .iter()
                .map(|(&event, cost)| format!("cost {} = {cost}\n", self.quoted(event))),
        );
        text
    }

    pub fn components(&self) -> impl Iterator<Item = &Dfa> + Clone {
        self.plants.iter().chain(&self.specs)
    }

    /// The step of plant × specs, which never enters a forbidden state.
    pub fn legal_step(&self, tuple: &[usize], event: usize) -> Option<Vec<usize>> {
        let is_blocked = self
            .requires
            .iter()
            .any(|&(guarded, (component, state))| guarded == event && tuple[component] == state);
        step_all(self.components(), tuple, event)
            .filter(|next| !is_blocked && !self.is_forbidden(next))
    }

    fn is_forbidden(&self, tuple: &[usize]) -> bool {
        self.components().zip(tuple).any(|(dfa, state)| dfa.forbidden.contains(state))
            || self
                .forbids
                .iter()
                .any(|atoms| atoms.iter().all(|&(component, state)| tuple[component] == state))
    }

    pub fn synthesize(&self) -> Sup {
        let start = vec![0; self.components().count()];
        let successors = |tuple: &Vec<usize>| {
            self.all_events().filter_map(|event| self.legal_step(tuple, event)).collect_vec()
        };
        let mut good: BTreeSet<_> = explore(start.clone(), successors)
            .into_iter()
            .filter(|tuple| !self.is_forbidden(tuple))
            .collect();
        let kept_step = |good: &BTreeSet<Vec<usize>>, tuple: &[usize], event| {
            self.legal_step(tuple, event).filter(|next| good.contains(next))
        };
        loop {
            let kept = |tuple: &Vec<usize>| {
                self.all_events().filter_map(|event| kept_step(&good, tuple, event)).collect_vec()
            };
            let is_lost = |tuple: &&Vec<usize>| {
                let slips = |event: usize| {
                    !self.events[event].controllable
                        && step_all(&self.plants, tuple, event).is_some()
                        && kept_step(&good, tuple, event).is_none()
                };
                self.all_events().any(slips)
                    || !explore((*tuple).clone(), kept)
                        .iter()
                        .any(|later| all_marked(self.components(), later))
            };
            let lost = good.iter().filter(is_lost).cloned().collect_vec();
            if lost.is_empty() {
                break;
            }
            good.retain(|tuple| !lost.contains(tuple));
        }
        let mut sup = Sup::default();
        if good.contains(&start) {
            sup.tuples = explore(start, |tuple| {
                self.all_events().filter_map(|event| kept_step(&good, tuple, event)).collect()
            });
        }
        sup.dfa = Dfa {
            states: sup.tuples.len(),
            alphabet: self.all_events().collect(),
            ..Dfa::default()
        };
        for (state, tuple) in sup.tuples.iter().enumerate() {
            let (enabled, disabled): (Events, Events) = self
                .all_events()
                .filter(|&event| step_all(&self.plants, tuple, event).is_some())
                .partition(|&event| kept_step(&good, tuple, event).is_some());
            let target = |event| {
                sup.tuples
                    .iter()
                    .position(|known| Some(known) == kept_step(&good, tuple, event).as_ref())
                    .unwrap()
            };
            sup.dfa.delta.extend(enabled.into_iter().map(|event| ((state, event), target(event))));
            sup.dfa.marked.extend(all_marked(self.components(), tuple).then_some(state));
            sup.disabled.push(disabled);
            sup.plant_marked.push(all_marked(&self.plants, tuple));
        }
        sup
    }

    /// The length of a shortest string on which plant × controllers and a nonempty SUP differ.
    pub fn shortest_difference(&self, sup: &Sup, controllers: &[Dfa]) -> Option<usize> {
        let closed_loop = || self.plants.iter().chain(controllers);
        let start = (Some(vec![0; closed_loop().count()]), Some(0));
        let (mut queue, mut seen) = (VecDeque::from([(start.clone(), 0)]), BTreeSet::from([start]));
        while let Some((pair, length)) = queue.pop_front() {
            let (Some(tuple), Some(state)) = pair else { return Some(length) };
            if all_marked(closed_loop(), &tuple) != sup.dfa.marked.contains(&state) {
                return Some(length);
            }
            let next = self
                .all_events()
                .map(|event| (step_all(closed_loop(), &tuple, event), sup.dfa.step(state, event)));
            queue.extend(
                next.filter(|pair| *pair != (None, None) && seen.insert(pair.clone()))
                    .map(|pair| (pair, length + 1)),
            );
        }
        None
    }
}

/// What one controller must decide.
pub struct Job<'a> {
    pub sup: &'a Sup,
    pub decides: Events,
    pub marks: bool,
}

impl Job<'_> {
    /// (7) and (8).
    pub fn consistent(&self, x: usize, y: usize) -> bool {
        let sup = self.sup;
        let opposes = |x: usize, y: usize| {
            self.decides
                .iter()
                .any(|&event| sup.dfa.step(x, event).is_some() && sup.disabled[y].contains(&event))
        };
        let marking_agrees = sup.plant_marked[x] != sup.plant_marked[y]
            || sup.dfa.marked.contains(&x) == sup.dfa.marked.contains(&y);
        !opposes(x, y) && !opposes(y, x) && (!self.marks || marking_agrees)
    }

    /// Whether no two strings that look alike through `heard` are inconsistent.
    pub fn can_do_with(&self, heard: &Events) -> bool {
        let dfa = &self.sup.dfa;
        let successors = |&(x, y): &(usize, usize)| {
            let moves = |&event: &usize| match heard.contains(&event) {
                true => vec![dfa.step(x, event).zip(dfa.step(y, event))],
                false => vec![dfa.step(x, event).zip(Some(y)), Some(x).zip(dfa.step(y, event))],
            };
            dfa.alphabet.iter().flat_map(moves).flatten().collect()
        };
        explore((0, 0), successors).into_iter().all(|(x, y)| self.consistent(x, y))
    }

    /// The fewest states of any controller that hears only `heard`, by trying every table.
    pub fn fewest_states(&self, heard: &Events) -> Option<usize> {
        self.can_do_with(heard).then(|| {
            (1..).find(|&states| self.can_complete(heard, states, &mut BTreeMap::new())).unwrap()
        })
    }

    fn can_complete(
        &self,
        heard: &Events,
        states: usize,
        table: &mut BTreeMap<(usize, usize), usize>,
    ) -> bool {
        let dfa = &self.sup.dfa;
        let target = |cell: usize, event: usize| {
            if heard.contains(&event) { table.get(&(cell, event)).copied() } else { Some(cell) }
        };
        let pairs = explore((0, 0), |&(x, cell)| {
            dfa.alphabet
                .iter()
                .filter_map(|&event| dfa.step(x, event).zip(target(cell, event)))
                .collect()
        });
        if pairs.iter().array_combinations().any(|[a, b]| a.1 == b.1 && !self.consistent(a.0, b.0))
        {
            return false;
        }
        let gap = pairs.iter().cartesian_product(heard).find(|&(&(x, cell), &event)| {
            dfa.step(x, event).is_some() && target(cell, event).is_none()
        });
        let Some(gap) = gap.map(|(&(_, cell), &event)| (cell, event)) else { return true };
        let unused = table.values().max().map_or(1, |highest| highest + 1);
        let found = (0..states.min(unused + 1)).any(|next| {
            table.insert(gap, next);
            self.can_complete(heard, states, table)
        });
        table.remove(&gap);
        found
    }
}
