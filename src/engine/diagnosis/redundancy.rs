//! The constraints that remove nothing: without one of them, SUP has the same strings and marks the same.

use itertools::Itertools;
use rayon::prelude::*;

use super::blame::synthesized;
use crate::base::automaton::{EventId, SlotId, StateId, Walk};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Built, Node, with_stack};
use crate::engine::supervisor::symbolic::{Diagram, Direction, Space};
use crate::engine::supervisor::{Method, Sup};
use crate::model::{Constraint, IndependentPart, Model, Side};

/// For the winning states, which only save syntheses.
const WINNING_STEPS: usize = 20_000_000;
const MOST_COMPARED_STATES: usize = 1_000_000;

/// Positions of constraints.
#[derive(Default)]
pub struct Redundancy {
    /// Each could be dropped by itself.
    pub redundant: Vec<usize>,
    pub undecided: Vec<usize>,
}

/// What most constraints can be judged by, with no new synthesis.
struct Survey<'a> {
    space: Space<'a>,
    order: Vec<(SlotId, usize)>,
    states: Node,
    /// States from which some supervisor keeps to all constraints, whether or not they can be reached.
    winning: Node,
    marked: Node,
    /// By event, where the plant offers it and the constraints allow it.
    allowed: Vec<Node>,
    /// Whether synthesis has removed no state at all.
    is_whole: bool,
}

fn marked(space: &mut Space) -> Built {
    space.all(&[Side::Plant, Side::Spec].map(|it| space.model.marked_by(it)).concat())
}

fn winning(space: &mut Space, marked: Node) -> Built {
    let (model, all) = (space.model, space.model.running_events().collect_vec());
    let forced = all.iter().copied().filter(|&it| model.events[it].is_forced()).collect_vec();
    let permitted = space.all(&model.permitted())?;
    let mut bad = vec![space.forest.not(permitted)?];
    for &event in &forced {
        let step = space.move_of(event)?;
        bad.push(space.forest.minus(step.offered, step.allowed)?);
    }
    let [all, forced] = [all, forced].map(|it| space.schedule(&it, Direction::Backward));
    let (all, forced, forest) = (all?, forced?, &mut space.forest);
    let mut bad = forest.any(bad)?;
    loop {
        let doomed = forest.saturate(bad, &forced, Node::FULL)?;
        let safe = forest.not(doomed)?;
        let goal = forest.and(marked, safe)?;
        let live = forest.saturate(goal, &all, safe)?;
        if live == safe {
            return Ok(safe);
        }
        bad = forest.not(live)?;
    }
}

impl<'a> Survey<'a> {
    fn new(model: &'a Model, sup: &Sup, limits: Limits<'a>) -> Result<Self, Limit> {
        let parts = sup.closed_diagram(model, limits)?.subsystems.iter().collect_vec();
        let (mut space, states) = Diagram::space(model, &parts, limits)?;
        let (mut allowed, mut is_whole) =
            (vec![Node::EMPTY; model.events.len()], !sup.drops_starts());
        for event in model.running_events() {
            allowed[event] = space.move_of(event)?.allowed;
            if is_whole && model.events[event].controllable {
                is_whole =
                    space.enabled(states, event)? == space.forest.and(allowed[event], states)?;
            }
        }
        let marked = marked(&mut space)?;
        space.forest.allow(WINNING_STEPS, limits);
        let winning = winning(&mut space, marked).unwrap_or(states);
        Ok(Survey {
            space,
            order: Diagram::order(&parts),
            states,
            winning,
            marked,
            allowed,
            is_whole,
        })
    }

    /// Whether `relaxed`, which differs only in `events` and in its states, has the same SUP.
    fn at_a_glance(
        &self,
        relaxed: &Model,
        events: impl Iterator<Item = EventId>,
    ) -> Result<Option<bool>, Limit> {
        let mut space = Space::new(relaxed, &self.order, self.space.forest.limits())?;
        let import =
            |space: &mut Space, set| space.import(&self.space.forest, self.space.slots(), set);
        let [states, winning, before] =
            [self.states, self.winning, self.marked].map(|it| import(&mut space, it));
        let now = marked(&mut space)?;
        let (more, mut binds) = (space.forest.minus(now, before)?, false);
        if space.forest.meet(more, states)? {
            return Ok(Some(false));
        }
        for event in events {
            let (before, now) =
                (import(&mut space, self.allowed[event]), space.move_of(event)?.allowed);
            let more = space.forest.minus(now, before)?;
            let onward = space.before(winning, event, more)?;
            if space.forest.meet(onward, states)? {
                return Ok(Some(false));
            }
            binds |= space.forest.meet(more, states)?;
        }
        Ok((self.is_whole && !binds).then_some(true))
    }

    /// `None` if that is not known.
    fn is_redundant(&self, sup: &Sup, constraint: &Constraint) -> Option<bool> {
        let (model, limits) = (self.space.model, self.space.forest.limits());
        limits.check().ok()?;
        let (relaxed, events) =
            (model.without([constraint], |_| true), model.events_of(constraint));
        match with_stack(model.slots.len(), || self.at_a_glance(&relaxed, events.iter())).ok()? {
            Some(true) => Some(true),
            _ if !sup.size.is_counted => None,
            Some(false) => Some(false),
            // SUP is a part of the other, so it is all of it if it is as large.
            None => {
                Some(Sup::new(&relaxed, Method::exact(sup.engine), limits).ok()?.size == sup.size)
            }
        }
    }
}

/// Whether SUP stays the same without a constraint, where events are unobservable. It may gain some
/// strings and lose others, so the two are walked side by side. `None` if that is not known.
fn keeps_its_strings(
    model: &Model,
    sup: &Sup,
    constraint: &Constraint,
    limits: Limits,
) -> Option<bool> {
    let limits = limits.with_max_states(MOST_COMPARED_STATES);
    let ours = sup.list(model, limits).ok()?;
    let relaxed = model.original().without([constraint], |_| false);
    let (relaxed, other) = synthesized(relaxed, Method::exact(sup.engine), limits).ok()?;
    let theirs = other.list(&relaxed, limits).ok()?;
    let mut walk = Walk::new(&[0, 0]);
    while let Some((_, pair)) = walk.visit().filter(|_| !theirs.is_empty()) {
        let [x, y] = [0, 1].map(|side| StateId::new(pair[side] as usize));
        let (left, right) = (ours.graph.from(x), theirs.graph.from(y));
        if ours.data(x).marked() != theirs.data(y).marked()
            || left.clone().map(|it| it.0).ne(right.clone().map(|it| it.0))
        {
            return Some(false);
        }
        left.zip(right)
            .for_each(|(x, y)| _ = walk.reach(x.0, &[x.1.index() as u64, y.1.index() as u64]));
    }
    Some(!theirs.is_empty())
}

pub fn redundancy(
    model: &Model,
    sup: &Sup,
    constraints: &[Constraint],
    limits: Limits,
) -> Redundancy {
    let (original, seeing) = (model.original(), sup.seeing_all(model, limits).ok());
    let survey = seeing
        .and_then(|it| with_stack(model.slots.len(), || Survey::new(original, it, limits)).ok());
    let parts = original.unobserved_parts();
    let verdict = |constraint: &Constraint| {
        let is_in = |part: &IndependentPart| {
            constraint.component.is_some_and(|it| part.slots.contains(&it.into()))
                || constraint.rules.iter().any(|&it| part.has_rule(&original.requirements[it]))
        };
        match constraint.unobservable {
            Some(_) => Some(false),
            None if parts.iter().any(is_in) => keeps_its_strings(model, sup, constraint, limits),
            None => survey.as_ref()?.is_redundant(seeing?, constraint),
        }
    };
    let verdicts: Vec<_> = constraints.par_iter().map(verdict).collect();
    let [redundant, undecided] =
        [Some(true), None].map(|wanted| verdicts.iter().positions(|&it| it == wanted).collect());
    Redundancy { redundant, undecided }
}
