//! Invariants, and conditions on initial and marked states.

use super::instances::ScopeId;
use super::reader::Reader;
use super::scalar::Scalar;
use crate::base::diagnostic::{Problem, Span};
use crate::io::cif::syntax::{Demand, Invariant, Item, unsupported};
use crate::model::build::draft::RequirementDraft;
use crate::model::{Kind, Named, Side, Stipulation};

/// `None` if it says nothing.
pub fn rule(
    kind: Option<Kind>,
    stipulation: Stipulation<Vec<Named>>,
    condition: Scalar,
    span: &Span,
) -> Option<RequirementDraft> {
    let side = if matches!(kind, None | Some(Kind::Plant)) { Side::Plant } else { Side::Spec };
    let is_idle = condition.is(!matches!(stipulation, Stipulation::Excludes));
    let (condition, span) = (condition.term, span.clone());
    (!is_idle).then_some(RequirementDraft { side, stipulation, condition, span })
}

impl<'a> Reader<'a> {
    /// The invariants of the kinds that go into the draft.
    pub fn invariants(&mut self, scope: ScopeId) -> Result<Vec<RequirementDraft>, Problem> {
        let mut rules = Vec::new();
        for (location, item) in self.scopes.all[scope].placed_items() {
            let Item::Invariant(invariant) = item else { continue };
            match invariant.kind.or(self.kind_of(scope)).or(self.kind) {
                None => {
                    return Err(unsupported("invariants with no kind", &invariant.span)
                        .help("write `plant invariant` or `requirement invariant`"));
                }
                Some(kind) if self.takes(kind, scope, &invariant.span) => {
                    rules.extend(self.invariant(scope, location, invariant, kind)?)
                }
                Some(_) => {}
            }
        }
        Ok(rules)
    }

    fn invariant(
        &mut self,
        scope: ScopeId,
        location: Option<&Named>,
        Invariant { condition, demand, span, .. }: &'a Invariant,
        kind: Kind,
    ) -> Result<Option<RequirementDraft>, Problem> {
        let here = location.map(|location| self.at(scope, location, span)).transpose()?;
        let stated = self.condition(scope, condition)?;
        let (references, holds) = match demand {
            Demand::Always => {
                let excluded = Scalar::all(here.into_iter().chain([stated.negated()]), span);
                return Ok(rule(Some(kind), Stipulation::Excludes, excluded, span));
            }
            Demand::NeededBy(events) => (events, stated),
            Demand::Disables(events) => (events, stated.negated()),
        };
        let mut events = Vec::new();
        for reference in references {
            let key = self.event(scope, reference)?;
            events.extend(self.mentions(key, &reference.span)?);
        }
        let allowed = Scalar::any(here.map(Scalar::negated).into_iter().chain([holds]), span);
        Ok(rule(Some(kind), Stipulation::Guards(events), allowed, span))
    }

    /// The `initial` and `marked` predicates that stand in no location.
    pub fn predicates(&mut self, scope: ScopeId) -> Result<Vec<RequirementDraft>, Problem> {
        let mut rules = Vec::new();
        for item in &self.scopes.all[scope].items {
            let (stipulation, conditions, span) = match item {
                Item::Initial(conditions, span) => (Stipulation::Starts, conditions, span),
                Item::Marked(conditions, span) => (Stipulation::Marks, conditions, span),
                _ => continue,
            };
            let condition = self.conjunction(scope, conditions, span)?;
            rules.extend(rule(self.kind_of(scope), stipulation, condition, span));
        }
        Ok(rules)
    }
}
