//! One whole run of the claims: what is asked, and all that was found.

use itertools::Itertools;

use super::agents::{AgentFindings, ClaimsJudge};
use super::judgement::{COMPARISON_ROUNDS, Judgement, reduced_supervisor};
use super::observation::{ObservationCheck, PropertyVerdict};
use crate::base::automaton::{AgentId, EventSet};
use crate::base::diagnostic::{Problem, Result, ticked};
use crate::base::options::OptionName;
use crate::engine::covers::given::{cover_of_controller, given_cover};
use crate::engine::localize::explicit::localize;
use crate::engine::localize::{DEFAULT_SEARCH_TIME, Depth, Failure, Local, Settings};
use crate::model::{Claim, GivenCover, Model, Name, Quantifier, Reading, Supervisor};
use crate::trusted::certificate::Claims;
use crate::trusted::definitions::Cover;

/// Above this many states, normality is judged on the events of the first controllers found.
const SEARCHED_STATES: usize = 1_000;

/// The covers that claims are judged on.
pub enum Covers<'a> {
    Quantified(&'a [Quantifier]),
    Given(&'a [GivenCover]),
    Localized,
}

/// Which claims to judge, for whom, and on which covers.
pub struct ClaimsRequest<'a> {
    pub agents: Vec<AgentId>,
    pub claims: Vec<Claim>,
    pub covers: Covers<'a>,
    pub reading: Reading,
    /// Whether to say too what each agent can ignore, and whether SUP is normal for its events.
    pub is_full: bool,
}

/// All that one run of `claims` has found.
pub struct ClaimsRun {
    pub reading: Reading,
    pub findings: Vec<AgentFindings>,
    /// What `fewer-events` and `fewer-states` compare with.
    pub reduced: Option<Local>,
    pub normality: Vec<Normality>,
    /// As `verify`'s code has accepted it.
    pub evidence: Claims,
}

/// Whether SUP is normal for the events of an agent's controller.
pub struct Normality {
    pub agent: AgentId,
    pub events: EventSet,
    pub finding: PropertyVerdict,
}

pub fn judge_claims(
    model: &Model,
    supervisor: &Supervisor,
    request: &ClaimsRequest,
    settings: &Settings,
) -> Result<ClaimsRun> {
    let ClaimsRequest { agents, claims, covers, is_full, .. } = request;
    let reduced = (claims.iter().any(|claim| claim.needs_baseline()))
        .then(|| reduced_supervisor(model, supervisor, settings.solver, settings.limits))
        .transpose()?;
    let locals = local_controllers(model, supervisor, request, settings)?;
    let mut survey = ClaimsJudge {
        model,
        supervisor,
        reading: request.reading,
        reduced: reduced.as_ref().map(|local| local.body.plain()),
        solver: settings.solver,
        limits: settings.limits.or_within(DEFAULT_SEARCH_TIME),
    };
    let normality = |&agent: &AgentId| {
        let events = locals.get(agent.index())?.body.alphabet().clone();
        let observer =
            ObservationCheck { model, supervisor, observed: &events, limits: survey.limits };
        Some(Normality { agent, finding: observer.normality(), events })
    };
    let normality = agents.iter().filter_map(normality).collect();
    let single = match covers {
        Covers::Quantified(_) => Vec::new(),
        Covers::Given(given) => given_covers(&survey, given, agents)?,
        Covers::Localized => {
            let of_controller = |&agent: &AgentId| {
                let (automaton, limits) = (locals[agent].body.plain(), survey.limits.to_the_end());
                Ok((agent, None, cover_of_controller(&survey.setting(agent), automaton, limits)?))
            };
            agents.iter().map(of_controller).collect::<Result<_>>()?
        }
    };
    survey.reading.overlap |=
        single.iter().any(|(.., cover)| !cover.is_partition(supervisor.state_count()));
    let judge_one = |(agent, cover_name, cover): (AgentId, Option<Name>, Cover)| {
        let setting = survey.setting(agent);
        let judge = |&claim| Judgement::of_cover(&setting, claim, &cover, settings.limits);
        let judgements = claims.iter().map(judge).try_collect()?;
        Ok(AgentFindings { cover_name, ..AgentFindings::new(&setting, judgements, Vec::new()) })
    };
    let findings = match covers {
        Covers::Quantified(quantifiers) => survey.judge(agents, claims, quantifiers, *is_full)?,
        _ => single.into_iter().map(judge_one).collect::<Result<_>>()?,
    };
    let (reading, evidence) = (survey.reading, survey.checked(&findings)?);
    Ok(ClaimsRun { reading, findings, reduced, normality, evidence })
}

/// None if they are not needed, or if normality is all that needs them and there are none.
fn local_controllers(
    model: &Model,
    supervisor: &Supervisor,
    request: &ClaimsRequest,
    settings: &Settings,
) -> Result<Vec<Local>> {
    let are_judged = matches!(request.covers, Covers::Localized);
    // Normality depends only on their events, which the first round settles.
    let depth = match supervisor.state_count() {
        _ if are_judged => Depth::WhileTimeLasts,
        _ if !request.is_full => return Ok(Vec::new()),
        0..=SEARCHED_STATES => Depth::Rounds(COMPARISON_ROUNDS),
        _ => Depth::FAST,
    };
    let settings = Settings { depth, marking: request.reading.marking, ..settings.clone() };
    match localize(model, supervisor, &settings) {
        Ok(localization) => Ok(localization.controllers),
        Err(Failure::CannotHear(_)) if !are_judged => Ok(Vec::new()),
        Err(failure) => Err(failure.into_error(model)),
    }
}

fn given_covers(
    survey: &ClaimsJudge,
    given: &[GivenCover],
    agents: &[AgentId],
) -> Result<Vec<(AgentId, Option<Name>, Cover)>> {
    let given = given.iter().filter(|cover| agents.contains(&cover.agent)).collect_vec();
    if given.is_empty() {
        let [cover, agent] = [OptionName::Cover, OptionName::Agent];
        let message = format!("no cover given with {cover} is for an agent given with {agent}");
        return Err(Problem::error(message).into());
    }
    let checked = |given: &GivenCover| {
        let complaint =
            format!("{} is no control cover, so the claims say nothing of it", ticked(&given.name));
        let cover =
            given_cover(&survey.setting(given.agent), given)?.or_refuse(given, complaint)?;
        Ok((given.agent, Some(given.name.clone()), cover))
    };
    given.into_iter().map(checked).collect()
}
