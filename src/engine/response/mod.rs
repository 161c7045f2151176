//! Whether commands that start by themselves are fit for a PLC's scan: bounded response, confluence
//! and nonblocking under control. docs/reference/wiring.md defines them.

mod chains;
mod confluence;
mod levels;
mod nonblocking;

pub use levels::check_levels;

use itertools::Itertools;

use crate::base::automaton::{EventId, EventSet};
use crate::base::diagnostic::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::progress::Phase;
use crate::engine::localize::symbolic::strings_into;
use crate::engine::mdd::{Built, Node, with_stack};
use crate::engine::supervisor::symbolic::{Diagram, EventFootprint, Space, Subsystem};
use crate::model::Model;

/// What is known of one property.
#[derive(Clone)]
pub enum Property {
    Holds,
    Fails(Flaw),
    /// A limit was reached. With none, SUP is not counted, and no way was found to a state that fails.
    Undecided(Option<Limit>),
}

/// A string of SUP to a state that shows a property to fail.
#[derive(Clone)]
pub struct Flaw {
    pub string: Vec<EventId>,
    pub state: Vec<u64>,
    /// Commands from there: one cycle, or two chains that come to rest in different states, or none.
    pub chains: Vec<Vec<EventId>>,
}

/// The three properties.
#[derive(Clone)]
pub struct ScanVerdicts {
    pub automatic: EventSet,
    pub bounded: Property,
    /// If it is bounded, no chain of such commands is longer.
    pub longest: usize,
    /// Whether some chain is that long.
    pub is_longest_exact: bool,
    pub confluent: Property,
    pub nonblocking: Property,
}

impl Property {
    pub fn holds(&self) -> Option<bool> {
        match self {
            Property::Holds => Some(true),
            Property::Fails(_) => Some(false),
            Property::Undecided(_) => None,
        }
    }

    /// The property of a whole, given that of one more part. That is not looked at once one fails.
    fn add(&mut self, part: impl FnOnce() -> Result<Property>) -> Result<()> {
        if self.holds() != Some(false) {
            match part() {
                Ok(Property::Holds) => {}
                Ok(other) => *self = other,
                Err(Error::Limit(limit)) => *self = Property::Undecided(Some(limit)),
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

/// One subsystem of SUP, with its commands that start by themselves.
struct Scans<'a> {
    space: Space<'a>,
    states: Node,
    diagram: &'a Diagram,
    subsystem: &'a Subsystem,
    /// Those that some state enables.
    commands: Vec<EventFootprint>,
}

impl<'a> Scans<'a> {
    fn new(
        model: &'a Model,
        diagram: &'a Diagram,
        subsystem: &'a Subsystem,
        automatic: &EventSet,
        limits: Limits<'a>,
    ) -> Result<Self, Limit> {
        let (mut space, states) = Diagram::space(model, &[subsystem], limits)?;
        let own = subsystem.events.iter().filter(|&&it| automatic.contains(it));
        let mut commands: Vec<_> =
            own.map(|&it| EventFootprint::new(&mut space, states, it)).try_collect()?;
        commands.retain(|it| !it.guard.is_empty());
        Ok(Scans { space, states, diagram, subsystem, commands })
    }

    /// The states of SUP that enable none of these commands, which go by their positions.
    fn at_rest(&mut self, group: &[usize]) -> Built {
        let forest = &mut self.space.forest;
        let idle = group.iter().map(|&it| forest.not(self.commands[it].guard)).try_collect()?;
        let idle = forest.all(idle)?;
        forest.and(idle, self.states)
    }

    fn events(&self, group: &[usize]) -> Vec<EventId> {
        group.iter().map(|&it| self.commands[it].event).collect()
    }

    fn has(&self, set: Node, state: &[u64]) -> bool {
        self.space.forest.contains(set, &self.space.point_of(state))
    }

    fn run(&self, state: &[u64], string: &[EventId]) -> Result<Vec<u64>> {
        let end = string
            .iter()
            .try_fold(state.to_vec(), |from, &it| self.diagram.step(self.space.model, &from, it));
        end.ok_or_else(|| Error::Internal("a witness is no string of SUP".into()))
    }

    /// That a property fails in `set`, unless that is empty. `complete` adds the chains.
    fn fails_in(
        &mut self,
        set: Node,
        complete: impl FnOnce(&mut Self, &mut Flaw) -> Result<()>,
    ) -> Result<Property> {
        if set.is_empty() {
            return Ok(Property::Holds);
        }
        let (space, model) = (&self.space, self.space.model);
        let import = |other: &mut Space, _: Node, &set: &Node| {
            Ok(other.import(&space.forest, space.slots(), set))
        };
        let found = strings_into(
            model,
            (self.diagram, self.subsystem),
            &[set],
            import,
            space.forest.limits(),
        )?;
        let Some(Some(string)) = found.into_iter().next() else {
            return Ok(Property::Undecided(None));
        };
        let mut flaw =
            Flaw { state: self.run(&model.initial_tuple(), &string)?, string, chains: Vec::new() };
        complete(self, &mut flaw).map(|()| Property::Fails(flaw))
    }
}

/// The two properties that only warn keep to `warnings`, and bounded response to `limits`.
pub fn respond<'a>(
    model: &'a Model,
    diagram: &'a Diagram,
    automatic: &EventSet,
    limits: Limits<'a>,
    warnings: impl Fn() -> Limits<'a> + Sync,
) -> Result<ScanVerdicts> {
    limits.enter(Phase::Responding, 0);
    let [bounded, confluent, nonblocking] = [(); 3].map(|()| Property::Holds);
    let mut all = ScanVerdicts {
        automatic: automatic.clone(),
        bounded,
        longest: 0,
        is_longest_exact: diagram.size.is_counted,
        confluent,
        nonblocking,
    };
    let busy =
        diagram.subsystems.iter().filter(|it| it.events.iter().any(|&it| automatic.contains(it)));
    with_stack(model.slots.len(), || {
        let mut parts: Vec<_> =
            busy.map(|it| Scans::new(model, diagram, it, automatic, limits)).try_collect()?;
        for scans in &mut parts {
            all.bounded.add(|| {
                let (property, bound) = scans.bounded()?;
                if property.holds() == Some(true) {
                    let (longest, is_exact) = scans.sharpened(bound);
                    all.longest = all.longest.saturating_add(longest);
                    all.is_longest_exact &= is_exact;
                }
                Ok(property)
            })?;
        }
        let limits = warnings();
        for (property, limits, check) in [
            (&mut all.confluent, limits.first_half(), Scans::confluent as fn(&mut Scans<'a>) -> _),
            (&mut all.nonblocking, limits, Scans::nonblocking),
        ] {
            for scans in &mut parts {
                scans.space.forest.allow(usize::MAX, limits);
                property.add(|| check(scans))?;
            }
        }
        Ok(all)
    })
}

/// Commands that must wait for a request if all others are to start by themselves: those of each
/// cycle that is found. It also says whether that was all, in the time given.
pub fn cycling_commands(
    model: &Model,
    diagram: &Diagram,
    limits: Limits,
) -> Result<(EventSet, bool)> {
    limits.enter(Phase::Responding, 0);
    let (commands, mut cycling) = (model.controllable_events(), EventSet::default());
    let ending = with_stack(model.slots.len(), || {
        for subsystem in &diagram.subsystems {
            let mut scans = Scans::new(model, diagram, subsystem, &commands, limits)?;
            while let Property::Fails(flaw) = scans.bounded()?.0 {
                cycling.extend(flaw.chains.concat());
                scans.commands.retain(|it| !cycling.contains(it.event));
            }
        }
        Ok(())
    });
    match ending {
        Err(Error::Limit(Limit::Time)) => Ok((cycling, false)),
        other => other.map(|()| (cycling, true)),
    }
}
