//! A coarsening as trackers and guards, in the model's own names.

use std::collections::{BTreeMap, HashSet};

use itertools::Itertools;

use super::coarsening::{class_of, class_pairs, is_dropped, is_function};
use super::control_sets::ControlSets;
use super::subsystems::LevelEffect;
use crate::base::automaton::{EventId, SlotId};
use crate::base::diagnostic::Span;
use crate::base::limits::Limit;
use crate::engine::mdd::{Classes, Level, Node};
use crate::engine::supervisor::symbolic::{
    CompiledCondition, NodeTable, offering_words, own_words, separate,
};
use crate::model::{
    Cause, Domain, Expr, Factored, Model, Name, Operator, Reaction, Side, Slot, SlotKind,
};
use crate::trusted::certificate::symbolic::NodeId;

/// A class of more values is named after its first.
const MOST_NAMED_VALUES: usize = 3;
/// A tracker of a number with more values has only the part of the range that occurs.
const WIDE_RANGE: usize = 256;

/// What a controller knows of one slot.
struct Tracker {
    slot: Slot,
    /// The tracker's own, or the input's that is read in its place.
    id: SlotId,
    followed: SlotId,
    is_input: bool,
    is_inferred: bool,
    /// Whether it has the same values as the followed slot.
    is_whole: bool,

    /// For each of its values, one of the followed slot's that it stands for.
    examples: Vec<usize>,
    /// For each of the followed slot's values, its own.
    values: Vec<Option<usize>>,
}

/// The trackers of one coarsening.
pub struct Trackers<'a> {
    model: &'a Model,
    classes: &'a Classes,
    by_level: BTreeMap<Level, Tracker>,
}

fn class_names(domain: &Domain, members: &[Vec<usize>]) -> Domain {
    let (mut taken, large) =
        (HashSet::new(), members.iter().filter(|class| class.len() > MOST_NAMED_VALUES).count());
    let name = |class: &Vec<usize>| -> Name {
        let word = |&value: &usize| match domain {
            Domain::Range(..) => format!("is_{}", domain.name_of(value).replace('-', "minus_")),
            _ => domain.name_of(value),
        };
        let mut name = match class.len() {
            ..=MOST_NAMED_VALUES => class.iter().map(word).join("_or_"),
            _ if large == 1 => "other".into(),
            _ => format!("{}_etc", word(&class[0])),
        };
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        name.into()
    };
    Domain::Names(members.iter().map(name).collect())
}

impl<'a> Trackers<'a> {
    pub fn new(control: &ControlSets<'a>, classes: &'a Classes) -> Self {
        let (space, mut by_level, mut count) = (&control.system.space, BTreeMap::new(), 0);
        let model = space.model;
        for level in space
            .levels()
            .filter(|&level| !is_dropped(classes, level))
            .sorted_by_key(|&level| space.slot(level))
        {
            let (followed, occurring) = (space.slot(level), &control.system.table.occurring[level]);
            let ((original, is_inferred), is_input) =
                (control.system.slot(level), model.is_input(followed));
            let present = occurring
                .iter()
                .positions(|&occurs| occurs)
                .map(|value| (class_of(classes, level, value), value));
            let mut members = present.into_group_map().into_values().sorted().collect_vec();
            let is_number = matches!(original.domain, Domain::Range(..));
            let is_whole = is_input
                || !is_inferred
                    && members.iter().all(|class| class.len() == 1)
                    && (members.len() == occurring.len() || is_number);
            let mut name = original.name.to_string();
            while by_level.values().any(|other: &Tracker| *other.slot.name == name) {
                name.push('_');
            }
            let mut domain = original.domain.clone();
            if is_whole {
                let mut range = 0..=occurring.len() - 1;
                if is_number && !is_input && occurring.len() > WIDE_RANGE {
                    range = members[0][0]..=members[members.len() - 1][0];
                    let [least, most] =
                        [range.start(), range.end()].map(|&it| domain.least() + it as i64);
                    domain = Domain::Range(least, most);
                }
                members = range.map(|value| vec![value]).collect();
            }
            let mut values = vec![None; occurring.len()];
            for (own, class) in members.iter().enumerate() {
                class.iter().for_each(|&value| values[value] = Some(own));
            }
            let slot = Slot {
                name: name.as_str().into(),
                short_name: name.into(),
                kind: SlotKind::Variable,
                owner: None,
                domain: match (is_whole, is_inferred) {
                    (true, _) => domain,
                    (_, true) => Domain::Range(0, members.len() as i64 - 1),
                    _ => class_names(&original.domain, &members),
                },
                initial: values[control.system.home_point[level]].into_iter().collect(),
                span: Span::nowhere(),
            };
            let id = if is_input { followed } else { SlotId::new(model.slots.len() + count) };
            count += usize::from(!is_input);
            by_level.insert(
                level,
                Tracker {
                    slot,
                    id,
                    followed,
                    is_input,
                    is_inferred,
                    is_whole,
                    examples: members.iter().map(|class| class[0]).collect(),
                    values,
                },
            );
        }
        Trackers { model, classes, by_level }
    }

    /// In the order of their numbers.
    fn own(&self) -> impl Iterator<Item = &Tracker> {
        self.by_level
            .values()
            .filter(|tracker| !tracker.is_input)
            .sorted_by_key(|tracker| tracker.id)
    }

    /// For each tracker, the slot that it follows, if it has just the same values.
    pub fn copies(&self) -> Vec<Option<SlotId>> {
        let is_copy = |it: &Tracker| {
            it.is_whole && it.values.iter().copied().eq((0..it.values.len()).map(Some))
        };
        self.own().map(|tracker| is_copy(tracker).then_some(tracker.followed)).collect()
    }

    /// For each tracker, the slot that it follows or else the next one down.
    pub fn anchors(&self, control: &ControlSets) -> Vec<SlotId> {
        let space = &control.system.space;
        let anchor = |tracker: &Tracker| {
            (0..=space.level(tracker.followed))
                .rfind(|&level| level == 0 || !control.system.slot(level).1)
        };
        self.own().filter_map(anchor).map(|level| space.slot(level)).collect()
    }

    /// The states of SUP that go with the values of the inferred trackers.
    fn inferred_invariant(
        &self,
        control: &mut ControlSets,
        nodes: &mut NodeTable,
    ) -> Result<NodeId, Limit> {
        let is_inferred = (0..=control.forest().top())
            .map(|level| level > 0 && control.system.slot(level).1)
            .collect_vec();
        let (states, space) = (control.system.states, &mut control.system.space);
        let own = |(classes, &is_inferred): (&Vec<_>, _)| {
            if is_inferred { classes.clone() } else { Vec::new() }
        };
        let joint =
            space.forest.blur(states, &self.classes.iter().zip(&is_inferred).map(own).collect())?;
        let alone =
            space.forest.blur(states, &space.forest.forgetting(|level| is_inferred[level]))?;
        let invariant = space.forest.simplify(joint, alone)?;
        Ok(nodes.add_renamed(&space.forest, &[invariant], |level, children| {
            match self.by_level.get(&level).filter(|_| is_inferred[level]) {
                Some(tracker) => (
                    tracker.id,
                    tracker.examples.iter().map(|&example| children[example]).collect(),
                ),
                None => (space.slot(level), children),
            }
        })[0])
    }

    /// That each tracker has the value that stands for its slot's.
    pub fn invariant(
        &self,
        control: &mut ControlSets,
        nodes: &mut NodeTable,
    ) -> Result<Vec<NodeId>, Limit> {
        let inferred = self
            .own()
            .any(|tracker| tracker.is_inferred)
            .then(|| self.inferred_invariant(control, nodes))
            .transpose()?;
        let agrees = |tracker: &Tracker| {
            let stands_for = |own| {
                nodes.node(
                    tracker.followed,
                    tracker.values.iter().map(|&value| NodeId::from(value == Some(own))).collect(),
                )
            };
            let children = (0..tracker.examples.len()).map(stands_for).collect();
            nodes.node(tracker.id, children)
        };
        Ok(self.own().filter(|tracker| !tracker.is_inferred).map(agrees).chain(inferred).collect())
    }

    fn say(&self, level: Level, wanted: &[bool]) -> Expr {
        let tracker = &self.by_level[&level];
        tracker.slot.domain.one_of(
            tracker.id,
            &tracker.examples.iter().map(|&example| wanted[example]).collect_vec(),
        )
    }

    /// The model's `words` in terms of the trackers, if it has one for each slot that they read.
    fn phrase(
        &self,
        control: &mut ControlSets,
        words: &Expr,
    ) -> Option<Result<CompiledCondition, Limit>> {
        let (space, model) = (&mut control.system.space, self.model);
        let tracker =
            |slot: SlotId| self.by_level.values().find(|tracker| tracker.followed == slot);
        let is_known = |slot: SlotId| {
            let keeps_numbers = |tracker: &Tracker| {
                !matches!(model.slots[slot].domain, Domain::Range(..)) || tracker.is_whole
            };
            tracker(slot).is_some_and(keeps_numbers)
        };
        words.slots().into_iter().all(is_known).then_some(())?;
        let own = words.with_leaves(&|leaf| match *leaf {
            Expr::Is(slot, index) => tracker(slot).map(|tracker| {
                tracker.values[index].map_or(Expr::FALSE, |own| Expr::Is(tracker.id, own))
            }),
            Expr::Value(slot, _) => {
                tracker(slot).map(|it| Expr::Value(it.id, it.slot.domain.least()))
            }
            _ => None,
        });
        let meant = own.with_leaves(&|leaf| {
            let (Expr::Is(id, _) | Expr::Value(id, _)) = *leaf else { return None };
            let (&level, tracker) = self.by_level.iter().find(|(_, tracker)| tracker.id == id)?;
            let class = |value: usize| class_of(self.classes, level, value);
            let own_value = |value: usize| {
                if tracker.is_input {
                    Some(value)
                } else {
                    tracker.examples.iter().position(|&example| class(example) == class(value))
                }
            };
            let number = |own: usize| Expr::Number(leaf.evaluate(&|_| own));
            let cases = (0..tracker.values.len()).filter_map(|value| {
                Some((Expr::Is(tracker.followed, value), number(own_value(value)?)))
            });
            Some(Expr::If(cases.collect(), Box::new(number(0))))
        });
        Some(space.compile(&meant).map(|set| (own, set)))
    }

    fn condition(
        &self,
        control: &mut ControlSets,
        sets: [Node; 2],
        words: &[Expr],
    ) -> Result<Expr, Limit> {
        let phrases = words.iter().filter_map(|words| self.phrase(control, words)).try_collect()?;
        let sets = control.forest().blur_all(&sets, self.classes)?;
        separate(control.forest(), [sets[0], sets[1]], phrases, &|level, wanted| {
            self.say(level, wanted)
        })
    }

    /// `None` if the tracker stays as it is.
    fn update(
        &self,
        control: &mut ControlSets,
        effect: &LevelEffect,
    ) -> Result<Option<(SlotId, Expr)>, Limit> {
        let pairs = class_pairs(self.classes, effect);
        let moves = pairs.iter().any(|(from, to)| from != to);
        let Some(tracker) =
            self.by_level.get(&effect.level).filter(|tracker| moves && !tracker.is_input)
        else {
            return Ok(None);
        };
        let (domain, own) =
            (&tracker.slot.domain, |value: usize| tracker.values[value].expect("it occurs"));
        let steps = effect
            .pairs
            .iter()
            .map(|&(from, to)| (own(from), own(to)))
            .sorted()
            .dedup()
            .collect_vec();
        let targets = steps.iter().map(|&(_, to)| to).sorted().dedup().collect_vec();
        if let (Domain::Range(least, _), Ok(shift), true) = (
            domain,
            steps
                .iter()
                .map(|&(from, to)| (to + domain.size() - from) % domain.size())
                .all_equal_value(),
            targets.len() > 2,
        ) {
            // The remainder keeps it in range in states that cannot occur, too.
            let mut terms = vec![(Operator::Add, Expr::Number(shift as i64 - least))];
            let sum = Expr::Arithmetic(
                Box::new(domain.read(tracker.id)),
                std::mem::replace(&mut terms, vec![(Operator::Add, Expr::Number(*least))]),
            );
            let wrapped = Expr::Arithmetic(
                Box::new(sum),
                vec![(Operator::Remainder, Expr::Number(domain.size() as i64))],
            );
            return Ok(Some((
                tracker.id,
                if *least == 0 { wrapped } else { Expr::Arithmetic(Box::new(wrapped), terms) },
            )));
        }
        let mut cases = Vec::new();
        if is_function(&steps) && targets.len() > 1 {
            for &target in &targets {
                let wanted = (0..domain.size())
                    .map(|from| from != target && steps.contains(&(from, target)))
                    .collect_vec();
                cases.push((domain.one_of(tracker.id, &wanted), domain.constant(target)));
            }
            let is_total = steps.iter().all(|(from, to)| from != to);
            let last =
                cases.pop_if(|_| is_total).map_or(domain.read(tracker.id), |(_, value)| value);
            return Ok(Some((tracker.id, Expr::choice(cases, last))));
        }
        for (position, &target) in targets[..targets.len() - 1].iter().enumerate() {
            let mut sources = |targets: &[usize]| {
                let sets = effect
                    .sources
                    .iter()
                    .filter(|&&(to, _)| targets.contains(&own(to)))
                    .map(|&(_, set)| set);
                control.forest().any(sets.collect())
            };
            let sets = [sources(&[target])?, sources(&targets[position + 1..])?];
            cases.push((self.condition(control, sets, &[])?, domain.constant(target)));
        }
        Ok(Some((tracker.id, Expr::choice(cases, domain.constant(targets[targets.len() - 1])))))
    }

    /// It has no name or agent yet.
    pub fn controller(
        &self,
        control: &mut ControlSets,
        watched: Option<&Expr>,
    ) -> Result<Factored, Limit> {
        let (model, table) = (self.model, control.system.table.clone());
        let (mut reactions, mut marked) = (BTreeMap::<EventId, Reaction>::new(), Expr::TRUE);
        for &event in &table.events {
            for effect in &table.effects[event] {
                if let Some(update) = self.update(control, effect)? {
                    reactions.entry(event).or_default().updates.push(update);
                }
            }
        }
        for (event, tracker) in
            model.start_events().iter().cartesian_product(self.own().collect_vec())
        {
            if let Cause::Start { slot, index, .. } = model.events[event].cause
                && let Some(own) = tracker
                    .values
                    .get(index)
                    .copied()
                    .flatten()
                    .filter(|&own| slot == tracker.followed && own != tracker.slot.initial[0])
            {
                reactions
                    .entry(event)
                    .or_default()
                    .updates
                    .push((tracker.id, tracker.slot.domain.constant(own)));
            }
        }
        for (event, sets) in
            control.decisions.iter().map(|decision| (decision.event, decision.sets)).collect_vec()
        {
            match event {
                Some(event) => {
                    let mut words = own_words(model, event);
                    if control.role.is_exact() {
                        words.splice(..0, offering_words(model, event));
                    }
                    reactions.entry(event).or_default().guard =
                        self.condition(control, sets, &words)?
                }
                None => {
                    marked = self.condition(
                        control,
                        sets,
                        &watched.map_or_else(
                            || model.marked_by(Side::Spec),
                            |words| vec![words.clone()],
                        ),
                    )?
                }
            }
        }
        reactions.values_mut().for_each(|reaction| reaction.updates.sort_by_key(|&(slot, _)| slot));
        let trackers = self.own().map(|tracker| tracker.slot.clone()).collect();
        Ok(Factored::unnamed(trackers, reactions, marked))
    }
}
