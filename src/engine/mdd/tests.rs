//! Each operation against plain sets of states.

use std::collections::BTreeSet;

use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::base::limits::{Limit, Limits};

const SIZES: [usize; 4] = [2, 3, 2, 3];
type Set = BTreeSet<Point>;

fn forest() -> Forest<'static> {
    Forest::new(SIZES, Limits::unbounded())
}

fn states() -> impl Iterator<Item = Point> {
    [1].iter().chain(&SIZES).map(|&size| 0..size).multi_cartesian_product()
}

/// Some do not depend on a level, so that their diagrams skip it.
fn set() -> impl Strategy<Value = Set> {
    (any::<[u64; 2]>(), any::<[bool; 5]>()).prop_map(|([dense, sparse], matters)| {
        let digit =
            |state: &Point, level: usize| state[level] * usize::from(matters[level] || matters[0]);
        let number =
            |state: &Point| (1..=4).fold(0, |sum, it| sum * SIZES[it - 1] + digit(state, it));
        states().filter(|state| (dense & (sparse | dense >> 1)) >> number(state) & 1 == 1).collect()
    })
}

/// Where it is enabled, and for some levels one to read and a number to add to that.
type Step = (Set, Vec<(Level, (Level, usize))>);

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let updates = prop::collection::btree_map(1..=4_usize, (1..=4_usize, 0..2_usize), 0..3);
    prop::collection::vec((set(), updates.prop_map(Vec::from_iter)), 0..5)
}

fn after((guard, updates): &Step, state: &Point) -> Option<Point> {
    let mut next = state.clone();
    updates.iter().for_each(|&(level, (read, added))| next[level] = state[read] + added);
    (guard.contains(state) && states().contains(&next)).then_some(next)
}

/// `from`, and the states of `within` that are one step from it.
fn spread(from: &Set, steps: &[Step], within: &Set) -> Set {
    let next = steps.iter().cartesian_product(from).filter_map(|(step, state)| after(step, state));
    &(from | &next.collect()) & within
}

fn node(forest: &mut Forest, set: &Set) -> Node {
    let points = set.iter().map(|state| forest.point(state)).collect();
    forest.any(points).unwrap()
}

fn relation(forest: &mut Forest, (guard, updates): &Step) -> Relation {
    let function = |&(level, (read, added)): &(Level, (Level, usize))| {
        (level, forest.build(read, |forest, value| forest.leaf((value + added) as i64)))
    };
    let (assignments, guard) = (updates.iter().map(function).collect(), node(forest, guard));
    forest.relation(guard, assignments).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_set_the_other_way_up(a in set()) {
        let (own, other) = (&mut forest(), &mut Forest::new(SIZES.into_iter().rev(), Limits::unbounded()));
        let turned = a.iter().map(|state| [0].iter().chain(state[1..].iter().rev()).copied().collect());
        let (set, turned) = (node(own, &a), node(other, &turned.collect()));
        prop_assert_eq!(other.mirrored(own, set)?, turned);
    }

    #[test]
    fn operations_on_sets(a in set(), b in set(), c in set(), forgotten in any::<[bool; 5]>()) {
        let forest = &mut forest();
        let [x, y, z] = [&a, &b, &c].map(|set| node(forest, set));
        prop_assert_eq!(&states().filter(|state| forest.contains(x, state)).collect::<Set>(), &a);
        // Equal sets must be one node, so comparing handles also tests that diagrams are reduced.
        prop_assert_eq!(forest.and(x, y)?, node(forest, &(&a & &b)));
        prop_assert_eq!(forest.or(x, y)?, node(forest, &(&a | &b)));
        prop_assert_eq!(forest.minus(x, y)?, node(forest, &(&a - &b)));
        prop_assert_eq!(forest.choose(x, y, z)?, node(forest, &(&(&a & &b) | &(&c - &a))));
        prop_assert_eq!([forest.meet(x, y)?, forest.covers(x, y)?], [!a.is_disjoint(&b), b.is_subset(&a)]);
        prop_assert_eq!(Counter::default().count(forest, x), a.len().into());
        let simpler = forest.simplify(x, y)?;
        prop_assert_eq!(forest.and(simpler, y)?, forest.and(x, y)?);

        let is_like = |p: &Point, q: &Point| (1..=4).all(|it| forgotten[it] || p[it] == q[it]);
        let blurred: Set = states().filter(|p| a.iter().any(|q| is_like(p, q))).collect();
        let classes = forest.forgetting(|level| forgotten[level]);
        prop_assert_eq!(forest.blur(x, &classes)?, node(forest, &blurred));
        prop_assert_eq!(forest.exists(x, &|level| forgotten[level])?, node(forest, &blurred));
        prop_assert_eq!(forest.surely_resemble([x, y], &classes)?, !blurred.is_disjoint(&b));

        let distance = |state: &Point| state.iter().filter(|&&value| value != 0).count();
        let nearest = forest.nearest(x, &[0; 5]).filter(|state| a.contains(state));
        prop_assert_eq!(nearest.as_ref().map(distance), a.iter().map(distance).min());
        for (level, values) in forest.values_in(x).iter().enumerate().skip(1) {
            let occurring = a.iter().map(|state| state[level]).sorted().dedup();
            prop_assert!(values.iter().positions(|&occurs| occurs).eq(occurring));
        }
    }

    #[test]
    fn reaching_and_paths(steps in steps(), from in set(), goal in set(), barred in set(), allowance in 1..200_usize) {
        let (forest, within) = (&mut forest(), &states().collect::<Set>() - &(&barred - &from));
        let relations = steps.iter().map(|step| relation(forest, step)).enumerate().collect_vec();
        let schedule = forest.schedule(relations.iter().map(|it| it.1));
        let [start, end, bound] = [&from, &goal, &within].map(|set| node(forest, set));
        let wider = |last: &Set| Some(spread(last, &steps, &within)).filter(|next| next != last);
        let rings = std::iter::successors(Some(from.clone()), wider).collect_vec();

        // Running out again and again must leave nothing wrong behind.
        let reached = (1..).map(|turn| {
            forest.allow(turn * allowance, Limits::unbounded());
            forest.saturate(start, &schedule, bound)
        });
        let reached = { reached }.find(|result| *result != Err(Limit::Work)).unwrap()?;
        forest.allow(usize::MAX, Limits::unbounded());
        prop_assert_eq!(reached, node(forest, &rings[rings.len() - 1]));
        prop_assert_eq!(forest.spread(start, &schedule, bound)?, node(forest, &spread(&from, &steps, &within)));
        for (step, &(_, relation)) in steps.iter().zip(&relations) {
            let sources: Set = from.iter().filter(|it| after(step, it).is_some_and(|next| goal.contains(&next))).cloned().collect();
            let (back, source) = (forest.reverse(relation), forest.source([start, end], relation, &[0; 5])?);
            prop_assert_eq!(forest.image(end, back, start)?, node(forest, &sources));
            prop_assert!(source.map_or(sources.is_empty(), |source| sources.contains(&source)));
        }

        let is_forgotten = [false, allowance % 2 == 0, false, allowance % 3 == 0, allowance % 5 == 0];
        let (classes, mut parts) = (forest.forgetting(|level| is_forgotten[level]), Vec::new());
        let (from_any, mut enabled) = (forest.blur(start, &classes)?, 0);
        for (step, &(_, relation)) in steps.iter().zip(&relations) {
            let (abstracted, exact) = (forest.abstracted(relation, &is_forgotten)?, forest.image(from_any, relation, Node::FULL)?);
            prop_assert_eq!(forest.image(from_any, abstracted, Node::FULL)?, forest.blur(exact, &classes)?);
            enabled += from.iter().filter(|it| after(step, it).is_some_and(|it| from.contains(&it))).count();
            parts.push((forest.top_of(relation), relation));
        }
        let sum = Counter::default().sum(forest, start, parts, |forest, &relation, node| {
            let back = forest.reverse(relation);
            forest.image(node, back, node)
        });
        prop_assert_eq!(sum?, enabled.into());

        let shortest = rings.iter().position(|ring| !ring.is_disjoint(&goal));
        for growth in [Growth::BreadthFirst, Growth::Chained] {
            let mut search = OnionRings::new(forest, [start, bound], &relations, growth);
            search.path_to(forest, Node::EMPTY, &[0; 5])?;
            let path = search.path_to(forest, end, &[0; 5])?;
            prop_assert_eq!(path.is_some(), shortest.is_some());
            let Some(Path { start, steps: taken, end }) = path else { continue };
            prop_assert!(from.contains(&start) && goal.contains(&end));
            let take = |state, &step: &usize| after(&steps[step], &state).filter(|it| within.contains(it));
            prop_assert_eq!(taken.iter().try_fold(start, take), Some(end));
            prop_assert!(growth == Growth::Chained || Some(taken.len()) == shortest);
        }
    }
}
