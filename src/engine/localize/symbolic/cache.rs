//! The stages that a number of controllers need. Those that see the same parts of SUP share one.

use std::collections::BTreeMap;

use itertools::Itertools;
use rayon::prelude::*;

use super::subsystems::Stage;
use crate::base::limits::{Limit, Limits};
use crate::engine::supervisor::symbolic::{Diagram, Share};
use crate::model::{Expr, Model, Side};
use crate::trusted::definitions::Role;

/// A role, and if it is a monitor's, the condition that it follows.
pub type Part<'a> = (&'a Role, Option<&'a Expr>);

pub struct Company<'a> {
    stages: Vec<Stage<'a>>,
    /// For each role, the position of its stage.
    positions: Vec<usize>,
}

impl<'a> Company<'a> {
    pub fn new(
        model: &'a Model,
        diagram: &Diagram,
        parts: &[Part],
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
        let (shares, home) = (&diagram.shares, diagram.home(model));
        let specs_mark = !model.marked_by(Side::Spec).is_empty();
        let seen_by = |&(role, watched): &Part| {
            let read = watched.map(Expr::slots).unwrap_or_default();
            let is_seen = |share: &Share| {
                role.marks && watched.is_none() && specs_mark
                    || role.decides.iter().any(|event| share.events.binary_search(event).is_ok())
                    || share.slots[1..].iter().any(|slot| read.contains(slot))
            };
            shares.iter().positions(is_seen).collect_vec()
        };
        let mut numbers = BTreeMap::new();
        let mut number = |seen| {
            let next = numbers.len();
            *numbers.entry(seen).or_insert(next)
        };
        let positions = parts.iter().map(|part| number(seen_by(part))).collect();
        let stage = |(seen, _): (Vec<usize>, usize)| {
            Stage::new(
                model,
                &seen.into_iter().map(|share| &shares[share]).collect_vec(),
                home.clone(),
                limits,
            )
        };
        let wanted = numbers.into_iter().sorted_by_key(|&(_, number)| number).collect_vec();
        Ok(Company {
            stages: wanted.into_par_iter().map(stage).collect::<Result<_, _>>()?,
            positions,
        })
    }

    pub fn stage(&self, part: usize) -> &Stage<'a> {
        &self.stages[self.positions[part]]
    }
}
