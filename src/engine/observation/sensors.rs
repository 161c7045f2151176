//! The cheapest sensors with which SUP loses nothing.
//!
//! That is the choice of events for one controller that decides everything, and pays only for the
//! candidates. So each confusion names sensors of which one must stay, as in `localize`.

use crate::base::automaton::EventSet;
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Budget, Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::certificate::localization_certificate;
use crate::engine::localize::hitting_set::{Analysis, Cited, Evidence, Goal};
use crate::engine::localize::needed_events::{Needs, why_heard};
use crate::engine::localize::symbolic::localize_nodes;
use crate::engine::localize::{Body, DEFAULT_SEARCH_TIME, Local, Settings};
use crate::engine::reduction::{Confusion, Sufficiency, find_confusion, minimize, observe};
use crate::engine::supervisor::{Job, Sup};
use crate::model::{Cost, Marking, Model, Sensor, Supervisor};
use crate::trusted::certificate::symbolic::SymbolicCertificate;
use crate::trusted::certificate::{Bound, ConfusionData, RoleBounds};
use crate::trusted::definitions::{Machine, Role};
use crate::trusted::equivalence::Tracking;
use crate::trusted::verify::{check_bounds, check_symbolic};

/// Sensors that are enough, with a lower bound on their cost. `verify`'s code has accepted both.
pub struct SensorChoice {
    pub candidates: Vec<Sensor>,
    /// It does all that SUP does, and of the candidates it hears only those to keep.
    pub controller: Local,
    /// Why each of those cannot go too.
    pub needs: Needs,
    /// If SUP was not listed for it.
    on_diagrams: Option<SymbolicCertificate>,
}

/// The search on a listed SUP.
struct SensorSearch<'a> {
    role: &'a Role,
    machine: Machine<'a>,
    confusions: Vec<Confusion>,
    /// For the cheapest set so far.
    observer: Machine<'static>,
    bound: Option<Bound>,
}

impl SensorSearch<'_> {
    fn evidence(&self) -> Evidence<'_> {
        Evidence { role: self.role, confusions: &self.confusions, samples: Vec::new() }
    }

    fn cost(&self) -> Cost {
        self.role.cost(&self.observer.graph.moving_events())
    }

    fn try_with(&mut self, signals: &EventSet, limits: Limits) -> Result<(), Limit> {
        let heard = self.role.whole(signals);
        match observe(&self.machine, &heard, &mut Budget::new(usize::MAX, limits)) {
            Ok(Sufficiency::Sufficient { observer, .. }) => self.observer = observer,
            Ok(Sufficiency::Confused(confusion)) => self.learn(confusion),
            Err(Limit::Work) => {
                self.learn(find_confusion(&self.machine, &heard, limits)?.ok_or(Limit::Work)?)
            }
            Err(limit) => return Err(limit),
        }
        Ok(())
    }

    fn learn(&mut self, confusion: Confusion) {
        let signals =
            self.role.signals().filter(|&it| self.role.whole(&confusion.cut).contains(it));
        self.confusions
            .push(Confusion { cut: confusion.cut.union(&signals.collect()), ..confusion });
    }

    /// A set that costs less than `cost`, and that no confusion rules out; or else it records the bound.
    fn cheaper_than(&mut self, cost: Cost, limits: Limits) -> Result<Option<EventSet>, Limit> {
        let (goal, budget) =
            (Goal { cost: Some(cost), states: None }, &mut Budget::new(usize::MAX, limits));
        match self.evidence().analyse(goal, &self.role.never_hears, 1, budget)? {
            Analysis::Open(mut sets) => return Ok(sets.pop()),
            Analysis::Proved(bound) => self.bound = Some(bound),
        }
        Ok(None)
    }

    fn run(&mut self, limits: Limits) -> Result<(), Limit> {
        for tries in 0.. {
            limits.check()?;
            limits.advance(tries);
            let greedy = Some(self.evidence().greedy_hitting_set())
                .filter(|it| self.role.cost(it) < self.cost());
            match greedy
                .map_or_else(|| self.cheaper_than(self.cost(), limits), |it| Ok(Some(it)))?
            {
                Some(signals) => self.try_with(&signals, limits)?,
                None => break,
            }
        }
        Ok(())
    }
}

fn on_the_list(
    model: &Model,
    supervisor: &Supervisor,
    role: &Role,
    limits: Limits,
) -> Result<Local> {
    let (machine, to_the_end) = (Machine::of(supervisor, role), limits.to_the_end());
    let heard = role.whole(&role.audible());
    let Sufficiency::Sufficient { observer, .. } =
        observe(&machine, &heard, &mut Budget::new(usize::MAX, limits))?
    else {
        return Err(Error::Internal("SUP needs an unobservable event".into()));
    };
    let singles = Confusion::of_single_steps(&machine, &role.whole(&role.free()));
    let mut search = SensorSearch { role, machine, confusions: Vec::new(), observer, bound: None };
    singles.into_iter().for_each(|it| search.learn(it));
    if search.run(limits.or_within(DEFAULT_SEARCH_TIME)).is_err() {
        search.cheaper_than(search.evidence().packing_bound().min(search.cost()), to_the_end)?;
    }
    let automaton =
        minimize(&search.observer, &mut Budget::new(usize::MAX, to_the_end))?.controller(role);
    let mut bounds = Vec::from_iter(search.bound);
    let cited = Cited::renumber(&mut bounds).confusions.into_iter();
    let confusions = cited.map(|it| ConfusionData::from(&search.confusions[it])).collect();
    let cost_lower_bound = bounds.iter().find_map(|it| it.cost_lower_bound).unwrap_or(0);
    let proofs = RoleBounds {
        controller: 0,
        event: None,
        marking: Marking::Each,
        confusions,
        samples: Vec::new(),
        bounds,
    };
    check_bounds(model, supervisor, role, &proofs, to_the_end).map_err(Error::into_internal)?;
    if !Tracking::reachable(model, supervisor, vec![&automaton], to_the_end)?.conduct.is_exact() {
        return Err(Error::Internal("the sensors that were chosen are not enough".into()));
    }
    Ok(Local::new(role, Body::Plain(automaton), cost_lower_bound, proofs))
}

/// SUP must not be empty, and must have lost nothing to the events that are unobservable already.
pub fn cheapest_sensors(
    model: &Model,
    sup: &Sup,
    candidates: Vec<Sensor>,
    settings: &Settings,
) -> Result<SensorChoice> {
    let (role, limits) = (Role::of_sensors(model, &candidates), settings.limits);
    let (controller, on_diagrams) = if sup.lists_for(Job::Sensors, model, limits) {
        let supervisor = sup.list(model, limits)?;
        limits.enter(Phase::Sensors, 0);
        (on_the_list(model, supervisor, &role, limits)?, None)
    } else {
        let found = localize_nodes(
            model,
            sup.closed_diagram(model, limits)?,
            &[(role.clone(), None)],
            settings,
        );
        let (mut controllers, mut certificate) = found.map_err(|it| it.into_error(model))?;
        certificate.sensors = Some(candidates.clone());
        check_symbolic(model, &certificate, limits.to_the_end()).map_err(Error::into_internal)?;
        (controllers.remove(0), Some(certificate))
    };
    // The reasons only illustrate the bound, so they get a short time of their own.
    let asked = [(&controller, controller.foreign())];
    let needs = why_heard(model, sup, &asked, limits.to_the_end().within(DEFAULT_SEARCH_TIME / 5))?
        .remove(0);
    Ok(SensorChoice { candidates, controller, needs, on_diagrams })
}

impl SensorChoice {
    pub fn is_kept(&self, candidate: &Sensor) -> bool {
        self.controller.foreign().contains(candidate.signals[0])
    }

    pub fn is_cheapest(&self) -> bool {
        self.controller.cost_lower_bound >= self.controller.cost
    }

    pub fn certificate(&self, model: &Model, sup: &Sup, limits: Limits) -> Result<String> {
        if let Some(certificate) = &self.on_diagrams {
            return Ok(
                SymbolicCertificate { starts: sup.start_claim(), ..certificate.clone() }.to_json()
            );
        }
        let (proofs, written) =
            (std::iter::once(&self.controller.proofs), [self.controller.written(model)]);
        let mut certificate = localization_certificate(model, sup, proofs, &written, limits)?;
        certificate.sensors = Some(self.candidates.clone());
        Ok(certificate.to_json())
    }
}
