//! Whether all orders of the commands that start by themselves come to rest in one state.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Flaw, Property, Scans};
use crate::base::automaton::EventId;
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::Limit;
use crate::engine::mdd::Node;
use crate::engine::supervisor::symbolic::{Direction, Interference, interfering, shortest_path};

/// So many clashes are followed up by plain runs, each of so many commands at most.
const MOST_TRIALS: usize = 8;
const LONGEST_TRIAL: usize = 1_000;

impl Scans<'_> {
    /// Some pairs of commands that do not commute, each with the states in which they clash.
    fn clashes(&mut self, group: &[usize]) -> Result<Vec<([EventId; 2], Node)>, Limit> {
        let pairs =
            group.iter().permutations(2).map(|it| [&self.commands[*it[0]], &self.commands[*it[1]]]);
        let mut found = Vec::new();
        for (pair, kind) in pairs.cartesian_product([Interference::Disabling, Interference::Order])
        {
            if found.len() == MOST_TRIALS {
                break;
            }
            let set = interfering(&mut self.space, pair, kind)?;
            if self.space.forest.meet(set, self.states)? {
                found.push((pair.map(|it| it.event), self.space.forest.and(set, self.states)?));
            }
        }
        Ok(found)
    }

    /// After `first`, it always takes the first command that is enabled. `None` if that does not end soon.
    fn trial(&self, from: &[u64], first: EventId) -> Option<(Vec<EventId>, Vec<u64>)> {
        let step = |state: &[u64], event| {
            Some((event, self.diagram.step(self.space.model, state, event)?))
        };
        let steps = std::iter::successors(step(from, first), |(_, state)| {
            self.commands.iter().find_map(|it| step(state, it.event))
        });
        let (chain, mut states): (Vec<_>, Vec<_>) = steps.take(LONGEST_TRIAL).unzip();
        (chain.len() < LONGEST_TRIAL).then_some(chain).zip(states.pop())
    }

    /// Most failures show in a plain run from a clash, which is far less work than the exact test.
    fn fails_at_once(&mut self, (pair, set): ([EventId; 2], Node)) -> Result<Option<Flaw>> {
        let Property::Fails(flaw) = self.fails_in(set, |_, _| Ok(()))? else { return Ok(None) };
        Ok(match pair.map(|first| self.trial(&flaw.state, first)) {
            [Some(one), Some(other)] if one.1 != other.1 => {
                Some(Flaw { chains: vec![one.0, other.0], ..flaw })
            }
            _ => None,
        })
    }

    /// A chain into each of `ends`, and then on until no command at all is enabled, if that comes.
    fn find_chains(&mut self, group: &[usize], ends: [Node; 2], flaw: &mut Flaw) -> Result<()> {
        let (here, all) =
            (self.space.point_of(&flaw.state), (0..self.commands.len()).collect_vec());
        let (start, rest, events) = (
            self.space.forest.point(&here),
            self.at_rest(&all)?,
            [self.events(group), self.events(&all)],
        );
        for end in ends {
            let first =
                shortest_path(&mut self.space, [start, end, self.states], &events[0], &here)?;
            let first =
                first.ok_or_else(|| Error::Internal("a chain does not come to rest".into()))?;
            let between = self.space.forest.point(&first.end);
            let then =
                shortest_path(&mut self.space, [between, rest, self.states], &events[1], &here)?;
            flaw.chains.push([first.steps, then.map(|it| it.steps).unwrap_or_default()].concat());
        }
        match self.run(&flaw.state, &flaw.chains[0])? == self.run(&flaw.state, &flaw.chains[1])? {
            true => Err(Error::Internal("two chains that should differ do not".into())),
            false => Ok(()),
        }
    }

    /// The states from which some chain comes to rest.
    fn ending(&mut self) -> Result<Node> {
        let all = (0..self.commands.len()).collect_vec();
        let (rest, events) = (self.at_rest(&all)?, self.events(&all));
        let schedule = self.space.schedule(&events, Direction::Backward)?;
        Ok(self.space.forest.saturate(rest, &schedule, self.states)?)
    }

    /// Two chains end in different states just if some bit of some slot can end as both 0 and 1.
    pub(super) fn confluent(&mut self) -> Result<Property> {
        let (mut verdict, mut ending) = (Property::Holds, None);
        let mut doubtful = Vec::new();
        for group in self.groups() {
            let clashes = self.clashes(&group)?;
            doubtful.extend((!clashes.is_empty()).then_some(group));
            for clash in clashes {
                if let Some(flaw) = self.fails_at_once(clash)? {
                    return Ok(Property::Fails(flaw));
                }
            }
        }
        for group in doubtful {
            let (rest, events) = (self.at_rest(&group)?, self.events(&group));
            let schedule = self.space.schedule(&events, Direction::Backward)?;
            let written: BTreeSet<_> =
                group.iter().flat_map(|&it| &self.commands[it].writes).copied().collect();
            for level in written {
                for bit in 0..self.space.forest.size(level).next_power_of_two().trailing_zeros() {
                    let is_set = self.space.forest.literal(level, |value| value >> bit & 1 == 1);
                    let ends = self.space.forest.partition(rest, is_set)?;
                    let [one, other] =
                        ends.map(|end| self.space.forest.saturate(end, &schedule, self.states));
                    let mut both = self.space.forest.and(one?, other?)?;
                    if !both.is_empty() {
                        // Only where the other groups come to rest too does a chain end at all.
                        let ending = *ending.insert(ending.map_or_else(|| self.ending(), Ok)?);
                        both = self.space.forest.and(both, ending)?;
                    }
                    verdict.add(|| {
                        self.fails_in(both, |it, flaw| it.find_chains(&group, ends, flaw))
                    })?;
                    if verdict.holds() == Some(false) {
                        return Ok(verdict);
                    }
                }
            }
        }
        Ok(verdict)
    }
}
