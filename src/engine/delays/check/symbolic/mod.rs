//! SUP beside one agent's team, on decision diagrams. Trackers and places on a link are slots beside
//! SUP's own.

mod search;
mod steps;

use std::collections::BTreeMap;

use itertools::Itertools;

use super::context::DelayContext;
use super::order::{Extra, interleaved};
use super::passes::Pass;
use super::team::AgentTeam;
use super::trail::Stride;
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::limits::Limit;
use crate::engine::mdd::{Level, Node};
use crate::engine::supervisor::symbolic::{Diagram, Point, Space, Subsystem};
use crate::model::{Cause, Domain, Expr, Happening, Model, Reaction};

/// Steps, for each unit of effort, to build the product, and again to explore it with nothing late.
const PRODUCT_STEPS: usize = 400_000_000;

type Assignments = Vec<(Level, Node)>;

/// What the team does on hearing one event.
#[derive(Clone)]
struct Response {
    /// Where it has a transition.
    follows: Node,
    assignments: Assignments,
}

/// SUP × one agent's controllers × its channels, on diagrams.
pub struct LateProduct<'a> {
    context: &'a DelayContext<'a>,
    diagram: &'a Diagram,
    team: &'a AgentTeam<'a>,
    pass: Pass,
    space: Space<'a>,
    /// The numbers of the parts of SUP that the team has to do with.
    parts: Vec<usize>,
    /// Those of these parts.
    events: Vec<EventId>,
    states: Node,
    /// SUP's initial states, with the team's and with idle links.
    start: Node,
    /// One of them.
    home: Point,
    /// What is reached with nothing late, once `settle` has found it.
    settled: Node,
    responses: BTreeMap<EventId, Response>,
    /// Where SUP enables each event that the team may block, and disables each of the agent's own.
    enabled: BTreeMap<EventId, Node>,
    disabled: BTreeMap<EventId, Node>,
    /// For each link, its places, oldest first. A place holds 0, or the number of an outcome from 1.
    places: BTreeMap<EventId, Vec<Level>>,
    /// Through SUP alone, for the witnesses of inherent links.
    strides: Vec<Stride>,
}

/// The team as one controller: each tracker's domain and first value, and the reactions.
fn joined(model: &Model, team: &AgentTeam) -> (Vec<(Domain, usize)>, BTreeMap<EventId, Reaction>) {
    let (mut trackers, mut reactions) = (Vec::new(), BTreeMap::<_, Reaction>::new());
    for member in team.members.iter().filter_map(|member| member.to_factored(model)) {
        let offset = trackers.len();
        let moved = |slot: SlotId| SlotId::new(slot.index() + offset);
        let shift = |expr: &Expr| match offset {
            0 => expr.clone(),
            _ => expr.renumbered(&|slot| Some(moved(slot))),
        };
        for (&event, Reaction { guard, updates }) in &member.reactions {
            let all = reactions.entry(event).or_default();
            all.guard = Expr::all([std::mem::take(&mut all.guard), shift(guard)]);
            all.updates.extend(updates.iter().map(|(slot, value)| (moved(*slot), shift(value))));
        }
        trackers.extend(member.trackers.iter().map(|slot| (slot.domain.clone(), slot.initial[0])));
    }
    (trackers, reactions)
}

impl<'a> LateProduct<'a> {
    pub fn new(
        context: &'a DelayContext<'a>,
        diagram: &'a Diagram,
        team: &'a AgentTeam<'a>,
        pass: Pass,
    ) -> Result<LateProduct<'a>, Limit> {
        let model = context.model;
        let (own, writers) = (&model.agents[team.agent].controls, &context.dependencies.writers);
        let relevant = team.used.union(own);
        let is_relevant = |subsystem: &Subsystem| {
            subsystem.events.iter().any(|&event| relevant.contains(event))
                || subsystem.order().any(|(slot, _)| !writers[slot].is_disjoint(&relevant))
        };
        let parts = diagram.subsystems.iter().positions(is_relevant).collect_vec();
        let subsystems = parts.iter().map(|&number| &diagram.subsystems[number]).collect_vec();

        let (trackers, reactions) = joined(model, team);
        let extra_slot = |number: usize| SlotId::new(model.slots.len() + number);
        let mut extras = (trackers.iter().enumerate())
            .map(|(number, (domain, _))| Extra {
                slot: extra_slot(number),
                size: domain.size(),
                writers: EventSet::default(),
            })
            .collect_vec();
        for (&event, reaction) in &reactions {
            for (slot, _) in &reaction.updates {
                extras[slot.index() - model.slots.len()].writers.insert(event);
            }
        }
        for signal in team.links.iter().flat_map(|it| std::iter::repeat_n(it, context.depth)) {
            let writers: EventSet = model.signal_of(signal).collect();
            extras.push(Extra { slot: extra_slot(extras.len()), size: writers.len() + 1, writers });
        }
        let slots = subsystems.iter().flat_map(|subsystem| subsystem.order()).collect_vec();
        let mut space = Space::new(model, &interleaved(&slots, writers, &extras), context.limits);
        space.forest.allow(PRODUCT_STEPS * pass.scale, context.limits);

        let mut responses = BTreeMap::new();
        for (&event, Reaction { guard, updates }) in &reactions {
            let (mut conditions, mut assignments) = (vec![space.compile(guard)], Vec::new());
            for (slot, value) in updates {
                let domain = &trackers[slot.index() - model.slots.len()].0;
                let index = space.index_function(value, domain.least());
                let size = space.forest.leaf(domain.size() as i64);
                let is_in_range = |index, size| i64::from((0..size).contains(&index));
                conditions.push(space.forest.combine(index, size, &is_in_range));
                assignments.extend(Some((space.level(*slot), index)).filter(|it| it.0 > 0));
            }
            responses
                .insert(event, Response { follows: space.forest.all(conditions), assignments });
        }
        let first_values = trackers.iter().map(|&(_, first)| first).chain(std::iter::repeat(0));
        let firsts = extras.iter().zip(first_values).map(|(it, first)| Expr::Is(it.slot, first));
        let mut starts = vec![space.all(&firsts.collect_vec())];
        starts.extend(subsystems.iter().map(|it| space.import(&it.forest, &it.slots, it.start)));
        let places = (team.links.iter().zip(extras[trackers.len()..].chunks(context.depth)))
            .map(|(signal, places)| {
                (signal, places.iter().map(|it| space.level(it.slot)).collect())
            })
            .collect();
        let mut product = LateProduct {
            context,
            diagram,
            team,
            pass,
            parts,
            home: Vec::new(),
            events: subsystems
                .iter()
                .flat_map(|subsystem| &subsystem.events)
                .copied()
                .sorted()
                .collect(),
            states: Diagram::states_in(&mut space, &subsystems),
            start: space.forest.all(starts),
            settled: Node::EMPTY,
            space,
            responses,
            enabled: BTreeMap::new(),
            disabled: BTreeMap::new(),
            places,
            strides: Vec::new(),
        };
        product.tell_initial_values()?;
        let forest = &product.space.forest;
        forest.check()?;
        product.home =
            forest.nearest(product.start, &vec![0; forest.top() + 1]).ok_or(Limit::Work)?;
        product.learn_decisions();
        product.space.forest.check().map(|()| product)
    }

    /// Lets the team hear the events that give the open slots their values.
    fn tell_initial_values(&mut self) -> Result<(), Limit> {
        let (model, forest) = (self.context.model, &mut self.space);
        for &open in &model.open_slots {
            let told = |event: EventId| match model.events[event].cause {
                Cause::Start { slot, index, .. } if slot == open => Some((event, index)),
                _ => None,
            };
            let values = model.event_ids().filter_map(told).collect_vec();
            if !values.iter().any(|&(event, _)| self.team.used.contains(event)) {
                continue;
            }
            let mut parts = Vec::new();
            for (event, index) in values {
                let value = forest.compile(&Expr::Is(open, index));
                let (part, forest) = (forest.forest.and(self.start, value), &mut forest.forest);
                let Some(Response { follows, assignments }) = self.responses.get(&event) else {
                    parts.push(part);
                    continue;
                };
                // Equivalent controllers accept every start of SUP. Of others, nothing is claimed.
                if !forest.minus(part, *follows).is_empty() {
                    return Err(Limit::Work);
                }
                let relation = forest.relation(*follows, assignments.clone());
                parts.push(forest.image(part, relation, Node::FULL));
            }
            self.start = forest.forest.any(parts);
        }
        Ok(())
    }

    fn learn_decisions(&mut self) {
        let (own, space) = (&self.context.model.agents[self.team.agent].controls, &mut self.space);
        for &event in &self.events {
            let step = space.move_of(event);
            self.strides
                .push(Stride { happening: Happening::Prompt(event), forward: step.forward });
            let may_block = self.responses.get(&event).is_some_and(|it| it.follows != Node::FULL);
            if own.contains(event) || may_block {
                self.enabled.insert(event, space.before(self.states, event, self.states));
            }
            if own.contains(event) {
                let offered = space.forest.and(step.offered, self.states);
                self.disabled.insert(event, space.forest.minus(offered, self.enabled[&event]));
            }
        }
    }
}
