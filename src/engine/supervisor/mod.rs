//! SUP, by whichever engine is quicker, in whichever form a job needs.

mod engines;
pub mod explicit;
mod policy;
pub mod starts;
pub mod symbolic;

use std::sync::OnceLock;

use num_bigint::BigUint;

use crate::base::automaton::{EventId, StateId, Walk};
use crate::base::diagnostic::{Error, Result, Span};
use crate::base::limits::{Limit, Limits};
use crate::base::words::words;
use crate::model::{Expr, Marking, Model, Rule, Size, StartRule, Supervisor};
use crate::trusted::certificate::ExprData;
use engines::Winner;
use explicit::{Explanation, Synthesis};
use starts::start_condition;
use symbolic::Diagram;

pub use policy::{Job, Method};

words!(
    /// How SUP is computed. The result is the same.
    #[derive(Default)]
    #[non_exhaustive]
    Engine {
        /// Whichever is quicker.
        #[default]
        Auto = "auto",
        /// By listing every state.
        Explicit = "explicit",
        /// On decision diagrams.
        Symbolic = "symbolic",
    }
);

/// SUP, listed or as a diagram. It gets the other form when a job first needs that.
pub struct Sup {
    pub engine: Engine,
    pub size: Size<BigUint>,
    /// How many of the plant's initial states SUP leaves out.
    pub dropped_starts: BigUint,
    /// Of the plant's initial states, it holds in just those that SUP keeps.
    pub start_condition: Expr,
    explicit: OnceLock<Option<Synthesis>>,
    diagram: OnceLock<Diagram>,
    /// If the diagram came first.
    listed: OnceLock<Supervisor>,
    /// Whether `explicit` was there from the start. Only then does it explain, so that what a user
    /// is told does not depend on what else was asked.
    began_explicit: bool,
    /// If the model has restrictions, the SUP of the original.
    seeing_all: OnceLock<Box<Sup>>,
}

/// A state of SUP. It has a number if SUP is listed.
#[derive(Clone, Copy, PartialEq)]
pub enum SupState {
    Numbered(StateId),
    Unnumbered,
}

/// `None` if the product has more than `states`.
fn explicit_within(
    model: &Model,
    states: usize,
    limits: Limits,
) -> Result<Option<Synthesis>, Limit> {
    match explicit::synthesize(model, limits.with_max_states(states)) {
        Err(Limit::States(_) | Limit::Transitions) => Ok(None),
        other => other.map(Some),
    }
}

/// How many initial states the plant and the specs have.
fn count_starts(model: &Model, limits: Limits) -> Result<usize, Limit> {
    let (mut walk, starts, mut count) =
        (Walk::new(&model.initial_tuple()), model.start_events(), 0);
    while let Some((number, tuple)) = walk.visit() {
        limits.poll(number)?;
        count += usize::from(model.countdown(&tuple) == 0);
        for event in starts.iter().filter(|&event| model.plant_allows(&tuple, event)) {
            walk.reach(event, &model.after(&tuple, event));
        }
    }
    Ok(count)
}

impl Sup {
    pub fn new(model: &Model, method: Method, limits: Limits) -> Result<Sup, Limit> {
        let engine = method.engine;
        let (explicit, diagram) = match engines::synthesize(model, method, limits)? {
            Winner::Listed(synthesis) => (Some(*synthesis), None),
            Winner::Diagram(diagram) => (None, Some(diagram)),
        };
        limits.explain(String::new());
        let size = match (&diagram, &explicit) {
            (Some(diagram), _) => diagram.size.clone(),
            (None, explicit) => {
                explicit.as_ref().expect("one of them has won").supervisor.size.map(BigUint::from)
            }
        };
        let how = if diagram.is_some() { "on diagrams" } else { "by listing" };
        let why = if engine == Engine::Auto { "finished first" } else { "was named" };
        let plant_starts = match &diagram {
            Some(diagram) => diagram.plant_initial.clone(),
            None => count_starts(model, limits)?.into(),
        };
        let mut sup = Sup {
            engine,
            dropped_starts: plant_starts - &size.initial,
            start_condition: Expr::Truth(size.states != BigUint::ZERO),
            size,
            began_explicit: explicit.is_some(),
            explicit: explicit.map_or_else(OnceLock::new, |found| Some(found).into()),
            diagram: diagram.map_or_else(OnceLock::new, OnceLock::from),
            listed: OnceLock::new(),
            seeing_all: OnceLock::new(),
        };
        log::info!("SUP has {} states, found {how}, which {why}", sup.rounded_states());
        if sup.drops_starts() && !sup.is_empty() {
            sup.start_condition = start_condition(model, &sup, limits)?;
        }
        Ok(sup)
    }

    /// The SUP of `model.original()`, for which every event counts as seen.
    pub fn seeing_all(&self, model: &Model, limits: Limits) -> Result<&Sup, Limit> {
        match self.seeing_all.get() {
            _ if model.restrictions.is_empty() => Ok(self),
            Some(known) => Ok(known),
            None => {
                let sup = Sup::new(model.original(), Method::closed(self.engine, model), limits)?;
                Ok(self.seeing_all.get_or_init(|| sup.into()))
            }
        }
    }

    /// `tuple` must be one of its states.
    fn enables(&self, model: &Model, tuple: &[u64], event: EventId) -> bool {
        let place = self.first_listed().map_or(Some(SupState::Unnumbered), |listed| {
            listed.graph.states().find(|&it| listed.tuple(it) == tuple).map(SupState::Numbered)
        });
        place.and_then(|it| self.step(model, it, tuple, event)).is_some()
    }

    pub fn drops_starts(&self) -> bool {
        self.dropped_starts != BigUint::ZERO
    }

    /// For a certificate.
    pub fn start_claim(&self) -> Option<ExprData> {
        (self.drops_starts() && !self.is_empty()).then(|| ExprData::of(&self.start_condition))
    }

    /// The rule that keeps the plant to the initial states of SUP, if one is needed.
    pub fn start_rule(&self, model: &Model) -> Option<StartRule> {
        (self.drops_starts() && !self.is_empty()).then(|| StartRule {
            stated_by: model.unused_automaton_name(StartRule::MONITOR),
            condition: self.start_condition.clone(),
            span: Span::nowhere(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.size.states == BigUint::ZERO
    }

    /// Lists SUP, or else returns where it enables each event that it ever disables.
    pub fn list_or_conditions(
        &self,
        model: &Model,
        limits: Limits,
    ) -> Result<Option<Vec<(EventId, Expr)>>> {
        // No condition on the plant's state can say what a restriction does.
        match !model.restrictions.is_empty() || self.lists_for(Job::Tabulating, model, limits) {
            true => self.list(model, limits).map(|_| None),
            false => {
                Ok(Some(symbolic::conditions(model, self.closed_diagram(model, limits)?, limits)?))
            }
        }
    }

    /// For jobs that have nothing to work on without a supervisor.
    pub fn require_states(&self, model: &Model) -> Result<()> {
        match self.is_empty() {
            true => Err(Error::EmptySupervisor(self.explain_empty(model).describe(model))),
            false => Ok(()),
        }
    }

    fn first_explicit(&self) -> Option<&Synthesis> {
        self.explicit.get()?.as_ref().filter(|_| self.began_explicit)
    }

    /// SUP's states and transitions, if it was computed by listing them.
    pub fn first_listed(&self) -> Option<&Supervisor> {
        self.first_explicit().map(|synthesis| &synthesis.supervisor)
    }

    /// SUP's states and transitions, if they have been listed.
    pub fn as_listed(&self) -> Option<&Supervisor> {
        self.first_listed().or(self.listed.get())
    }

    pub fn list(&self, model: &Model, limits: Limits) -> Result<&Supervisor> {
        if let Some(supervisor) = self.as_listed() {
            return Ok(supervisor);
        } else if !self.can_be_listed(limits) {
            return Err(Error::NotListed(format!(
                "this needs SUP listed, and its {} states are more than the limit of {}",
                self.rounded_states(),
                limits.max_states
            )));
        }
        let diagram = self.closed_diagram(model, limits)?;
        let supervisor = explicit::list(model, |tuple| diagram.contains(model, tuple), limits)?;
        if self.size.is_counted && supervisor.size.map(BigUint::from) != self.size {
            return Err(Error::Internal(
                "the listed supervisor has another size than its diagram".into(),
            ));
        }
        Ok(self.listed.get_or_init(|| supervisor))
    }

    /// For jobs that take each of its states to be reachable.
    pub fn diagram(&self, model: &Model, limits: Limits) -> Result<&Diagram, Limit> {
        if !self.size.is_counted {
            limits
                .explain("This needs SUP's reachable states, which were too hard to find.".into());
            return Err(Limit::Work);
        }
        self.closed_diagram(model, limits)
    }

    /// If SUP is not counted, the diagram has states that cannot be reached.
    pub fn closed_diagram(&self, model: &Model, limits: Limits) -> Result<&Diagram, Limit> {
        if let Some(diagram) = self.diagram.get() {
            return Ok(diagram);
        }
        let Winner::Diagram(diagram) =
            engines::synthesize(model, Method::exact(Engine::Symbolic), limits)?
        else {
            unreachable!("it has no rival")
        };
        limits.explain(String::new());
        Ok(self.diagram.get_or_init(|| diagram))
    }

    /// The explicit engine's result with its removed states, if a certificate can list those
    /// within the limits. If not, SUP came from a diagram, which the certificate can go by.
    pub fn removals(&self, model: &Model, limits: Limits) -> Option<&Synthesis> {
        let is_customary = model.usual_marking == Marking::Each;
        let most = if is_customary { limits.max_states } else { policy::REMOVALS };
        let find = || explicit_within(model, most, limits).ok().flatten();
        self.explicit
            .get_or_init(|| {
                (self.engine != Engine::Symbolic && self.lists_for(Job::Removals, model, limits))
                    .then(find)?
            })
            .as_ref()
    }

    /// Where `event` leads from a place in SUP whose state is `tuple`, unless SUP does not allow it.
    pub fn step(
        &self,
        model: &Model,
        place: SupState,
        tuple: &[u64],
        event: EventId,
    ) -> Option<SupState> {
        match (place, self.as_listed(), self.diagram.get()) {
            (SupState::Numbered(state), Some(supervisor), _) => {
                supervisor.graph.step(state, event).map(SupState::Numbered)
            }
            (.., diagram) => diagram?.step(model, tuple, event).map(|_| SupState::Unnumbered),
        }
    }

    pub fn start(&self) -> Option<SupState> {
        let place =
            self.as_listed().map_or(SupState::Unnumbered, |_| SupState::Numbered(StateId::INITIAL));
        (!self.is_empty()).then_some(place)
    }

    fn explain(&self, model: &Model, start: &[u64]) -> Explanation {
        match (self.first_explicit(), self.diagram.get()) {
            (Some(synthesis), _) => synthesis.explain(model, start),
            (None, Some(diagram))
                if model.violation(start).is_none() && model.countdown(start) == 0 =>
            {
                diagram.way_to_trouble(model, start)
            }
            (None, _) => Explanation::new(model, Vec::new(), start.to_vec()),
        }
    }

    pub fn explain_empty(&self, model: &Model) -> Explanation {
        match self.diagram.get().filter(|_| !self.began_explicit) {
            Some(diagram) if diagram.plant_initial == BigUint::ZERO => {
                Explanation::of_no_start(model)
            }
            Some(diagram) => {
                let (string, start) = diagram.some_start(model);
                self.explain(model, &start).after(string)
            }
            None if !self.drops_starts() => Explanation::of_no_start(model),
            None => self.explain(model, &model.initial_tuple()),
        }
    }

    /// Why SUP disables `event` in `tuple`, as a clause, and the rule at stake with the state that breaks it.
    pub fn why_disabled(
        &self,
        model: &Model,
        tuple: &[u64],
        event: EventId,
    ) -> (String, Option<(Rule, Vec<u64>)>) {
        match model.objection(tuple, event) {
            Some(Rule::Unobserved)
                if let Ok(seeing) = self.seeing_all(model, Limits::unbounded())
                    && !seeing.enables(model.original(), &model.unrestricted(tuple), event) =>
            {
                let (reason, rule) =
                    seeing.why_disabled(model.original(), &model.unrestricted(tuple), event);
                let widened = |mut tuple: Vec<u64>| {
                    tuple.resize(model.layout.width, 0);
                    tuple
                };
                (reason, rule.map(|(rule, tuple)| (rule, widened(tuple))))
            }
            Some(rule) => (model.describe_refusal(rule, tuple), Some((rule, tuple.to_vec()))),
            None => {
                let explanation = self.explain(model, &model.after(tuple, event));
                (format!("otherwise, {}", explanation.describe(model)), explanation.broken_rule())
            }
        }
    }
}
