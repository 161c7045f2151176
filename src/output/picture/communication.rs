//! The communication graph: an arrow from each event's owner to each agent that must hear it.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::build::EVENT_NOTE;
use super::{Caption, Label, Node, Picture};
use crate::base::automaton::AgentId;
use crate::base::diagnostic::{printable, shown};
use crate::base::words::count;
use crate::engine::delays::check::DelayVerdict;
use crate::model::{Model, Network};
use crate::output::links::{Links, Signals, Speaker, mark, worst};

/// Past this, a communication graph is too dense to read.
pub const READABLE_ARROWS: usize = 40;
/// Among more agents, those with no link are left out.
const FEW_AGENTS: usize = 12;

/// More agents on a node, or signals on an arrow between nodes, are only counted.
const FEW_NAMED_AGENTS: usize = 4;
const FEW_SIGNALS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// Every agent, and every event by name.
    Whole,
    /// As much as can be read.
    Readable,
    /// The links within so many steps of an agent, in either direction.
    Around(AgentId, usize),
}

pub fn communication_graph(model: &Model, links: &Links, extent: Extent) -> Picture {
    let all = links.0.iter().map(|(&(from, to), signals)| ([from, Speaker::Agent(to)], signals));
    let (mut shown, mut parties) = (all.collect_vec(), BTreeSet::new());
    if let Extent::Around(centre, radius) = extent {
        parties.insert(Speaker::Agent(centre));
        let mut rest = std::mem::take(&mut shown);
        for _ in 0..radius.min(model.agents.len()) {
            let is_near =
                |(ends, _): &mut ([Speaker; 2], _)| ends.iter().any(|it| parties.contains(it));
            shown.extend(rest.extract_if(.., is_near));
            parties.extend(shown.iter().flat_map(|(ends, _)| *ends));
        }
    } else if extent == Extent::Whole || model.agents.len() <= FEW_AGENTS {
        parties.extend(model.agent_ids().map(Speaker::Agent));
    }
    parties.extend(shown.iter().flat_map(|(ends, _)| *ends));

    let mut picture = Picture::titled("Who tells whom what");
    let node = |party: &Speaker| Node { label: printable(party.name(model)), ..Node::default() };
    picture.nodes = parties.iter().map(node).collect();
    let is_dense = extent == Extent::Readable && shown.len() > READABLE_ARROWS;
    for (ends, signals) in &shown {
        let [from, to] = ends.map(|end| parties.range(..end).count());
        picture.connect(from, to, label(model, signals, is_dense));
    }

    picture.notes.push(EVENT_NOTE.into());
    if shown.iter().any(|(_, signals)| worst(signals).is_some()) {
        let legend = DelayVerdict::ALL.iter().map(|&it| format!("{} {it}", mark(it)));
        picture.notes.push(format!("If it is late: {}.", legend.format(", ")));
    }
    let absent = model.agent_ids().filter(|&it| !parties.contains(&Speaker::Agent(it))).count();
    picture.notes.extend(match extent {
        Extent::Around(centre, radius) => Some(format!(
            "{} of {}, within {} of {}",
            shown.len(),
            count(links.0.len(), "arrow"),
            count(radius, "step"),
            printable(&model.agents[centre].name)
        )),
        _ => (absent > 0).then(|| format!("left out: {} with no link", count(absent, "agent"))),
    });
    picture
}

fn label(model: &Model, signals: &Signals, is_dense: bool) -> Label {
    let captions = signals
        .iter()
        .map(|(&signal, &verdict)| Caption { verdict, ..Caption::of_signal(model, signal) });
    let mut events = captions.collect_vec();
    if is_dense && events.len() > 1 {
        events = vec![Caption {
            name: count(events.len(), "event"),
            controllable: events.iter().any(|event| event.controllable),
            verdict: worst(signals),
            effect: String::new(),
        }];
    }
    Label { events, is_emphasized: false }
}

/// A network's nodes, with the signals and the locks that pass between them.
pub fn network_graph(model: &Model, network: &Network, is_whole: bool) -> Picture {
    let (placement, mut picture) = (&network.placement, Picture::titled("The nodes"));
    for plc in placement.ids() {
        let (name, agents) = (
            &*placement.plcs[plc].name,
            placement.agents(plc).map(|it| &*model.agents[it].name).collect_vec(),
        );
        let label = match agents.len() {
            _ if agents == [name] => printable(name),
            1..=FEW_NAMED_AGENTS => {
                format!("{}: {}", printable(name), agents.into_iter().map(shown).join(", "))
            }
            _ => format!("{}: {}", printable(name), count(placement.size(model, plc), "plant")),
        };
        picture.nodes.push(Node { label, ..Node::default() });
    }
    let mut links = network.links();
    network.locks.iter().for_each(|lock| _ = links.entry(lock.ends).or_default());
    let most = if links.len() > READABLE_ARROWS { 1 } else { FEW_SIGNALS };
    for (&[from, to], signals) in &links {
        let mut label = label(
            model,
            &signals.iter().map(|it| (it, None)).collect(),
            !is_whole && signals.len() > most,
        );
        let mut locks = network
            .lock_ids()
            .filter(|&it| network.locks[it].ends == [from, to])
            .map(Network::lock_name)
            .collect_vec();
        if !is_whole && locks.len() > most {
            locks = vec![count(locks.len(), "lock")];
        }
        label.events.extend(locks.iter().map(|lock| Caption::new(&format!("[{lock}]"), true)));
        picture.connect(from.index(), to.index(), label);
    }
    picture.notes.push(EVENT_NOTE.into());
    picture.notes.extend(
        (!network.locks.is_empty()).then(|| "A lock, in brackets, is lent along its arrow.".into()),
    );
    picture
}
