//! Runs `expect` lines. A size is that of the optimum, so it holds or fails only once bounds say so.

use std::collections::HashMap;

use itertools::Itertools;
use num_bigint::{BigInt, BigUint};

use crate::base::automaton::{AgentId, EventId, EventSet};
use crate::base::diagnostic::{Error, Problem, Result};
use crate::engine::claims::unlisted::UnlistedJudge;
use crate::engine::claims::{COMPARISON_ROUNDS, ClaimsJudge, Judgement, reduced_supervisor};
use crate::engine::covers::given::{Inspected, given_cover};
use crate::engine::diagnosis::dead_events;
use crate::engine::localize::explicit::reduce;
use crate::engine::localize::{DEFAULT_SEARCH_TIME, Depth, Local, Settings, localize};
use crate::engine::reduction::find_confusion;
use crate::engine::supervisor::{Job, Method, Sup};
use crate::model::{
    Cause, Claim, ClaimSubject, Comparison, EventUse, Expectation, Expected, Marking, Measure,
    Model, Reading, Supervisor, Verdict, shown,
};
use crate::trusted::definitions::Setting;

/// Each try works harder, and most lines are decided by the first.
const TRIES: [Depth; 3] = [Depth::FAST, Depth::Rounds(COMPARISON_ROUNDS), Depth::WhileTimeLasts];

/// Whether an `expect` line holds, and what was found.
pub struct Tested {
    /// `None` if undecided.
    pub holds: Option<bool>,
    pub found: String,
}

fn outcome(holds: bool, found: impl Into<String>) -> Tested {
    Tested { holds: Some(holds), found: found.into() }
}

fn counted(actual: &BigUint, comparison: Comparison, value: &BigInt) -> Tested {
    outcome(comparison.holds(&actual.clone().into(), value), format!("it is {actual}"))
}

/// Keeps what one line computed for the next.
pub struct Tester<'a> {
    model: &'a Model,
    settings: Settings<'a>,
    sup: Option<Sup>,
    cache: KnownResults,
}

#[derive(Default)]
struct KnownResults {
    /// By marking, or `None` for the reduced supervisor, and by depth.
    results: HashMap<(Option<Marking>, Depth), Vec<Local>>,
    compared_with: Option<Local>,
}

struct Line<'a> {
    model: &'a Model,
    sup: &'a Sup,
    settings: &'a Settings<'a>,
    cache: &'a mut KnownResults,
    reading: Reading,
}

impl<'a> Tester<'a> {
    pub fn new(model: &'a Model, settings: Settings<'a>) -> Self {
        Tester { model, settings, sup: None, cache: KnownResults::default() }
    }

    /// If a line has needed it.
    pub fn into_sup(self) -> Option<Sup> {
        self.sup
    }

    pub fn test(&mut self, expectation: &Expectation) -> Result<Tested> {
        let sup = match &mut self.sup {
            Some(sup) => sup,
            none => none.insert(Sup::new(
                self.model,
                Method::exact(self.settings.engine),
                self.settings.limits,
            )?),
        };
        let mut line = Line {
            model: self.model,
            sup,
            settings: &self.settings,
            cache: &mut self.cache,
            reading: expectation.reading,
        };
        let result = match &expectation.expected {
            &Expected::Size(Measure::States, comparison, ref value) => {
                Ok(counted(&sup.size.states, comparison, value))
            }
            &Expected::Size(Measure::Transitions, comparison, ref value) => {
                Ok(counted(&sup.size.transitions, comparison, value))
            }
            _ if sup.is_empty() => Ok(outcome(false, "the supervisor is empty")),
            Expected::Size(measure, comparison, value) => line.size(*measure, *comparison, value),
            Expected::Occurs(events) => line.occur(events),
            Expected::Events(agent, usage, events) => line.events(*agent, *usage, events),
            &Expected::Claim(claim, subject, verdict) => line.claim(claim, subject, verdict),
        };
        match result {
            Err(Error::Limit(limit)) => Ok(Tested { holds: None, found: limit.to_string() }),
            Err(Error::NotListed(found)) => Ok(Tested { holds: None, found }),
            Err(Error::Input(problems)) => {
                Err(Error::Input(problems.or_at(&expectation.span, "in this line")))
            }
            Err(Error::CannotHear(reason)) => Ok(outcome(false, reason)),
            other => other,
        }
    }
}

impl<'a> Line<'a> {
    fn listed(&self) -> Result<&'a Supervisor> {
        self.sup.list(self.model, self.settings.limits)
    }

    fn local(&mut self, agent: Option<AgentId>, depth: Depth) -> Result<&Local> {
        let key = (agent.map(|_| self.reading.marking), depth);
        if !self.cache.results.contains_key(&key) {
            let settings = &Settings {
                depth,
                marking: self.reading.marking,
                is_marking_chosen: true,
                ..self.settings.clone()
            };
            let locals = match agent {
                Some(_) => {
                    localize(self.model, self.sup, settings)
                        .map_err(|no| no.into_error(self.model))?
                        .controllers
                }
                None => vec![reduce(self.model, self.listed()?, settings)?],
            };
            self.cache.results.insert(key, locals);
        }
        Ok(&self.cache.results[&key][agent.unwrap_or_default()])
    }

    /// The least and the most that the measure can be, as far as `depth` of search can tell.
    fn range(&mut self, measure: Measure, depth: Depth) -> Result<(BigInt, Option<BigInt>)> {
        let agent = match measure {
            Measure::States | Measure::Transitions | Measure::ReducedStates => None,
            Measure::ControllerStates(agent) | Measure::Foreign(agent) | Measure::Cost(agent) => {
                Some(agent)
            }
        };
        let local = self.local(agent, depth)?;
        let is_cheapest = local.cost_lower_bound == local.cost;
        Ok(match measure {
            Measure::Foreign(_) if local.role.is_priced() => {
                return Err(Problem::error(
                    "with costs, the cheapest controllers need not hear equally many events",
                )
                .help("use `expect cost of AGENT`")
                .into());
            }
            Measure::Foreign(_) | Measure::Cost(_) => {
                (local.cost_lower_bound.into(), Some(local.cost.into()))
            }
            _ => (local.states_lower_bound.into(), is_cheapest.then(|| local.body.states().into())),
        })
    }

    fn size(&mut self, measure: Measure, comparison: Comparison, value: &BigInt) -> Result<Tested> {
        let mut result = Tested { holds: None, found: String::new() };
        for depth in TRIES {
            let (least, most) = self.range(measure, depth)?;
            let beyond = value.max(&least) + 1;
            let ceiling = most.as_ref().unwrap_or(&beyond);
            let answers = [&least, value.clamp(&least, ceiling), ceiling]
                .map(|actual| comparison.holds(actual, value));
            result.holds = (answers == [answers[0]; 3]).then_some(answers[0]);
            result.found = match most {
                None => format!("it is at least {least}"),
                Some(most) if least == most => format!("it is {least}"),
                Some(most) => format!("it is from {least} to {most}"),
            };
            if result.holds.is_some() {
                break;
            }
        }
        Ok(result)
    }

    fn occur(&self, events: &[EventId]) -> Result<Tested> {
        let (model, limits) = (self.model, self.settings.limits);
        if events.iter().any(|&it| !matches!(model.events[it].cause, Cause::Automata { .. })) {
            return Err(Problem::error("only an event of a plant can be expected to occur").into());
        }
        let dead = dead_events(model, self.sup, usize::MAX, limits)?
            .into_iter()
            .filter(|it| events.contains(it));
        Ok(match &model.signal_names(dead)[..] {
            [] => outcome(true, "each of them can occur"),
            names => outcome(
                false,
                format!(
                    "never occurs: {}; `suploc explain` says why",
                    names.iter().map(|it| shown(it)).join(", ")
                ),
            ),
        })
    }

    fn events(&mut self, agent: AgentId, usage: EventUse, events: &[EventId]) -> Result<Tested> {
        let (model, limits) = (self.model, self.settings.limits.or_within(DEFAULT_SEARCH_TIME));
        let setting = Setting::new(model, self.listed()?, agent, self.reading, Default::default());
        let listed: EventSet = events.iter().copied().collect();
        let (audible, disabled) =
            (setting.role.whole(&setting.role.audible()), setting.disabled_events());
        // Why a controller that ignores `ignored` and keeps to the agent's `never` lines cannot exist.
        let obstacle = |ignored: &EventSet| -> Result<Option<String>> {
            if let Some(event) = disabled.intersection(ignored).iter().next() {
                return Ok(Some(format!("it must disable {}", model.show_event(event))));
            }
            let confusion = find_confusion(&setting.ecc.machine, &audible.minus(ignored), limits)?;
            Ok(confusion
                .map(|confusion| confusion.describe(model, &setting.ecc.machine, &setting.role)))
        };
        let ignored = match usage {
            EventUse::Ignores => listed.clone(),
            EventUse::Hears if !listed.is_subset(&audible) => {
                return Ok(outcome(false, "the agent may never hear one of them"));
            }
            EventUse::Hears => {
                audible.minus(&setting.role.whole(&setting.role.free())).minus(&listed)
            }
            EventUse::Needs => {
                for &event in events {
                    if obstacle(&model.signal_of(event).collect())?.is_none() {
                        return Ok(outcome(
                            false,
                            format!("{} can be ignored", model.show_event(event)),
                        ));
                    }
                }
                return Ok(outcome(true, "none of them can be ignored"));
            }
        };
        if let Some(reason) = obstacle(&ignored)? {
            return Ok(outcome(false, reason));
        } else if matches!(usage, EventUse::Ignores) {
            return Ok(outcome(true, "they can be ignored"));
        }
        let least =
            self.size(Measure::Cost(agent), Comparison::Equal, &setting.role.cost(&listed).into())?;
        Ok(Tested {
            found: format!("they are enough; as for the least that is, {}", least.found),
            ..least
        })
    }

    fn claim(&mut self, claim: Claim, subject: ClaimSubject, expected: Verdict) -> Result<Tested> {
        let Settings { solver, limits, .. } = *self.settings;
        let tested = |verdict: Verdict| Tested {
            holds: (verdict != Verdict::Undecided).then_some(verdict == expected),
            found: format!("the verdict is {verdict}"),
        };
        if let ClaimSubject::Covers(agent, quantifier) = subject
            && !self.sup.lists_for(Job::NamedClaims, self.model, limits)
        {
            let judge =
                UnlistedJudge { model: self.model, sup: self.sup, reading: self.reading, limits };
            let run = judge.judge(&[agent], &[claim], &[quantifier], false)?;
            return Ok(tested(run.findings[0].judgements[0].verdict));
        }
        if claim.needs_baseline() && self.cache.compared_with.is_none() {
            self.cache.compared_with =
                Some(reduced_supervisor(self.model, self.listed()?, solver, limits)?);
        }
        let reduced = self.cache.compared_with.as_ref().map(|local| local.body.plain());
        let survey = ClaimsJudge {
            model: self.model,
            supervisor: self.listed()?,
            reading: self.reading,
            reduced,
            solver,
            limits: limits.or_within(DEFAULT_SEARCH_TIME),
        };
        let verdict = match subject {
            ClaimSubject::Covers(agent, quantifier) => {
                let findings = survey.judge(&[agent], &[claim], &[quantifier], false)?;
                survey.checked(&findings)?;
                findings[0].judgements[0].verdict
            }
            ClaimSubject::Cover(index) => {
                let given = &self.model.given.covers[index];
                let setting = survey.setting(given.agent);
                match given_cover(&setting, given)? {
                    Inspected::Sound(cover) => {
                        Judgement::of_cover(&setting, claim, &cover, limits)?.verdict
                    }
                    Inspected::Flawed(reason, _) => return Ok(outcome(false, reason)),
                }
            }
        };
        Ok(tested(verdict))
    }
}
