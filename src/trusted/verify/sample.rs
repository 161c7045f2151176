//! Evidence that strings of SUP demand more than a small or deaf controller can give.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use hashbrown::HashSet;

use super::{Checker, ensure, invalid};
use crate::base::automaton::{EventId, EventSet, Graph, Rows, StateId};
use crate::base::diagnostic::Result;
use crate::trusted::certificate::{ConfusionData, StatesProof};
use crate::trusted::definitions::Machine;
use crate::trusted::encodings::{CellFormula, CellRules, lrat};

impl Checker<'_> {
    pub(super) fn events(&self, events: &[EventId]) -> Result<EventSet> {
        ensure(
            events.iter().all(|event| event.index() < self.model.events.len()),
            "an event does not exist",
        )?;
        Ok(events.iter().copied().collect())
    }

    /// Returns the cut. A controller that changes state on none of it ends both strings in one state.
    pub(super) fn confusion(
        &self,
        machine: &Machine,
        confusion: &ConfusionData,
    ) -> Result<EventSet> {
        let (cut, [left, right]) = (self.events(&confusion.cut)?, &confusion.strings);
        let ends = machine.graph.run(left).zip(machine.graph.run(right));
        ensure(
            ends.is_some_and(|(x, y)| machine.clash(x, y)),
            "two confusing strings are not strings of SUP that demand opposite things",
        )?;
        let rest = self.model.all_events().minus(&cut);
        ensure(
            rest.project(left).eq(rest.project(right)),
            "two confusing strings differ in more than their cut",
        )?;
        Ok(cut)
    }

    /// Checks that every controller that changes state only on `proof.heard` has `proof.states` states.
    pub(super) fn states_proof(&self, machine: &Machine, proof: &StatesProof) -> Result<()> {
        let heard = self.events(&proof.heard)?;
        let beginning = proof.within.map(|size| machine.beginning(size.max(1)));
        let sample = self.sample(
            beginning.as_ref().unwrap_or(machine),
            proof.sample.build(&heard).map_err(invalid)?,
            &heard,
        )?;
        let mentioned =
            proof.apart.iter().flat_map(|&(x, y, _)| [x, y]).chain(proof.clique.iter().copied());
        ensure(
            mentioned.max().is_none_or(|last| last.index() < sample.state_count()),
            "a state of a sample does not exist",
        )?;
        let mut separated = HashSet::new();
        let is_apart = |separated: &HashSet<_>, x: StateId, y: StateId| {
            sample.clash(x, y) || separated.contains(&(x.min(y), x.max(y)))
        };
        for &(x, y, event) in &proof.apart {
            let next = sample.graph.step(x, event).zip(sample.graph.step(y, event));
            ensure(
                next.is_some_and(|(x, y)| is_apart(&separated, x, y)),
                "a distinguishing string does not distinguish",
            )?;
            separated.insert((x.min(y), x.max(y)));
        }
        let are_apart = &|x, y| is_apart(&separated, x, y);
        ensure(
            proof.states.max(proof.clique.len()) <= sample.state_count(),
            "the bound on states is larger than its clique or its sample allow",
        )?;
        for (index, &x) in proof.clique.iter().enumerate() {
            self.limits.check()?;
            ensure(
                proof.clique[..index].iter().all(|&y| are_apart(x, y)),
                "two states of a clique are not shown to be apart",
            )?;
        }
        let Some(refutation) = &proof.refutation else {
            return ensure(
                proof.states <= proof.clique.len(),
                "the bound on states is larger than its clique",
            );
        };
        let rules = CellRules {
            cells: proof.states.saturating_sub(1),
            pinned: &proof.clique,
            are_apart,
            ignored: &EventSet::default(),
        };
        let formula = CellFormula::new(&sample, &rules)
            .map_err(|_| invalid("the formula for a bound is too large"))?;
        lrat::check(&formula.cnf, refutation).map_err(invalid)
    }

    /// Gives each state of `graph` the demands that SUP makes after every string that leads to it,
    /// when only `heard` is seen. Fails if SUP cannot produce one of those strings.
    fn sample(
        &self,
        machine: &Machine,
        graph: Graph,
        heard: &EventSet,
    ) -> Result<Machine<'static>> {
        ensure(graph.state_count() > 0, "a sample has no states")?;
        let mut inside = FixedBitSet::with_capacity(machine.state_count());
        let mut close = |mut states: Vec<StateId>| {
            states.retain(|state| !inside.put(state.index()));
            let mut next = 0;
            while let Some(&state) = states.get(next) {
                machine.graph.read_ahead(&states, next);
                for (event, target) in machine.graph.from(state) {
                    if !heard.contains(event) && !inside.put(target.index()) {
                        states.push(target);
                    }
                }
                next += 1;
            }
            states.iter().for_each(|state| inside.remove(state.index()));
            states.sort_unstable();
            states
        };
        let mut demands: Vec<Option<Vec<u64>>> = vec![None; graph.state_count()];
        let mut pending = vec![(StateId::INITIAL, close(vec![StateId::INITIAL]))];
        let mut seen: HashSet<_> = pending.iter().cloned().collect();
        while let Some((at, subset)) = pending.pop() {
            self.limits.poll_states(4095, seen.len())?;
            let mut demand = vec![0; machine.demands.width()];
            let mut kernels: BTreeMap<EventId, Vec<StateId>> =
                graph.from(at).map(|(event, _)| (event, Vec::new())).collect();
            for (position, &state) in subset.iter().enumerate() {
                machine.graph.read_ahead(&subset, position);
                demand.iter_mut().zip(machine.demand(state)).for_each(|(all, word)| *all |= word);
                for (event, target) in
                    machine.graph.from(state).filter(|&(event, _)| heard.contains(event))
                {
                    kernels.entry(event).and_modify(|kernel| kernel.push(target));
                }
            }
            demands[at]
                .get_or_insert(demand.clone())
                .iter_mut()
                .zip(demand)
                .for_each(|(common, word)| *common &= word);
            for ((_, next), kernel) in graph.from(at).zip(kernels.into_values()) {
                ensure(!kernel.is_empty(), "a sample has a string that SUP cannot produce")?;
                let pair = (next, close(kernel));
                if !seen.contains(&pair) {
                    seen.insert(pair.clone());
                    pending.push(pair);
                }
            }
        }
        let mut rows = Rows::new(machine.demands.width());
        for demand in demands {
            rows.push(&demand.ok_or_else(|| invalid("a sample has an unreachable state"))?);
        }
        Ok(Machine::new(graph, &rows))
    }
}
