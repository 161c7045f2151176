//! Builds a guarded transition from its draft.

use super::draft::{AutomatonDraft, TransitionDraft};
use super::typing::{Partial, Typer};
use crate::base::automaton::{EventId, SlotId, StateId};
use crate::base::diagnostic::{Problem, ticked};
use crate::model::expr::{Comparison, Expr};
use crate::model::system::guarded::GuardedEdge;
use crate::model::system::slot::SlotKind;

impl GuardedEdge {
    /// `typer` must be at home in `automaton`.
    pub(super) fn resolve(
        (source, event, target): (StateId, EventId, StateId),
        line: &TransitionDraft,
        automaton: &AutomatonDraft,
        typer: &mut Typer,
    ) -> Result<GuardedEdge, Problem> {
        let (mut guard, mut stated_guard, mut undefined) = (Expr::TRUE, Expr::TRUE, Vec::new());
        let (mut updates, mut overflows) = (Vec::<(SlotId, Expr)>::new(), Vec::new());
        if let Some(term) = line.effect.as_ref().and_then(|effect| effect.guard.as_ref()) {
            let partial = typer.condition(term)?;
            undefined.push(partial.fault.clone());
            stated_guard = partial.after_hidden_fault(partial.expr.clone());
            guard = partial.or_faulty();
        }
        for (variable, term) in line.effect.iter().flat_map(|effect| &effect.updates) {
            let refuse = |why: String| Problem::error(why).at(&variable.span, "assigned here");
            let (name, owner) = (ticked(&variable.text), ticked(&automaton.name.text));
            let slot = typer.scope.own_variable(&variable.text).ok_or_else(|| {
                refuse(format!("{owner} has no variable {name}"))
                    .help("an automaton writes only its own variables")
                    .suggest(&variable.text, automaton.variables.iter().map(|own| &*own.name.text))
            })?;
            if typer.scope.slots[slot].kind == SlotKind::Input {
                return Err(refuse(format!(
                    "{name} is an input, which only the environment changes"
                )));
            } else if updates.iter().any(|(earlier, _)| *earlier == slot) {
                return Err(refuse(format!("{name} is assigned twice in one transition")));
            }
            let partial = typer.value_for(slot, term)?;
            if partial.hides_fault {
                stated_guard = Expr::all([stated_guard, partial.after_hidden_fault(Expr::TRUE)]);
            }
            let Partial { expr, fault, .. } = partial;
            let domain = &typer.scope.slots[slot].domain;
            let (least, most) = (domain.least(), domain.least() + domain.indices().1);
            let (low, high) = expr.bounds(&|slot| typer.scope.slots[slot].domain.indices());
            if high < least || low > most {
                typer.warnings.push(
                    Problem::warning(format!("this always takes {name} out of its range {domain}"))
                        .at(&term.span, format!("it is in {low}..{high}")),
                );
            }
            let beyond =
                |comparison, end| Expr::compare(comparison, expr.clone(), Expr::Number(end));
            overflows.extend((low < least).then(|| beyond(Comparison::Less, least)));
            overflows.extend((high > most).then(|| beyond(Comparison::Greater, most)));
            undefined.push(fault);
            updates.push((slot, expr));
        }
        updates.sort_by_key(|&(slot, _)| slot);
        let undefined = Expr::any(undefined);
        let fault = Expr::any([undefined.clone()].into_iter().chain(overflows));
        Ok(GuardedEdge {
            source,
            event,
            outcome: 0,
            target,
            guard,
            stated_guard,
            updates,
            undefined,
            fault,
            span: line.span.clone(),
        })
    }

    /// Where both are enabled. If both divide by zero, it does not matter which is taken.
    pub(super) fn competes_with(&self, other: &GuardedEdge) -> Expr {
        let both_fail = Expr::all([self.undefined.clone(), other.undefined.clone()]);
        Expr::all([self.guard.clone(), other.guard.clone(), !both_fail])
    }

    pub(super) fn does_the_same_as(&self, other: &GuardedEdge) -> bool {
        (self.target, &self.updates, &self.fault) == (other.target, &other.updates, &other.fault)
    }
}
