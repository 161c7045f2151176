//! The search for the cheapest placement. What each member needs by itself gives a hypergraph, whose
//! best partitions are then localized for their real cost.

use std::time::Duration;

use itertools::Itertools;

use super::conflicts::{Conflict, locks};
use super::exhaustive::cheaper_than;
use super::frame::{Frame, Unplaceable};
use super::hypergraph::{Charge, Hypergraph, Net, Parts};
use super::partition::partitions;
use super::{Distribution, Optimality};
use crate::base::automaton::{AgentId, EventSet, PlcId};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Budget, Limit};
use crate::base::options::OptionName::{Pin, TimeLimit};
use crate::base::progress::Phase;
use crate::engine::localize::symbolic::{FirstNeeds, first_needs, localize_nodes};
use crate::engine::localize::{Depth, Failure, Settings};
use crate::engine::supervisor::symbolic::Diagram;
use crate::model::{Cost, Members, Model, Network, Placement};
use crate::trusted::definitions::Role;

const PARTITION_STEPS: usize = 400_000_000;
const EXHAUSTIVE_STEPS: usize = 60_000_000;
/// Of more placements that might be cheaper, none is localized.
const MOST_RIVALS: usize = 64;
/// For all of them together, when the user sets no time limit.
const RIVAL_TIME: Duration = Duration::from_secs(4);
/// More than any placement costs that keeps to what its agents may hear.
const OVERHEARING: Cost = 1 << 40;

/// One search, with all that does not depend on the placement.
pub struct Placer<'a> {
    model: &'a Model,
    diagram: &'a Diagram,
    members: &'a Members,
    conflicts: &'a [Conflict],
    frame: Frame<'a>,
    settings: &'a Settings<'a>,
    /// By member. There are none if there is no choice.
    needs: Vec<FirstNeeds>,
}

impl<'a> Placer<'a> {
    pub fn new(
        model: &'a Model,
        diagram: &'a Diagram,
        (members, conflicts): (&'a Members, &'a [Conflict]),
        frame: Frame<'a>,
        settings: &'a Settings<'a>,
    ) -> Result<Self, Limit> {
        let mut placer =
            Placer { model, diagram, members, conflicts, frame, settings, needs: Vec::new() };
        if placer.frame.is_open() {
            settings.limits.enter(Phase::Tracking, 0);
            let hosts = PlcId::range(members.count()).collect();
            let apart = Placement::new(members.clone(), vec!["".into(); members.count()], hosts);
            let role = |id| {
                // What a member may not hear, it may still have on its own node.
                let mut role = placer.role(&apart, id);
                std::mem::take(&mut role.never_hears)
                    .iter()
                    .for_each(|it| role.costs[it] = OVERHEARING);
                role
            };
            let roles = apart.ids().map(role).collect_vec();
            placer.needs = first_needs(model, diagram, &roles, settings.limits)?;
        }
        Ok(placer)
    }

    fn never_hears(&self, agent: AgentId) -> EventSet {
        let asked = self.settings.never_hears.iter().filter(|it| it.0 == agent);
        asked.fold(self.model.agents[agent].never_hears.clone(), |all, it| all.union(&it.1))
    }

    fn role(&self, placement: &Placement, id: PlcId) -> Role {
        let mut role = Role::of_node(self.model, placement, id);
        for agent in placement.agents(id) {
            role.never_hears.extend(self.never_hears(agent).minus(&role.local).iter());
        }
        role
    }

    /// With `is_proved`, no placement costs less than they say, if SUP is counted.
    fn nets(&self, is_proved: bool) -> Vec<Net> {
        let (model, mut nets) = (self.model, Vec::new());
        let taker = |signal| self.members.taker(signal).expect("it gives no initial value").index();
        let rivals =
            self.conflicts.iter().map(|it| it.signals(model)).flat_map(|[a, b]| [(a, b), (b, a)]);
        for (signal, rivals) in rivals.into_group_map() {
            let vertices = rivals.into_iter().chain([signal]).map(taker).collect();
            nets.push(Net { charge: Charge::AnyCut, vertices, weight: model.lock_cost(signal) });
        }
        let heard = self.needs.iter().map(|it| if is_proved { &it.proved } else { &it.heard });
        let listeners =
            heard.enumerate().flat_map(|(member, all)| all.iter().map(move |it| (it, member)));
        let stated = model
            .agents
            .iter()
            .enumerate()
            .flat_map(|(member, it)| it.costs.iter().map(move |it| (it.0, (member, it.1))));
        let (stated, barred) = (
            stated.into_group_map(),
            model.agent_ids().map(|it| self.never_hears(it)).collect_vec(),
        );
        for (signal, mut vertices) in listeners.into_group_map() {
            for (agent, &listener) in
                barred.iter().positions(|it| it.contains(signal)).cartesian_product(&vertices)
            {
                let vertices = vec![agent, listener, taker(signal)];
                nets.push(Net { charge: Charge::Overhearing, vertices, weight: OVERHEARING });
            }
            let stated = stated.get(&signal).map_or(&[][..], Vec::as_slice);
            let own = |member: &usize| stated.iter().find(|it| it.0 == *member).map(|it| it.1);
            // A listener that states no cost pays what others on its node state, or else 1.
            let least = stated.iter().map(|it| it.1).fold(1, Cost::min);
            let weight = match is_proved {
                true => vertices.iter().map(|it| own(it).unwrap_or(least)).min(),
                false => vertices.iter().map(|it| own(it).unwrap_or(1)).max(),
            };
            vertices.push(taker(signal));
            nets.push(Net {
                charge: Charge::EachPart,
                vertices,
                weight: weight.expect("it has a listener"),
            });
        }
        nets
    }

    fn localized(&self, parts: &[usize], settings: &Settings) -> Result<Distribution, Failure> {
        let (model, placement) = (self.model, self.frame.placement(parts));
        let job = |id: PlcId| {
            let members = placement.plcs[id].members.iter();
            let hint = (!self.needs.is_empty())
                .then(|| members.flat_map(|&it| self.needs[it].heard.iter()).collect());
            (self.role(&placement, id), hint)
        };
        let (controllers, certificate) =
            localize_nodes(model, self.diagram, &placement.ids().map(job).collect_vec(), settings)?;
        let crosses =
            |it: &Conflict| placement.taker(it.events[0]) != placement.taker(it.events[1]);
        let conflicts = self.conflicts.iter().copied().filter(crosses).collect_vec();
        let hears = controllers.iter().map(|local| model.signals_in(&local.foreign())).collect();
        Ok(Distribution {
            network: Network { locks: locks(model, &placement, &conflicts), hears, placement },
            controllers,
            conflicts,
            races: self.conflicts.iter().copied().filter(|it| it.is_race(model)).collect(),
            optimality: Optimality::Given,
            usual_sizes: None,
            places_agents: false,
            has_wishes: false,
            certificate,
        })
    }

    fn budget(&self) -> Budget<'a> {
        Budget::new(EXHAUSTIVE_STEPS, self.settings.limits)
    }

    /// The best partition by the estimate. It widens the usual bounds until there is one.
    fn first_choice(&mut self) -> Result<Result<Parts, Unplaceable>> {
        let (limits, nets) = (self.settings.limits, self.nets(false));
        limits.enter(Phase::Placing, 0);
        let steps = PARTITION_STEPS / if self.settings.depth == Depth::FAST { 10 } else { 1 };
        loop {
            let graph = self.frame.graph(nets.clone());
            let best = partitions(&graph, steps, limits.first_share(0.25))?.swap_remove(0);
            if graph.score(&best).0 == 0 {
                return Ok(Ok(best));
            }
            match cheaper_than(&graph, Cost::MAX, 1, self.budget()).map(|mut found| found.pop()) {
                Ok(Some(parts)) => return Ok(Ok(parts)),
                Ok(None) | Err(Limit::Work) if self.frame.widen() => {}
                Ok(None) => return Ok(Err(self.frame.why_no_fit(&graph))),
                Err(Limit::Work) if has_no_room(&graph) => {
                    return Ok(Err(self.frame.why_no_fit(&graph)));
                }
                Err(Limit::Work) => {
                    return Err(Error::Undecided(
                        "no placement was found that keeps to the bounds on the nodes' sizes"
                            .into(),
                    ));
                }
                Err(limit) => return Err(limit.into()),
            }
        }
    }

    /// Localizes every placement that might cost less than `best`, if those are few, and keeps the
    /// cheapest. Returns whether no other is left.
    fn try_rivals(
        &self,
        best: &mut Option<Distribution>,
        tried: &[usize],
    ) -> Result<bool, Failure> {
        let (model, graph) = (self.model, self.frame.graph(self.nets(true)));
        let cost =
            |best: &Option<Distribution>| best.as_ref().map_or(OVERHEARING, |it| it.cost(model));
        let mut floor = best.as_ref().map_or(OVERHEARING, |it| it.cost_lower_bound(model));
        let Ok(rivals) = cheaper_than(&graph, cost(best), MOST_RIVALS + 1, self.budget()) else {
            return Ok(false);
        };
        let is_complete = rivals.len() <= MOST_RIVALS;
        let limits = if best.is_some() {
            self.settings.limits.or_within(RIVAL_TIME)
        } else {
            self.settings.limits
        };
        let settings = Settings { limits, ..self.settings.clone() };
        let is_tried =
            |parts: &Parts| parts.iter().zip(tried).unique().count() == graph.bounds.len();
        for parts in rivals.iter().filter(|it| !is_tried(it)).sorted_by_key(|it| graph.score(it)) {
            if graph.score(parts).1 >= cost(best) || !is_complete && best.is_some() {
                break;
            }
            match limits
                .check()
                .map_err(Failure::from)
                .and_then(|()| self.localized(parts, &settings))
            {
                Ok(rival) => {
                    floor = floor.min(rival.cost_lower_bound(model));
                    best.take_if(|it| rival.cost(model) < it.cost(model));
                    best.get_or_insert(rival);
                }
                Err(Failure::CannotHear(_)) => {}
                Err(Failure::Other(Error::Limit(_))) => return Ok(false),
                Err(failure) => return Err(failure),
            }
        }
        Ok(is_complete && floor >= cost(best) && self.diagram.size.is_counted)
    }

    /// Without `places_agents`, only inputs are left to place.
    pub fn best(
        mut self,
        places_agents: bool,
    ) -> Result<Result<Distribution, Unplaceable>, Failure> {
        let parts = match self.first_choice()? {
            Ok(parts) => parts,
            Err(refusal) => return Ok(Err(refusal)),
        };
        let (mut best, unheard) = match self.localized(&parts, self.settings) {
            Err(Failure::CannotHear(why)) if self.frame.is_open() => {
                (None, why.describe(self.model))
            }
            Ok(found) if self.frame.is_open() => (Some(found), String::new()),
            other => return other.map(Ok),
        };
        let is_wanted =
            best.is_none() || self.settings.depth != Depth::FAST && self.diagram.size.is_counted;
        let is_settled = is_wanted && self.try_rivals(&mut best, &parts)?;
        let [least, most] = self.frame.usual;
        let usual_sizes = (places_agents && self.frame.has_usual_bounds()).then_some([least, most]);
        let optimality = if is_settled { Optimality::Minimal } else { Optimality::BestFound };
        match best {
            Some(best) => Ok(Ok(Distribution { optimality, usual_sizes, places_agents, ..best })),
            None if is_settled => Ok(Err(Unplaceable(format!(
                "No placement{} keeps to what the agents may never hear. In one of them: {unheard}",
                usual_sizes.map(|_| format!(" with {least} to {most} plants on a node")).unwrap_or_default()
            )))),
            None => Err(Error::Undecided(format!(
                "no placement was found that keeps to what the agents may never hear, and {Pin} or {TimeLimit} may help. In the best one: {unheard}"
            ))
            .into()),
        }
    }
}

/// Whether the parts together, or each of them, are too small for what must go into them.
fn has_no_room(graph: &Hypergraph) -> bool {
    let mut most = graph.bounds.iter().map(|it| it[1]);
    most.clone().fold(0, usize::saturating_add) < graph.sizes.iter().sum()
        || most.all(|most| graph.sizes.iter().any(|&size| size > most))
}
