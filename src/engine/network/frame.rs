//! What a user's wishes leave open of a placement, or why they leave nothing.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use indexmap::IndexSet;
use itertools::Itertools;

use super::conflicts::Conflict;
use super::hypergraph::{Hypergraph, Net};
use crate::base::automaton::{EventId, MemberId, PlcId};
use crate::base::diagnostic::{Problem, shown, ticked};
use crate::base::options::OptionName::{NodeSize, Nodes, Pin};
use crate::base::union_find::UnionFind;
use crate::base::words::count;
use crate::model::{Members, Model, Name, Placement, SizeRange, Wishes};

/// The nodes with their bounds, and the groups of members that must stay together.
pub struct Frame<'a> {
    model: &'a Model,
    members: &'a Members,
    /// By node, the name that the user gave it.
    names: Vec<Option<Name>>,
    /// By member, its group.
    groups: Vec<usize>,
    /// By group, its node if it has no choice.
    fixed: Vec<Option<usize>>,
    /// By node, the bounds that the user gave it.
    stated: Vec<Option<SizeRange>>,
    /// For the other nodes.
    pub usual: SizeRange,
}

/// Why no placement keeps to the wishes, as a sentence without its full stop.
pub struct Unplaceable(pub String);

/// Two members that must share a node, and why.
type Tie = ([MemberId; 2], String);

fn ties(model: &Model, members: &Members, wishes: &Wishes, conflicts: &[Conflict]) -> Vec<Tie> {
    let (mut ties, name) = (Vec::new(), |it: EventId| shown(&model.events[it].signal_name));
    let taker = |signal| members.taker(signal).expect("it gives no initial value");
    for (agent, id) in model.agents.iter().zip(model.agent_ids()) {
        for input in agent.inputs.iter().filter(|&input| !wishes.pins.contains_key(&taker(input))) {
            let why = format!("{} is an input of {}", name(input), shown(&agent.name));
            ties.push(([Members::of_agent(id), taker(input)], why));
        }
    }
    for mut signals in conflicts.iter().map(|conflict| conflict.signals(model)) {
        signals.sort_by_key(|&signal| !wishes.urgent.contains(signal));
        if wishes.urgent.contains(signals[0]) {
            let [urgent, rival] = signals.map(name);
            ties.push((
                signals.map(taker),
                format!("{urgent} is urgent and conflicts with {rival}"),
            ));
        }
    }
    ties
}

/// The reasons along a shortest chain of ties between two members.
fn chain(ties: &[Tie], [from, to]: [MemberId; 2]) -> String {
    let (mut ways, mut pending) =
        (BTreeMap::from([(from, Vec::<&str>::new())]), VecDeque::from([from]));
    while let Some(member) = pending.pop_front() {
        for (ends, why) in ties.iter().filter(|tie| tie.0.contains(&member)) {
            let next = ends[usize::from(ends[0] == member)];
            if !ways.contains_key(&next) {
                ways.insert(next, [&ways[&member][..], &[why.as_str()]].concat());
                pending.push_back(next);
            }
        }
    }
    ways[&to].join(", and ")
}

/// The node of each member that has no choice. A node with an agent's name has that agent.
fn hosts(
    model: &Model,
    wishes: &Wishes,
    is_by_hand: bool,
) -> Result<BTreeMap<MemberId, Name>, Problem> {
    let mut hosts = wishes.pins.clone();
    let named = wishes.pins.values().chain(wishes.sizes.keys().flatten()).collect::<BTreeSet<_>>();
    for (agent, id) in model.agents.iter().zip(model.agent_ids()) {
        if is_by_hand || named.contains(&agent.name) {
            hosts.entry(Members::of_agent(id)).or_insert_with(|| agent.name.clone());
        }
    }
    match wishes.sizes.keys().flatten().find(|&node| is_by_hand && !hosts.values().contains(node)) {
        Some(node) => {
            Err(Problem::error(format!("a size is given for {}, which is no node", ticked(node)))
                .help(format!("pin an agent to it, or add {Nodes}")))
        }
        None => Ok(hosts),
    }
}

impl<'a> Frame<'a> {
    /// With no number of nodes, each agent that is not pinned is a node.
    pub fn new(
        model: &'a Model,
        members: &'a Members,
        (wishes, asked): (&Wishes, Option<usize>),
        conflicts: &[Conflict],
    ) -> Result<Result<Self, Unplaceable>, Problem> {
        let refuse = |reason: String| Ok(Err(Unplaceable(reason)));
        let (hosts, name) =
            (hosts(model, wishes, asked.is_none())?, |it| shown(members.name(model, it)));
        let named = hosts.values().chain(wishes.sizes.keys().flatten()).unique().collect_vec();
        let nodes = asked.unwrap_or(named.len());
        if named.len() > nodes {
            let (all, names) =
                (count(named.len(), "node"), named.iter().map(|it| shown(it)).join(", "));
            return refuse(format!(
                "The wishes name {all}, {names}, but there may be only {nodes}"
            ));
        }
        let (ties, mut joined) =
            (ties(model, members, wishes, conflicts), UnionFind::new(members.count()));
        ties.iter().for_each(|([a, b], _)| joined.join(a.index(), b.index()));
        let mut roots = IndexSet::new();
        let groups =
            members.ids().map(|it| roots.insert_full(joined.root(it.index())).0).collect_vec();
        let mut anchors = vec![None::<MemberId>; roots.len()];
        for (&member, host) in &hosts {
            let first = *anchors[groups[member]].get_or_insert(member);
            if hosts[&first] != *host {
                let place = |it| match wishes.pins.get(&it) {
                    Some(host) => format!("{} is pinned to {}", name(it), shown(host)),
                    None => format!("{} is a node of its own", name(it)),
                };
                let (one, other, why) =
                    (place(first), place(member), chain(&ties, [first, member]));
                let remedy = if asked.is_none() {
                    format!("; {Nodes} or {Pin} can put them together")
                } else {
                    String::new()
                };
                return refuse(format!(
                    "{one}, and {other}, but the two must share a node: {why}{remedy}"
                ));
            }
        }
        let with_plants =
            model.agent_ids().map(|it| groups[Members::of_agent(it)]).unique().count();
        if asked.is_some() && nodes > with_plants {
            let agents = count(model.agents.len(), "agent");
            let tied = (with_plants < model.agents.len()).then(|| {
                format!(", which urgent signals tie into {}", count(with_plants, "group"))
            });
            return refuse(format!(
                "{nodes} nodes are too many for {agents}{}",
                tied.unwrap_or_default()
            ));
        }
        let node_of = |member: MemberId| named.iter().position(|&it| *it == hosts[&member]);
        let fixed = anchors.into_iter().map(|anchor| node_of(anchor?)).collect();
        let names =
            named.iter().map(|&it| Some(it.clone())).pad_using(nodes, |_| None).collect_vec();
        let stated = names
            .iter()
            .map(|it| wishes.sizes.get(it).or(wishes.sizes.get(&None)).copied())
            .collect();
        let plants: usize = model.agents.iter().map(|agent| agent.plants.len()).sum();
        let usual = match asked {
            Some(_) => [(2 * plants / (5 * nodes)).max(1), (7 * plants).div_ceil(4 * nodes)],
            None => [0, plants],
        };
        Ok(Ok(Frame { model, members, names, groups, fixed, stated, usual }))
    }

    /// Whether there is more than one placement to choose from.
    pub fn is_open(&self) -> bool {
        self.names.len() > 1 && self.fixed.contains(&None)
    }

    /// Whether the usual bounds apply to some node.
    pub fn has_usual_bounds(&self) -> bool {
        self.stated.contains(&None)
    }

    /// Widens the bounds that the user has not stated. Returns whether there was room to.
    pub fn widen(&mut self) -> bool {
        let ([least, most], plants) = (self.usual, self.model.plant_count);
        self.usual = [least.div_ceil(2), (most + most.div_ceil(4)).min(plants).max(most)];
        self.has_usual_bounds() && self.usual != [least, most]
    }

    /// Its vertices are the groups. Those of `nets` are members.
    pub fn graph(&self, nets: Vec<Net>) -> Hypergraph {
        let sizes = self.members.ids().map(|it| self.members.size(self.model, it)).collect();
        let fixed = self.groups.iter().map(|&group| self.fixed[group]).collect();
        let bounds = self.stated.iter().map(|it| it.unwrap_or(self.usual)).collect();
        Hypergraph::new(sizes, fixed, nets, bounds).contracted(&self.groups)
    }

    /// For a graph that has no partition within its bounds.
    pub fn why_no_fit(&self, graph: &Hypergraph) -> Unplaceable {
        let (plants, in_plants) =
            (graph.sizes.iter().sum::<usize>(), |number| count(number, "plant"));
        let [least, most] =
            [0, 1].map(|end| graph.bounds.iter().map(|it| it[end]).fold(0, usize::saturating_add));
        let loads =
            graph.loads(&graph.fixed.iter().map(|it| it.unwrap_or(usize::MAX)).collect_vec());
        let overfull = (0..loads.len()).find(|&node| loads[node] > graph.bounds[node][1]);
        let roomiest = graph.bounds.iter().map(|it| it[1]).max().unwrap_or(0);
        let too_large = self.members.ids().find(|&it| graph.sizes[self.groups[it]] > roomiest);
        let reason = match (overfull, too_large) {
            _ if most < plants => format!("The nodes may have at most {} together, and there are {plants}", in_plants(most)),
            _ if least > plants => format!("The nodes must have at least {} together, and there are {plants}", in_plants(least)),
            (Some(node), _) => format!(
                "{} must be on {}, which may have at most {}",
                in_plants(loads[node]),
                self.names[node].as_deref().map(shown).unwrap_or_default(),
                graph.bounds[node][1]
            ),
            (_, Some(member)) => format!(
                "{} must be on the node of {}, and no node may have more than {roomiest}",
                in_plants(graph.sizes[self.groups[member]]),
                shown(self.members.name(self.model, member))
            ),
            _ => "No way to share out the agents, with what is pinned or tied together, gives every node a size within its bounds".into(),
        };
        Unplaceable(match self.stated.iter().any(Option::is_some) {
            true => format!("{reason}; {NodeSize} and `node size` lines set the bounds"),
            false => reason,
        })
    }

    /// Nodes that the user named come first, by name, and then the others by their first members.
    pub fn placement(&self, parts: &[usize]) -> Placement {
        let (model, part_of) = (self.model, |member: MemberId| parts[self.groups[member]]);
        let on = |part: usize| self.members.ids().filter(move |&it| part_of(it) == part);
        let own_name =
            |part: usize| self.names[part].as_ref().filter(|name| model.agent_named(name).is_err());
        let order = (0..self.names.len())
            .sorted_by_key(|&part| {
                (own_name(part).is_none(), own_name(part).map(|it| (it.len(), it)), on(part).next())
            })
            .collect_vec();
        let is_free = |name: &Name| !self.names.iter().flatten().contains(name);
        let mut numbered = (1..)
            .map(|number| Name::from(format!("N{number}")))
            .filter(|it| is_free(it) && model.agent_named(it).is_err());
        let name = |&part: &usize| {
            let only = on(part).filter_map(|it| self.members.agent(it)).exactly_one().ok();
            let only = only.map(|agent| model.agents[agent].name.clone()).filter(is_free);
            self.names[part]
                .clone()
                .or(only)
                .or_else(|| numbered.next())
                .expect("numbers never end")
        };
        let host = |member| {
            PlcId::new(order.iter().position(|&it| it == part_of(member)).expect("it is a part"))
        };
        Placement::new(
            self.members.clone(),
            order.iter().map(name).collect(),
            self.members.ids().map(host).collect(),
        )
    }
}
