//! The searches on a listed SUP. They are breadth first, so their witnesses are the shortest.

use hashbrown::{HashMap, HashSet};

use super::channels::{ChannelState, Channels};
use super::team::{AgentTeam, TeamState};
use super::witness::{LateFault, LateWitness};
use crate::base::automaton::{EventId, EventSet, StateId};
use crate::base::limits::{Limit, Limits};
use crate::model::{Happening, Model, Supervisor};

/// For each signal after which SUP disables an event of the agent that it enabled, a witness.
pub fn inherent(
    model: &Model,
    supervisor: &Supervisor,
    team: &AgentTeam,
    limits: Limits,
) -> Result<HashMap<EventId, LateWitness>, Limit> {
    let (agent, graph) = (&model.agents[team.agent], &supervisor.graph);
    let (mut found, heard) = (HashMap::new(), model.whole_signals(&team.links));
    for state in graph.states().take_while(|_| !heard.is_empty()) {
        limits.poll(state.index())?;
        for (event, target) in graph.from(state).filter(|&(event, _)| heard.contains(event)) {
            let was_enabled = |&own: &EventId| {
                agent.controls.contains(own) && supervisor.data(state).enables(own)
            };
            let Some(own) = supervisor.data(target).disabled().find(was_enabled) else { continue };
            found.entry(model.events[event].signal).or_insert_with(|| {
                let way = graph.string_to(state).into_iter().map(Happening::Prompt);
                let end = [Happening::Delayed(event, team.agent), Happening::Prompt(own)];
                LateWitness {
                    run: way.chain(end).collect(),
                    fault: LateFault::Allows,
                    is_shortest: true,
                }
            });
        }
    }
    Ok(found)
}

/// A team as one automaton, built as it is asked.
struct Follower<'a> {
    model: &'a Model,
    team: &'a AgentTeam<'a>,
    states: Vec<TeamState>,
    numbers: HashMap<TeamState, StateId>,
    steps: HashMap<(StateId, EventId), Option<StateId>>,
}

impl Follower<'_> {
    fn number(&mut self, state: TeamState) -> StateId {
        *self.numbers.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            StateId::new(self.states.len() - 1)
        })
    }

    #[inline]
    fn step(&mut self, state: StateId, event: EventId) -> Option<StateId> {
        if !self.team.used.contains(event) {
            return Some(state);
        } else if let Some(&known) = self.steps.get(&(state, event)) {
            return known;
        }
        let next = self.team.follow(self.model, &self.states[state], event);
        let next = next.map(|next| self.number(next));
        self.steps.insert((state, event), next);
        next
    }
}

/// The states of SUP, of the team and of the wires.
type LateState = (StateId, StateId, ChannelState);

/// A shortest run on which the team goes wrong on these wires, if there is one.
pub fn explore(
    model: &Model,
    supervisor: &Supervisor,
    team: &AgentTeam,
    mut channels: Channels,
    limits: Limits,
) -> Result<Option<LateWitness>, Limit> {
    let (agent, own): (_, &EventSet) = (team.agent, &model.agents[team.agent].controls);
    let mut follower = Follower {
        model,
        team,
        states: Vec::new(),
        numbers: HashMap::new(),
        steps: HashMap::new(),
    };
    let start: LateState = (StateId::INITIAL, follower.number(team.initial()), ChannelState::IDLE);
    let mut seen: HashSet<LateState> = HashSet::from([start]);
    let mut points: Vec<(LateState, Option<(u32, Happening)>)> = vec![(start, None)];
    let mut next = 0;
    while let Some(&((state, known, wire), _)) = points.get(next) {
        limits.poll_states(next, points.len())?;
        let mut reach = |point: LateState, step| {
            if seen.insert(point) {
                points.push((point, Some((next as u32, step))));
            }
        };
        let mut disabled = supervisor.data(state).disabled().filter(|&event| own.contains(event));
        let mut fault = (disabled.find(|&event| follower.step(known, event).is_some()))
            .map(|event| (Happening::Prompt(event), LateFault::Allows));
        for (event, target) in supervisor.graph.from(state) {
            if channels.is_clear(wire, event) {
                let step = Happening::Prompt(event);
                match (follower.step(known, event), own.contains(event)) {
                    (Some(known), _) => reach((target, known, wire), step),
                    (None, true) if wire != ChannelState::IDLE => {}
                    (None, true) => fault = fault.or(Some((step, LateFault::Withholds))),
                    (None, false) => fault = fault.or(Some((step, LateFault::Unexpected))),
                }
            }
            if let Some(wire) = channels.send(wire, event) {
                reach((target, known, wire), Happening::Delayed(event, agent));
            }
        }
        for &(event, wire) in channels.arrivals(wire).iter() {
            let step = Happening::Arrival(event, agent);
            match follower.step(known, event) {
                Some(known) => reach((state, known, wire), step),
                None => fault = fault.or(Some((step, LateFault::Unexpected))),
            }
        }
        if let Some((last, fault)) = fault {
            let way = std::iter::successors(points[next].1, |&(from, _)| points[from as usize].1);
            let mut run: Vec<_> = std::iter::once(last).chain(way.map(|(_, step)| step)).collect();
            run.reverse();
            return Ok(Some(LateWitness { run, fault, is_shortest: true }));
        }
        next += 1;
    }
    Ok(None)
}
