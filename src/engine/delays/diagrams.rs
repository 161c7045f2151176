//! The searches on decision diagrams. Trackers and places on a link are slots beside SUP's own.
//!
//! What is reached with nothing late is found once, and each link is saturated from there in a copy
//! of the forest. The slow case is a late link that lets many trackers drift from the plant.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::effort::Effort;
use super::order::{Extra, interleaved};
use super::scene::Scene;
use super::team::Team;
use super::trail::{Run, Stride, Trail, turns};
use super::witness::{Fault, Witness};
use crate::base::automaton::{EventId, EventSet, SlotId, StateId};
use crate::base::limits::Limit;
use crate::engine::diagrams::{Forest, Level, Node};
use crate::engine::symbolic::{Diagram, Point, Share, Space, start_string};
use crate::model::{Cause, Domain, Expr, Happening, Model, Reaction};

/// Steps, for each unit of effort: to build the product and to explore it with nothing late; to
/// explore it with late links; and for each way of finding a witness.
const PRODUCT_STEPS: usize = 400_000_000;
const LINK_STEPS: usize = 60_000_000;
const WITNESS_STEPS: usize = 20_000_000;

type Assignments = Vec<(Level, Node)>;

/// What the team does on hearing one event.
#[derive(Clone)]
struct Response {
    /// Where it has a transition.
    follows: Node,
    assignments: Assignments,
}

/// The steps of one exploration, and the states from which a step would be a fault.
#[derive(Default)]
struct Game {
    strides: Vec<Stride>,
    faults: Vec<(Happening, Fault)>,
    goals: Vec<Node>,
}

pub struct Product<'a> {
    scene: &'a Scene<'a>,
    diagram: &'a Diagram,
    team: &'a Team<'a>,
    effort: Effort,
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
fn joined(model: &Model, team: &Team) -> (Vec<(Domain, usize)>, BTreeMap<EventId, Reaction>) {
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

impl<'a> Product<'a> {
    pub fn new(
        scene: &'a Scene<'a>,
        diagram: &'a Diagram,
        team: &'a Team<'a>,
        effort: Effort,
    ) -> Result<Product<'a>, Limit> {
        let model = scene.model;
        let (own, writers) = (&model.agents[team.agent].controls, &scene.dependencies.writers);
        let relevant = team.used.union(own);
        let is_relevant = |share: &Share| {
            share.events.iter().any(|&event| relevant.contains(event))
                || share.order().any(|(slot, _)| !writers[slot].is_disjoint(&relevant))
        };
        let parts = diagram.shares.iter().positions(is_relevant).collect_vec();
        let shares = parts.iter().map(|&number| &diagram.shares[number]).collect_vec();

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
        for signal in team.links.iter().flat_map(|it| std::iter::repeat_n(it, scene.depth)) {
            let writers: EventSet = model.signal_of(signal).collect();
            extras.push(Extra { slot: extra_slot(extras.len()), size: writers.len() + 1, writers });
        }
        let slots = shares.iter().flat_map(|share| share.order()).collect_vec();
        let mut space = Space::new(model, &interleaved(&slots, writers, &extras), scene.limits);
        space.forest.allow(PRODUCT_STEPS * effort.scale, scene.limits);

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
        starts.extend(shares.iter().map(|it| space.import(&it.forest, &it.slots, it.start)));
        let places = (team.links.iter().zip(extras[trackers.len()..].chunks(scene.depth)))
            .map(|(signal, places)| {
                (signal, places.iter().map(|it| space.level(it.slot)).collect())
            })
            .collect();
        let mut product = Product {
            scene,
            diagram,
            team,
            effort,
            parts,
            home: Vec::new(),
            events: shares.iter().flat_map(|share| &share.events).copied().sorted().collect(),
            states: Diagram::states_in(&mut space, &shares),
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
        let (model, forest) = (self.scene.model, &mut self.space);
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
        let (own, space) = (&self.scene.model.agents[self.team.agent].controls, &mut self.space);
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

    /// A witness, if an event of `signal` leads from where SUP enables one of the agent's own to
    /// where it disables it.
    pub fn inherent(&mut self, signal: EventId) -> Result<Option<Witness>, Limit> {
        let (limits, mut ends, mut goals) = (self.scene.limits, Vec::new(), Vec::new());
        self.space.forest.allow(LINK_STEPS * self.effort.scale, limits);
        for event in self.scene.model.signal_of(signal) {
            for (&own, &disabled) in &self.disabled {
                let goal = self.space.before(disabled, event, self.enabled[&own]);
                if !goal.is_empty() {
                    ends.push([Happening::Delayed(event, self.team.agent), Happening::Prompt(own)]);
                    goals.push(goal);
                }
            }
        }
        self.space.forest.check()?;
        if goals.is_empty() {
            return Ok(None);
        }
        let (start, within, home) = (self.start, self.states, &self.home[..]);
        let trail = Trail { strides: &self.strides, start, goals: &goals, within, home };
        let anywhere = Trail { start: within, ..trail };
        let mut space = self.space.clone();
        let ending = anywhere.attempt(&mut space.forest, LINK_STEPS * self.effort.scale, true)?;
        let run = self.whole_run(&mut space, trail, ending.ok_or(Limit::Work)?)?;
        Ok(Some(self.witness(&run, &ends[run.goal], Fault::Allows)))
    }

    /// Explores with nothing late.
    pub fn settle(&mut self) -> Result<Option<Witness>, Limit> {
        let mut space = self.space.clone();
        let steps = PRODUCT_STEPS * self.effort.scale;
        match self.search(&mut space, &EventSet::default(), self.start, steps)? {
            Ok(reached) => {
                // Only the result is kept, so that the copy for each link is small.
                self.space.forest.allow(usize::MAX, self.scene.limits);
                self.settled = self.space.import(&space.forest, space.slots(), reached);
                self.space.forest.forget_results();
                self.space.forest.check().map(|()| None)
            }
            Err(witness) => Ok(Some(witness)),
        }
    }

    /// `settle` must have found nothing wrong.
    pub fn explore(&self, links: &EventSet) -> Result<Option<Witness>, Limit> {
        let steps = LINK_STEPS * self.effort.scale;
        Ok(self.search(&mut self.space.clone(), links, self.settled, steps)?.err())
    }

    /// All that is reached from `from`, or else a witness.
    fn search(
        &self,
        space: &mut Space<'a>,
        links: &EventSet,
        from: Node,
        steps: usize,
    ) -> Result<Result<Node, Witness>, Limit> {
        space.forest.allow(steps, self.scene.limits);
        let Game { strides, faults, goals } = self.game(space, links);
        let forest = &mut space.forest;
        forest.check()?;
        let schedule = forest.schedule(strides.iter().map(|stride| stride.forward));
        let (start, within, home) = (self.start, self.states, &self.home[..]);
        let trail = Trail { strides: &strides, start, goals: &goals, within, home };
        let onward = Trail { start: from, ..trail };
        let mut ending = None;
        for steps in turns(steps) {
            // Trackers that go wrong can reach far more than right ones, but often do so early.
            ending = onward.attempt(forest, steps / 4, true)?;
            if ending.is_some() {
                break;
            }
            forest.allow(steps, self.scene.limits);
            let reached = forest.saturate(from, &schedule, self.states);
            let is_faulty = goals.iter().any(|&goal| forest.meet(reached, goal));
            match forest.check() {
                Ok(()) if !is_faulty => return Ok(Ok(reached)),
                Ok(()) => {
                    ending = onward.shortest(forest, WITNESS_STEPS * self.effort.scale)?;
                    break;
                }
                Err(Limit::Work) => {}
                Err(limit) => return Err(limit),
            }
        }
        let ending = match ending {
            Some(run) => run,
            None => onward
                .attempt(forest, WITNESS_STEPS * self.effort.scale, false)?
                .ok_or(Limit::Work)?,
        };
        let run = if from == start { ending } else { self.whole_run(space, trail, ending)? };
        let (last, fault) = faults[run.goal];
        Ok(Err(self.witness(&run, &[last], fault)))
    }

    /// A run along `trail`, given how one can end. Searches from the start take long on a large SUP.
    fn whole_run(&self, space: &mut Space<'a>, trail: Trail, ending: Run) -> Result<Run, Limit> {
        let steps = WITNESS_STEPS * self.effort.scale;
        if let Some(run) =
            trail.shortest(&mut space.forest, steps.min(self.effort.shortest_steps))?
        {
            return Ok(run);
        }
        space.forest.allow(steps, self.scene.limits);
        match self.charted(space, trail, ending) {
            Ok(Some(run)) => Ok(run),
            Ok(None) | Err(Limit::Work) => {
                trail.attempt(&mut space.forest, steps, false)?.ok_or(Limit::Work)
            }
            Err(limit) => Err(limit),
        }
    }

    /// The atlases' way to where `ending` begins, and then `ending`. That may miss the goal, if the
    /// team's state depends on the way.
    fn charted(&self, space: &mut Space, trail: Trail, ending: Run) -> Result<Option<Run>, Limit> {
        let (mut point, mut steps) = (ending.start, Vec::new());
        for &number in &self.parts {
            let share = &self.diagram.shares[number];
            let string = self.scene.atlas(number, share)?.retrace(share, space, &mut point)?;
            steps.extend(string.into_iter().map(Happening::Prompt));
        }
        trail.follow(&mut space.forest, &point, [steps, ending.steps].concat())
    }

    fn game(&self, space: &mut Space, links: &EventSet) -> Game {
        let (model, agent, mut game) = (self.scene.model, self.team.agent, Game::default());
        let is_empty = |forest: &mut Forest, place: Level| forest.literal(place, |held| held == 0);
        let heads = links.iter().map(|link| is_empty(&mut space.forest, self.places[&link][0]));
        let heads = heads.collect();
        let idle = space.forest.all(heads);
        let indifferent = Response { follows: Node::FULL, assignments: Vec::new() };
        for &event in &self.events {
            let (step, signal) = (space.move_of(event), model.events[event].signal);
            let Response { follows, assignments } =
                self.responses.get(&event).unwrap_or(&indifferent);
            let (forest, prompt) = (&mut space.forest, Happening::Prompt(event));
            let places = links.contains(signal).then(|| &self.places[&signal]);
            let clear = places.map_or(Node::FULL, |places| is_empty(forest, places[0]));

            let guard = forest.all(vec![step.allowed, *follows, clear]);
            game.allow(forest, prompt, guard, [&step.assignments[..], assignments].concat());
            let blocks = forest.not(*follows);
            let enabled = self.enabled.get(&event).copied().unwrap_or(Node::EMPTY);
            if let Some(&disabled) = self.disabled.get(&event) {
                game.forbid(forest, prompt, Fault::Allows, vec![disabled, *follows]);
                game.forbid(forest, prompt, Fault::Withholds, vec![enabled, blocks, idle]);
            } else {
                game.forbid(forest, prompt, Fault::Unexpected, vec![enabled, blocks, clear]);
            }

            let Some(places) = places else { continue };
            let outcome = 1 + model.signal_of(signal).take_while(|&it| it != event).count();
            let copy = forest.leaf(outcome as i64);
            // One stride for each number of copies ahead keeps the assignments constant.
            for (ahead, &place) in places.iter().enumerate() {
                let mut guards = vec![step.allowed, is_empty(forest, place)];
                guards
                    .extend(places[..ahead].last().map(|&it| forest.literal(it, |held| held > 0)));
                let (guard, sent) = (forest.all(guards), [(place, copy)]);
                let assignments = [&step.assignments[..], &sent].concat();
                game.allow(forest, Happening::Delayed(event, agent), guard, assignments);
            }
            let held = |forest: &mut Forest, place| forest.build(place, |it, n| it.leaf(n as i64));
            let behind = places[1..].iter().map(|&place| held(forest, place)).collect_vec();
            let shift = places.iter().copied().zip(behind.into_iter().chain([forest.leaf(0)]));
            let assignments = shift.chain(assignments.iter().copied()).collect();
            let is_next = forest.literal(places[0], |held| held == outcome);
            let (guard, arrival) =
                (forest.and(is_next, *follows), Happening::Arrival(event, agent));
            game.allow(forest, arrival, guard, assignments);
            game.forbid(forest, arrival, Fault::Unexpected, vec![is_next, blocks]);
        }
        game
    }

    /// The events that give the run its first state, the run, and `end`.
    fn witness(&self, run: &Run, end: &[Happening], fault: Fault) -> Witness {
        let model = self.scene.model;
        let mut tuple = model.initial_tuple();
        // The parts of SUP that were left out must start somewhere too.
        for share in &self.diagram.shares {
            let first = share.forest.nearest(share.start, &vec![0; share.forest.top() + 1]);
            for (&slot, value) in share.slots.iter().zip(first.into_iter().flatten()).skip(1) {
                model.layout.fields[slot].set(&mut tuple, StateId::new(value));
            }
        }
        let starts = start_string(model, &self.space.tuple_of(&run.start, &tuple));
        let starts = starts.into_iter().map(Happening::Prompt).collect_vec();
        Witness { run: [&starts, &run.steps, end].concat(), fault, is_shortest: run.is_shortest }
    }
}

impl Game {
    fn allow(&mut self, forest: &mut Forest, happening: Happening, guard: Node, set: Assignments) {
        self.strides.push(Stride { happening, forward: forest.relation(guard, set) });
    }

    fn forbid(&mut self, forest: &mut Forest, last: Happening, fault: Fault, sets: Vec<Node>) {
        let goal = forest.all(sets);
        if !goal.is_empty() {
            self.faults.push((last, fault));
            self.goals.push(goal);
        }
    }
}
