//! varisat has no time limit, but it stops when its proof writer fails. So every call writes a
//! proof, and the writer meters it.

use std::collections::HashMap;
use std::io::{self, Write};

use varisat::{ExtendFormula, ProofFormat};
use varisat_lrat::WriteLrat;

use super::{Effort, SolverAnswer};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Limits;
use crate::trusted::encodings::lrat::Step;
use crate::trusted::encodings::{Assignment, Cnf};

const DRAT_BYTES_PER_EFFORT: u64 = 1_500;
const MAX_LRAT_BYTES: u64 = 1 << 30;

struct Meter<'a, W> {
    inner: W,
    bytes_left: u64,
    limits: Limits<'a>,
}

impl<W: Write> Write for Meter<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.limits.check().map_err(io::Error::other)?;
        self.bytes_left = self
            .bytes_left
            .checked_sub(bytes.len() as u64)
            .ok_or_else(|| io::Error::other("out of effort"))?;
        self.inner.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Returns whether there was time to add every clause.
fn load(solver: &mut varisat::Solver, cnf: &Cnf, limits: Limits) -> bool {
    let mut literals = Vec::new();
    cnf.clauses().enumerate().all(|(index, clause)| {
        literals.clear();
        literals.extend(clause.iter().map(|lit| varisat::Lit::from_dimacs(lit.0 as isize)));
        solver.add_clause(&literals);
        limits.poll(index).is_ok()
    })
}

pub fn solve(cnf: &Cnf, effort: Effort, limits: Limits) -> SolverAnswer {
    let mut solver = varisat::Solver::new();
    // Simplifying the input writes proof steps too.
    let bytes_left = effort
        .0
        .saturating_mul(DRAT_BYTES_PER_EFFORT)
        .saturating_add(16 * cnf.clause_count() as u64);
    solver.write_proof(Meter { inner: io::sink(), bytes_left, limits }, ProofFormat::BinaryDrat);
    if !load(&mut solver, cnf, limits) {
        return SolverAnswer::Unknown;
    }
    match solver.solve().map(|_| solver.model()) {
        Ok(Some(model)) => {
            let mut values = vec![false; cnf.variable_count() + 1];
            model.iter().for_each(|lit| values[lit.var().to_dimacs() as usize] = lit.is_positive());
            SolverAnswer::Satisfiable(Assignment(values))
        }
        Ok(None) => SolverAnswer::Unsatisfiable,
        Err(_) => SolverAnswer::Unknown,
    }
}

pub fn refute(cnf: &Cnf, limits: Limits) -> Result<Option<Vec<Step>>> {
    let mut text = Vec::new();
    {
        let mut writer =
            WriteLrat::new(Meter { inner: &mut text, bytes_left: MAX_LRAT_BYTES, limits }, false);
        let mut solver = varisat::Solver::new();
        solver.add_proof_processor(&mut writer);
        let answer = load(&mut solver, cnf, limits).then(|| solver.solve().ok()).flatten();
        drop(solver);
        match answer {
            Some(true) => {
                return Err(Error::Internal(
                    "a formula was called unsatisfiable, but varisat finds a model".into(),
                ));
            }
            Some(false) if writer.flush().is_ok() => {}
            _ => return Ok(None),
        }
    }
    let proof = trim(&String::from_utf8_lossy(&text), cnf.clause_count());
    proof
        .map(Some)
        .ok_or_else(|| Error::Internal("varisat wrote a proof that cannot be read".into()))
}

/// Keeps the steps that the empty clause depends on, and numbers them without gaps.
fn trim(lrat: &str, inputs: usize) -> Option<Vec<Step>> {
    let mut needed: HashMap<u32, u32> = HashMap::new();
    let mut kept: Vec<(u32, Step)> = Vec::new();
    for line in lrat.lines().rev() {
        let (id, rest) = line.split_once(' ')?;
        let id: u32 = id.parse().ok()?;
        let is_goal = kept.is_empty() && rest.starts_with("0 ");
        if rest.starts_with('d') || !(is_goal || needed.contains_key(&id)) {
            continue;
        }
        let mut words = rest.split(' ');
        let clause = words
            .by_ref()
            .take_while(|&word| word != "0")
            .map(str::parse)
            .collect::<Result<_, _>>()
            .ok()?;
        let hints: Vec<u32> =
            words.take_while(|&word| word != "0").map(str::parse).collect::<Result<_, _>>().ok()?;
        needed.extend(hints.iter().filter(|&&hint| hint as usize > inputs).map(|&hint| (hint, 0)));
        kept.push((id, Step(clause, hints)));
    }
    kept.reverse();
    needed.extend(kept.iter().zip(inputs as u32 + 1..).map(|((id, _), number)| (*id, number)));
    let renumber = |(_, Step(clause, hints))| {
        Step(
            clause,
            Vec::into_iter(hints).map(|hint| *needed.get(&hint).unwrap_or(&hint)).collect(),
        )
    };
    Some(kept.into_iter().map(renumber).collect())
}
