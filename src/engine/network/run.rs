//! A network one step at a time, with messages and locks on the way, beside the plant and SUP.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;

use super::Distribution;
use crate::base::automaton::{EventId, LockId, PlcId};
use crate::base::diagnostic::{Problem, shown, ticked};
use crate::engine::localize::Local;
use crate::engine::simulation::Simulation;
use crate::engine::supervisor::Sup;
use crate::model::{Control, Happening, Model, Network};

/// What one node sends to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Payload {
    Event(EventId),
    Lock(LockId),
}

/// One step of a network.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NetworkStep {
    /// `e`: its node fetches its locks and takes it. Each copy arrives at once, if causal order allows.
    Take(EventId),
    /// `e~N`: the same, but the copy for one node stays on the way. With `e~*`, they all do.
    TakeLate(EventId, Option<PlcId>),
    /// `L1~N`: a lock leaves for a node.
    Pass(LockId, PlcId),
    /// `e@N` or `L1@N`.
    Arrive(Payload, PlcId),
}

/// A message that has not arrived.
#[derive(Clone)]
struct Message {
    payload: Payload,
    to: PlcId,
    number: usize,
    /// The messages on the way that were sent in its causal past, or with it.
    after: BTreeSet<usize>,
}

#[derive(Clone)]
struct Position {
    /// By node.
    controllers: Vec<Vec<usize>>,
    /// By node, the messages on the way that were sent in its causal past.
    known: Vec<BTreeSet<usize>>,
    /// By lock. `None` while it is on the way.
    holders: Vec<Option<PlcId>>,
    on_the_way: Vec<Message>,
    sent: usize,
    /// How many events have been taken.
    taken: usize,
}

/// A run of a network, which can be rewound.
pub struct NetworkRun<'a> {
    /// It has no controllers.
    pub plant: Simulation<'a>,
    pub network: Network,
    /// The model as the nodes see it.
    seen: &'a Model,
    /// By node. They read nothing of the model.
    controllers: Vec<Control<'a>>,
    /// One longer than `names`.
    history: Vec<Position>,
    pub names: Vec<String>,
}

impl Position {
    fn send(&mut self, payload: Payload, from: PlcId, receivers: &[PlcId]) {
        let numbers = self.sent..self.sent + receivers.len();
        self.sent = numbers.end;
        self.known[from].extend(numbers.clone());
        let message =
            |(&to, number)| Message { payload, to, number, after: self.known[from].clone() };
        self.on_the_way.extend(receivers.iter().zip(numbers).map(message));
    }

    /// A message that must arrive before the one at this position.
    fn ahead_of(&self, at: usize) -> Option<&Message> {
        let own = &self.on_the_way[at];
        self.on_the_way[..at].iter().find(|it| it.to == own.to && own.after.contains(&it.number))
    }
}

impl<'a> NetworkRun<'a> {
    /// `distribution` is of the model `seen`.
    pub fn new(
        model: &'a Model,
        sup: Arc<Sup>,
        seen: &'a Model,
        distribution: &Distribution,
    ) -> Self {
        let detached =
            |local: &Local| local.control(seen).detached(seen, seen.dependencies()).0.into_owned();
        let (controllers, network) = (
            distribution.controllers.iter().map(detached).collect_vec(),
            distribution.network.clone(),
        );
        let start = Position {
            controllers: controllers.iter().flat_map(Control::initial).collect(),
            known: vec![BTreeSet::new(); controllers.len()],
            holders: network.locks.iter().map(|lock| Some(lock.ends[0])).collect(),
            on_the_way: Vec::new(),
            sent: 0,
            taken: 0,
        };
        let plant = Simulation::new(model, sup, Vec::new());
        NetworkRun { plant, network, seen, controllers, history: vec![start], names: Vec::new() }
    }

    fn now(&self) -> &Position {
        &self.history[self.names.len()]
    }

    fn node(&self, plc: PlcId) -> &str {
        &self.network.placement.plcs[plc].name
    }

    pub fn name(&self, step: NetworkStep) -> String {
        let name = |payload| match payload {
            Payload::Event(event) => self.plant.model.events[event].name.to_string(),
            Payload::Lock(lock) => Network::lock_name(lock),
        };
        match step {
            NetworkStep::Take(event) => name(Payload::Event(event)),
            NetworkStep::TakeLate(event, to) => {
                format!("{}~{}", name(Payload::Event(event)), to.map_or("*", |it| self.node(it)))
            }
            NetworkStep::Pass(lock, to) => {
                format!("{}~{}", Network::lock_name(lock), self.node(to))
            }
            NetworkStep::Arrive(payload, to) => format!("{}@{}", name(payload), self.node(to)),
        }
    }

    /// An event's own name always means the event. Before a mark, one that the node hears comes
    /// before a lock of that name.
    pub fn step_named(&self, text: &str) -> Result<NetworkStep, Problem> {
        let (model, network) = (self.plant.model, &self.network);
        let split = |(at, mark): (usize, &str)| {
            let (name, to, is_leaving) =
                (&text[..at], network.placement.named(&text[at + 1..]), mark == "~");
            let is_heard = |&it: &EventId| {
                to.is_some_and(|to| network.hears[to].contains(model.events[it].signal))
            };
            let event = model.find_event(name).filter(|&it| *model.events[it].name == *name);
            let lock = network.lock_ids().find(|&it| Network::lock_name(it) == name);
            match (
                event.filter(is_heard),
                lock.zip(to).filter(|(it, to)| network.locks[*it].ends.contains(to)),
            ) {
                (Some(event), _) if is_leaving => Some(NetworkStep::TakeLate(event, to)),
                (Some(event), _) => Some(NetworkStep::Arrive(Payload::Event(event), to?)),
                (_, Some((lock, to))) if is_leaving => Some(NetworkStep::Pass(lock, to)),
                (_, Some((lock, to))) => Some(NetworkStep::Arrive(Payload::Lock(lock), to)),
                _ => {
                    event.filter(|_| &text[at..] == "~*").map(|it| NetworkStep::TakeLate(it, None))
                }
            }
        };
        match text.match_indices(['~', '@']).find_map(split) {
            _ if model.find_event(text).is_some() || !text.contains(['~', '@']) => {
                model.happening_named(text).map(|it| NetworkStep::Take(it.event()))
            }
            Some(step) => Ok(step),
            None => Err(Problem::error(format!("{} is no step of this network", ticked(text))).help(format!(
                "`~` and `@` go between an event and a node that hears it, or a lock and one of its two nodes; the nodes are {}",
                network.placement.ids().take(30).map(|it| shown(self.node(it))).join(", ")
            ))),
        }
    }

    /// Each as the step that delivers it, oldest first.
    pub fn on_the_way(&self) -> Vec<String> {
        self.now()
            .on_the_way
            .iter()
            .map(|it| self.name(NetworkStep::Arrive(it.payload, it.to)))
            .collect()
    }

    /// By lock, the name of the node that holds it.
    pub fn holders(&self) -> Vec<Option<&str>> {
        self.now().holders.iter().map(|holder| holder.map(|it| self.node(it))).collect()
    }

    fn after(&self, at: &Position, plc: PlcId, event: EventId) -> Option<Vec<usize>> {
        self.controllers[plc].follow(self.seen, &[], &at.controllers[plc], event)
    }

    fn deliver(&self, next: &mut Position, payload: Payload, to: PlcId) -> Result<(), String> {
        let name = |payload, to| shown(&self.name(NetworkStep::Arrive(payload, to)));
        let at = next.on_the_way.iter().position(|it| (it.payload, it.to) == (payload, to));
        let at = at.ok_or_else(|| format!("{} is not on the way", name(payload, to)))?;
        if let Some(first) = next.ahead_of(at) {
            return Err(format!(
                "in causal order, {} comes before {}",
                name(first.payload, to),
                name(payload, to)
            ));
        }
        let Message { number, after, .. } = next.on_the_way.remove(at);
        next.known[to].extend(after);
        let sets = next.known.iter_mut().chain(next.on_the_way.iter_mut().map(|it| &mut it.after));
        sets.for_each(|set| _ = set.remove(&number));
        match payload {
            Payload::Lock(lock) => next.holders[lock] = Some(to),
            Payload::Event(event) => {
                next.controllers[to] = self.after(next, to, event).expect("the network is checked")
            }
        }
        Ok(())
    }

    fn pass(&self, next: &mut Position, lock: LockId, to: PlcId) -> Result<(), String> {
        let from = self.network.locks[lock].other_end(to);
        if next.holders[lock].take() != Some(from) {
            return Err(format!(
                "{} does not hold {}",
                shown(self.node(from)),
                Network::lock_name(lock)
            ));
        }
        next.send(Payload::Lock(lock), from, &[to]);
        Ok(())
    }

    fn occur(
        &self,
        next: &mut Position,
        event: EventId,
        is_late: impl Fn(PlcId) -> bool,
    ) -> Result<(), String> {
        let (model, network) = (self.plant.model, &self.network);
        if model.is_unobservable(event) && model.events[event].is_forced() {
            return Ok(());
        }
        let Some(taker) = network.placement.taker(event) else {
            self.plant.supervisor_enables(event).then_some(()).ok_or("SUP cannot start so")?;
            for plc in network.placement.ids() {
                next.controllers[plc] =
                    self.after(next, plc, event).expect("the network is checked");
            }
            return Ok(());
        };
        let (signal, node) = (model.events[event].signal, shown(self.node(taker)));
        let state = self.after(next, taker, event).filter(|_| self.plant.next_start().is_none());
        next.controllers[taker] =
            state.ok_or_else(|| format!("{node} has yet to hear what enables it"))?;
        for lock in network.locks_of(signal).filter(|&it| self.now().holders[it] != Some(taker)) {
            let name = Network::lock_name(lock);
            let fetched = self.pass(next, lock, taker).map_err(|_| format!("{name} is on the way"));
            let fetched = fetched.and_then(|()| self.deliver(next, Payload::Lock(lock), taker));
            fetched.map_err(|why| format!("{node} must wait for the lock {name}, and {why}"))?;
        }
        let (listeners, first) = (network.listeners(signal).collect_vec(), next.sent);
        next.send(Payload::Event(event), taker, &listeners);
        for (to, number) in listeners.into_iter().zip(first..).filter(|it| !is_late(it.0)) {
            let at =
                next.on_the_way.iter().position(|it| it.number == number).expect("it was sent");
            if next.ahead_of(at).is_none() {
                self.deliver(next, Payload::Event(event), to)?;
            }
        }
        Ok(())
    }

    /// The position after a step, or what the network has against it.
    fn attempt(&self, step: NetworkStep) -> Result<Position, String> {
        let mut next = self.now().clone();
        match step {
            NetworkStep::Take(event) => self.occur(&mut next, event, |_| false),
            NetworkStep::TakeLate(event, to) => {
                self.occur(&mut next, event, |it| to.is_none_or(|to| to == it))
            }
            NetworkStep::Pass(lock, to) => self.pass(&mut next, lock, to),
            NetworkStep::Arrive(payload, to) => self.deliver(&mut next, payload, to),
        }
        .map(|()| next)
    }

    /// Returns whether it could happen.
    pub fn take(&mut self, step: NetworkStep) -> bool {
        let Ok(next) = self.attempt(step) else { return false };
        if step.event().is_some_and(|event| !self.plant.take(Happening::Prompt(event))) {
            return false;
        }
        self.history.push(Position { taken: self.plant.trace.len(), ..next });
        self.names.push(self.name(step));
        true
    }

    /// Of the events that the plant offers, those that their nodes can take now, and the others.
    pub fn offered(&self) -> (Vec<EventId>, Vec<EventId>) {
        self.plant
            .offered()
            .0
            .into_iter()
            .partition(|&it| self.attempt(NetworkStep::Take(it)).is_ok())
    }

    pub fn rewind_to(&mut self, length: usize) {
        self.names.truncate(length);
        self.history.truncate(length + 1);
        self.plant.rewind_to(self.now().taken);
    }

    pub fn why(&self, step: NetworkStep) -> String {
        let name = shown(&self.name(step));
        match (self.attempt(step), step.event().filter(|&it| !self.plant.supervisor_enables(it))) {
            (_, Some(event)) if !self.plant.offered().0.contains(&event) => {
                self.plant.why(Happening::Prompt(event))
            }
            (Ok(_), _) => format!("{name} can happen."),
            (Err(obstacle), event) => {
                match event.and_then(|it| self.plant.supervisor_objection(it)) {
                    Some(reason) => format!("{name} is disabled, because {reason}."),
                    None => format!("{name} cannot happen now: {obstacle}."),
                }
            }
        }
    }
}

impl NetworkStep {
    /// The event that is taken in it.
    pub fn event(self) -> Option<EventId> {
        if let NetworkStep::Take(event) | NetworkStep::TakeLate(event, _) = self {
            Some(event)
        } else {
            None
        }
    }
}
