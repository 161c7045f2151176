//! Which of the plant's initial states SUP keeps, and which ones given controllers allow.

use hashbrown::HashMap;
use itertools::Itertools;

use super::Sup;
use super::symbolic::{Space, Subsystem, start_string};
use crate::base::automaton::EventId;
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Built, Node, with_stack};
use crate::model::{Expr, Model, StartRule};

/// How the rules that controllers have on the start compare with SUP.
#[derive(Default)]
pub struct StartConformance {
    /// A rule, by position, and the values with which SUP can start although it refuses them.
    pub refusal: Option<(usize, Vec<EventId>)>,
    /// Whether they let the plant start in a state that SUP leaves out.
    pub allow_more: bool,
}

/// A set of initial states of `subsystem`, in a space that has only the open slots.
fn transferred(space: &mut Space, subsystem: &Subsystem, set: Node) -> Built {
    let (forest, mut copies) = (&subsystem.forest, HashMap::new());
    for node in forest.nodes_below([set]) {
        let slot = subsystem.slots[forest.level(node)];
        let copy = match (forest.level(node), space.level(slot)) {
            (0, _) => node,
            (own, 0) => copies[&forest.child(node, own, space.model.slots[slot].initial[0])],
            (_, level) => {
                let case = |(value, child): (usize, Node)| {
                    let here = space.forest.literal(level, |other| other == value);
                    space.forest.and(here, copies[&child])
                };
                let cases = forest.children(node).enumerate().map(case).try_collect()?;
                space.forest.any(cases)?
            }
        };
        copies.insert(node, copy);
    }
    Ok(copies[&set])
}

/// Gives `work` the initial states of SUP, and those of the plant. The space has the open slots in
/// the model's order, so that nothing said of them depends on the engine.
fn with_starts<T: Send>(
    model: &Model,
    sup: &Sup,
    limits: Limits,
    work: impl FnOnce(&mut Space, [Node; 2]) -> Result<T, Limit> + Send,
) -> Result<T, Limit> {
    with_stack(model.slots.len(), || {
        let sized = model.open_slots.iter().map(|&slot| (slot, model.slots[slot].domain.size()));
        let space = &mut Space::new(model, &sized.collect_vec(), limits)?;
        let kept = match sup.first_listed() {
            Some(supervisor) => {
                let point = |state| space.forest.point(&space.point_of(supervisor.tuple(state)));
                let each = supervisor.initial_states(model).into_iter().map(point).collect();
                space.forest.any(each)?
            }
            None => {
                let subsystems = sup.closed_diagram(model, limits)?.subsystems.iter();
                let each = subsystems.map(|it| transferred(space, it, it.start)).try_collect()?;
                space.forest.all(each)?
            }
        };
        let all = space.compile(&model.at_the_start(&Expr::all(model.initial_conditions())))?;
        work(space, [kept, all])
    })
}

/// A condition that holds in just those initial states of the plant that SUP keeps.
pub fn start_condition(model: &Model, sup: &Sup, limits: Limits) -> Result<Expr, Limit> {
    with_starts(model, sup, limits, |space, [kept, all]| {
        let dropped = space.forest.minus(all, kept)?;
        space.condition([kept, dropped], Vec::new())
    })
}

pub fn check_starts(
    model: &Model,
    sup: &Sup,
    rules: &[StartRule],
    limits: Limits,
) -> Result<StartConformance, Limit> {
    if rules.is_empty() {
        return Ok(StartConformance { refusal: None, allow_more: sup.drops_starts() });
    }
    with_starts(model, sup, limits, |space, [kept, mut allowed]| {
        let (home, mut refusal) = (model.initial_tuple(), None);
        for (position, rule) in rules.iter().enumerate() {
            let set = space.compile(&model.at_the_start(&rule.condition))?;
            let refused = space.forest.minus(kept, set)?;
            let point = space.forest.nearest(refused, &space.point_of(&home));
            let string = point.map(|point| start_string(model, &space.tuple_of(&point, &home)));
            refusal = refusal.or(string.map(|string| (position, string)));
            allowed = space.forest.and(allowed, set)?;
        }
        Ok(StartConformance { refusal, allow_more: !space.forest.covers(kept, allowed)? })
    })
}
