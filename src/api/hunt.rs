use serde_json::json;

use super::claims::Ruling;
use super::options::Options;
use super::outcome::{Answer, Outcome};
use crate::base::diagnostic::{Problem, Result};
use crate::engine::claims::hunt::{self, HuntMethod, HuntRequest, Hunter, ModelBounds};
use crate::model::{Claim, Quantifier};
use crate::output::findings::judgement_json;
use crate::output::hunt::{counterexample_file, nothing_found_json, nothing_found_text};
use crate::output::json::{self, merged};
use crate::output::supervisor::supervisor_json;
use crate::output::table::hanging;

const RANDOM_MODELS: usize = 20_000;

/// What to hunt for, and where. `Options` has the reading of Definition 2.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HuntQuery {
    /// The claim to refute.
    pub claim: Claim,
    /// Over every cover, as printed, or even over some.
    pub covers: Quantifier,
    /// At most this many agents, from 2 to 8. By default 2, or 3 at random.
    pub agents: Option<usize>,
    /// At most this many states in each plant, from 1 to 8. By default 2, or 3 at random.
    pub plant_states: Option<usize>,
    /// At most this many events in all, from 2 to 8. By default 3, or 5 at random.
    pub events: Option<usize>,
    /// At most this many states in SUP, from 1 to 40. By default 3, or 8 at random.
    pub states: Option<usize>,
    /// Every agent must be able to return to its initial state.
    pub cyclic: bool,
    /// The agent must really disable something.
    pub disables: bool,
    /// SUP must have no state without a transition.
    pub no_deadlock: bool,
    /// Try this many random models, and not every one in turn.
    pub random: Option<usize>,
    /// The seed of a random hunt. It implies one.
    pub seed: Option<u64>,
    /// Take only the i-th of n parts of the space, counting from 1.
    pub shard: (usize, usize),
}

impl HuntQuery {
    /// An exhaustive hunt over every cover, in the default space.
    pub fn new(claim: Claim) -> HuntQuery {
        HuntQuery {
            claim,
            covers: Quantifier::Every,
            agents: None,
            plant_states: None,
            events: None,
            states: None,
            cyclic: false,
            disables: false,
            no_deadlock: false,
            random: None,
            seed: None,
            shard: (1, 1),
        }
    }

    fn request(&self, options: &Options) -> Result<HuntRequest, Problem> {
        let method = match (self.random, self.seed) {
            (None, None) => HuntMethod::Exhaustive,
            (models, seed) => HuntMethod::Random {
                seed: seed.unwrap_or(0),
                models: models.unwrap_or(RANDOM_MODELS),
            },
        };
        let bound =
            |name: &str, given: Option<usize>, [least, exhaustive, random, most]: [usize; 4]| {
                let default = if method == HuntMethod::Exhaustive { exhaustive } else { random };
                Some(given.unwrap_or(default))
                    .filter(|bound| (least..=most).contains(bound))
                    .ok_or_else(|| {
                        Problem::error(format!("a hunt takes from {least} to {most} {name}"))
                    })
            };
        let (index, count) = self.shard;
        if !(1..=count).contains(&index) {
            return Err(Problem::error(format!("there is no part {index} of {count}")));
        }
        Ok(HuntRequest {
            claim: self.claim,
            quantifier: self.covers,
            reading: options.reading(),
            bounds: ModelBounds {
                agents: bound("agents", self.agents, [2, 2, 3, 8])?,
                plant_states: bound("plant states", self.plant_states, [1, 2, 3, 8])?,
                events: bound("events", self.events, [2, 3, 5, 8])?,
                supervisor_states: bound("states", self.states, [1, 3, 8, 40])?,
            },
            cyclic: self.cyclic,
            disables: self.disables,
            no_deadlock: self.no_deadlock,
            shard: (index - 1, count),
            method,
        })
    }
}

/// A counterexample, or the space that was searched without finding one. Its answer is whether the
/// claim stands.
pub struct Hunt {
    request: HuntRequest,
    outcome: hunt::HuntResult,
}

/// Looks for a smallest model that refutes one of the paper's claims.
pub fn hunt(query: &HuntQuery, options: &Options) -> Result<Hunt> {
    let request = query.request(options)?;
    Ok(Hunt { request, outcome: Hunter::new(request, options.solver, options.limits()).run()? })
}

impl Hunt {
    /// The model found, with an `expect` line that replays the refutation.
    pub fn counterexample(&self) -> Option<String> {
        self.outcome
            .finding
            .as_ref()
            .map(|finding| counterexample_file(finding, self.request.reading))
    }

    /// The verdict on that model.
    pub fn ruling(&self) -> Option<Ruling> {
        let finding = self.outcome.finding.as_ref()?;
        Some(Ruling::of(&finding.setting(self.request.reading), &finding.judgement))
    }
}

impl Outcome for Hunt {
    fn answer(&self) -> Answer {
        match self.outcome.finding {
            Some(_) => Answer::No,
            None if self.outcome.is_complete() => Answer::Yes,
            None => Answer::Undecided,
        }
    }

    fn to_text(&self, width: usize) -> String {
        // A counterexample is a model file, whose lines must stay as they are.
        let nothing = || hanging(&nothing_found_text(&self.request, &self.outcome), width);
        self.counterexample().unwrap_or_else(nothing)
    }

    fn to_json(&self) -> String {
        let Some(finding) = &self.outcome.finding else {
            return json::text(nothing_found_json(&self.request, &self.outcome));
        };
        let supervisor = supervisor_json(&finding.supervisor.size);
        json::text(merged(
            json!({"found": true, "supervisor": supervisor, "model": self.counterexample()}),
            judgement_json(&finding.setting(self.request.reading), &finding.judgement),
        ))
    }
}
