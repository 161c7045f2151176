//! Real strings of SUP that a controller would confuse, found backwards from the states that clash.

use hashbrown::HashSet;
use itertools::Itertools;

use super::control_sets::ControlSets;
use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::Limit;
use crate::engine::mdd::{Node, Point, Schedule};
use crate::engine::reduction::Confusion;
use crate::engine::supervisor::symbolic::{Direction, shortest_path};

/// Two strings from one state of SUP. The first leads to a state that wants "yes".
#[derive(Clone)]
pub struct Rooted {
    pub root: Vec<u64>,
    pub confusion: Confusion,
    /// The event in dispute, or `None` for the marking.
    pub event: Option<EventId>,
}

/// A decision, by position, and what is heard on the way to its two sets.
pub struct ObservedString {
    pub decision: usize,
    pub observed: Vec<EventId>,
}

/// What the search for a confusion comes to.
pub enum ConfusionOutcome {
    Found(ObservedString),
    /// There is no confusion with these events.
    None,
    GaveUp,
}

/// Of more pairs, only the last ones and the first ones are tried for containing a new one.
const MOST_COMPARED: usize = 48;

impl ControlSets<'_> {
    /// The states from which unheard events lead into each of `sets`.
    fn closed(&mut self, [yes, no]: [Node; 2], unheard: &Schedule) -> Result<[Node; 2], Limit> {
        let (states, forest) = (self.system.states, self.forest());
        Ok([forest.saturate(yes, unheard, states)?, forest.saturate(no, unheard, states)?])
    }

    fn before(&mut self, [yes, no]: [Node; 2], event: EventId) -> Result<[Node; 2], Limit> {
        let (states, space) = (self.system.states, &mut self.system.space);
        Ok([space.before(yes, event, states)?, space.before(no, event, states)?])
    }

    /// Breadth first over what is heard, through at most so many pairs of sets.
    pub fn seek(
        &mut self,
        heard: &[EventId],
        unheard: &[EventId],
        most_pairs: usize,
    ) -> Result<ConfusionOutcome, Limit> {
        let schedule = self.system.space.schedule(unheard, Direction::Backward)?;
        let (mut pairs, mut seen) = (Vec::<([Node; 2], ObservedString)>::new(), HashSet::new());
        let mut pending = (0..self.decisions.len())
            .rev()
            .map(|decision| {
                (self.decisions[decision].sets, ObservedString { decision, observed: Vec::new() })
            })
            .collect_vec();
        let mut steps = (0..)
            .flat_map(|pair| heard.iter().map(move |&event| (pair, event)))
            .take(if heard.is_empty() { 0 } else { usize::MAX });
        'pairs: while pairs.len() < most_pairs {
            let (sets, string_heard) = match pending.pop() {
                Some(first) => first,
                None => {
                    let Some((pair, event)) = steps.next().filter(|&(pair, _)| pair < pairs.len())
                    else {
                        return Ok(ConfusionOutcome::None);
                    };
                    let (sets, ObservedString { decision, observed }) = &pairs[pair];
                    (
                        self.before(*sets, event)?,
                        ObservedString {
                            decision: *decision,
                            observed: [&[event], &observed[..]].concat(),
                        },
                    )
                }
            };
            if sets.contains(&Node::EMPTY) || !seen.insert(sets) {
                continue;
            }
            let ends =
                pairs.iter().rev().take(MOST_COMPARED).chain(pairs.iter().take(MOST_COMPARED));
            for &([yes, no], _) in ends {
                if self.forest().covers(yes, sets[0])? && self.forest().covers(no, sets[1])? {
                    continue 'pairs;
                }
            }
            let closed = self.closed(sets, &schedule)?;
            if self.forest().meet(closed[0], closed[1])? {
                return Ok(ConfusionOutcome::Found(string_heard));
            } else if closed == sets || seen.insert(closed) {
                pairs.push((closed, string_heard));
            }
        }
        Ok(ConfusionOutcome::GaveUp)
    }

    /// For each heard event from the last, the sets that are aimed at and those that lead there
    /// unheard, until the latter meet. `None` if they never do.
    pub fn layers(
        &mut self,
        string_heard: &ObservedString,
        unheard: &[EventId],
    ) -> Result<Option<Vec<[[Node; 2]; 2]>>, Limit> {
        let schedule = self.system.space.schedule(unheard, Direction::Backward)?;
        let mut layers = Vec::new();
        let mut goals = self.decisions[string_heard.decision].sets;
        let mut events = string_heard.observed.iter().rev();
        loop {
            let closed = self.closed(goals, &schedule)?;
            layers.push([goals, closed]);
            if self.forest().meet(closed[0], closed[1])? {
                return Ok(Some(layers));
            }
            let Some(&event) = events.next().filter(|_| !closed.contains(&Node::EMPTY)) else {
                return Ok(None);
            };
            goals = self.before(closed, event)?;
        }
    }

    /// Takes out of `unheard` as many of `spared` as the confusion can do without, the last ones first.
    fn spare(
        &mut self,
        string_heard: &ObservedString,
        unheard: &mut Vec<EventId>,
        spared: &[EventId],
    ) -> Result<(), Limit> {
        let left = unheard.iter().copied().filter(|event| !spared.contains(event)).collect_vec();
        if !left.is_empty() && self.layers(string_heard, &left)?.is_some() {
            *unheard = left;
        } else if spared.len() > 1 {
            let (near, far) = spared.split_at(spared.len() / 2);
            self.spare(string_heard, unheard, far)?;
            self.spare(string_heard, unheard, near)?;
        }
        Ok(())
    }

    /// The strings behind what is heard, with as few of `unheard` as it can find, if they start in one state.
    pub fn confusion(
        &mut self,
        string_heard: &ObservedString,
        unheard: &[EventId],
    ) -> Result<Option<Rooted>, Limit> {
        let mut used = unheard.to_vec();
        self.spare(string_heard, &mut used, unheard)?;
        let Some(layers) = self.layers(string_heard, &used)? else { return Ok(None) };
        let (space, [_, closed]) = (&mut self.system.space, layers[layers.len() - 1]);
        let roots = space.forest.and(closed[0], closed[1])?;
        let root = space.forest.nearest(roots, &self.system.home_point).expect("the sets meet");
        let observed = &string_heard.observed[string_heard.observed.len() + 1 - layers.len()..];
        let mut strings = [Vec::new(), Vec::new()];
        for (side, string) in strings.iter_mut().enumerate() {
            let mut here = space.forest.point(&root);
            for (step, [goals, closed]) in layers.iter().rev().enumerate() {
                let path = shortest_path(space, [here, goals[side], closed[side]], &used, &root)?
                    .expect("the closure leads to its goal");
                string.extend(path.steps.iter().chain(observed.get(step)));
                here = space.forest.point(&path.end);
                here =
                    observed.get(step).map_or(Ok(here), |&it| space.after(here, it, Node::FULL))?;
            }
        }
        Ok(Some(self.rooted(
            &root,
            strings,
            string_heard.decision,
            &observed.iter().copied().collect(),
        )))
    }

    fn rooted(
        &self,
        root: &Point,
        strings: [Vec<EventId>; 2],
        decision: usize,
        heard: &EventSet,
    ) -> Rooted {
        let Confusion { strings, cut } = Confusion::new(strings, heard);
        Rooted {
            root: self.system.space.tuple_of(root, &self.system.home),
            confusion: Confusion { strings, cut: self.role.whole(&cut) },
            event: self.decisions[decision].event,
        }
    }

    /// If `event` alone leads from one set of a decision to the other. `wider` has larger sets with
    /// smaller diagrams, which rule most out.
    pub fn single_step(
        &mut self,
        event: EventId,
        wider: &[[Node; 2]],
    ) -> Result<Option<Rooted>, Limit> {
        for (decision, to) in (0..wider.len()).cartesian_product([1, 0]) {
            let (space, near) = (&mut self.system.space, &self.system.home_point);
            let relation = space.relation(event, Direction::Forward)?;
            let mut source =
                |it: [Node; 2]| space.forest.source([it[1 - to], it[to]], relation, near);
            if source(wider[decision])?.is_some()
                && let Some(root) = source(self.decisions[decision].sets)?
            {
                let strings = [0, 1].map(|side| if side == to { vec![event] } else { Vec::new() });
                return Ok(Some(self.rooted(&root, strings, decision, &EventSet::default())));
            }
        }
        Ok(None)
    }
}
