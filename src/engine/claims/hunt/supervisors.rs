//! Every supervisor of one size that a system of plants can have, once each.
//!
//! A supervisor is its own spec, so listing these covers every spec without listing any: each state
//! has one plant state, keeps every uncontrollable event, and can reach a marked state.

use itertools::Itertools;

use super::plants::symmetries;
use super::small_model::{SmallAutomaton, SmallModel, SmallPlant};
use crate::base::automaton::{ComponentId, EventId, Graph, Rows, StateId};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::model::{Model, Supervisor, SupervisorBuilder};

struct SupervisorWalk<'a, Judge> {
    /// The plants, with a spec that stands in for any: its state 0 is marked and its state 1 is not.
    model: &'a Model,
    symmetries: Vec<Vec<usize>>,
    size: usize,
    table: SmallAutomaton,
    /// The plant's part of each state.
    tuples: Vec<Vec<u64>>,
    limits: Limits<'a>,
    visited: usize,
    is_wanted: Judge,
}

/// The first supervisor with `size` states that `is_wanted` accepts, as a model.
pub fn find(
    plants: &[SmallPlant],
    size: usize,
    limits: Limits,
    is_wanted: impl Fn(&Model, &Supervisor) -> Result<bool>,
) -> Result<Option<SmallModel>> {
    limits.check()?;
    let events = plants.iter().map(|plant| plant.controllable.len()).sum();
    let stand_in =
        SmallAutomaton { rows: vec![vec![Some(1); events]; 2], marked: vec![true, false] };
    let model = &SmallModel { plants: plants.to_vec(), spec: stand_in }.model()?;
    let table = SmallAutomaton { rows: vec![vec![None; events]; size], marked: vec![false; size] };
    let mut enumeration = SupervisorWalk {
        model,
        symmetries: symmetries(plants),
        size,
        table,
        tuples: vec![model.layout.initial()],
        limits,
        visited: 0,
        is_wanted,
    };
    Ok(enumeration
        .fill(0)?
        .then(|| SmallModel { plants: plants.to_vec(), spec: enumeration.table }))
}

impl<Judge: Fn(&Model, &Supervisor) -> Result<bool>> SupervisorWalk<'_, Judge> {
    /// Tries every target for this cell of the table and those after it. A new state gets the next
    /// number, so each supervisor comes up in its breadth-first numbering only.
    fn fill(&mut self, slot: usize) -> Result<bool> {
        let (state, column) = (slot / self.model.events.len(), slot % self.model.events.len());
        let event = EventId::new(column);
        if state == self.tuples.len() {
            return if state == self.size { self.mark() } else { Ok(false) };
        }
        self.table.rows[state][column] = None;
        let is_offered = self.model.plant_allows(&self.tuples[state], event);
        if (!is_offered || self.model.events[event].controllable) && self.fill(slot + 1)? {
            return Ok(true);
        } else if !is_offered {
            return Ok(false);
        }
        let next = self.model.plant_after(&self.tuples[state], event);
        let known = self.tuples.len();
        for target in 0..self.size.min(known + 1) {
            self.tuples.extend((target == known).then(|| next.clone()));
            self.table.rows[state][column] = Some(target);
            if self.tuples[target] == next && self.fill(slot + 1)? {
                return Ok(true);
            }
        }
        self.tuples.truncate(known);
        Ok(false)
    }

    fn mark(&mut self) -> Result<bool> {
        let markable =
            self.tuples.iter().positions(|tuple| self.model.plant_is_marked(tuple)).collect_vec();
        for chosen in markable.into_iter().powerset() {
            self.visited += 1;
            self.limits.poll(self.visited)?;
            for (state, marked) in self.table.marked.iter_mut().enumerate() {
                *marked = chosen.contains(&state);
            }
            let table = &self.table;
            let is_first_of_its_kind =
                || self.symmetries.iter().all(|order| table.renumbered(order) >= *table);
            if table.can_always_reach(|state| table.marked[state])
                && is_first_of_its_kind()
                && (self.is_wanted)(self.model, &self.supervisor())?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn supervisor(&self) -> Supervisor {
        let model = self.model;
        let (mut graph, mut tuples, mut data) =
            (Graph::default(), Rows::new(model.layout.width), SupervisorBuilder::new(model));
        for (state, row) in self.table.rows.iter().enumerate() {
            tuples.push(&self.tuples[state]);
            let tuple = tuples.get_mut(state);
            model.layout.fields[ComponentId::new(model.plant_count)]
                .set(tuple, StateId::new((!self.table.marked[state]).into()));
            for event in model.event_ids().filter(|&event| {
                model.events[event].controllable && model.plant_allows(tuple, event)
            }) {
                data.decide(event, row[event].is_some());
            }
            data.end_state(model, tuple);
            graph.push_state(
                model.event_ids().filter_map(|event| Some((event, StateId::new(row[event]?)))),
            );
        }
        data.finish(self.model, graph, tuples)
    }
}
