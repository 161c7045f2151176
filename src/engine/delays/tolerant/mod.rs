//! Controllers that tolerate late links. An agent keeps its ordinary controllers if they do already.

mod knowledge;
mod search;

use std::sync::Arc;

use itertools::Itertools;
use num_bigint::BigUint;
use rayon::prelude::*;

use super::check::{AgentCheck, DelayContext, DelayVerdict, LateWitness, LinkFinding, Pass};
use crate::base::automaton::{AgentId, EventId, EventSet};
use crate::base::diagnostic::{Error, Problem, Result, shown};
use crate::base::options::OptionName::Factored;
use crate::base::progress::Phase;
use crate::engine::localize::{self, Failure, Local, Localization, Settings};
use crate::engine::supervisor::{Job, Sup};
use crate::model::{Model, Supervisor};
pub use knowledge::Dilemma;
use search::{TolerantOutcome, TolerantSearch};

/// How an agent's late links are late.
#[derive(Clone, Copy, PartialEq)]
pub enum LateMode {
    Together,
    /// Any one of them, with the others on time.
    Alone,
}

impl LateMode {
    fn sets(self, links: &EventSet) -> Vec<EventSet> {
        match self {
            LateMode::Together => vec![links.clone()],
            LateMode::Alone => links.iter().map(|link| EventSet::default().with(link)).collect(),
        }
    }
}

/// The size of all of an agent's controllers.
#[derive(Clone, PartialEq)]
pub struct Footprint {
    pub foreign: usize,
    pub states: BigUint,
}

/// What one agent's controllers tolerate, and at what price.
pub struct Tolerance {
    pub agent: AgentId,
    /// Those that were named, and those that it hears of the others that were asked for.
    pub links: EventSet,
    pub mode: LateMode,
    /// Left out, when all links were asked for.
    pub inherent: EventSet,
    /// Left out too: no controller tolerates one of these along with the others that were asked for.
    pub intolerable: EventSet,
    pub ordinary: Footprint,
    pub tolerant: Footprint,
}

/// Why no controller of an agent tolerates what was asked.
pub enum Intolerable {
    Inherent(AgentId, EventId, LateWitness),
    Dilemma(AgentId, Dilemma),
}

/// Controllers, and what each agent's tolerate.
pub type Tolerant = (Localization, Vec<Tolerance>);

/// Localizes, with the links of `settings.late` in mind. The result has been checked against (3) and
/// (4), and as `delays` would.
pub fn localize(
    model: &Model,
    sup: &Arc<Sup>,
    settings: &Settings,
) -> Result<Result<Tolerant, Intolerable>, Failure> {
    if settings.late.is_empty() {
        return Ok(Ok((localize::localize(model, sup, settings)?, Vec::new())));
    }
    let early = Settings { limits: settings.limits.first_half(), ..settings.clone() };
    let mut result = localize::localize(model, sup, &early)?;
    let context = DelayContext::new(model, sup, settings.late.depth, settings.limits)?;
    // The search gives plain controllers, which a certificate for diagrams cannot take in afterwards.
    if result.certificate.is_some() {
        match adapt(&context, None, &mut result, settings) {
            Err(Error::Undecided(_)) if sup.lists_for(Job::Tolerance, model, settings.limits) => {}
            other => return Ok(other?.map(|tolerances| (result, tolerances))),
        }
        if settings.factored {
            let problem = Problem::error("the factored controllers do not tolerate these links");
            return Err(problem
                .help(format!("drop {Factored}, and plain ones that do are sought"))
                .into());
        }
        let (limits, marking) = (settings.limits.first_half(), result.marking);
        let early = Settings { limits, marking, ..early };
        result = localize::explicit::localize(model, sup.list(model, settings.limits)?, &early)?;
    }
    let supervisor = sup.list(model, settings.limits)?;
    let settings = &Settings { marking: result.marking, ..settings.clone() };
    let tolerances = adapt(&context, Some(supervisor), &mut result, settings)?;
    localize::explicit::recheck(model, supervisor, &mut result, settings)?;
    Ok(tolerances.map(|tolerances| (result, tolerances)))
}

/// Replaces the controllers that are not tolerant, which takes a listed SUP.
fn adapt(
    context: &DelayContext,
    supervisor: Option<&Supervisor>,
    result: &mut Localization,
    settings: &Settings,
) -> Result<Result<Vec<Tolerance>, Intolerable>> {
    context.limits.enter(Phase::Delaying, 0);
    let of_agent = |agent: AgentId| {
        result.controllers.iter().filter(|local| local.role.agent() == Some(agent)).collect_vec()
    };
    let agents =
        context.model.agent_ids().filter(|&agent| settings.late.concerns(agent)).collect_vec();
    // An inherent link is found quickly, and settles the matter for all agents.
    let requests: Vec<_> = agents
        .par_iter()
        .map(|&agent| request(context, agent, &of_agent(agent), settings))
        .collect();
    let requests: Vec<ToleranceRequest> = match first_refusal(requests)? {
        Ok(requests) => requests,
        Err(why) => return Ok(Err(why)),
    };
    let grant = |request: &ToleranceRequest| {
        grant_most(context, supervisor, settings, request, &of_agent(request.agent))
    };
    let granted = match first_refusal(requests.par_iter().with_max_len(1).map(grant).collect())? {
        Ok(granted) => granted,
        Err(why) => return Ok(Err(why)),
    };
    let mut tolerances = Vec::new();
    for (tolerance, locals) in granted {
        let own = |local: &&mut Local| local.role.agent() == Some(tolerance.agent);
        result.controllers.iter_mut().filter(own).zip(locals).for_each(|(old, new)| *old = new);
        tolerances.push(tolerance);
    }
    tolerances
        .retain(|it| [&it.links, &it.inherent, &it.intolerable].iter().any(|set| !set.is_empty()));
    Ok(Ok(tolerances))
}

/// One agent's definite no outweighs what is undecided of another.
fn first_refusal<T>(
    results: Vec<Result<Result<T, Intolerable>>>,
) -> Result<Result<Vec<T>, Intolerable>> {
    let (answers, errors): (Vec<_>, Vec<_>) = results.into_iter().partition_result();
    match (answers.into_iter().collect(), errors.into_iter().next()) {
        (Ok(_), Some(error)) => Err(error),
        (answers, _) => Ok(answers),
    }
}

/// What is asked of one agent, by the first event of each signal.
#[derive(Clone)]
struct ToleranceRequest {
    agent: AgentId,
    named: EventSet,
    wanted: EventSet,
    inherent: EventSet,
    intolerable: EventSet,
}

/// Every right controller hears an inherent link, so the ordinary ones' links are all to look at.
fn request(
    context: &DelayContext,
    agent: AgentId,
    ordinary: &[&Local],
    settings: &Settings,
) -> Result<Result<ToleranceRequest, Intolerable>> {
    let (model, named) = (context.model, settings.late.named(context.model, agent));
    let wanted = settings.late.wanted(model, agent);
    let team =
        context.team(agent, &ordinary.iter().map(|local| local.control(model)).collect_vec());
    let (mut check, mut inherent) =
        (AgentCheck::new(context, &team, Pass::USUAL), EventSet::default());
    for link in team.links.intersection(&wanted).iter() {
        match check.inherent(link)? {
            Some(LinkFinding::Inherent(witness)) if named.contains(link) => {
                return Ok(Err(Intolerable::Inherent(agent, link, witness)));
            }
            Some(LinkFinding::Inherent(_)) => inherent.insert(link),
            Some(_) => {
                return Err(undecided(context, agent, "could not be judged within the limits"));
            }
            None => {}
        }
    }
    let (wanted, intolerable) = (wanted.minus(&inherent), EventSet::default());
    Ok(Ok(ToleranceRequest { agent, named, wanted, inherent, intolerable }))
}

fn undecided(context: &DelayContext, agent: AgentId, what: &str) -> Error {
    let agent = shown(&context.model.agents[agent].name);
    let own = || Error::Undecided(format!("the late links of {agent} {what}"));
    context.limits.check().map_or_else(Error::from, |()| own())
}

/// One agent's controllers, and what they tolerate.
type Granted = (Tolerance, Vec<Local>);

/// Grants all that was named, and of the other links all but those that are proved to stand in the way.
fn grant_most(
    context: &DelayContext,
    supervisor: Option<&Supervisor>,
    settings: &Settings,
    request: &ToleranceRequest,
    ordinary: &[&Local],
) -> Result<Result<Granted, Intolerable>> {
    let attempt =
        |request: &ToleranceRequest| grant(context, supervisor, settings, request, ordinary);
    let mut request = request.clone();
    loop {
        let dilemma = match attempt(&request)? {
            Err(Intolerable::Dilemma(_, dilemma)) => dilemma,
            other => return Ok(other),
        };
        let late = dilemma.late_links(context.model);
        let suspects = late.intersection(&request.wanted).minus(&request.named);
        // Of two links, the one to give up is one that cannot be late even by itself.
        let is_hopeless = |&link: &EventId| {
            let alone =
                ToleranceRequest { wanted: EventSet::default().with(link), ..request.clone() };
            late.len() == 1 || matches!(attempt(&alone), Ok(Err(_)))
        };
        let Some(link) = suspects.iter().find_or_last(is_hopeless) else {
            return Ok(Err(Intolerable::Dilemma(request.agent, dilemma)));
        };
        request.intolerable.insert(link);
        request.wanted = request.wanted.minus(&request.intolerable);
    }
}

/// Controllers that tolerate the links together if it can be done, and else each alone.
fn grant(
    context: &DelayContext,
    supervisor: Option<&Supervisor>,
    settings: &Settings,
    request: &ToleranceRequest,
    ordinary: &[&Local],
) -> Result<Result<Granted, Intolerable>> {
    let (model, ToleranceRequest { agent, named, wanted, inherent, intolerable }) =
        (context.model, request);
    let (agent, kept) = (*agent, ordinary.iter().copied().cloned().collect_vec());
    let search = supervisor.map(|supervisor| TolerantSearch {
        context,
        supervisor,
        settings,
        agent,
        ordinary,
        wanted,
    });
    let (mut verdict, mut found) = (DelayVerdict::Undecided, TolerantOutcome::Nothing);
    let modes = [LateMode::Together, LateMode::Alone];
    for &mode in &modes[..if wanted.len() > 1 { 2 } else { 1 }] {
        verdict = judge(context, agent, &kept, wanted, mode)?;
        found = match (verdict, &search) {
            (DelayVerdict::Tolerant, _) => TolerantOutcome::Controllers(kept.clone()),
            (_, Some(search)) => search.run(mode)?,
            (_, None) => TolerantOutcome::Nothing,
        };
        if let TolerantOutcome::Controllers(locals) = found {
            let links = foreign(&locals).intersection(wanted).union(named);
            let [ordinary, tolerant] = [&kept, &locals].map(|locals| Footprint {
                foreign: model.signal_names(foreign(locals).iter()).len(),
                states: locals.iter().map(|local| local.body.states()).sum(),
            });
            let (inherent, intolerable) = (inherent.clone(), intolerable.clone());
            return Ok(Ok((
                Tolerance { agent, links, mode, inherent, intolerable, ordinary, tolerant },
                locals,
            )));
        }
    }
    let what = match (found, verdict, search) {
        (TolerantOutcome::Impossible(dilemma), ..) => {
            return Ok(Err(Intolerable::Dilemma(agent, dilemma)));
        }
        (.., Some(_)) => {
            "are tolerated by no controller that was found, which does not prove that there is none"
        }
        (_, DelayVerdict::Undecided, _) => "could not be judged within the limits",
        _ => {
            "are critical for its ordinary controller, and SUP has too many states to list in a search for another"
        }
    };
    Err(undecided(context, agent, what))
}

fn foreign(locals: &[Local]) -> EventSet {
    locals.iter().fold(EventSet::default(), |all, local| all.union(&local.foreign()))
}

/// The verdict of `delays` on all the agent's controllers.
fn judge(
    context: &DelayContext,
    agent: AgentId,
    locals: &[Local],
    wanted: &EventSet,
    mode: LateMode,
) -> Result<DelayVerdict> {
    let controls = locals.iter().map(|local| local.control(context.model)).collect_vec();
    let team = context.team(agent, &controls);
    let links = team.links.intersection(wanted);
    if links.is_empty() {
        return Ok(DelayVerdict::Tolerant);
    }
    let mut check = AgentCheck::new(context, &team, Pass::USUAL);
    if check.without_delay()?.is_some() {
        return Err(Error::Internal("a controller goes wrong with nothing late".into()));
    }
    let mut verdicts =
        mode.sets(&links).into_iter().map(|set| Ok(check.with_late(&set)?.verdict()));
    let bad = verdicts.find(|verdict| !matches!(verdict, Ok(DelayVerdict::Tolerant)));
    bad.unwrap_or(Ok(DelayVerdict::Tolerant))
}
