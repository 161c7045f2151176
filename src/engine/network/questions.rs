//! Why a network has a lock or a link.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::conflicts::witnesses;
use super::{Conflict, ConflictWitness, Distribution};
use crate::base::automaton::{EventId, EventSet, LockId, PlcId};
use crate::base::diagnostic::{Problem, Result, shown, ticked};
use crate::base::limits::Limits;
use crate::base::options::OptionName::Why;
use crate::engine::localize::needed_events::{Needs, why_heard};
use crate::engine::supervisor::Sup;
use crate::model::{Model, Network};

/// The evidence for some locks and links.
#[derive(Default)]
pub struct Grounds {
    /// Each with the lock that covers it. A race within a node has none.
    pub conflicts: Vec<(Conflict, Option<LockId>, Option<ConflictWitness>)>,
    pub links: Vec<Needs>,
    /// Signals that were asked about, and are neither locked, in a race, nor heard.
    pub idle: EventSet,
}

/// What is asked about.
#[derive(Default)]
struct Subjects {
    conflicts: Vec<Conflict>,
    links: BTreeMap<PlcId, EventSet>,
    idle: EventSet,
}

impl Distribution {
    fn add_lock(&self, model: &Model, lock: LockId, subjects: &mut Subjects) {
        // One conflict is enough to show why a signal is in the lock.
        let mut shown = EventSet::default();
        for conflict in self.conflicts_of(model, lock) {
            if conflict.signals(model).iter().any(|&it| !shown.contains(it)) {
                shown.extend(conflict.signals(model));
                subjects.conflicts.push(conflict);
            }
        }
    }

    fn add_signal(&self, model: &Model, signal: EventId, subjects: &mut Subjects) {
        let own = self
            .conflicts
            .iter()
            .chain(&self.races)
            .filter(|it| it.signals(model).contains(&signal));
        if own.clone().count() + self.network.listeners(signal).count() == 0 {
            subjects.idle.insert(signal);
        }
        subjects.conflicts.extend(own);
        self.network
            .listeners(signal)
            .for_each(|plc| subjects.links.entry(plc).or_default().insert(signal));
    }

    /// A name that fits several kinds of thing asks about them all.
    fn add(
        &self,
        model: &Model,
        (name, events): &(String, Vec<String>),
        subjects: &mut Subjects,
    ) -> Result<(), Problem> {
        let (network, node) = (&self.network, self.network.placement.named(name));
        let lock =
            network.lock_ids().find(|&it| events.is_empty() && Network::lock_name(it) == *name);
        let signal = model.find_event(name).filter(|_| events.is_empty());
        if signal.is_some_and(|it| model.events[it].is_start()) {
            let problem = Problem::error(format!(
                "{} is an initial value, and has no link or lock",
                ticked(name)
            ));
            return Err(
                problem.help("it is told to every node that needs it, before any node acts")
            );
        }
        lock.inspect(|&lock| self.add_lock(model, lock, subjects));
        signal.inspect(|&it| self.add_signal(model, model.events[it].signal, subjects));
        if let Some(node) = node {
            let (hears, asked) =
                (&network.hears[node], model.signals_in(&model.events_named(events)?));
            if !asked.is_subset(hears) {
                let unheard = model.show_signals(&asked.minus(hears));
                return Err(Problem::error(format!(
                    "{} does not hear {unheard} from another node",
                    shown(name)
                ))
                .help(format!("{Why} {} explains all that it does", shown(name))));
            }
            subjects
                .links
                .entry(node)
                .or_default()
                .extend(if asked.is_empty() { hears } else { &asked }.iter());
        } else if lock.is_none() && signal.is_none() {
            let nodes = network.placement.plcs.iter().map(|plc| plc.name.to_string());
            let known = nodes.chain(network.lock_ids().map(Network::lock_name)).collect_vec();
            let names = known.iter().map(String::as_str);
            let what = if events.is_empty() { "node, lock or signal" } else { "node" };
            return Err(Problem::error(format!("there is no {what} {}", ticked(name)))
                .help(format!(
                    "the nodes and locks are {}",
                    names.clone().take(30).map(shown).join(", ")
                ))
                .suggest(name, names.chain(model.events.iter().map(|it| &*it.signal_name))));
        }
        Ok(())
    }

    /// Each question is a lock, a signal, or a node with perhaps some of the signals that it hears.
    pub fn why(
        &self,
        model: &Model,
        sup: &Sup,
        questions: &[(String, Vec<String>)],
        limits: Limits,
    ) -> Result<Grounds> {
        let (mut subjects, diagram) = (Subjects::default(), sup.closed_diagram(model, limits)?);
        questions.iter().try_for_each(|question| self.add(model, question, &mut subjects))?;
        let conflicts = subjects.conflicts.into_iter().unique_by(|it| it.events).collect_vec();
        let found = witnesses(model, diagram, &conflicts, limits)?;
        let with_lock = |(conflict, witness): (Conflict, _)| {
            let covers = |&lock: &LockId| {
                self.conflicts_of(model, lock).iter().any(|it| it.events == conflict.events)
            };
            (conflict, self.network.lock_ids().find(covers), witness)
        };
        let links =
            subjects.links.into_iter().map(|(plc, signals)| (&self.controllers[plc], signals));
        Ok(Grounds {
            conflicts: conflicts.into_iter().zip(found).map(with_lock).collect(),
            links: why_heard(model, sup, &links.collect_vec(), limits)?,
            idle: subjects.idle,
        })
    }
}
