//! Short formulas that hold on one set and fail on another. Elsewhere they may say anything.

use itertools::Itertools;
use rayon::prelude::*;

use super::space::Space;
use super::{Diagram, Subsystem};
use crate::base::automaton::EventId;
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Forest, Level, Node, with_stack};
use crate::model::{Action, Expr, Factored, Kind, Model, Reaction, Side};

/// A condition, and the states where it holds.
pub type CompiledCondition = (Expr, Node);

/// For some levels, the values that are allowed.
type Cube = Vec<(Level, Vec<bool>)>;

/// Of more conjuncts, none is tried for being implied by the rest.
const MOST_PRUNED: usize = 32;
/// Past these, a cube is chosen to cover much, and no longer to have few literals.
const FEW_CUBES: usize = 6;
/// Past these, cubes are no longer made as wide as they can be.
const CAREFUL_STEPS: usize = 300_000;

/// What the specs themselves ask of `event`, piece by piece.
pub fn own_words(model: &Model, event: EventId) -> Vec<Expr> {
    conjuncts(model.action(event).allowed)
}

/// What the automata and the plant's rules ask of `event`, piece by piece.
pub fn offering_words(model: &Model, event: EventId) -> Vec<Expr> {
    let Action { offered, parts, .. } = model.action(event);
    conjuncts(Expr::all(parts.iter().map(|part| part.consents()).chain([offered])))
}

fn conjuncts(condition: Expr) -> Vec<Expr> {
    match condition {
        Expr::All(parts) => parts,
        Expr::Truth(_) => Vec::new(),
        whole => vec![whole],
    }
}

/// Forgets as many of `levels` as can be with the sets still apart: all at once, or else by halves.
fn forget(forest: &mut Forest, sets: &mut [Node; 2], levels: &[Level]) -> Result<(), Limit> {
    let classes = forest.forgetting(|level| levels.binary_search(&level).is_ok());
    if !forest.surely_resemble(*sets, &classes)?
        && let wider = forest.blur(sets[0], &classes)?
        && !forest.meet(wider, sets[1])?
    {
        *sets = [wider, forest.blur(sets[1], &classes)?];
    } else if levels.len() > 1 {
        let (first, second) = levels.split_at(levels.len() / 2);
        forget(forest, sets, first)?;
        forget(forest, sets, second)?;
    }
    Ok(())
}

fn set_of(forest: &mut Forest, cube: &Cube) -> Node {
    cube.iter().fold(Node::FULL, |below, (level, values)| {
        forest.build(*level, |_, value| if values[value] { below } else { Node::EMPTY })
    })
}

/// The last state of `set`, as a cube and by level.
fn last_state(forest: &Forest, set: Node, levels: &[Level]) -> (Cube, Vec<usize>) {
    let (mut point, mut node) = (vec![0; forest.top() + 1], set);
    while let Some((value, child)) =
        forest.children(node).enumerate().filter(|(_, child)| !child.is_empty()).last()
    {
        point[forest.level(node)] = value;
        node = child;
    }
    let only = |&level: &Level| {
        (level, (0..forest.size(level)).map(|value| value == point[level]).collect())
    };
    (levels.iter().map(only).collect(), point)
}

/// From the top down, adds to `cube` each value that is wanted and does not make it touch `avoided`.
/// The cube must have every level that `avoided` depends on.
fn sweep(
    forest: &mut Forest,
    cube: &mut Cube,
    avoided: Node,
    is_wanted: impl Fn(&Forest, Level, usize) -> bool,
) -> Result<(), Limit> {
    let mut below = vec![Node::FULL];
    for (level, values) in cube.iter() {
        let rest = below[below.len() - 1];
        below.push(forest.build(*level, |_, value| if values[value] { rest } else { Node::EMPTY }));
    }
    let mut front = vec![avoided];
    for ((level, values), &rest) in cube.iter_mut().zip(&below).rev() {
        let mut next = Vec::new();
        for (value, is_in) in values.iter_mut().enumerate() {
            if *is_in || is_wanted(forest, *level, value) {
                let children = front
                    .iter()
                    .map(|&node| forest.child(node, *level, value))
                    .filter(|child| !child.is_empty())
                    .collect_vec();
                *is_in = *is_in || forest.first_met(&children, rest)?.is_none();
                next.extend(children.into_iter().filter(|_| *is_in));
            }
        }
        forest.spend(next.len())?;
        front = next.into_iter().sorted_unstable().dedup().collect();
    }
    Ok(())
}

/// Widens `cube` as far as it can without touching `avoided`.
fn widen(forest: &mut Forest, cube: &mut Cube, avoided: Node) -> Result<(), Limit> {
    for position in (0..cube.len()).rev() {
        let literal = cube.remove(position);
        let wider = set_of(forest, cube);
        if forest.meet(wider, avoided)? {
            cube.insert(position, literal);
        }
    }
    for position in 0..cube.len() {
        let (level, _) = cube.remove(position);
        let rest = set_of(forest, cube);
        let touched = forest.and(rest, avoided)?;
        let free = forest.values_in(touched)[level].iter().map(|is_touched| !is_touched).collect();
        cube.insert(position, (level, free));
    }
    Ok(())
}

/// Covers `on` with cubes, or else `off`: whichever takes fewer literals, or once that gets dear,
/// fewer steps. Says which.
fn cover(forest: &mut Forest, sets: [Node; 2]) -> Result<(Vec<Cube>, bool), Limit> {
    let levels = sets.iter().flat_map(|&set| forest.support(set)).sorted().dedup().collect_vec();
    let (mut left, mut cubes, mut literals): (_, [Vec<Cube>; 2], _) =
        (sets, [Vec::new(), Vec::new()], [0, 0]);
    // For each side, the steps and the cubes since the careful ones.
    let (careful_until, mut hasty) = (forest.steps() + CAREFUL_STEPS, [(0, 0); 2]);
    loop {
        let before = forest.steps();
        let is_cheap = before < careful_until;
        // The side whose cubes are dear gets the smaller share.
        let efforts = hasty.map(|(steps, cubes): (usize, usize)| steps / (cubes + 1) * steps);
        let side =
            usize::from(if is_cheap { literals[1] < literals[0] } else { efforts[1] < efforts[0] });
        if let Some(side) = [side, 1 - side]
            .into_iter()
            .take(2 - usize::from(is_cheap))
            .find(|&side| left[side].is_empty())
        {
            return Ok((std::mem::take(&mut cubes[side]), side == 0));
        }
        let (mut cube, point) = last_state(forest, left[side], &levels);
        if !is_cheap || cubes[side].len() >= FEW_CUBES {
            let is_neighbour = |forest: &Forest, changed, value| {
                forest.leaf_at(
                    sets[side],
                    |level| if level == changed { value } else { point[level] },
                ) == Node::FULL
            };
            sweep(forest, &mut cube, sets[1 - side], is_neighbour)?;
        }
        // A wide cube is dear to take out, so one that has grown well enough stays as it is.
        let single =
            cube.iter().filter(|(_, values)| values.iter().filter(|&&is_in| is_in).count() == 1);
        if is_cheap {
            widen(forest, &mut cube, sets[1 - side])?;
        } else if 4 * single.count() > levels.len() {
            sweep(forest, &mut cube, sets[1 - side], |_, _, _| true)?;
        }
        cube.retain(|(_, values)| values.contains(&false));
        let covered = set_of(forest, &cube);
        left[side] = forest.minus(left[side], covered)?;
        literals[side] += cube.len().max(1);
        if !is_cheap {
            hasty[side] = (hasty[side].0 + forest.steps() - before, hasty[side].1 + 1);
        }
        cubes[side].push(cube);
    }
}

/// Those of `items` that the others do not make needless. `is_enough` judges the others' sets.
fn pruned<T>(
    mut items: Vec<(T, Node)>,
    mut is_enough: impl FnMut(Vec<Node>) -> Result<bool, Limit>,
) -> Result<Vec<(T, Node)>, Limit> {
    for position in (0..items.len()).rev() {
        let others = items
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != position)
            .map(|(_, item)| item.1);
        if items.len() <= MOST_PRUNED && is_enough(others.collect())? {
            items.remove(position);
        }
    }
    Ok(items)
}

/// A condition that holds in `on` and fails in `off`, which share no state. It starts with those
/// of `phrases` that help, and `say` gives its other literals.
pub fn separate(
    forest: &mut Forest,
    [on, off]: [Node; 2],
    phrases: Vec<CompiledCondition>,
    say: &dyn Fn(Level, &[bool]) -> Expr,
) -> Result<Expr, Limit> {
    if on.is_empty() || off.is_empty() {
        return Ok(Expr::Truth(off.is_empty()));
    }
    let (mut conjuncts, mut open) = (Vec::new(), off);
    let mut take = |forest: &mut Forest, open: &mut Node, (condition, set): CompiledCondition| {
        let narrower = forest.and(*open, set)?;
        if narrower != *open && forest.covers(set, on)? {
            *open = narrower;
            conjuncts.push((condition, set));
        }
        Ok(())
    };
    phrases.into_iter().try_for_each(|phrase| take(forest, &mut open, phrase))?;
    if !open.is_empty() {
        let mut sets = [on, open];
        let levels =
            sets.iter().flat_map(|&set| forest.support(set)).sorted().dedup().collect_vec();
        forget(forest, &mut sets, &levels)?;
        for (level, values) in forest
            .values_in(sets[0])
            .iter()
            .enumerate()
            .filter(|(_, values)| values.contains(&false))
        {
            let set = forest.literal(level, |value| values[value]);
            take(forest, &mut sets[1], (say(level, values), set))?;
        }
        let (cubes, is_of_on) =
            if sets[1].is_empty() { (Vec::new(), false) } else { cover(forest, sets)? };
        let cubes = cubes
            .into_iter()
            .map(|cube| (set_of(forest, &cube), cube))
            .map(|(set, cube)| (cube, set))
            .collect();
        let covered = sets[usize::from(!is_of_on)];
        let cubes =
            pruned(cubes, |others| forest.any(others).and_then(|all| forest.covers(all, covered)))?;
        if is_of_on {
            let term = |cube: &Cube| {
                Expr::all(cube.iter().rev().map(|(level, values)| say(*level, values)))
            };
            let set = forest.any(cubes.iter().map(|&(_, set)| set).collect())?;
            conjuncts.push((Expr::any(cubes.iter().map(|(cube, _)| term(cube))), set));
        } else {
            let other = |(level, values): &(Level, Vec<bool>)| {
                say(*level, &values.iter().map(|is_in| !is_in).collect_vec())
            };
            for (cube, set) in &cubes {
                conjuncts.push((Expr::any(cube.iter().rev().map(other)), forest.not(*set)?));
            }
        }
    }
    let is_enough = |others| forest.all(others).and_then(|all| Ok(!forest.meet(all, off)?));
    Ok(Expr::all(pruned(conjuncts, is_enough)?.into_iter().map(|(condition, _)| condition)))
}

impl Space<'_> {
    /// Like `separate`, in the model's own slots, and checked.
    pub fn condition(&mut self, [on, off]: [Node; 2], words: Vec<Expr>) -> Result<Expr, Limit> {
        let compiled = |words: Expr| self.compile(&words).map(|set| (words, set));
        let (phrases, slots) =
            (words.into_iter().map(compiled).try_collect()?, self.slots().to_vec());
        let model = self.model;
        let say = |level: Level, wanted: &[bool]| {
            model.slots[slots[level]].domain.one_of(slots[level], wanted)
        };
        let condition = separate(&mut self.forest, [on, off], phrases, &say)?;
        let set = self.compile(&condition)?;
        let is_right = self.forest.covers(set, on)? && !self.forest.meet(off, set)?;
        assert!(is_right, "a condition must tell its two sets apart");
        Ok(condition)
    }
}

/// For each controllable event that SUP ever disables, where it enables it, in the order of the events.
pub fn conditions(
    model: &Model,
    diagram: &Diagram,
    limits: Limits,
) -> Result<Vec<(EventId, Expr)>, Limit> {
    let of_events = |(subsystem, events): (&Subsystem, Vec<EventId>)| {
        with_stack(subsystem.slots.len(), || {
            let (mut space, states) = Diagram::space(model, &[subsystem], limits)?;
            let each = events.into_iter().map(|event| {
                let sets = space.decided(states, event)?;
                Ok((event, space.condition(sets, own_words(model, event))?))
            });
            each.collect::<Result<Vec<_>, Limit>>()
        })
    };
    let batches = diagram.subsystems.iter().flat_map(|subsystem| {
        let events = subsystem
            .events
            .iter()
            .copied()
            .filter(|&event| model.events[event].controllable)
            .collect_vec();
        events.chunks(16).map(|events| (subsystem, events.to_vec())).collect_vec()
    });
    let found: Vec<_> =
        batches.collect_vec().into_par_iter().map(of_events).collect::<Result<_, _>>()?;
    Ok(found
        .into_iter()
        .flatten()
        .filter(|(_, condition)| *condition != Expr::TRUE)
        .sorted_by_key(|&(event, _)| event)
        .collect())
}

/// SUP as guards that read the model's state.
pub fn guarded_supervisor(model: &Model, conditions: &[(EventId, Expr)]) -> Factored {
    let reaction = |(event, guard): &(EventId, Expr)| {
        (*event, Reaction { guard: guard.clone(), updates: Vec::new() })
    };
    Factored {
        name: "SUP".into(),
        kind: Kind::Supervisor,
        ..Factored::unnamed(
            Vec::new(),
            conditions.iter().map(reaction).collect(),
            Expr::all(model.marked_by(Side::Spec)),
        )
    }
}
