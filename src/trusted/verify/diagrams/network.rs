//! Checks the premises of the theorem in docs/methods/nodes.md: each node's controller does its exact
//! job on what the node hears, and events that conflict share a lock.

use itertools::{Itertools, izip};

use super::bits::Set;
use super::confusions::Replay;
use super::system::System;
use super::teams::{self, Decisions};
use super::{Claimed, Table, conflicts, tracker_shifts};
use crate::base::automaton::{EventId, EventSet, PlcId};
use crate::base::diagnostic::{Result, shown};
use crate::model::{Lock, Marking, Members, Model, Network, Placement};
use crate::trusted::certificate::symbolic::{
    BodyData, LockData, NetworkData, SymbolicBounds, SymbolicController, Team,
};
use crate::trusted::definitions::Role;
use crate::trusted::verify::cases::{Contender, conclude_bounds};
use crate::trusted::verify::facts::network::{LockFact, NetworkFact, NodeFact};
use crate::trusted::verify::facts::{Fact, Item, Subject};
use crate::trusted::verify::report::{
    Verification, agent_named, ensure, ensure_blind, invalid, within,
};

fn signals(model: &Model, events: &[EventId]) -> Result<EventSet> {
    let is_signal = |&id: &EventId| {
        model.events.get(id.index()).is_some_and(|it| it.signal == id && !it.is_start())
    };
    ensure(events.iter().all(is_signal), "a signal does not exist")?;
    ensure(events.iter().all_unique(), "a signal is listed twice")?;
    Ok(events.iter().copied().collect())
}

fn network(model: &Model, data: &NetworkData, items: &[Item]) -> Result<Network> {
    let members = Members::of(model);
    let mut hosts = vec![Vec::new(); members.count()];
    for (node, id) in data.nodes.iter().zip(PlcId::range(data.nodes.len())) {
        for name in &node.agents {
            hosts[Members::of_agent(agent_named(model, name)?)].push(id);
        }
        for input in signals(model, &node.inputs)?.iter() {
            let member = members.taker(input).filter(|&it| members.agent(it).is_none());
            hosts[member.ok_or_else(|| invalid("a node lists an agent's signal as an input"))?]
                .push(id);
        }
    }
    if let Some(member) = members.ids().find(|&member| hosts[member].len() != 1) {
        return Err(invalid(format!(
            "{} is not on exactly one node",
            shown(members.name(model, member))
        )));
    }
    let names = items.iter().map(|item| item.name.as_str().into()).collect();
    let placement = Placement::new(members, names, hosts.concat());
    let lock = |&LockData { nodes: ends, signals: ref listed }: &LockData| -> Result<Lock> {
        let signals = signals(model, listed)?;
        let are_nodes = ends[0] != ends[1] && ends.iter().all(|end| end.index() < items.len());
        ensure(are_nodes, "a lock is not between two nodes")?;
        let is_at_an_end = |signal| placement.taker(signal).is_some_and(|it| ends.contains(&it));
        ensure(signals.iter().all(is_at_an_end), "a lock lists a signal of a third node")?;
        Ok(Lock { ends, signals })
    };
    Ok(Network {
        locks: data.locks.iter().map(lock).try_collect()?,
        hears: data.nodes.iter().map(|node| signals(model, &node.hears)).try_collect()?,
        placement,
    })
}

fn describe(model: &Model, network: &Network, items: &[Item], report: &mut Verification) {
    let names = |signals: &EventSet| {
        model.names_of_signals(signals).into_iter().map(String::from).collect()
    };
    let (placement, commands) = (&network.placement, model.controllable_events());
    report.establish(Fact::Network(NetworkFact {
        nodes: items.len(),
        locks: network.locks.len(),
        from_kept_initial_states: !model.open_slots.is_empty(),
        may_block: model.is_prefix_closed,
        projected: model.is_as_nodes_see_it(),
    }));
    for id in placement.ids() {
        report.establish(Fact::Node(NodeFact {
            node: items[id].clone(),
            agents: placement.agents(id).map(|it| model.agents[it].name.to_string()).collect(),
            inputs: names(&placement.inputs(id).collect()),
            hears: names(&network.hears[id]),
        }));
    }
    for (lock, number) in network.locks.iter().zip(1..) {
        report.establish(Fact::Lock(LockFact {
            number,
            nodes: lock.ends.map(|end| items[end].clone()),
            sensors: names(&lock.signals.minus(&commands)),
            commands: names(&lock.signals.intersection(&commands)),
        }));
    }
}

pub fn check(
    system: &mut System,
    table: &Table,
    states: Set,
    ((certificate, controllers, items, heard), data): (Claimed, &NetworkData),
    report: &mut Verification,
) -> Result<()> {
    let (model, count) = (system.model, data.nodes.len());
    let is_in_line =
        |(index, (claim, team, bounds)): (usize, (&SymbolicController, &Team, &SymbolicBounds))| {
            (claim.agent.is_none() && !claim.own_events_only && team.controllers == [index])
                && (bounds.controller, bounds.event, bounds.marking)
                    == (index, None, Marking::Monitor)
                && bounds.clash.is_none()
                && bounds.bounds.iter().all(|bound| bound.states_lower_bound.is_none())
        };
    ensure(
        count > 0
            && [controllers.len(), certificate.invariant.len(), certificate.bounds.len()]
                == [count; 3]
            && izip!(&certificate.controllers, &certificate.invariant, &certificate.bounds)
                .enumerate()
                .all(is_in_line),
        "it does not have a controller, an invariant and bounds for each node, in their order",
    )?;
    ensure(
        certificate.needed.is_empty()
            && certificate.claims.is_none()
            && certificate.sensors.is_none(),
        "it has verdicts beside a network",
    )?;
    let network = within("the network", network(model, data, items))?;
    let (placement, shifts) = (&network.placement, tracker_shifts(controllers));
    let sup = Decisions::exact(system, states)?;
    let roles = placement.ids().map(|id| Role::of_node(model, placement, id)).collect_vec();
    for id in placement.ids() {
        let mut check = || {
            let (invariant, read) = table.all(&system.bits, &certificate.invariant[id].sets)?;
            let (team, own) = ([(&controllers[id], shifts[id])], &placement.plcs[id].own);
            let lax = teams::check(system, &sup, &team, &invariant, &read, own)?;
            if let Some(event) = lax.events.intersection(own).iter().next() {
                let event = model.show_event(event);
                return Err(invalid(format!(
                    "its controller may enable {event} where SUP does not"
                )));
            }
            ensure_blind(model, &heard[id])?;
            let used = heard[id].union(&controllers[id].blockable_events()).minus(&roles[id].local);
            ensure(
                model.signals_in(&used) == network.hears[id],
                "it does not hear just the signals that its controller uses",
            )
        };
        within(format!("node {}", items[id]), check())?;
    }
    conflicts::check(system, &sup, &network)?;
    describe(model, &network, items, report);
    let replay = Replay::new(system, &sup.states).with_walks(&certificate.supervisor)?;
    for (role, bounds, controller, item, heard) in
        izip!(&roles, &certificate.bounds, controllers, items, heard)
    {
        let contender = Contender {
            subject: Subject::Controller(item.clone()),
            does_the_job: true,
            heard: heard.union(&controller.blockable_events()),
            blockable: controller.blockable_events(),
            states: match &certificate.controllers[bounds.controller].body {
                BodyData::Automaton(data) => Some(data.states),
                BodyData::Factored(_) => None,
            },
        };
        let cuts = bounds
            .confusions
            .iter()
            .map(|it| replay.confusion(role, it))
            .collect::<Result<Vec<_>>>();
        let checked = cuts.and_then(|cuts| {
            conclude_bounds(model, role, &contender, (&bounds.bounds, &cuts, &[]), report)
        });
        within(format!("the bounds for node {item}"), checked)?;
    }
    Ok(())
}
