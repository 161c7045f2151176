//! Rechecks certificates from format 2 on, on binary decision diagrams of a crate that the engine does not use.

#![expect(clippy::mutable_key_type, reason = "a set is hashed by its node, which never changes")]

mod bits;
mod conflicts;
mod confusions;
mod fixpoint;
mod lookup;
mod network;
mod peeling;
mod relation;
mod slot_covers;
mod system;
mod teams;
mod verdicts;

use std::collections::BTreeSet;

use bits::{Bits, Fits, Set};
use confusions::Replay;
use itertools::{Itertools, izip};
use num_bigint::BigUint;
use oxidd::BooleanFunction;
use system::System;
use teams::{Decisions, Laxity};

use super::cases::{Contender, conclude_bounds, role_of};
use super::facts::{Fact, Item, Job, Subject};
use super::report::{Verification, agent_named, authority, ensure, invalid, within};
use super::starts::StartClaims;
use crate::base::automaton::{EventSet, SlotId};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::model::{Factored, Model};
use crate::trusted::certificate::NETWORK_FORMAT;
use crate::trusted::certificate::symbolic::{
    BodyData, Hints, Needed, NodeId, SymbolicCertificate, SymbolicController,
};
use crate::trusted::definitions::Role;

/// The table of nodes cannot grow, so the work starts again with each of these sizes that it needs.
const TABLE_SIZES: [usize; 4] = [1 << 19, 1 << 23, 1 << 26, 1 << 28];
const MAX_SLOTS: usize = 200_000;
const MAX_VARIABLES: usize = 1 << 20;

/// For each variable of a diagram.
const STACK_BYTES: usize = 2 << 10;

/// How SUP's states are come by.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// They are computed anew, and must be the certificate's.
    Model(&'a StartClaims),
    /// They are taken from the certificate. This is for a search that rechecks its own controllers.
    Certificate,
}

/// `sizes` has those of the trackers.
fn with_system<T: Send>(
    model: &Model,
    hints: &Hints,
    sizes: &[usize],
    limits: Limits,
    work: impl Fn(System) -> Result<T> + Sync,
) -> Result<T> {
    let sizes = model
        .slots
        .iter()
        .map(|slot| slot.domain.size())
        .chain(sizes.iter().copied())
        .collect_vec();
    let variables: usize =
        sizes.iter().map(|size| 2 * size.next_power_of_two().trailing_zeros() as usize).sum();
    ensure(sizes.len() <= MAX_SLOTS && variables <= MAX_VARIABLES, "it has too many trackers")?;
    ensure(
        hints
            .order
            .iter()
            .chain(&hints.loose)
            .chain(hints.peeled.iter().flatten())
            .all(|slot| slot.index() < sizes.len()),
        "a hint names a slot that does not exist",
    )?;
    let order =
        hints.order.iter().copied().chain(SlotId::range(sizes.len())).unique().collect_vec();
    let attempts = || {
        let mut results = TABLE_SIZES
            .iter()
            .map(|&nodes| work(System::new(model, Bits::new(&order, &sizes, nodes, limits)?)?));
        results
            .find(|result| !matches!(result, Err(Error::Limit(Limit::Work))))
            .unwrap_or(Err(Limit::Work.into()))
    };

    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size((8 << 20) + variables * STACK_BYTES);
        let finished = thread.spawn_scoped(scope, attempts).map_err(|_| Limit::Work)?.join();
        finished.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Computes SUP, and gives `list` a test for the tuples that lead to none of its states.
/// Returns first how many initial states SUP keeps, and how many it drops.
pub fn with_lost_states<T: Send>(
    model: &Model,
    hints: &Hints,
    starts: &StartClaims,
    limits: Limits,
    list: impl Fn(&dyn Fn(&[u64]) -> bool) -> Result<T> + Sync,
) -> Result<([BigUint; 2], T)> {
    with_system(model, hints, &[], limits, |mut system| {
        let states = system.supervisor(hints)?;
        let counts = system.check_starts(&states, starts)?;
        let (initial, failure) = (states.and(&system.initial).fits()?, std::cell::Cell::new(false));
        let can_start = |tuple: &[u64]| -> Result<bool> {
            let told = &model.open_slots[..model.open_slots.len() - model.countdown(tuple)];
            let values =
                told.iter().map(|&slot| system.bits.is(slot, model.index_of(slot, tuple), false));
            Ok(system.bits.all(values.chain([Ok(initial.clone())]).try_collect()?)?.satisfiable())
        };
        let replay = Replay::new(&system, &states);
        let listed = list(&|tuple| match model.countdown(tuple) {
            0 => !replay.contains(tuple),
            _ => !can_start(tuple).inspect_err(|_| failure.set(true)).unwrap_or(false),
        });
        if failure.get() { Err(Limit::Work.into()) } else { Ok((counts, listed?)) }
    })
}

/// The certificate's sets.
struct Table<'a> {
    nodes: &'a [(SlotId, Vec<NodeId>)],
    sets: Vec<Set>,
}

impl<'a> Table<'a> {
    fn new(bits: &Bits, nodes: &'a [(SlotId, Vec<NodeId>)]) -> Result<Self> {
        let mut sets = vec![bits.empty.clone(), bits.full.clone()];
        for (slot, children) in nodes {
            let fits =
                bits.slots.get(slot.index()).is_some_and(|&(_, size)| size == children.len());
            ensure(
                fits && children.iter().all(|&child| child < sets.len()),
                "a node is malformed",
            )?;
            sets.push(
                bits.by_value(*slot, children.iter().map(|&child| sets[child].clone()).collect())?,
            );
        }
        Ok(Table { nodes, sets })
    }

    /// The states that are in all of `roots`, and the slots that those read.
    fn all(&self, bits: &Bits, roots: &[NodeId]) -> Result<(Set, BTreeSet<SlotId>)> {
        ensure(roots.iter().all(|&root| root < self.sets.len()), "a node does not exist")?;
        let (mut pending, mut read): (BTreeSet<_>, BTreeSet<_>) =
            (roots.iter().copied().collect(), BTreeSet::new());
        while let Some(node @ 2..) = pending.pop_last() {
            read.insert(self.nodes[node - 2].0);
            pending.extend(&self.nodes[node - 2].1);
        }
        Ok((bits.all(roots.iter().map(|&root| self.sets[root].clone()).collect())?, read))
    }
}

pub fn verify(
    model: &Model,
    certificate: &SymbolicCertificate,
    source: Source,
    limits: Limits,
) -> Result<Verification> {
    let items = certificate
        .controllers
        .iter()
        .enumerate()
        .map(|(index, claim)| Item::new(index, &claim.name))
        .collect_vec();
    let build = |(claim, item): (&SymbolicController, &Item)| {
        let built = match &claim.body {
            BodyData::Automaton(data) => data.build(model).and_then(|plain| {
                Factored::of_automaton(model, &plain).ok_or("it has no states".into())
            }),
            BodyData::Factored(data) => data.build(model).map_err(String::from),
        };
        within(format!("controller {item}"), built.map_err(invalid))
    };
    let controllers: Vec<Factored> =
        certificate.controllers.iter().zip(&items).map(build).try_collect()?;
    let reads_countdown = |controller: &Factored| {
        controller
            .read_slots(model)
            .iter()
            .any(|slot| slot.index() >= model.running_slots().count())
    };
    ensure(
        !controllers.iter().any(reads_countdown),
        "a controller reads what is no variable of the model",
    )?;
    ensure(
        certificate.network.is_some() == (certificate.format == NETWORK_FORMAT),
        format!("a network goes with format {NETWORK_FORMAT}, and only with that"),
    )?;
    let heard = controllers.iter().map(|each| each.heard_events(model)).collect_vec();
    let claimed = (certificate, &controllers[..], &items[..], &heard[..]);
    let sizes = controllers
        .iter()
        .flat_map(|controller| &controller.trackers)
        .map(|tracker| tracker.domain.size())
        .collect_vec();
    with_system(model, &certificate.hints, &sizes, limits, |mut system| {
        let (mut report, table) =
            (Verification::default(), Table::new(&system.bits, &certificate.nodes)?);
        let states = within(
            "the supervisor",
            supervisor(&mut system, &table, certificate, source, &mut report),
        )?;
        let has_more = !controllers.is_empty()
            || !certificate.needed.is_empty()
            || certificate.claims.is_some();
        ensure(states.satisfiable() || !has_more, "it makes claims about an empty supervisor")?;
        if let Some(data) = &certificate.network {
            return network::check(&mut system, &table, states, (claimed, data), &mut report)
                .map(|()| report);
        }
        let alone = equivalence(&mut system, &table, &states, claimed, &mut report)?;
        let replay = Replay::new(&system, &states).with_walks(&certificate.supervisor)?;
        bounds(&replay, claimed, &alone, &mut report)?;
        certificate
            .needed
            .iter()
            .try_for_each(|needed| needed_events(&replay, needed, &mut report))?;
        if let Some(claims) = &certificate.claims {
            ensure(
                certificate.supervisor.states.is_some(),
                "it has verdicts on a SUP that is not counted",
            )?;
            let sup = Decisions::new(&system, states.clone())?;
            verdicts::check(&replay, &sup, claims, &mut report)?;
        }
        Ok(report)
    })
}

fn supervisor(
    system: &mut System,
    table: &Table,
    certificate: &SymbolicCertificate,
    source: Source,
    report: &mut Verification,
) -> Result<Set> {
    let claim = &certificate.supervisor;
    let (stated, read) = table.all(&system.bits, &claim.sets)?;
    let running = system.model.running_slots().count();
    ensure(read.iter().all(|slot| slot.index() < running), "its states are not those of SUP")?;
    let stated = stated.and(&system.bits.legal(system.model.running_slots())?).fits()?;
    if let Source::Model(starts) = source {
        let size = match [&claim.states, &claim.transitions] {
            [None, None] => system.check_closed(&certificate.hints, &stated).map(|()| None)?,
            numbers => {
                let are_exact = system.supervisor(&certificate.hints)? == stated;
                ensure(are_exact, "its states are not those of SUP")?;
                let size @ [states, transitions] = &system.size(&stated)?;
                ensure(
                    numbers.map(Clone::clone) == size.each_ref().map(|it| Some(it.to_string())),
                    format!(
                        "it has {states} states and {transitions} transitions, not the stated numbers"
                    ),
                )?;
                Some(size.clone().map(Into::into))
            }
        };
        report.establish(Fact::supervisor(system.model, size));
        report.establish(Fact::Supremal);
        starts.conclude(system.check_starts(&stated, starts)?, report);
    }
    Ok(stated)
}

/// The last is what each controller hears.
type Claimed<'a> = (&'a SymbolicCertificate, &'a [Factored], &'a [Item], &'a [EventSet]);

/// For each controller, how many trackers those before it have.
fn tracker_shifts(controllers: &[Factored]) -> Vec<usize> {
    let shift =
        |next: &mut usize, it: &Factored| Some(std::mem::replace(next, *next + it.trackers.len()));
    controllers.iter().scan(0, shift).collect()
}

/// Returns the laxity of each controller that is a team by itself.
fn equivalence(
    system: &mut System,
    table: &Table,
    states: &Set,
    (certificate, controllers, items, heard): Claimed,
    report: &mut Verification,
) -> Result<Vec<Option<Laxity>>> {
    let model = system.model;
    let members = certificate.invariant.iter().flat_map(|team| team.controllers.iter().copied());
    ensure(
        members.sorted().eq(0..controllers.len()),
        "the invariant does not have each controller once",
    )?;
    let mut alone = controllers.iter().map(|_| None).collect_vec();
    if controllers.is_empty() {
        report.conclude(
            false,
            Fact::Equivalent {
                controllers: Vec::new(),
                from_kept_initial_states: false,
                ignores_marking: false,
            },
        );
        return Ok(alone);
    }
    let shifts = tracker_shifts(controllers);
    let (sup, mut lax_events, mut lax_marks) =
        (Decisions::new(system, states.clone())?, model.all_events(), system.bits.full.clone());
    for team in &certificate.invariant {
        let members = team
            .controllers
            .iter()
            .map(|&index| (&controllers[index], shifts[index]))
            .collect_vec();
        // Without the count, a command may be disabled only in states that the invariant leaves out.
        let agents = team
            .controllers
            .iter()
            .filter_map(|&index| certificate.controllers[index].agent.as_ref());
        let agents = agents.filter_map(|name| model.agent_named(name).ok());
        let duties = agents.flat_map(|agent| model.agents[agent].controls.iter()).collect();
        let checked = table
            .all(&system.bits, &team.sets)
            .and_then(|(set, read)| teams::check(system, &sup, &members, &set, &read, &duties));
        let names = team.controllers.iter().map(|&index| &items[index]).join(" with ");
        let laxity = within(format!("the invariant of controller {names}"), checked)?;
        (lax_events, lax_marks) =
            (lax_events.intersection(&laxity.events), lax_marks.and(&laxity.marks).fits()?);
        if let [only] = team.controllers[..] {
            alone[only] = Some(laxity);
        }
    }
    let unproved = "the controllers are not shown to be equivalent: they may";
    if let Some(event) = lax_events.iter().next() {
        return Err(invalid(format!(
            "{unproved} allow {} where SUP disables it",
            model.show_event(event)
        )));
    }
    ensure(!lax_marks.satisfiable(), format!("{unproved} mark a string that SUP does not"))?;
    report.establish_equivalence(model, items.to_vec());
    for (claim, controller, item, heard) in
        izip!(&certificate.controllers, controllers, items, heard)
    {
        let uses = [controller.blockable_events(), heard.clone()];
        within(
            format!("controller {item}"),
            authority(model, item, (claim.agent.as_ref(), claim.own_events_only), uses, report),
        )?;
    }
    Ok(alone)
}

fn bounds(
    replay: &Replay,
    (certificate, controllers, items, heard): Claimed,
    alone: &[Option<Laxity>],
    report: &mut Verification,
) -> Result<()> {
    let model = replay.system.model;
    for bounds in &certificate.bounds {
        let index = Some(bounds.controller).filter(|&index| index < controllers.len());
        let index = index
            .ok_or_else(|| invalid("there are bounds for a controller that does not exist"))?;
        let (claim, subject) =
            (&certificate.controllers[index], Subject::Controller(items[index].clone()));
        let check = |report: &mut Verification| {
            let role = role_of(
                model,
                claim.agent.as_ref(),
                bounds.event,
                bounds.marking,
                certificate.sensors.as_ref(),
            )?;
            let cuts: Vec<_> = bounds
                .confusions
                .iter()
                .map(|confusion| replay.confusion(&role, confusion))
                .try_collect()?;
            bounds.clash.iter().try_for_each(|states| replay.clashing_states(&role, states))?;
            let samples = bounds.clash.iter().map(|_| (model.all_events(), 2)).collect_vec();
            let contender = Contender {
                subject: subject.clone(),
                does_the_job: alone[index].as_ref().is_some_and(|lax| {
                    !(role.decides.iter().any(|&event| lax.events.contains(event))
                        || role.marks && lax.marks.satisfiable())
                }),
                heard: heard[index].clone(),
                blockable: controllers[index].blockable_events(),
                states: if let BodyData::Automaton(data) = &claim.body {
                    Some(data.states)
                } else {
                    None
                },
            };
            conclude_bounds(model, &role, &contender, (&bounds.bounds, &cuts, &samples), report)
        };
        within(format!("the bounds for {subject}"), check(report))?;
    }
    for (index, claim) in certificate.controllers.iter().enumerate() {
        let is_monitor = claim.agent.is_none() && claim.own_events_only;
        if !is_monitor && certificate.bounds.iter().all(|bounds| bounds.controller != index) {
            report.conclude(
                false,
                Fact::MinimalInAnyWay {
                    controller: items[index].clone(),
                    agent: claim.agent.clone(),
                },
            );
        }
    }
    Ok(())
}

fn needed_events(replay: &Replay, needed: &Needed, report: &mut Verification) -> Result<()> {
    let (model, mut signals) = (replay.system.model, EventSet::default());
    let role = Role::of_agent(model, agent_named(model, &needed.agent)?, needed.marking);
    for confusion in &needed.confusions {
        let cut = replay.confusion(&role, confusion)?.minus(&model.unobservable.events);
        ensure(
            model.signal_names(cut.iter()).len() == 1,
            "two strings differ in more than one event",
        )?;
        signals.extend(cut.iter());
    }
    let events = model.signal_names(signals.iter()).into_iter().map(String::from).collect();
    if !needed.confusions.is_empty() {
        let job = Job::new(model, &role, &model.unobservable.events);
        report.establish(Fact::CannotIgnore { job, events });
    }

    Ok(())
}
