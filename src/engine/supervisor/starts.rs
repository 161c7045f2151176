//! Which of the plant's initial states SUP keeps, and which ones given controllers allow.

use itertools::Itertools;

use super::Sup;
use super::symbolic::{Diagram, Space, literal, separate, start_string};
use crate::base::automaton::EventId;
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Level, Node, with_stack};
use crate::model::{Expr, Model, StartRule};

/// How the rules that controllers have on the start compare with SUP.
#[derive(Default)]
pub struct StartConformance {
    /// A rule, by position, and the values with which SUP can start although it refuses them.
    pub refusal: Option<(usize, Vec<EventId>)>,
    /// Whether they let the plant start in a state that SUP leaves out.
    pub allow_more: bool,
}

/// Gives `work` the initial states of SUP, and those of the plant.
fn with_starts<T: Send>(
    model: &Model,
    sup: &Sup,
    limits: Limits,
    work: impl FnOnce(&mut Space, [Node; 2]) -> Result<T, Limit> + Send,
) -> Result<T, Limit> {
    with_stack(model.slots.len(), || {
        let (mut space, sets) = match sup.first_listed() {
            Some(supervisor) => {
                let sized =
                    model.running_slots().map(|slot| (slot, model.slots[slot].domain.size()));
                let mut space =
                    Space::new(model, &sized.filter(|&(_, size)| size > 1).collect_vec(), limits);
                let point = |state| space.forest.point(&space.point_of(supervisor.tuple(state)));
                let kept = supervisor.initial_states(model).into_iter().map(point).collect();
                let sets = [space.forest.any(kept), space.all(&model.initial_conditions())];
                (space, sets)
            }
            None => {
                let subsystems = sup.diagram(model, limits)?.subsystems.iter().collect_vec();
                let mut space = Space::new(model, &Diagram::order(&subsystems), limits);
                let sets = [true, false].map(|is_kept| {
                    let each = subsystems.iter().map(|subsystem| {
                        space.import(
                            &subsystem.forest,
                            &subsystem.slots,
                            if is_kept { subsystem.start } else { subsystem.initial },
                        )
                    });
                    let each = each.collect();
                    space.forest.all(each)
                });
                (space, sets)
            }
        };
        let result = work(&mut space, sets)?;
        space.forest.check().map(|()| result)
    })
}

/// A condition that holds in just those initial states of the plant that SUP keeps.
pub fn start_condition(model: &Model, sup: &Sup, limits: Limits) -> Result<Expr, Limit> {
    with_starts(model, sup, limits, |space, [kept, all]| {
        let (dropped, slots) = (space.forest.minus(all, kept), space.slots().to_vec());
        let say = |level: Level, values: &[bool]| {
            literal(slots[level], &model.slots[slots[level]].domain, values)
        };
        let condition = separate(&mut space.forest, [kept, dropped], Vec::new(), &say)?;
        let set = space.compile(&condition);
        let is_right = space.forest.and(set, all) == kept;
        space.forest.check()?;
        assert!(
            is_right,
            "the condition must tell the initial states that SUP keeps from the rest"
        );
        Ok(condition)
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
            let set = space.compile(&rule.condition);
            let refused = space.forest.minus(kept, set);
            let point = space.forest.nearest(refused, &space.point_of(&home));
            let string = point.map(|point| start_string(model, &space.tuple_of(&point, &home)));
            refusal = refusal.or(string.map(|string| (position, string)));
            allowed = space.forest.and(allowed, set);
        }
        Ok(StartConformance { refusal, allow_more: !space.forest.covers(kept, allowed) })
    })
}
