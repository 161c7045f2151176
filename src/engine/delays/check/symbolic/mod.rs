//! SUP beside one agent's team, on decision diagrams. Trackers and places on a link are slots beside
//! SUP's own.

mod runs;
mod search;
mod steps;

use std::collections::BTreeMap;

use itertools::Itertools;

use super::context::DelayContext;
use super::order::{Extra, interleaved};
use super::passes::Pass;
use super::team::AgentTeam;
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::limits::Limit;
use crate::engine::mdd::{Level, Node, Point, Relation};
use crate::engine::supervisor::symbolic::{Diagram, Response, Responses, Space, Subsystem};
use crate::model::{Expr, Happening};

/// Steps, for each unit of effort, to build the product, and again to explore it with nothing late.
const PRODUCT_STEPS: usize = 400_000_000;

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
    steps: Vec<(Happening, Relation)>,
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

        let extra_slot = |number: usize| SlotId::new(model.slots.len() + number);
        let (mut extras, mut members) = (Vec::new(), Vec::new());
        for member in team.members.iter().filter_map(|member| member.to_factored(model)) {
            let shift = extras.len();
            for (number, tracker) in member.trackers.iter().enumerate() {
                let (slot, writers) =
                    (extra_slot(shift + number), member.writers(extra_slot(number)));
                extras.push(Extra { slot, size: tracker.domain.size(), writers });
            }
            members.push((member.into_owned(), shift));
        }
        let trackers = extras.len();
        for signal in team.links.iter().flat_map(|it| std::iter::repeat_n(it, context.depth)) {
            let writers: EventSet = model.signal_of(signal).collect();
            extras.push(Extra { slot: extra_slot(extras.len()), size: writers.len() + 1, writers });
        }
        let slots = subsystems.iter().flat_map(|subsystem| subsystem.order()).collect_vec();
        let mut space = Space::new(model, &interleaved(&slots, writers, &extras), context.limits)?;
        space.forest.allow(PRODUCT_STEPS * pass.scale, context.limits);

        let responses = Responses::new(&mut space, &members.iter().collect_vec())?;
        let idle =
            space.all(&extras[trackers..].iter().map(|it| Expr::Is(it.slot, 0)).collect_vec())?;
        let start =
            space.product(&subsystems, |it| it.start).and_then(|it| space.forest.and(it, idle))?;
        // Equivalent controllers accept every start of SUP. Of others, nothing is claimed.
        let [start, Node::EMPTY] = responses.started(&mut space, start)? else {
            return Err(Limit::Work);
        };
        let places = (team.links.iter().zip(extras[trackers..].chunks(context.depth)))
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
            home: space
                .forest
                .nearest(start, &vec![0; space.forest.top() + 1])
                .ok_or(Limit::Work)?,
            events: subsystems
                .iter()
                .flat_map(|subsystem| &subsystem.events)
                .copied()
                .sorted()
                .collect(),
            states: space.product(&subsystems, |it| it.states)?,
            start,
            settled: Node::EMPTY,
            space,
            responses: responses.events,
            enabled: BTreeMap::new(),
            disabled: BTreeMap::new(),
            places,
            steps: Vec::new(),
        };
        product.learn_decisions().map(|()| product)
    }

    fn learn_decisions(&mut self) -> Result<(), Limit> {
        let (own, space) = (&self.context.model.agents[self.team.agent].controls, &mut self.space);
        for &event in &self.events {
            self.steps.push((Happening::Prompt(event), space.move_of(event)?.forward));
            if own.contains(event) {
                let [enabled, disabled] = space.decided(self.states, event)?;
                self.enabled.insert(event, enabled);
                self.disabled.insert(event, disabled);
            } else if self.responses.get(&event).is_some_and(|it| it.follows != Node::FULL) {
                self.enabled.insert(event, space.enabled(self.states, event)?);
            }
        }
        Ok(())
    }
}
