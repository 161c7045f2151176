//! Rechecks a certificate against its model. This is the trusted part: it uses no solver, and
//! nothing from synthesis or search. docs/methods/certificates.md argues that it is sound.

mod bounds;
mod cases;
mod controllers;
mod diagrams;
pub mod facts;
mod observation;
mod report;
mod sample;
mod starts;
mod supervisor;
mod verdicts;

use facts::{Fact, Item};
use observation::Derived;
use report::{ensure, invalid, within};
use starts::StartClaims;

use crate::base::automaton::AgentId;
use crate::base::diagnostic::{Problem, Result};
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::model::{Expr, Given, Model, Size, Supervisor};
use crate::trusted::certificate::symbolic::{BodyData, SymbolicCertificate};
use crate::trusted::certificate::{
    AutomatonData, Certificate, Claims, DIAGRAM_FORMAT, EXTENDED_FORMAT, ExprData, FORMAT,
    FactoredData, NETWORK_FORMAT, RoleBounds, StatesProof, fingerprint,
};
use crate::trusted::definitions::{Machine, Role};

pub use report::Verification;

const OTHER_CONTROLLERS: &str = "its controllers are not those of the file given";

/// A certificate of any format.
pub enum Parsed {
    Listed(Box<Certificate>),
    Symbolic(Box<SymbolicCertificate>),
}

impl Parsed {
    fn starts(&self) -> Option<&ExprData> {
        match self {
            Parsed::Listed(it) => it.starts.as_ref(),
            Parsed::Symbolic(it) => it.starts.as_ref(),
        }
    }
}

struct Checker<'a> {
    model: &'a Model,
    supervisor: &'a Supervisor,
    limits: Limits<'a>,
}

pub fn parse(name: &str, text: &str) -> Result<Parsed> {
    #[derive(serde::Deserialize)]
    struct Header {
        format: Option<u64>,
        nodes: Option<serde::de::IgnoredAny>,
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
    let Header { format, nodes } = serde_json::from_str(text).map_err(broken)?;
    let format = format.ok_or_else(something_else)?;
    match u32::try_from(format) {
        Ok(DIAGRAM_FORMAT | EXTENDED_FORMAT | NETWORK_FORMAT) if nodes.is_some() => serde_json::from_str(text).map(Parsed::Symbolic).map_err(broken),
        Ok(FORMAT | DIAGRAM_FORMAT) => serde_json::from_str(text).map(Parsed::Listed).map_err(broken),
        Ok(EXTENDED_FORMAT | NETWORK_FORMAT) => Err(Problem::error(format!("the certificate has format {format}, but not the `nodes` of that format")).into()),
        _ => Err(Problem::error(format!(
            "the certificate has format {format}, and this suploc reads formats {FORMAT} to {NETWORK_FORMAT}"
        ))
        .into()),
    }
}

/// With `given`, the certificate's controllers must be those, or else all that is established
/// must hold of both. `spell` puts a condition into words.
pub fn verify(
    model: &Model,
    certificate: &Parsed,
    given: Option<&Given>,
    spell: impl Fn(&Expr) -> String,
    limits: Limits,
) -> Result<Verification> {
    limits.enter(Phase::Checking, 0);
    let (made_for, events, listed, is_network) = match certificate {
        Parsed::Listed(it) => (&it.model, &it.events, &it.listed_parts, false),
        Parsed::Symbolic(it) => (&it.model, &it.events, &it.listed_parts, it.network.is_some()),
    };
    ensure(
        listed.is_empty() || model.hides_events(),
        "it was made for a model with unobservable events, and this one has none",
    )?;
    ensure(
        *made_for == fingerprint(model),
        "it was made for another model, or with other parameters or options",
    )?;
    ensure(*events == model.event_names(model.event_ids()), "its events are not the model's")?;

    if !model.hides_events() {
        return verify_for(model, certificate, given, spell, limits);
    }
    let derived = Derived::new(model, listed, is_network, limits)?;
    let given = given.map(|it| derived.model.adopted(it));
    let checked = verify_for(&derived.model, certificate, given.as_ref(), spell, limits)?;
    let has_sensors = match certificate {
        Parsed::Listed(it) => it.sensors.is_some(),
        Parsed::Symbolic(it) => it.sensors.is_some(),
    };
    derived.conclude(
        checked,
        certificate.starts().and_then(|it| it.build(&derived.model)),
        has_sensors,
    )
}

/// The certificate is about the ordinary SUP of `model`.
fn verify_for(
    model: &Model,
    certificate: &Parsed,
    given: Option<&Given>,
    spell: impl Fn(&Expr) -> String,
    limits: Limits,
) -> Result<Verification> {
    let starts = &StartClaims::new(model, certificate.starts(), given, spell)?;
    let mut report = match certificate {
        Parsed::Listed(certificate) => verify_listed(model, certificate, starts, limits)?,
        Parsed::Symbolic(certificate) => {
            diagrams::verify(model, certificate, diagrams::Source::Model(starts), limits)?
        }
    };
    if let Some(given) = given {
        let respelt = with_given(certificate, given);
        let controllers = same_controllers(model, respelt.as_ref().unwrap_or(certificate), given)?;
        if let Some(Parsed::Symbolic(respelt)) = &respelt {
            // SUP has been checked, and the first sentences are about it.
            let again = diagrams::verify(model, respelt, diagrams::Source::Certificate, limits);
            let again = within("with the controllers of the file given", again)?;
            let about_sup =
                2 + usize::from(matches!(report.facts[2].0, Fact::InitialStates { .. }));
            ensure(again.established == report.established[about_sup..], OTHER_CONTROLLERS)?;
        }
        report.establish(Fact::SameAsFile {
            controllers,
            exactly: respelt.is_none(),
            ignores_marking: model.is_prefix_closed,
        });
    }
    Ok(report)
}

/// One factored controller can be spelt in many ways. This is the certificate with the file's own,
/// if any of them differs.
fn with_given(certificate: &Parsed, given: &Given) -> Option<Parsed> {
    let Parsed::Symbolic(certificate) = certificate else { return None };
    let (mut certificate, mut differs) = (certificate.clone(), false);
    let stated = certificate.controllers.iter_mut().map(|claim| &mut claim.body);
    for (body, given) in
        stated.filter(|body| matches!(body, BodyData::Factored(_))).zip(&given.factored)
    {
        differs |= std::mem::replace(body, BodyData::Factored(FactoredData::of(given))) != *body;
    }
    differs.then_some(Parsed::Symbolic(certificate))
}

/// Returns their number. The plain ones and the factored ones must each be in the same order.
fn same_controllers(model: &Model, certificate: &Parsed, given: &Given) -> Result<usize> {
    let mut stated: Vec<(&str, Option<&str>, BodyData)> = match certificate {
        Parsed::Listed(certificate) => (certificate.controllers.iter())
            .map(|claim| {
                (&*claim.name, claim.agent.as_deref(), BodyData::Automaton(claim.automaton.clone()))
            })
            .collect(),
        Parsed::Symbolic(certificate) => certificate
            .controllers
            .iter()
            .map(|claim| (&*claim.name, claim.agent.as_deref(), claim.body.clone()))
            .collect(),
    };
    stated.sort_by_key(|(.., body)| matches!(body, BodyData::Factored(_)));
    let name = |agent: Option<AgentId>| agent.map(|agent| &*model.agents[agent].name);
    let plain = given.controllers.iter().map(|given| {
        (
            &*given.component.name,
            name(given.agent),
            BodyData::Automaton(AutomatonData::of(model, &given.component.automaton)),
        )
    });
    let factored = given.factored.iter().map(|given| {
        (&*given.name, name(given.agent), BodyData::Factored(FactoredData::of(given)))
    });
    ensure(plain.chain(factored).eq(stated.iter().cloned()), OTHER_CONTROLLERS)?;
    Ok(stated.len())
}

fn verify_listed(
    model: &Model,
    certificate: &Certificate,
    starts: &StartClaims,
    limits: Limits,
) -> Result<Verification> {
    let claim = &certificate.supervisor;
    let supervisor = match (&certificate.hints, certificate.format) {
        (None, FORMAT) => supervisor::rebuild(model, claim, limits)
            .and_then(|listed| Ok((starts.check_listed(model, &listed, limits)?, listed))),
        (Some(hints), DIAGRAM_FORMAT) if claim.removed.is_empty() => {
            diagrams::with_lost_states(model, hints, starts, limits, |is_lost| {
                supervisor::list(model, claim, is_lost, limits)
            })
        }
        _ => Err(invalid("format 1 has removed states and no hints, and format 2 the opposite")),
    };
    let mut report = Verification::default();
    let (counts, supervisor) = within("the supervisor", supervisor)?;
    let supervisor = &supervisor;
    let Size { states, transitions, .. } = supervisor.size;
    report.establish(Fact::supervisor(model, Some([states.into(), transitions.into()])));
    report.establish(Fact::Supremal);
    starts.conclude(counts, &mut report);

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
    let (cuts, samples) = Checker { model, supervisor, limits }.evidence(role, bounds)?;
    bounds.bounds.iter().try_for_each(|bound| cases::cases(role, bound, &cuts, &samples))
}

/// For a search to recheck its controllers and bounds against its own SUP, before it prints them.
pub fn check_symbolic(
    model: &Model,
    certificate: &SymbolicCertificate,
    limits: Limits,
) -> Result<()> {
    diagrams::verify(model, certificate, diagrams::Source::Certificate, limits).map(drop)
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
        report::agent_named(self.model, name)
    }
}
