//! The three obligations of an inductive invariant, as formulas that are satisfiable where it fails:
//! it holds at the start, every event of SUP keeps it, and it implies agreement with SUP.
//!
//! Each formula takes a block of SUP's states, which keeps the total work linear. Every clause only
//! ever forces a variable for a state or an event to be true, so none needs "at most one".

use std::collections::BTreeMap;

use crate::base::automaton::{Automaton, EventId, StateId};
use crate::base::diagnostic::Result;
use crate::base::limits::{Limit, Limits};
use crate::engine::sat::{export, refute};
use crate::model::Supervisor;
use crate::trusted::certificate::InvariantPart;
use crate::trusted::encodings::{Cnf, Lit};

const BLOCK: usize = 32;

/// What must hold of an invariant for it to show equivalence.
pub struct Obligations<'a> {
    supervisor: &'a Supervisor,
    controllers: &'a [&'a Automaton],
    parts: Vec<AllowedStates<'a>>,
}

struct AllowedStates<'a> {
    members: &'a [usize],
    /// For each state of SUP, the tuples of members' states that the invariant allows.
    allowed: Vec<Vec<&'a [StateId]>>,
}

struct Literals<Key>(BTreeMap<Key, Lit>);

impl<Key: Ord> Literals<Key> {
    fn new() -> Self {
        Literals(BTreeMap::new())
    }

    fn get(&mut self, cnf: &mut Cnf, key: Key) -> Lit {
        *self.0.entry(key).or_insert_with(|| cnf.fresh())
    }
}

impl<'a> Obligations<'a> {
    /// `None` unless every part is listed.
    pub fn new(
        supervisor: &'a Supervisor,
        controllers: &'a [&'a Automaton],
        invariant: &'a [InvariantPart],
    ) -> Option<Self> {
        let part = |part: &'a InvariantPart| {
            let cells = part.cells.as_ref()?;
            let mut allowed = vec![Vec::new(); supervisor.state_count()];
            cells.iter().for_each(|cell| {
                cell.states.iter().for_each(|&state| allowed[state].push(&cell.at[..]))
            });
            Some(AllowedStates { members: &part.controllers, allowed })
        };
        Some(Obligations {
            supervisor,
            controllers,
            parts: invariant.iter().map(part).collect::<Option<_>>()?,
        })
    }

    pub fn block_count(&self) -> usize {
        self.supervisor.state_count().div_ceil(BLOCK)
    }

    /// Each block as named files of DIMACS and SMT-LIB, and if they `are_met`, of LRAT.
    pub fn files(&self, are_met: bool, limits: Limits) -> Result<Vec<(String, String)>> {
        let mut files = Vec::new();
        for block in 0..self.block_count() {
            let (cnf, comment) = (self.formula(block), self.describe(block));
            let name = |extension: &str| format!("obligation-{:04}.{extension}", block + 1);
            files.push((name("cnf"), export::dimacs(&cnf, &comment)));
            files.push((name("smt2"), export::smtlib(&cnf, &comment)));
            if are_met {
                let stopped = || limits.check().err().unwrap_or(Limit::Work);
                let proof = refute(&cnf, limits)?.ok_or_else(stopped)?;
                files.push((name("lrat"), export::lrat(&cnf, &proof)));
            }
        }
        Ok(files)
    }

    fn describe(&self, block: usize) -> String {
        let last = self.supervisor.state_count().min((block + 1) * BLOCK) - 1;
        format!(
            "Unsatisfiable exactly if the invariant meets its obligations in states {} to {last} of SUP.",
            block * BLOCK
        )
    }

    pub fn formula(&self, block: usize) -> Cnf {
        let cnf = &mut Cnf::default();
        let (mut now, mut next) =
            (Literals::<(usize, StateId)>::new(), Literals::<(usize, StateId)>::new());
        let (mut events, mut targets) = (Literals::<EventId>::new(), Literals::<StateId>::new());
        // The four ways to fail.
        let [escapes, allows, marks, unmarks] = [(); 4].map(|()| cnf.fresh());
        let mut suspects = Vec::new();
        if block == 0 {
            let mut start = vec![escapes, targets.get(cnf, StateId::INITIAL)];
            start.extend(
                (0..self.controllers.len()).map(|member| next.get(cnf, (member, StateId::INITIAL))),
            );
            suspects.push(implying(cnf, start));
        }
        for state in self.supervisor.graph.states().skip(block * BLOCK).take(BLOCK) {
            let here = cnf.fresh();
            suspects.push(here);
            for part in &self.parts {
                let mut tuples = vec![!here];
                for tuple in &part.allowed[state] {
                    let members = part
                        .members
                        .iter()
                        .zip(*tuple)
                        .map(|(&member, &at)| now.get(cnf, (member, at)))
                        .collect();
                    tuples.push(implying(cnf, members));
                }
                cnf.add(tuples);
            }
            let data = self.supervisor.data(state);
            let mut failures = vec![!here];
            for (event, target) in self.supervisor.graph.from(state) {
                let step = vec![escapes, events.get(cnf, event), targets.get(cnf, target)];
                failures.push(implying(cnf, step));
            }
            for event in data.disabled() {
                let leak = vec![allows, events.get(cnf, event)];
                failures.push(implying(cnf, leak));
            }
            failures.extend(
                data.withholds_mark()
                    .then_some(marks)
                    .into_iter()
                    .chain(data.marked().then_some(unmarks)),
            );
            cnf.add(failures);
        }
        cnf.add(suspects);

        let unmarking: Vec<Lit> = self.controllers.iter().map(|_| cnf.fresh()).collect();
        cnf.add(unmarking.iter().copied().chain([!unmarks]));
        for (&(member, at), &is_at) in &now.0 {
            let controller = self.controllers[member];
            cnf.add([!is_at, if controller.is_marked(at) { !unmarking[member] } else { !marks }]);
            for (&event, &occurs) in &events.0 {
                let consequence = controller
                    .follow(at, event)
                    .map_or(!allows, |target| next.get(cnf, (member, target)));
                cnf.add([!is_at, !occurs, consequence]);
            }
        }
        let mut escaping = vec![!escapes];
        for part in &self.parts {
            let leaves_part = cnf.fresh();
            escaping.push(leaves_part);
            for (&target, &arrives) in &targets.0 {
                for tuple in &part.allowed[target] {
                    let members = part
                        .members
                        .iter()
                        .zip(*tuple)
                        .map(|(&member, &at)| !next.get(cnf, (member, at)));
                    let clause: Vec<_> = members.chain([!leaves_part, !arrives]).collect();
                    cnf.add(clause);
                }
            }
        }
        cnf.add(escaping);
        std::mem::take(cnf)
    }
}

/// A literal that makes all of `consequences` true.
fn implying(cnf: &mut Cnf, consequences: Vec<Lit>) -> Lit {
    if let [only] = consequences[..] {
        return only;
    }
    let cause = cnf.fresh();
    consequences.into_iter().for_each(|consequence| cnf.add([!cause, consequence]));
    cause
}
