//! Every run of the protocol with a few messages on the way, beside SUP as the naive implementations
//! compute it. Locks move at any time, which covers every way of asking for them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::Hash;

use itertools::Itertools;
use suploc::{Controller, ControllerState, Distribution, Model};

use crate::support::late::Line;

const MOST_ON_THE_WAY: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Payload<'a> {
    Event(&'a str),
    Lock(usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Message<'a> {
    ends: [usize; 2],
    payload: Payload<'a>,
    /// A bit for each message on the way that was sent in its causal past, or with it.
    after: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct World<'a> {
    sup: usize,
    nodes: Vec<ControllerState>,
    /// For each node, a bit for each message on the way that was sent in its causal past.
    known: Vec<u32>,
    holders: Vec<Option<usize>>,
    on_the_way: Vec<Message<'a>>,
}

pub struct Protocol<'a> {
    line: &'a Line,
    model: &'a Model,
    controllers: Vec<Controller<'a>>,
    nodes: Vec<suploc::Node>,
    pub locks: Vec<([usize; 2], Vec<String>)>,
    /// If not, each channel is only first in, first out.
    pub is_causal: bool,
}

impl<'a> World<'a> {
    fn send(&mut self, from: usize, receivers: &[usize], payload: Payload<'a>) {
        self.known[from] |= ((1 << receivers.len()) - 1) << self.on_the_way.len();
        let after = self.known[from];
        self.on_the_way.extend(receivers.iter().map(|&to| Message {
            ends: [from, to],
            payload,
            after,
        }));
    }

    fn receive(&mut self, at: usize) -> Message<'a> {
        let message = self.on_the_way.remove(at);
        self.known[message.ends[1]] |= message.after;
        for bits in self.known.iter_mut().chain(self.on_the_way.iter_mut().map(|it| &mut it.after))
        {
            *bits = *bits & ((1 << at) - 1) | *bits >> (at + 1) << at;
        }
        message
    }
}

impl<'a> Protocol<'a> {
    pub fn new(line: &'a Line, model: &'a Model, found: &Distribution<'a>) -> Self {
        let nodes = found.nodes();
        let position = |name: String| nodes.iter().position(|it| it.name == name).unwrap();
        let locks =
            found.locks().into_iter().map(|it| (it.nodes.map(position), it.signals)).collect();
        Protocol { line, model, controllers: found.controllers(), nodes, locks, is_causal: true }
    }

    fn starts(&self) -> Vec<World<'a>> {
        let start = |(sup, labels): &(usize, Vec<String>)| {
            let told = labels.iter().filter(|it| self.model.events().contains(&it.as_str()));
            let state = |it: &Controller| {
                told.clone().fold(it.start(), |state, label| it.step(state, label).unwrap())
            };
            World {
                sup: *sup,
                nodes: self.controllers.iter().map(state).collect(),
                known: vec![0; self.nodes.len()],
                holders: self.locks.iter().map(|it| Some(it.0[0])).collect(),
                on_the_way: Vec::new(),
            }
        };
        self.line.starts.iter().map(start).collect()
    }

    /// The number of states, or what went wrong.
    pub fn search(&self) -> Result<usize, String> {
        let (line, mut steps) = (self.line, HashMap::new());
        let mut step = |node: usize, state, label: &'a str| {
            *steps
                .entry((node, state, label))
                .or_insert_with(|| self.controllers[node].step(state, label))
        };
        let is_step = |label: &&&str| !label.starts_with("start:");
        let signal = |label: &'a str| label.split(['#', '=']).next().unwrap().to_owned();
        let events = self.model.events();
        let events = events.iter().filter(is_step).map(|&label| {
            let signal = signal(label);
            let node = self
                .nodes
                .iter()
                .positions(|it| it.takes.contains(&signal))
                .exactly_one()
                .ok()
                .unwrap();
            let listeners =
                self.nodes.iter().positions(|it| it.hears.contains(&signal)).collect_vec();
            (
                label,
                node,
                listeners,
                self.locks.iter().positions(|it| it.1.contains(&signal)).collect_vec(),
            )
        });
        let (events, mut pending) = (events.collect_vec(), self.starts());
        let (mut seen, mut taken) = (HashSet::<World>::from_iter(pending.clone()), BTreeSet::new());
        while let Some(world) = pending.pop() {
            let (mut next, load) = (Vec::new(), world.on_the_way.len());
            for (at, message) in world.on_the_way.iter().enumerate() {
                let is_ahead = |(earlier, other): (usize, &Message)| match self.is_causal {
                    true => other.ends[1] == message.ends[1] && message.after >> earlier & 1 == 1,
                    false => other.ends == message.ends,
                };
                if !world.on_the_way[..at].iter().enumerate().any(is_ahead) {
                    let (mut world, to) = (world.clone(), message.ends[1]);
                    match world.receive(at).payload {
                        Payload::Lock(lock) => world.holders[lock] = Some(to),
                        Payload::Event(label) => {
                            world.nodes[to] = step(to, world.nodes[to], label)
                                .ok_or(format!("{label} is not expected"))?
                        }
                    }
                    next.push(world);
                }
            }
            if load > 0 && next.is_empty() {
                return Err("no message can arrive".into());
            }
            for (lock, holder) in
                world.holders.iter().enumerate().filter(|_| load < MOST_ON_THE_WAY)
            {
                if let (Some(from), ends) = (*holder, self.locks[lock].0) {
                    let mut world = world.clone();
                    world.holders[lock] = None;
                    world.send(from, &[ends[0] + ends[1] - from], Payload::Lock(lock));
                    next.push(world);
                }
            }
            for &(label, node, ref listeners, ref locks) in &events {
                let edge = line.edges[world.sup].iter().find(|edge| edge.label == label);
                let state = step(node, world.nodes[node], label);
                if load == 0 && edge.is_some() && state.is_none() {
                    return Err(format!("{label} is refused with nothing on the way"));
                } else if let Some(state) =
                    state.filter(|_| locks.iter().all(|&it| world.holders[it] == Some(node)))
                {
                    let mut after = World {
                        sup: edge.ok_or(format!("{label} leaves SUP"))?.target,
                        ..world.clone()
                    };
                    after.nodes[node] = state;
                    after.send(node, listeners, Payload::Event(label));
                    taken.insert((world.sup, label));
                    next.extend((load + listeners.len() <= MOST_ON_THE_WAY).then_some(after));
                }
            }
            pending.extend(next.into_iter().filter(|world| seen.insert(world.clone())));
        }
        match taken.len() == line.edges.iter().map(Vec::len).sum::<usize>() {
            true => Ok(seen.len()),
            false => Err("some transition of SUP is never taken".into()),
        }
    }
}
