//! What SUP lacks and which constraints are to blame, which remove nothing, and when an event is allowed.

mod absences;
mod blame;
mod permission;
mod redundancy;

pub use absences::{Absence, dead_events};
pub use blame::{Blame, Story};
pub use permission::Permission;
pub use redundancy::Redundancy;

use crate::base::automaton::EventSet;
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::engine::supervisor::Sup;
use crate::model::{Constraint, Model};

/// What `explain` finds. Constraints go by their positions in `constraints`.
pub struct Diagnosis {
    pub constraints: Vec<Constraint>,
    pub absences: Vec<(Absence, Blame)>,
    pub redundancy: Redundancy,
    pub permissions: Vec<Permission>,
}

/// Only the absences: those of the `asked` events, or all. Past the limits, a blame is not minimal.
pub fn lacks(model: &Model, sup: &Sup, asked: &EventSet, limits: Limits) -> Result<Diagnosis> {
    let (constraints, all) =
        (model.original().constraints(), absences::absences(model, sup, limits)?);
    let is_asked = |absence: &Absence| match *absence {
        Absence::Start => true,
        Absence::Event(event) => asked.is_empty() || asked.contains(event),
        Absence::State(..) => asked.is_empty() && !sup.is_empty(),
    };
    limits.enter(Phase::Blaming, 0);
    let wanted: Vec<_> = all.iter().copied().filter(is_asked).collect();
    let blames = blame::blame(model.original(), sup, &constraints, all, &wanted, limits.quiet());
    let absences = wanted.into_iter().zip(blames).collect();
    Ok(Diagnosis {
        constraints,
        absences,
        redundancy: Redundancy::default(),
        permissions: Vec::new(),
    })
}

/// With `asked` events, it adds when those are allowed. With none, it adds what is redundant.
pub fn diagnose(model: &Model, sup: &Sup, asked: &EventSet, limits: Limits) -> Result<Diagnosis> {
    let mut found = lacks(model, sup, asked, limits.first_share(0.7))?;
    for event in asked.iter().filter(|_| !sup.is_empty()) {
        if found.absences.iter().all(|it| it.0 != Absence::Event(model.events[event].signal)) {
            let own = permission::permission(
                model.original(),
                sup.seeing_all(model, limits)?,
                event,
                limits,
            )?;
            let is_narrowed =
                model.restrictions.iter().any(|it| it.automaton.alphabet.contains(event));
            found.permissions.push(Permission { is_narrowed, ..own });
        }
    }
    if asked.is_empty() && !sup.is_empty() {
        found.redundancy = redundancy::redundancy(model, sup, &found.constraints, limits.quiet());
    }
    Ok(found)
}
