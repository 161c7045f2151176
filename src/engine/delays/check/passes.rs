//! How many steps the searches get, in one pass after another.

/// For the shortest witnesses of all links together.
const SHORTEST_STEPS: usize = 600_000_000;

/// What the caller wants of the time.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// The verdicts soon, with any witnesses.
    Verdicts,
    ShortestWitnesses,
}

/// The allowances of one pass over the links.
#[derive(Clone, Copy)]
pub struct Pass {
    /// How many times its usual steps each search gets.
    pub(super) scale: usize,
    /// The most that is spent, on diagrams, to make one witness a shortest one.
    pub(super) shortest_steps: usize,
    /// Whether a link is taken up again only for a shorter witness.
    pub(super) polishes: bool,
}

impl Pass {
    /// For a few questions by themselves.
    pub const USUAL: Pass = Pass { scale: 1, shortest_steps: SHORTEST_STEPS, polishes: false };

    /// The passes over so many links. Only if `is_patient` is there more than one.
    pub(super) fn passes(links: usize, aim: Aim, is_patient: bool) -> Vec<Pass> {
        let share = SHORTEST_STEPS / links.max(1) / if aim == Aim::Verdicts { 16 } else { 1 };
        let count = match (is_patient, aim) {
            (false, _) => 1,
            (true, Aim::Verdicts) => 3,
            (true, Aim::ShortestWitnesses) => 5,
        };
        [(1, false), (8, false), (64, false), (8, true), (64, true)]
            .into_iter()
            .take(count)
            .map(|(scale, polishes)| Pass { scale, shortest_steps: share * scale, polishes })
            .collect()
    }
}
