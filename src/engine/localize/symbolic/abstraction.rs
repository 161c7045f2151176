//! Machines whose states are sets of SUP's states: quotients and observers. A controller for one
//! is a controller for SUP. They may have more strings than SUP, so they give no lower bound.

use indexmap::IndexSet;
use itertools::Itertools;

use super::confusions::ObservedString;
use super::control_sets::{ControlSets, DecisionSets};
use super::tuples::Tuples;
use crate::base::automaton::{EventId, EventSet, Graph, StateId};
use crate::base::limits::Limit;
use crate::engine::mdd::{Built, Classes, Forest, Node};
use crate::engine::supervisor::symbolic::Direction;
use crate::model::Cause;
use crate::trusted::definitions::Machine;

/// A listed machine whose states stand for sets of SUP's states.
pub struct Abstraction {
    pub machine: Machine<'static>,
    /// It has the levels of the subsystems.
    pub forest: Forest<'static>,
    pub members: StateSets,
}

/// The states of SUP that each state of an abstraction stands for.
pub enum StateSets {
    Sets(Vec<Node>),
    Classes(Tuples),
}

impl Abstraction {
    /// All that `states` stand for.
    pub fn union(&mut self, states: &[StateId]) -> Built {
        match &self.members {
            StateSets::Sets(sets) => {
                self.forest.any(states.iter().map(|&state| sets[state]).collect())
            }
            StateSets::Classes(tuples) => Ok(tuples.union(&mut self.forest, states)),
        }
    }
}

/// Each event that gives one slot its initial value, with the states that have that value.
pub type ToldValue = Vec<(EventId, Node)>;

/// An observer, or what is heard on the way to a state of it that wants opposite things.
pub enum SymbolicObserver {
    Sufficient(Box<Abstraction>),
    Clash(ObservedString),
}

impl ControlSets<'_> {
    /// For each open slot here whose initial value is in `heard`, the states that have each value.
    pub fn told_values(&mut self, heard: &EventSet) -> Vec<ToldValue> {
        let (model, space) = (self.system.space.model, &mut self.system.space);
        let value = |event: EventId| match model.events[event].cause {
            Cause::Start { slot, index, .. } if space.level(slot) > 0 => {
                Some((slot, (event, space.forest.literal(space.level(slot), |it| it == index))))
            }
            _ => None,
        };
        let by_slot = heard.iter().filter_map(value).chunk_by(|it| it.0);
        by_slot.into_iter().map(|(_, values)| values.map(|it| it.1).collect()).collect()
    }

    /// What can be known from being `told` some initial values, and then hearing `heard`. With `classes`, it
    /// forgets what lies within them: that gives fewer states, and clashes that may not be real.
    pub fn observer(
        &mut self,
        told: &[ToldValue],
        heard: &EventSet,
        classes: Option<&Classes>,
        most_states: usize,
    ) -> Result<SymbolicObserver, Limit> {
        let ((heard, unheard), all, mut demands) =
            (self.split_events(heard), self.system.states, self.demand_rows());
        let (space, mut graph) = (&mut self.system.space, Graph::default());
        let schedule = space.schedule(&unheard, Direction::Forward)?;
        let blur = classes.map(|classes| space.forest.blurring(classes));
        let closure = |forest: &mut Forest, mut set: Node| loop {
            let closed = forest.saturate(set, &schedule, all)?;
            let wider = blur.as_ref().map_or(Ok(closed), |blur| forest.blurred(closed, blur))?;
            set = forest.and(wider, all)?;
            if set == closed {
                return Ok::<_, Limit>(set);
            }
        };
        // Each state has the initial values that are still to be told.
        let entered = |forest: &mut Forest, set: Node, left: usize| {
            Ok::<_, Limit>((if left == 0 { closure(forest, set)? } else { set }, left))
        };
        let mut states =
            IndexSet::from([entered(&mut space.forest, self.system.start, told.len())?]);
        let running = |&(set, left): &(Node, usize)| if left == 0 { set } else { Node::EMPTY };
        let mut parents: Vec<(StateId, EventId)> = vec![Default::default()];
        while let Some(&(set, left)) = states.get_index(graph.state_count()) {
            let mut row = Vec::new();
            for &(event, value) in told.get(told.len() - left).into_iter().flatten() {
                let part = space.forest.and(set, value)?;
                if !part.is_empty() {
                    let next = entered(&mut space.forest, part, left - 1)?;
                    row.push((event, StateId::new(states.insert_full(next).0)));
                    parents.resize(states.len(), (StateId::new(graph.state_count()), event));
                }
            }
            for &event in heard.iter().filter(|_| left == 0) {
                let image = space.after(set, event, all)?;
                if !image.is_empty() {
                    let stays = blur.is_some() && space.forest.covers(set, image)?;
                    let next = if stays { set } else { closure(&mut space.forest, image)? };
                    row.push((event, StateId::new(states.insert_full((next, 0)).0)));
                    parents.resize(states.len(), (StateId::new(graph.state_count()), event));
                }
            }
            graph.push_state(row);
            while let Some(set) = states.get_index(demands.len()).map(running) {
                let mut wants = Vec::new();
                for &DecisionSets { sets: [yes, no], .. } in &self.decisions {
                    wants.push([space.forest.meet(set, yes)?, space.forest.meet(set, no)?]);
                }
                if let Some(decision) = wants.iter().position(|&wants| wants == [true; 2]) {
                    let way = std::iter::successors(Some(demands.len()), |&state| {
                        Some(parents[state].0.index())
                    })
                    .take_while(|&state| state > 0);
                    let way = way.map(|state| parents[state].1).collect_vec();
                    let observed = way.into_iter().rev().skip(told.len()).collect();
                    return Ok(SymbolicObserver::Clash(ObservedString { decision, observed }));
                }
                ControlSets::push_demand(
                    self.role,
                    &self.decisions,
                    &mut demands,
                    |decision, side| wants[decision][side],
                );
            }
            if states.len() > most_states {
                return Err(Limit::Work);
            }
        }
        let (forest, sets) =
            self.system.space.forest.extract(&states.iter().map(running).collect_vec());
        Ok(SymbolicObserver::Sufficient(Box::new(Abstraction {
            machine: Machine::new(graph, &demands),
            forest,
            members: StateSets::Sets(sets),
        })))
    }
}
