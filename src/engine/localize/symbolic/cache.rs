//! The subsystems that some controllers need. Those that see the same ones share them.

use std::collections::BTreeMap;

use itertools::Itertools;
use rayon::prelude::*;

use super::subsystems::Subsystems;
use crate::base::limits::{Limit, Limits};
use crate::engine::supervisor::symbolic::{Diagram, Subsystem};
use crate::model::{Expr, Model, Side};
use crate::trusted::definitions::Role;

/// A role, and if it is a monitor's, the condition that it follows.
pub type WatchingRole<'a> = (&'a Role, Option<&'a Expr>);

/// The subsystems of each role, built once for all roles that see the same ones.
pub struct SubsystemCache<'a> {
    systems: Vec<Subsystems<'a>>,
    /// For each role, the position of its system.
    positions: Vec<usize>,
}

impl<'a> SubsystemCache<'a> {
    pub fn new(
        model: &'a Model,
        diagram: &Diagram,
        parts: &[WatchingRole],
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
        let (subsystems, home) = (&diagram.subsystems, diagram.home(model));
        let specs_mark = !model.marked_by(Side::Spec).is_empty();
        let seen_by = |&(role, watched): &WatchingRole| {
            let read = watched.map(Expr::slots).unwrap_or_default();
            let is_seen = |subsystem: &Subsystem| {
                role.marks && watched.is_none() && specs_mark
                    || role
                        .decides
                        .iter()
                        .any(|event| subsystem.events.binary_search(event).is_ok())
                    || subsystem.slots[1..].iter().any(|slot| read.contains(slot))
            };
            subsystems.iter().positions(is_seen).collect_vec()
        };
        let mut numbers = BTreeMap::new();
        let mut number = |seen| {
            let next = numbers.len();
            *numbers.entry(seen).or_insert(next)
        };
        let positions = parts.iter().map(|part| number(seen_by(part))).collect();
        let system = |(seen, _): (Vec<usize>, usize)| {
            Subsystems::new(
                model,
                &seen.into_iter().map(|subsystem| &subsystems[subsystem]).collect_vec(),
                home.clone(),
                limits,
            )
        };
        let wanted = numbers.into_iter().sorted_by_key(|&(_, number)| number).collect_vec();
        Ok(SubsystemCache {
            systems: wanted.into_par_iter().map(system).collect::<Result<_, _>>()?,
            positions,
        })
    }

    pub fn system(&self, part: usize) -> &Subsystems<'a> {
        &self.systems[self.positions[part]]
    }
}
