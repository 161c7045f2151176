//! One small interface over varisat and Z3. A model is checked against the formula, and a
//! refutation against the LRAT checker, before either leaves this module.

pub mod export;
mod optimize;
mod varisat;
#[cfg(feature = "z3")]
mod z3;

use crate::base::diagnostic::{Error, Problem, Result};
use crate::base::limits::Limits;
use crate::base::options::OptionName;
use crate::base::words::words;
use crate::model::Cost;
use crate::trusted::encodings::lrat::{self, Step};
use crate::trusted::encodings::{Assignment, Cnf, Lit};

words!(
    /// A SAT or SMT solver.
    #[derive(Default)]
    #[non_exhaustive]
    Solver {
        /// Always built in.
        #[default]
        Varisat = "varisat",
        /// Needs a build with the feature `z3`.
        Z3 = "z3",
    }
);

/// How long one call may take, in the solver's own steps. Unlike time, it is the same in every
/// run. One unit is about a millisecond.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Effort(pub u64);

impl Effort {
    pub const UNLIMITED: Effort = Effort(u64::MAX);
}

/// What a solver says, with no proof.
pub enum SolverAnswer {
    Satisfiable(Assignment),
    /// Only the solver's word.
    Unsatisfiable,
    /// The effort or the time ran out.
    Unknown,
}

/// What a solver has shown, and plain code has rechecked.
pub enum Decision {
    Satisfiable(Assignment),
    Refuted(Vec<Step>),
    Unknown,
}

impl Solver {
    pub(crate) fn check_available(self) -> Result<(), Problem> {
        if self == Solver::Z3 && !cfg!(feature = "z3") {
            return Err(Problem::error("this build of suploc has no Z3").help(
                format!("in the checkout, run `source scripts/z3-env.sh && cargo install --path . --features z3`; or use {} varisat", OptionName::Solver),
            ));
        }
        Ok(())
    }

    pub(crate) fn solve(self, cnf: &Cnf, effort: Effort, limits: Limits) -> Result<SolverAnswer> {
        self.check_available()?;
        let answer = match self {
            _ if limits.check().is_err() => SolverAnswer::Unknown,
            #[cfg(feature = "z3")]
            Solver::Z3 => z3::solve(cnf, effort, limits),
            _ => varisat::solve(cnf, effort, limits),
        };
        if let SolverAnswer::Satisfiable(assignment) = &answer {
            self.check_model(cnf, assignment)?;
        }
        Ok(answer)
    }

    /// Like `solve`, but "unsatisfiable" comes with a checked proof. Proofs are always varisat's.
    pub(crate) fn decide(self, cnf: &Cnf, effort: Effort, limits: Limits) -> Result<Decision> {
        Ok(match self.solve(cnf, effort, limits)? {
            SolverAnswer::Satisfiable(assignment) => Decision::Satisfiable(assignment),
            SolverAnswer::Unknown => Decision::Unknown,
            SolverAnswer::Unsatisfiable => {
                refute(cnf, limits)?.map_or(Decision::Unknown, Decision::Refuted)
            }
        })
    }

    /// A model in which the true literals of `costs` weigh as little as the solver could manage.
    pub(crate) fn minimize(
        self,
        cnf: &Cnf,
        costs: &[(Lit, Cost)],
        effort: Effort,
        limits: Limits,
    ) -> Result<Option<Assignment>> {
        self.check_available()?;
        let best = match self {
            #[cfg(feature = "z3")]
            Solver::Z3 => z3::minimize(cnf, costs, effort, limits),
            _ => optimize::by_descent(cnf, costs, |cnf| varisat::solve(cnf, effort, limits)),
        };
        best.iter().try_for_each(|assignment| self.check_model(cnf, assignment))?;
        Ok(best)
    }

    fn check_model(self, cnf: &Cnf, assignment: &Assignment) -> Result<()> {
        if cnf.clauses().all(|clause| clause.iter().any(|&lit| assignment.holds(lit))) {
            return Ok(());
        }
        Err(Error::Internal(format!("{} gave a model that does not satisfy the formula", self)))
    }
}

/// A checked refutation of a formula that a solver has called unsatisfiable, unless time runs out.
pub fn refute(cnf: &Cnf, limits: Limits) -> Result<Option<Vec<Step>>> {
    let proof = varisat::refute(cnf, limits)?;
    proof.iter().try_for_each(|proof| lrat::check(cnf, proof)).map_err(Error::Internal)?;
    Ok(proof)
}
