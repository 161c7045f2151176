//! Rechecks a certificate against its model. This is the trusted part: it uses no solver, and
//! nothing from synthesis or search. docs/certificates.md argues that it is sound.

mod bounds;

mod controllers;
mod facts;
mod sample;
mod supervisor;
mod verdicts;

use facts::{Fact, Item};

use crate::base::automaton::AgentId;
use crate::base::diagnostic::{Error, Problem, Result, printable};
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::model::{Given, GivenController, Model, Size, Supervisor, shown};
use crate::trusted::certificate::{
    AutomatonData, Certificate, Claims, ControllerClaim, FORMAT, RoleBounds, StatesProof,
    fingerprint,
};
use crate::trusted::definitions::{Machine, Role};

/// What a valid certificate proves, one sentence each.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verification {
    /// What was checked and found true.
    pub established: Vec<String>,
    /// What a reader might assume, but the certificate does not prove.
    pub not_established: Vec<String>,
    /// What each sentence says, and whether it is established.
    pub(crate) facts: Vec<(Fact, bool)>,
}

impl Verification {
    fn conclude(&mut self, is_proved: bool, fact: Fact) {
        match is_proved {
            true => self.established.push(fact.to_string()),
            false => self.not_established.push(format!("that {fact}")),
        }
        self.facts.push((fact, is_proved));
    }

    fn establish(&mut self, fact: Fact) {
        self.conclude(true, fact);
    }

    /// Ties the certificate to controllers that were read from a file.
    pub(crate) fn compare_controllers(
        &mut self,
        model: &Model,
        certificate: &Certificate,
        given: &Given,
    ) -> Result<()> {
        let Given { controllers: given, factored, .. } = given;
        let is_same = |(given, claim): (&GivenController, &ControllerClaim)| {
            *given.component.name == *claim.name
                && given.agent.map(|agent| &*model.agents[agent].name) == claim.agent.as_deref()
                && AutomatonData::of(model, &given.component.automaton) == claim.automaton
        };
        ensure(
            factored.is_empty()
                && given.len() == certificate.controllers.len()
                && given.iter().zip(&certificate.controllers).all(is_same),
            "its controllers are not those of the file given",
        )?;
        self.establish(Fact::SameAsFile { controllers: given.len() });
        Ok(())
    }
}

struct Checker<'a> {
    model: &'a Model,
    supervisor: &'a Supervisor,
    limits: Limits<'a>,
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
    limits.enter(Phase::Checking, 0);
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
    let Size { states, transitions, .. } = supervisor.size;
    report.establish(Fact::Supervisor { states, transitions });
    report.establish(Fact::Supremal);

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
    for (index, cover) in certificate.covers.iter().enumerate() {
        let item = Item::new(index, &cover.name);
        report.establish(within(format!("cover {item}"), checker.cover_claim(item, cover))?);
    }
    certificate.claims.iter().try_for_each(|claims| checker.claims(claims, &mut report))?;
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
            .map_err(|_| invalid(format!("the model has no agent {}", shown(name))))
    }
}
