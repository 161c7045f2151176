//! What a unit knows of single slots, as trackers with the model's names and a guard for each event.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use itertools::Itertools;

use super::observer::{Estimate, Observer};
use super::preconditions::{Preconditions, bounds_at};
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::model::{Domain, Expr, Factored, Model, Name, Reaction, Slot};

/// A larger set of values is named after its ends.
const MOST_NAMED_VALUES: usize = 3;

/// How a unit follows one slot of the model.
pub enum Watch {
    /// The unit computes the slot's value.
    Copy { may_be_lost: bool },
    /// It knows a set of values.
    Estimate(Observer),
}

/// For a tracker, the update that says that its value is no longer known.
pub type Resets = Vec<(SlotId, (SlotId, Expr))>;

struct WatchTracker<'a> {
    watch: &'a Watch,
    id: SlotId,
    domain: Domain,
    /// The tracker that is true once a copy has lost track.
    lost: Option<SlotId>,
}

struct WatchBuilder<'a> {
    model: &'a Model,
    trackers: BTreeMap<SlotId, WatchTracker<'a>>,
    slots: Vec<Slot>,
}

/// The indices of the values in an estimate, without the state before the start.
fn values(estimate: &Estimate, domain: &Domain) -> Vec<usize> {
    estimate.states.range(..domain.size()).copied().collect()
}

fn estimate_names(model: &Model, domain: &Domain, observer: &Observer) -> Domain {
    let stem = |estimate: &Estimate| {
        let (values, name) = (values(estimate, domain), |&index: &usize| domain.name_of(index));
        match &values[..] {
            all if all.len() == domain.size() => "any".into(),
            [first, .., last] if values.len() > MOST_NAMED_VALUES => match domain {
                Domain::Range(..) if last - first + 1 == values.len() => {
                    format!("{}_to_{}", name(first), name(last))
                }
                _ => format!("{}_etc", name(first)),
            },
            few => few.iter().map(name).join("_or_"),
        }
    };
    let (stems, mut taken) = (observer.estimates.iter().map(stem).collect_vec(), HashSet::new());
    let name = |(estimate, stem): (&Estimate, &String)| -> Name {
        let is_shared = stems.iter().filter(|other| *other == stem).count() > 1;
        let due = model.signal_names(estimate.due.iter().copied().filter(|_| is_shared));
        let wanted = due.iter().fold(stem.clone(), |name, event| format!("{name}_{event}_due"));
        let mut numbered = (2..).map(|number| format!("{wanted}_v{number}"));
        match taken.insert(wanted.clone()) {
            true => wanted.as_str().into(),
            false => numbered.find(|it| taken.insert(it.clone())).expect("they never end").into(),
        }
    };
    Domain::Names(observer.estimates.iter().zip(&stems).map(name).collect())
}

impl<'a> WatchBuilder<'a> {
    fn new(model: &'a Model, watches: &'a BTreeMap<SlotId, Watch>) -> Self {
        let (mut trackers, mut slots) = (BTreeMap::new(), Vec::new());
        for (&slot, watch) in watches {
            let own = &model.slots[slot];
            let mut add = |name: Name, domain, initial| {
                slots.push(Slot { name, domain, initial: vec![initial], ..own.clone() });
                SlotId::new(model.slots.len() + slots.len() - 1)
            };
            let (domain, initial) = match watch {
                Watch::Copy { .. } => (own.domain.clone(), own.initial[0]),
                Watch::Estimate(observer) => (estimate_names(model, &own.domain, observer), 0),
            };
            let id = add(own.name.clone(), domain.clone(), initial);
            let lost = matches!(watch, Watch::Copy { may_be_lost: true })
                .then(|| add(format!("{}_lost", own.name).into(), Domain::Truth, 0));
            trackers.insert(slot, WatchTracker { watch, id, domain, lost });
        }
        WatchBuilder { model, trackers, slots }
    }

    fn copy_of(&self, slot: &SlotId) -> Option<&WatchTracker<'a>> {
        self.trackers.get(slot).filter(|tracker| matches!(tracker.watch, Watch::Copy { .. }))
    }

    /// `expr` must read only slots that are copied.
    fn on_copies(&self, expr: &Expr) -> Expr {
        expr.with_leaves(&|leaf| match *leaf {
            Expr::Is(slot, index) => Some(Expr::Is(self.trackers[&slot].id, index)),
            Expr::Value(slot, least) => Some(Expr::Value(self.trackers[&slot].id, least)),
            _ => None,
        })
    }

    /// A condition on the trackers that holds wherever `condition` may have this `truth`.
    fn may_be(&self, condition: &Expr, truth: bool) -> Expr {
        let slots = condition.slots();
        let each = |parts: &[Expr]| parts.iter().map(|it| self.may_be(it, truth)).collect_vec();
        if slots.iter().all(|slot| self.copy_of(slot).is_some()) {
            let (own, flags) = (self.on_copies(condition), slots.iter());
            let lost = flags.filter_map(|slot| Some(Expr::Is(self.trackers[slot].lost?, 1)));
            return Expr::any(lost.chain([if truth { own } else { !own }]));
        }
        match (condition, truth) {
            _ if slots.len() == 1 => {}
            (Expr::Not(inner), _) => return self.may_be(inner, !truth),
            (Expr::Named(definition), _) => return self.may_be(&definition.expr, truth),
            (Expr::All(parts), true) | (Expr::Any(parts), false) => return Expr::all(each(parts)),
            (Expr::Any(parts), true) | (Expr::All(parts), false) => return Expr::any(each(parts)),
            _ => {}
        }
        Expr::all(slots.into_iter().filter_map(|slot| {
            let WatchTracker { watch: Watch::Estimate(observer), id, domain, .. } =
                self.trackers.get(&slot)?
            else {
                return None;
            };
            let fits = |index| match bounds_at(self.model, condition, slot, index) {
                (_, high) if truth => high != 0,
                (low, _) => low == 0,
            };
            let allows = |it| values(it, &self.model.slots[slot].domain).into_iter().any(fits);
            Some(domain.one_of(*id, &observer.estimates.iter().map(allows).collect_vec()))
        }))
    }

    /// What each event needs beyond what one observer says of it alone.
    fn joint_guards(
        &self,
        all: &Preconditions,
        timely: &EventSet,
        commands: &EventSet,
    ) -> BTreeMap<EventId, Expr> {
        let is_joint = |condition: &&Expr| {
            let known = condition.slots().into_iter().filter(|it| self.trackers.contains_key(it));
            let known = known.collect_vec();
            known.len() > 1 || known.iter().any(|slot| self.copy_of(slot).is_some())
        };
        let guard = |event: EventId| {
            let conditions = all.get(&event)?.conditions(commands.contains(event));
            Some((event, Expr::all(conditions.filter(is_joint).map(|it| self.may_be(it, true)))))
        };
        timely.iter().filter_map(guard).collect()
    }
}

impl WatchTracker<'_> {
    /// The guard and the update for one column of its observer.
    fn follow(&self, next: &[Option<usize>]) -> (Expr, Option<Expr>) {
        let among = |wanted: Vec<bool>| self.domain.one_of(self.id, &wanted);
        let guard = among(next.iter().map(Option::is_some).collect());
        let moves = || next.iter().zip(0..).filter_map(|(&to, from)| Some((from, to?)));
        let targets = moves().filter(|(from, to)| from != to).map(|it| it.1).sorted().dedup();
        let case = |target: usize| {
            let sources = next.iter().zip(0..).map(|(&to, at)| at != target && to == Some(target));
            (target, among(sources.collect()))
        };
        let mut cases = targets.map(case).collect_vec();
        let Some(&(last, _)) = cases.last() else { return (guard, None) };
        let otherwise = match moves().all(|(from, to)| from != to || to == last) {
            true => self.domain.constant(cases.pop().map_or(last, |case| case.0)),
            false => self.domain.read(self.id),
        };
        let cases = cases.into_iter().map(|(target, when)| (when, self.domain.constant(target)));
        (guard, Some(Expr::choice(cases, otherwise)))
    }
}

/// `timely` are the events that the unit hears as they occur. A watch that refuses nothing is dropped.
pub fn watch(
    model: &Model,
    all: &Preconditions,
    mut watches: BTreeMap<SlotId, Watch>,
    timely: &EventSet,
    commands: &EventSet,
) -> (Factored, Resets) {
    let draft = WatchBuilder::new(model, &watches);
    let guards = draft.joint_guards(all, timely, commands);
    let read: BTreeSet<_> = guards.values().flat_map(Expr::slots).collect();
    let is_idle = |(_, tracker): &(&SlotId, &WatchTracker)| {
        matches!(tracker.watch, Watch::Estimate(observer) if !observer.refuses_something())
            && !read.contains(&tracker.id)
    };
    let idle = draft.trackers.iter().filter(is_idle).map(|(&slot, _)| slot).collect_vec();
    watches.retain(|slot, _| !idle.contains(slot));

    let (builder, mut resets) = (WatchBuilder::new(model, &watches), Resets::new());
    let mut reactions = BTreeMap::<EventId, Reaction>::new();
    let mut add = |event, guard, update: Option<(SlotId, Expr)>| {
        let reaction = reactions.entry(event).or_default();
        reaction.guard = Expr::all([std::mem::take(&mut reaction.guard), guard]);
        reaction.updates.extend(update);
    };
    for (slot, tracker @ WatchTracker { id, domain, lost, .. }) in &builder.trackers {
        match tracker.watch {
            Watch::Estimate(observer) => {
                for (event, next) in observer.columns() {
                    let (guard, value) = tracker.follow(&next);
                    add(event, guard, value.map(|value| (*id, value)));
                }
                resets.extend(observer.unknown.map(|state| (*id, (*id, domain.constant(state)))));
            }
            Watch::Copy { .. } => {
                for event in model.dependencies().writers[*slot].iter() {
                    let is_known = lost.map_or(Expr::TRUE, |lost| !Expr::Is(lost, 1));
                    let next = builder.on_copies(&all[&event].next[slot]);
                    let value = Expr::choice([(is_known, next)], domain.read(*id));
                    add(event, Expr::TRUE, Some((*id, value)));
                }
                resets.extend(lost.map(|lost| (*id, (lost, Expr::TRUE))));
            }
        }
    }
    for (event, guard) in builder.joint_guards(all, timely, commands) {
        add(event, guard, None);
    }
    (Factored::unnamed(builder.slots, reactions, Expr::TRUE), resets)
}
