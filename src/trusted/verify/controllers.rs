//! Checks (3) and (4) through the invariant, and that controllers disable only their own events.

use std::collections::HashSet;

use itertools::Itertools;

use super::facts::{Fact, Item};
use super::report::authority;
use super::{Checker, Verification, ensure, invalid, within};
use crate::base::automaton::{Automaton, StateId};
use crate::base::diagnostic::Result;
use crate::base::limits::Limit;
use crate::trusted::certificate::{AutomatonData, Certificate, ControllerClaim, InvariantPart};
use crate::trusted::equivalence::{Conduct, Tracking};

pub struct Checked {
    pub automaton: Automaton,
    /// Known if the controller is a part of the invariant by itself.
    pub alone: Option<Conduct>,
}

impl Checker<'_> {
    pub(super) fn controllers(
        &self,
        certificate: &Certificate,
        report: &mut Verification,
    ) -> Result<Vec<Checked>> {
        let Certificate { controllers: claims, invariant, .. } = certificate;
        let items = (claims.iter().enumerate())
            .map(|(index, claim)| Item::new(index, &claim.name))
            .collect_vec();
        let build = |(claim, item): (&ControllerClaim, &Item)| {
            within(format!("controller {item}"), claim.automaton.build(self.model).map_err(invalid))
                .map(|automaton| Checked { automaton, alone: None })
        };
        let mut checked: Vec<_> = claims.iter().zip(&items).map(build).try_collect()?;
        let members = invariant.iter().flat_map(|part| part.controllers.iter().copied());
        ensure(
            members.sorted().eq(0..claims.len()),
            "the invariant does not have each controller once",
        )?;
        if claims.is_empty() {
            report.conclude(
                false,
                Fact::Equivalent {
                    controllers: items,
                    from_kept_initial_states: false,
                    ignores_marking: false,
                },
            );
            return Ok(checked);
        }

        let has_empty = checked.iter().any(|controller| controller.automaton.state_count() == 0);
        ensure(
            has_empty == self.supervisor.is_empty(),
            "the controllers are not equivalent: just one side allows the empty string",
        )?;
        let mut joint: Option<Conduct> = None;
        for part in invariant.iter().filter(|_| !has_empty) {
            let names = part.controllers.iter().map(|&index| &items[index]).join(" with ");
            let conduct =
                within(format!("the invariant of controller {names}"), self.part(part, &checked))?;
            if let [only] = part.controllers[..] {
                checked[only].alone = Some(conduct.clone());
            }
            joint = Some(joint.map_or(conduct.clone(), |joint| joint.beside(conduct)));
        }
        if let Some(joint) = joint.filter(|joint| !joint.is_exact()) {
            return Err(invalid(match joint.lax_events.iter().next() {
                Some(event) => format!("the controllers are not shown to be equivalent: they may allow {} where SUP disables it", self.model.show_event(event)),
                None => "the controllers are not shown to be equivalent: they may mark a string that SUP does not".into(),
            }));
        }
        report.establish_equivalence(self.model, items.clone());
        for ((claim, controller), item) in claims.iter().zip(&checked).zip(items) {
            let place = format!("controller {item}");
            let uses = [
                controller.automaton.blockable_events(),
                controller.automaton.graph.moving_events(),
            ];
            within(
                place,
                authority(
                    self.model,
                    &item,
                    (claim.agent.as_ref(), claim.own_events_only),
                    uses,
                    report,
                ),
            )?;
        }
        Ok(checked)
    }

    /// Checks (1) and (2).
    pub(super) fn reduced(&self, data: &AutomatonData) -> Result<Checked> {
        let automaton = data.build(self.model).map_err(invalid)?;
        let size = automaton.state_count();
        ensure(
            size > 0 && (size <= self.supervisor.state_count() || self.model.hides_events()),
            "it has no states, or more than SUP",
        )?;
        ensure(
            automaton.graph.reachable_part(StateId::INITIAL, |_| true).1.len() == size,
            "it has unreachable states",
        )?;
        let conduct =
            Tracking::reachable(self.model, self.supervisor, vec![&automaton], self.limits)?
                .conduct;
        ensure(conduct.is_exact(), "it does not satisfy (1) and (2)")?;
        Ok(Checked { automaton, alone: Some(conduct) })
    }

    /// The listed pairs are an invariant if their closure adds nothing to them.
    fn part(&self, part: &InvariantPart, controllers: &[Checked]) -> Result<Conduct> {
        let members =
            part.controllers.iter().map(|&index| &controllers[index].automaton).collect_vec();
        let cells = || part.cells.iter().flatten();
        for cell in cells() {
            let fits = cell.at.len() == members.len()
                && cell
                    .at
                    .iter()
                    .zip(&members)
                    .all(|(at, member)| at.index() < member.state_count());
            ensure(
                fits && cell
                    .states
                    .iter()
                    .all(|state| state.index() < self.supervisor.state_count()),
                "it has a state that does not exist",
            )?;
        }
        let listed =
            || cells().flat_map(|cell| cell.states.iter().map(|&state| (state, &cell.at[..])));
        // A listed invariant that grows is false already, however far it would go on.
        let most = part.cells.as_ref().map_or(usize::MAX, |_| {
            2 * (listed().count() + self.supervisor.state_count()) + 10_000
        });
        let tracking = match Tracking::closure(
            self.model,
            self.supervisor,
            members,
            listed(),
            self.limits.with_max_states(most),
        ) {
            Err(Limit::States(limit)) if limit == most => {
                return Err(invalid("it is not inductive: many more pairs can occur"));
            }
            tracking => tracking?,
        };
        if part.cells.is_some() {
            let listed: HashSet<_> = listed().collect();
            for (at, states) in tracking.cells() {
                if let Some(state) =
                    states.into_iter().find(|&state| !listed.contains(&(state, &at[..])))
                {
                    return Err(invalid(format!(
                        "it is not inductive: it lacks state {state} of SUP with controller state {}",
                        at.iter().join(", ")
                    )));
                }
            }
        }
        ensure(
            !tracking.conduct.is_too_strict,
            "the controllers are not equivalent: this one disables or unmarks what SUP does not",
        )?;
        Ok(tracking.conduct)
    }
}
