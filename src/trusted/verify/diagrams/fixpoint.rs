//! SUP by the textbook's fixpoint.

use oxidd::{BooleanFunction, BooleanFunctionQuant};

use super::bits::{Fits, Set};
use super::peeling::Core;
use super::relation::{Way, closure};
use super::system::System;
use crate::base::diagnostic::Result;
use crate::trusted::certificate::symbolic::Hints;
use crate::trusted::verify::report::ensure;

impl System<'_> {
    /// The states of SUP.
    pub fn supervisor(&mut self, hints: &Hints) -> Result<Set> {
        let (live, core) = self.live(hints)?;
        core.closure(self, &self.initial, Way::Forward, &live)
    }

    /// Checks that `stated` holds SUP's states, and that SUP's steps from it are right and stay in it.
    pub fn check_closed(&mut self, hints: &Hints, stated: &Set) -> Result<()> {
        let (live, _) = self.live(hints)?;
        ensure(
            stated.imp(&live).fits()?.valid(),
            "it has a state from which no supervisor is shown to exist",
        )?;
        let (start, missing) = (self.initial.and(&live).fits()?, stated.imp_strict(&live).fits()?);
        ensure(start.satisfiable(), "it is empty, so its size must be stated")?;
        ensure(start.imp(stated).fits()?.valid(), "it lacks an initial state of SUP")?;
        for (&event, step) in &self.steps {
            let leaving = step.relation.step(&missing, Way::Backward)?.and(stated).fits()?;
            ensure(
                !leaving.satisfiable(),
                format!("{} leads out of it in SUP", self.model.show_event(event)),
            )?;
        }
        Ok(())
    }

    /// The states of a universe from which a supervisor exists. Whatever the hints are, the universe
    /// holds all that can be reached safely.
    fn live(&mut self, hints: &Hints) -> Result<(Set, Core)> {
        let model = self.model;
        let mut rules = vec![
            self.bits.conjunction(&[model.possible(), model.permitted()].concat())?,
            self.bits.legal(model.running_slots())?,
        ];
        let forced = || {
            self.steps
                .iter()
                .filter(|&(&event, _)| model.events[event].is_forced())
                .map(|(_, step)| step)
        };
        for step in forced() {
            rules.push(step.offered.imp(&step.allowed).fits()?);
        }
        let safe = self.bits.all(rules)?;
        let core = Core::new(self, &hints.peeled, &safe)?;
        let safe = safe.and(&core.values).fits()?;
        let seed = self.initial.exists(&self.bits.cube(hints.loose.iter().copied())?).fits()?;
        let mut alive = core.closure(self, &seed, Way::Forward, &safe)?;
        let unsafe_states = safe.not().fits()?;
        let doomed = forced()
            .map(|step| step.relation.step(&unsafe_states, Way::Backward)?.and(&alive).fits());
        let mut lost = self.bits.any(doomed.collect::<Result<_>>()?)?;
        loop {
            let lost_too =
                closure(&self.bits, &lost, forced().map(|it| &it.relation), Way::Backward, &alive)?;
            let left = lost_too.imp_strict(&alive).fits()?;
            let live = core.closure(self, &self.marked, Way::Backward, &left)?;
            if live == left {
                return Ok((live, core));
            }
            (lost, alive) = (live.imp_strict(&left).fits()?, left);
        }
    }
}
