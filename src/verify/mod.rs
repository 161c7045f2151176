//! Rechecks a certificate against its model. This is the trusted part: it uses no solver, and
//! nothing from synthesis or search. docs/certificates.md argues that it is sound.

mod bounds;
mod claims;
mod controllers;
mod sample;
mod supervisor;

use crate::automaton::AgentId;
use crate::certificate::{Certificate, Claims, FORMAT, RoleBounds, StatesProof, fingerprint};
use crate::cover::{Machine, Role};
use crate::diagnostic::{Error, Problem, Result, printable};
use crate::limits::{self, Limits, Phase};
use crate::model::{Model, Supervisor};

/// What a valid certificate proves, one sentence each.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verification {
    /// What was checked and found true.
    pub established: Vec<String>,
    /// What a reader might assume, but the certificate does not prove.
    pub not_established: Vec<String>,
}

impl Verification {
    fn conclude(&mut self, is_proved: bool, sentence: String) {
        match is_proved {
            true => self.established.push(sentence),
            false => self.not_established.push(format!("that {sentence}")),
        }
    }
}

struct Checker<'a> {
    model: &'a Model,
    supervisor: &'a Supervisor,
    limits: Limits,
}

fn invalid(reason: impl AsRef<str>) -> Error {
    Error::InvalidCertificate(printable(reason.as_ref()))
}

fn ensure(condition: bool, reason: impl AsRef<str>) -> Result<()> {
    if condition { Ok(()) } else { Err(invalid(reason)) }
}

/// Says in which part of the certificate a check failed.
fn within<T>(part: impl std::fmt::Display, result: Result<T>) -> Result<T> {
    result.map_err(|error| match error {
        Error::InvalidCertificate(reason) => invalid(format!("{part}: {reason}")),
        other => other,
    })
}

pub fn parse(name: &str, text: &str) -> Result<Certificate> {
    #[derive(serde::Deserialize)]
    struct Header {
        format: Option<u64>,
    }
    let something_else = || {
        Problem::error(format!("{name} is not a certificate"))
            .help("`localize -o` and `certify -o` write one, as JSON")
    };
    if !text.trim_start().starts_with('{') {
        return Err(something_else().into());
    }
    let broken = |cause: serde_json::Error| match cause.is_eof() {
        true => invalid("the file is cut short"),
        false => invalid(format!("the file is malformed: {cause}")),
    };
    let format =
        serde_json::from_str::<Header>(text).map_err(broken)?.format.ok_or_else(something_else)?;
    if format != u64::from(FORMAT) {
        return Err(Problem::error(format!(
            "the certificate has format {format}, and this suploc reads format {FORMAT}"
        ))
        .into());
    }
    serde_json::from_str(text).map_err(broken)
}

pub fn verify(model: &Model, certificate: &Certificate, limits: Limits) -> Result<Verification> {
    limits::enter(Phase::Checking, 0);
    ensure(
        certificate.model == fingerprint(model),
        "it was made for another model, or with other parameters",
    )?;
    ensure(
        certificate.events == model.event_names(model.event_ids()),
        "its events are not the model's",
    )?;
    let mut report = Verification::default();
    let supervisor =
        &within("the supervisor", supervisor::rebuild(model, &certificate.supervisor, limits))?;
    let size = format!(
        "{} states, {} transitions",
        supervisor.state_count(),
        supervisor.graph.transition_count()
    );
    report
        .established
        .push(format!("SUP ({size}) keeps to the specs, and is controllable and nonblocking"));
    report
        .established
        .push("SUP is supremal: no supervisor can enter a state that it leaves out".into());

    let checker = Checker { model, supervisor, limits };
    let controllers = checker.controllers(certificate, &mut report)?;
    let has_more = !certificate.bounds.is_empty()
        || certificate.reduced.is_some()
        || !certificate.covers.is_empty()
        || certificate.claims.is_some();
    ensure(!(supervisor.is_empty() && has_more), "it makes claims about an empty supervisor")?;
    checker.all_bounds(certificate, &controllers, &mut report)?;
    if let Some(reduced) = &certificate.reduced {
        within("the reduced supervisor", checker.reduced_bounds(reduced, &mut report))?;
    }
    for cover in &certificate.covers {
        report
            .established
            .push(within(format!("the cover {}", cover.name), checker.cover_claim(cover))?);
    }
    certificate.claims.iter().try_for_each(|claims| checker.claims(claims, &mut report))?;
    for line in report.established.iter_mut().chain(&mut report.not_established) {
        *line = printable(line);
    }
    Ok(report)
}

/// For a search to recheck its bounds before it prints them.
pub fn check_bounds(
    model: &Model,
    supervisor: &Supervisor,
    role: &Role,
    bounds: &RoleBounds,
    limits: Limits,
) -> Result<()> {
    Checker { model, supervisor, limits }.bounds(role, bounds)
}

/// For a search to recheck a clique, and which states are apart from it.
pub fn check_states(
    model: &Model,
    supervisor: &Supervisor,
    machine: &Machine,
    proof: &StatesProof,
    limits: Limits,
) -> Result<()> {
    Checker { model, supervisor, limits }.states_proof(machine, proof)
}

/// For a search to recheck its verdicts before it prints them.
pub fn check_claims(
    model: &Model,
    supervisor: &Supervisor,
    claims: &Claims,
    limits: Limits,
) -> Result<()> {
    Checker { model, supervisor, limits }.claims(claims, &mut Verification::default())
}

impl Checker<'_> {
    fn agent(&self, name: &str) -> Result<AgentId> {
        self.model
            .agent_named(name)
            .map_err(|_| invalid(format!("the model has no agent `{name}`")))
    }
}
