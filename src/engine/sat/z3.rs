//! Z3 through the `z3` crate. Each call has a context of its own, so its answer does not depend on
//! what the thread solved before.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use z3::ast::Bool;
use z3::{Config, Context, Optimize, Params, SatResult, with_z3_config};

use super::{Effort, SolverAnswer};
use crate::base::limits::Limits;
use crate::model::Cost;
use crate::trusted::encodings::{Assignment, Cnf, Lit};

const RESOURCES_PER_EFFORT: u64 = 10_000;

struct Variables(Vec<Bool>);

impl Variables {
    /// Gives each clause to `assert`, unless time runs out first.
    fn load(cnf: &Cnf, limits: Limits, assert: impl Fn(Bool)) -> Option<Variables> {
        let variables = Variables((0..=cnf.variable_count() as u32).map(Bool::new_const).collect());
        for (index, clause) in cnf.clauses().enumerate() {
            limits.poll(index).ok()?;
            assert(Bool::or(&clause.iter().map(|&lit| variables.term(lit)).collect::<Vec<_>>()));
        }
        Some(variables)
    }

    fn term(&self, lit: Lit) -> Bool {
        let variable = &self.0[lit.variable()];
        if lit.0 > 0 { variable.clone() } else { variable.not() }
    }

    fn read(&self, model: &z3::Model) -> Assignment {
        Assignment(
            self.0
                .iter()
                .map(|variable| {
                    model.get_const_interp(variable).and_then(|value| value.as_bool()) == Some(true)
                })
                .collect(),
        )
    }
}

fn parameters(cnf: &Cnf, effort: Effort) -> Params {
    let mut parameters = Params::new();
    let resources = effort
        .0
        .saturating_mul(RESOURCES_PER_EFFORT)
        .saturating_add(100 * cnf.clause_count() as u64);
    // To Z3, 0 is no limit.
    parameters.set_u32("rlimit", u32::try_from(resources).unwrap_or(0));
    parameters
}

/// Runs `check` while another thread watches the clock and Ctrl-C.
fn watched(limits: Limits, check: impl FnOnce() -> SatResult) -> SatResult {
    let context = Context::thread_local();
    let handle = context.handle();
    let (done, waiting) = channel::<()>();
    let result = std::thread::scope(|scope| {
        scope.spawn(move || {
            while waiting.recv_timeout(Duration::from_millis(10)) == Err(RecvTimeoutError::Timeout)
            {
                if limits.check().is_err() {
                    handle.interrupt();
                }
            }
        });
        let result = check();
        drop(done);
        result
    });
    // An interrupted context may give only part of its model.
    if limits.check().is_ok() { result } else { SatResult::Unknown }
}

fn in_own_context<T: Send + Sync>(work: impl FnOnce() -> T + Send + Sync) -> T {
    // Z3 would otherwise take Ctrl-C for itself.
    static KEEP_CTRL_C: std::sync::Once = std::sync::Once::new();
    KEEP_CTRL_C.call_once(|| z3::set_global_param("ctrl_c", "false"));
    with_z3_config(&Config::new(), work)
}

pub fn solve(cnf: &Cnf, effort: Effort, limits: Limits) -> SolverAnswer {
    in_own_context(|| {
        let solver = z3::Solver::new_for_logic("QF_FD").unwrap_or_default();
        solver.set_params(&parameters(cnf, effort));
        let Some(variables) = Variables::load(cnf, limits, |clause| solver.assert(clause)) else {
            return SolverAnswer::Unknown;
        };
        match watched(limits, || solver.check()) {
            SatResult::Sat => solver.get_model().map_or(SolverAnswer::Unknown, |model| {
                SolverAnswer::Satisfiable(variables.read(&model))
            }),
            SatResult::Unsat => SolverAnswer::Unsatisfiable,
            SatResult::Unknown => SolverAnswer::Unknown,
        }
    })
}

pub fn minimize(
    cnf: &Cnf,
    costs: &[(Lit, Cost)],
    effort: Effort,
    limits: Limits,
) -> Option<Assignment> {
    in_own_context(|| {
        let optimizer = Optimize::new();
        optimizer.set_params(&parameters(cnf, effort));
        let variables = Variables::load(cnf, limits, |clause| optimizer.assert(clause))?;
        costs
            .iter()
            .for_each(|&(lit, cost)| optimizer.assert_soft(&variables.term(!lit), cost, None));
        (watched(limits, || optimizer.check(&[])) == SatResult::Sat)
            .then(|| Some(variables.read(&optimizer.get_model()?)))?
    })
}
