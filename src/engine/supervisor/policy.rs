//! Whether a job works on SUP's list or on its diagram. Every such choice is made here, and logged.

use num_bigint::BigUint;

use super::{Engine, Sup};
use crate::base::limits::Limits;
use crate::base::words::rounded;
use crate::model::{Marking, Model};

/// A step on a diagram costs about as much for each node as one on a list does for so many states.
const STATES_FOR_A_NODE: usize = 10;

/// Something that can gain from SUP's list. `Job::rule` says what each is.
#[derive(Clone, Copy, PartialEq)]
pub enum Job {
    Tabulating,
    Certifying,
    Simulating,
    Drawing,
    Claims,
    /// Only those that the user has named.
    NamedClaims,
    Comparing,
    Removals,
    Delays,
    Tolerance,
    UnitChecks,
    Localizing,
    /// Where users expect plain automata and have time, or states come first, or diagrams do badly.
    LocalizingThoroughly,
    /// Where what the diagrams gave costs more than its lower bound.
    CheaperControllers,
    /// Where it costs over twice as much, or an observer is too large for diagrams.
    FarCheaperControllers,
    PlainAutomata,
    /// A part with unobservable events. It is listed in any case if it loses behaviour.
    Observing,
    Sensors,
}

/// What decides, before the number of states does.
enum Override {
    None,
    /// A model whose users expect numbered states is listed at any size.
    Customary,
    /// The same, and a list that is there already is used.
    Listed,
    /// The engine that the user has named.
    Engine,
    /// The same, or else the one that was quicker.
    Quicker,
}

impl Job {
    /// What it is, the most states for which the list pays, and what overrides that.
    fn rule(self) -> (&'static str, usize, Override) {
        match self {
            // Past this, conditions say more than a table does.
            Job::Tabulating => ("showing what SUP disables", 1_000_000, Override::Listed),
            Job::Certifying => ("checking plain controllers", 400_000, Override::Listed),
            Job::Simulating => ("numbering simulated states", 200_000, Override::Listed),
            Job::Drawing => ("drawing SUP", 200_000, Override::Listed),
            Job::Claims => ("judging all claims", 100_000, Override::Listed),
            Job::NamedClaims => ("judging the named claims", 2_000_000, Override::Listed),
            Job::Comparing => ("comparing with a reduced SUP", 2_000, Override::Customary),
            Job::Removals => ("certifying each removed state", REMOVALS, Override::Customary),
            // Each link then takes a small part of a second.
            Job::Delays => ("judging late links", 100_000, Override::Quicker),
            Job::Tolerance => ("seeking tolerant controllers", 2_000_000, Override::None),
            Job::UnitChecks => ("finding races and stray signals", 100_000, Override::None),
            // Only the search on a list bounds the controllers' states.
            Job::Localizing => ("localizing", IRREGULAR_STATES, Override::Engine),
            Job::LocalizingThoroughly => ("localizing thoroughly", 4_000_000, Override::Engine),
            // The first pass takes a few seconds.
            Job::CheaperControllers => ("seeking cheaper controllers", 250_000, Override::Engine),
            Job::FarCheaperControllers => ("seeking far cheaper ones", 4_000_000, Override::Engine),
            Job::PlainAutomata => ("getting plain automata", 30_000_000, Override::None),
            Job::Observing => ("finding what unobservable events lose", 200_000, Override::Engine),
            Job::Sensors => ("choosing sensors", 200_000, Override::Engine),
        }
    }
}

/// The largest product of a model with variables, or in CIF, whose certificate lists removed states.
pub(super) const REMOVALS: usize = 200_000;
/// A SUP with more states that was quicker to list than to build as a diagram has no short guards.
const IRREGULAR_STATES: usize = 20_000;

/// A product with no more states is listed before any diagram is built. It takes a moment at most.
pub(super) fn small_product(model: &Model, steps_for_a_state: usize) -> usize {
    (3_000_000 / steps_for_a_state).min(if model.is_plain { 8_000 } else { 1_000 })
}

/// The time that listing gets, for each unit that the diagrams get. The more words a state takes,
/// the less likely it is that the product can be listed. Nor is it likely if many states are
/// `found`, and a good part of them is still `waiting` for a visit.
pub(super) fn listing_share(model: &Model, [found, waiting]: [usize; 2]) -> f64 {
    let most = if found > 2_000_000 && waiting > found / 20 { 0.1 } else { 2.0 };
    (8.0 / model.layout.width.pow(2) as f64).clamp(0.1, most)
}

/// How to synthesize.
#[derive(Clone, Copy)]
pub struct Method {
    pub engine: Engine,
    /// After so many steps on diagrams, a closed set of states does in place of the reachable one.
    pub counting_steps: usize,
    /// Whether even small models are peeled, as tests need.
    pub peels_at_once: bool,
}

impl Method {
    /// For jobs that need just the reachable states.
    pub fn exact(engine: Engine) -> Method {
        Method { engine, counting_steps: usize::MAX, peels_at_once: false }
    }

    /// For the others. They wait about half a minute for the count; or a few seconds if the marking
    /// is ignored, which is done for models that are too hard.
    pub fn closed(engine: Engine, model: &Model) -> Method {
        let counting_steps = if model.is_prefix_closed { 30_000_000 } else { 400_000_000 };
        Method { counting_steps, ..Method::exact(engine) }
    }
}

impl Sup {
    fn has_at_most(&self, states: usize) -> bool {
        self.size.states <= BigUint::from(states)
    }

    pub fn rounded_states(&self) -> String {
        format!(
            "{}{}",
            if self.size.is_counted { "" } else { "up to " },
            rounded(&self.size.states)
        )
    }

    pub(super) fn can_be_listed(&self, limits: Limits) -> bool {
        self.has_at_most(limits.max_states)
    }

    /// Whether results must be plain automata and numbered states, as users of such a model expect.
    pub fn is_customary(&self, model: &Model, limits: Limits) -> bool {
        model.usual_marking == Marking::Each && self.can_be_listed(limits)
    }

    /// Whether a diagram of SUP saves little or nothing over its list.
    pub fn is_irregular(&self) -> bool {
        let subsystems = self.diagram.get().into_iter().flat_map(|diagram| &diagram.subsystems);
        let nodes = subsystems.map(|it| it.forest.nodes_below([it.states]).len()).sum::<usize>();
        self.began_explicit || self.has_at_most(STATES_FOR_A_NODE * nodes)
    }

    /// Whether controllers with short guards are likely, which takes a diagram.
    pub fn suits_guards(&self) -> bool {
        self.engine != Engine::Explicit
            && (!self.began_explicit || self.has_at_most(IRREGULAR_STATES))
    }

    /// Whether `job` is to work on the list.
    pub fn lists_for(&self, job: Job, model: &Model, limits: Limits) -> bool {
        let (what, most, first) = job.rule();
        let most = most.min(limits.max_states);
        let (lists, reason) = match first {
            Override::Listed if job == Job::Certifying && self.engine == Engine::Symbolic => {
                (self.is_empty(), "the engine was named".into())
            }
            Override::Engine | Override::Quicker if self.engine != Engine::Auto => {
                (self.engine == Engine::Explicit, "the engine was named".into())
            }
            Override::Quicker if self.began_explicit => (true, "listing was quicker".into()),
            Override::Listed if self.as_listed().is_some() => (true, "it is there already".into()),
            Override::Listed | Override::Customary if self.is_customary(model, limits) => {
                (true, "a model of plain automata gets numbered states".into())
            }
            _ => {
                let states = self.rounded_states();
                (
                    self.has_at_most(most),
                    format!("SUP has {states} states, and a list pays up to {most}"),
                )
            }
        };
        log::info!("{what}: {} a list, since {reason}", if lists { "with" } else { "without" });
        lists
    }
}
