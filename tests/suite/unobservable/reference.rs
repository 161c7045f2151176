//! Both supervisors by their definitions, on automata whose events are words. It treats the model
//! as one part, and shares nothing with the product.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use serde_json::Value;

use crate::support::naive::explore;
use crate::support::{extended, items, naive, number, strings};

pub type Words = BTreeSet<String>;

/// What the plant can do after a string.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offer {
    pub words: Words,
    pub marks: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node<T = usize> {
    pub next: BTreeMap<String, T>,
    pub marked: bool,
    pub plant: Offer,
}

/// Trim, or else without any node.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Language(pub Vec<Node>);

pub struct Problem {
    /// With every event seen.
    pub sup: Language,
    pub commands: Words,
    /// Of signals.
    pub hidden: Words,
}

fn build<T: Ord + Clone>(start: T, node: impl Fn(&T) -> Node<T>) -> Language {
    let all = explore(start, |it| node(it).next.into_values().collect());
    let numbers: BTreeMap<_, _> = all.iter().zip(0..).collect();
    let numbered = |Node { next, marked, plant }: Node<T>| Node {
        next: next.into_iter().map(|(word, to)| (word, numbers[&to])).collect(),
        marked,
        plant,
    };
    Language(all.iter().map(|it| numbered(node(it))).collect())
}

impl Language {
    pub fn from_json(automaton: &Value) -> Language {
        let mut nodes = vec![Node::default(); number(&automaton["states"])];
        for it in items(&automaton["transitions"]) {
            nodes[number(&it[0])].next.insert(it[1].as_str().unwrap().into(), number(&it[2]));
        }
        items(&automaton["marked"]).iter().for_each(|it| nodes[number(it)].marked = true);
        Language(nodes)
    }

    fn keeping(&self, is_kept: impl Fn(&Node) -> bool) -> Language {
        let mut useful = BTreeSet::new();
        while let Some(more) = Some(&self.0)
            .map(|nodes| {
                let leads_on =
                    |it: &Node| it.marked || it.next.values().any(|to| useful.contains(to));
                nodes.iter().positions(|it| is_kept(it) && leads_on(it)).collect::<BTreeSet<_>>()
            })
            .filter(|more| *more != useful)
        {
            useful = more;
        }
        let node = |&at: &usize| {
            let mut node = self.0[at].clone();
            node.next.retain(|_, to| useful.contains(to));
            node
        };
        if useful.contains(&0) { build(0, node) } else { Language::default() }
    }

    /// Whether it has no string and no marked string that `other` lacks.
    pub fn is_within(&self, other: &Language) -> bool {
        let steps = |&(x, y): &(usize, usize)| {
            self.0[x]
                .next
                .iter()
                .filter_map(|(word, &to)| Some((to, *other.0[y].next.get(word)?)))
                .collect()
        };
        let is_within = |(x, y): (usize, usize)| {
            let (ours, theirs) = (&self.0[x], &other.0[y]);
            (!ours.marked || theirs.marked)
                && ours.next.keys().all(|it| theirs.next.contains_key(it))
        };
        self.0.is_empty()
            || !other.0.is_empty() && explore((0, 0), steps).into_iter().all(is_within)
    }

    pub fn equals(&self, other: &Language) -> bool {
        self.is_within(other) && other.is_within(self)
    }

    /// Whether plain controllers, as JSON has them, give just this language beside the plant.
    pub fn is_given_by(&self, controllers: &[&Value]) -> bool {
        let all = controllers
            .iter()
            .map(|it| (Language::from_json(it), strings(&it["alphabet"])))
            .collect_vec();
        let follow = |states: &[usize], word: &str| -> Option<Vec<usize>> {
            let step = |((automaton, alphabet), &at): (&(Language, Vec<&str>), &usize)| {
                if alphabet.contains(&word) {
                    automaton.0[at].next.get(word).copied()
                } else {
                    Some(at)
                }
            };
            all.iter().zip(states).map(step).collect()
        };
        let steps = |(at, states): &(usize, Vec<usize>)| {
            self.0[*at]
                .next
                .iter()
                .filter_map(|(word, &to)| Some((to, follow(states, word)?)))
                .collect()
        };
        explore((0, vec![0; all.len()]), steps).into_iter().all(|(at, states)| {
            let Node { next, marked, plant } = &self.0[at];
            let marks = all.iter().zip(&states).all(|(it, &at)| it.0.0[at].marked);
            // A rule on the start, and no controller, refuses initial values.
            let mut decided =
                plant.words.iter().filter(|it| !it.starts_with("start:") || next.contains_key(*it));
            *marked == (plant.marks && marks)
                && decided.all(|it| next.contains_key(it) == follow(&states, it).is_some())
        })
    }
}

impl Problem {
    pub fn of_plain(system: &naive::System, sup: &naive::Sup, hidden: Words) -> Problem {
        let name = |event: usize| system.events[event].name.clone();
        let node = |&at: &usize| {
            let next: BTreeMap<_, _> = system
                .all_events()
                .filter_map(|it| Some((name(it), sup.dfa.step(at, it)?)))
                .collect();
            let words =
                next.keys().cloned().chain(sup.disabled[at].iter().map(|&it| name(it))).collect();
            Node {
                next,
                marked: sup.dfa.marked.contains(&at),
                plant: Offer { words, marks: sup.plant_marked[at] },
            }
        };
        let commands =
            system.events.iter().filter(|it| it.controllable).map(|it| it.name.clone()).collect();
        Problem { sup: build(0, node), commands, hidden }
    }

    /// A string begins with those labels of its initial state that the model `has`.
    pub fn of_extended(
        system: &extended::System,
        sup: &extended::Sup,
        has: &[&str],
        hidden: Words,
    ) -> Problem {
        let labels = |state: &extended::State| {
            system.start_labels(state).into_iter().filter(|it| has.contains(&&**it)).collect_vec()
        };
        let starts: BTreeMap<_, _> =
            sup.initial.iter().chain(&sup.dropped).map(|it| (labels(it), it)).collect();
        let after = |told: Vec<String>| starts.get(&told).map_or(Err(told), |&it| Ok(it));
        let node = |at: &Result<&extended::State, Vec<String>>| match at {
            Err(told) => {
                let open = starts.iter().filter(|it| it.0.starts_with(told));
                let kept = open.clone().filter(|it| sup.initial.contains(*it.1));
                let next = kept
                    .map(|(all, _)| (all[told.len()].clone(), after(all[..=told.len()].into())))
                    .collect();
                Node {
                    next,
                    marked: false,
                    plant: Offer {
                        words: open.map(|it| it.0[told.len()].clone()).collect(),
                        marks: false,
                    },
                }
            }
            Ok(state) => {
                let control = &sup.states[*state];
                let next: BTreeMap<_, _> =
                    control.moves.iter().map(|it| (it.label.clone(), Ok(&it.target))).collect();
                let words = next
                    .keys()
                    .cloned()
                    .chain(control.disabled.iter().map(|&it| system.events[it].name.clone()))
                    .collect();
                Node {
                    next,
                    marked: control.marked,
                    plant: Offer { words, marks: control.plant_marked },
                }
            }
        };
        let commands =
            system.events.iter().filter(|it| it.controllable).map(|it| it.name.clone()).collect();
        Problem { sup: build(after(Vec::new()), node), commands, hidden }
    }

    pub fn is_hidden(&self, word: &str) -> bool {
        self.hidden.contains(word.trim_start_matches("start:").split(['#', '=']).next().unwrap())
    }

    fn controllable(&self, language: Language) -> Language {
        let can_refuse = |word: &String| {
            self.commands.contains(word) || word.starts_with("start:") && !self.is_hidden(word)
        };
        let smaller = language.keeping(|it| {
            it.plant.words.iter().all(|word| it.next.contains_key(word) || can_refuse(word))
        });
        if smaller.0.len() == language.0.len() { smaller } else { self.controllable(smaller) }
    }

    /// The supremal part of `ambient` that is observable relative to it, or else normal.
    fn observable(&self, language: Language, ambient: &Language, is_normal: bool) -> Language {
        type Places = BTreeSet<(usize, Option<usize>)>;
        let step = |&(outer, inner): &(usize, Option<usize>), word: &str| {
            Some((
                *ambient.0[outer].next.get(word)?,
                inner.and_then(|it| language.0[it].next.get(word).copied()),
            ))
        };
        let alike = |places: Places| -> Places {
            let unseen = |it: &(usize, Option<usize>)| {
                ambient.0[it.0]
                    .next
                    .keys()
                    .filter(|word| self.is_hidden(word))
                    .filter_map(|word| step(it, word))
                    .collect()
            };
            places.into_iter().flat_map(|it| explore(it, unseen)).collect()
        };
        let node = |(at, places): &(usize, Places)| {
            let twins = places
                .iter()
                .map(|&(outer, inner)| (&ambient.0[outer].plant, inner.map(|it| &language.0[it])));
            let lacks = |word: &String| {
                twins.clone().any(|(plant, own)| {
                    plant.words.contains(word) && own.is_none_or(|it| !it.next.contains_key(word))
                })
            };
            let is_lost = is_normal
                && twins
                    .clone()
                    .flat_map(|it| &it.0.words)
                    .any(|it| self.is_hidden(it) && lacks(it));
            let Node { next, marked, plant } = language.0[*at].clone();
            let next = next.into_iter().filter(|it| !is_lost && !lacks(&it.0)).map(|(word, to)| {
                let later = || alike(places.iter().filter_map(|it| step(it, &word)).collect());
                (word.clone(), (to, if self.is_hidden(&word) { places.clone() } else { later() }))
            });
            let marked = marked
                && !is_lost
                && twins
                    .clone()
                    .all(|(plant, own)| !plant.marks || own.is_some_and(|it| it.marked));
            Node { next: next.collect(), marked, plant }
        };
        if language.0.is_empty() {
            return language;
        }
        let smaller = build((0, alike([(0, Some(0))].into())), node).keeping(|_| true);
        match (language.is_within(&smaller), is_normal) {
            (true, _) => language,
            (false, true) => smaller,
            (false, false) => self.observable(smaller, ambient, false),
        }
    }

    pub fn solve(&self, is_normal: bool) -> Language {
        let mut language = self.sup.clone();
        loop {
            let ambient = self.controllable(language);
            language = self.observable(ambient.clone(), &ambient, is_normal);
            if ambient.is_within(&language) {
                return language;
            }
        }
    }

    /// `language`, which must lie within SUP, with what the plant offers.
    pub fn with_offers(&self, language: &Language) -> Language {
        let node = |&(at, outer): &(usize, usize)| {
            let next = language.0[at]
                .next
                .iter()
                .map(|(word, &to)| (word.clone(), (to, self.sup.0[outer].next[word])));
            Node {
                next: next.collect(),
                marked: language.0[at].marked,
                plant: self.sup.0[outer].plant.clone(),
            }
        };
        if language.0.is_empty() { Language::default() } else { build((0, 0), node) }
    }

    /// Whether a language with its offers is controllable, nonblocking and observable.
    pub fn can_be_enforced(&self, language: &Language) -> bool {
        language.is_within(&self.observable(self.controllable(language.clone()), language, false))
    }
}
