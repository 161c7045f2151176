//! What SUP enables, disables and marks as diagrams, and what comes of forgetting some slots.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::base::automaton::{EventId, EventSet};
use crate::base::limits::{Limit, Limits};
use crate::engine::mdd::{Built, Classes, Level, Node, Point};
use crate::engine::supervisor::symbolic::{Diagram, Space};
use crate::model::Model;

/// The levels in which the states of one cell may differ.
pub type Forgotten = BTreeSet<Level>;

/// How one event changes one level.
struct Change {
    level: Level,
    /// Gives the new value.
    function: Node,
    reads: Vec<Level>,
    /// Where the new value is not the old one.
    differs: Node,
}

struct EventSets {
    /// The states that enable it, and those that disable it.
    sides: [Node; 2],
    changes: Vec<Change>,
}

/// The sets of one SUP. They stay valid in every clone of the space that they were built in.
pub struct SupSets {
    /// By event.
    events: Vec<EventSets>,
    pub controllable: EventSet,
    /// Those that SUP enables in one state and disables in another.
    pub disputed: Vec<EventId>,
    /// The states that SUP marks, and those that only the plant marks.
    pub marks: [Node; 2],
    pub home: Vec<u64>,
}

/// What the controllable events and the marking do in the cells of one partition.
#[derive(Clone, Default)]
pub struct Traits {
    /// Those that some cell both enables and disables.
    pub mixed: EventSet,
    pub mixes_marks: bool,
    /// Those that never leave a cell.
    pub ignored: EventSet,
    /// Those that never stay in one.
    pub restless: EventSet,
}

impl SupSets {
    pub fn new<'a>(
        model: &'a Model,
        diagram: &Diagram,
        limits: Limits<'a>,
    ) -> Result<(SupSets, Space<'a>), Limit> {
        let subsystems = diagram.subsystems.iter().collect_vec();
        let (mut space, states) = Diagram::space(model, &subsystems, limits)?;
        let mut sets_of = |event: EventId| {
            if model.events[event].is_start() {
                return Ok(EventSets { sides: [Node::EMPTY; 2], changes: Vec::new() });
            }
            let (sides, mut changes) = (space.decided(states, event)?, Vec::new());
            for (level, function) in space.move_of(event)?.assignments {
                let forest = &mut space.forest;
                let old = forest.build(level, |it, value| it.leaf(value as i64));
                let differs = forest.combine(function, old, &|new, old| i64::from(new != old))?;
                if forest.meet(differs, sides[0])? {
                    changes.push(Change {
                        level,
                        function,
                        reads: forest.support(function),
                        differs,
                    });
                }
            }
            Ok::<_, Limit>(EventSets { sides, changes })
        };
        let events: Vec<_> = model.event_ids().map(&mut sets_of).try_collect()?;
        let controllable = model.controllable_events();
        let is_disputed = |&event: &EventId| !events[event].sides.contains(&Node::EMPTY);
        let disputed = controllable.iter().filter(is_disputed).collect();
        let (marks, home) = (space.marks(states)?, diagram.home(model));
        space.forest.forget_results();
        Ok((SupSets { events, controllable, disputed, marks, home }, space))
    }

    pub fn sides(&self, event: EventId) -> [Node; 2] {
        self.events[event].sides
    }

    pub fn written(&self, event: EventId) -> impl Iterator<Item = Level> {
        self.events[event].changes.iter().map(|change| change.level)
    }

    /// The events that one of the two states enables and the other disables.
    pub fn clashing(&self, space: &Space, [x, y]: &[Point; 2]) -> Vec<EventId> {
        let has = |set, point| space.forest.contains(set, point);
        let clashes = |&event: &EventId| {
            let [yes, no] = self.sides(event);
            has(yes, x) && has(no, y) || has(yes, y) && has(no, x)
        };
        self.disputed.iter().copied().filter(clashes).collect()
    }

    /// Forgets also each level whose next value a cell does not fix, until (12) holds.
    pub fn close(&self, space: &mut Space, forgotten: &mut Forgotten) -> Result<(), Limit> {
        let forest = &mut space.forest;
        loop {
            let classes = &forest.forgetting(|level| forgotten.contains(&level));
            let mut lost = Vec::new();
            for EventSets { sides, changes } in &self.events {
                for Change { level, function, reads, .. } in changes {
                    if forgotten.contains(level) || !reads.iter().any(|it| forgotten.contains(it)) {
                        continue;
                    }
                    let sources = forest.split(*function, sides[0], forest.size(*level))?;
                    let sources = sources.into_iter().map(|(_, set)| set).collect_vec();
                    let mut earlier = Node::EMPTY;
                    for cells in forest.blur_all(&sources, classes)? {
                        lost.extend(forest.meet(cells, earlier)?.then_some(*level));
                        earlier = forest.or(earlier, cells)?;
                    }
                }
            }
            if lost.is_empty() {
                return Ok(());
            }
            forgotten.extend(lost);
        }
    }

    /// The states from which `event` leads to another cell.
    pub fn leaving(&self, space: &mut Space, forgotten: &Forgotten, event: EventId) -> Built {
        let EventSets { sides, changes } = &self.events[event];
        let kept = changes.iter().filter(|change| !forgotten.contains(&change.level));
        let differs = space.forest.any(kept.map(|change| change.differs).collect())?;
        space.forest.and(differs, sides[0])
    }

    pub fn traits(&self, space: &mut Space, forgotten: &Forgotten) -> Result<Traits, Limit> {
        let classes: Classes = space.forest.forgetting(|level| forgotten.contains(&level));
        let (blurring, mut traits) = (&space.forest.blurring(&classes), Traits::default());
        let share_a_cell = |space: &mut Space, [yes, no]: [Node; 2]| {
            let cells = space.forest.blurred(no, blurring)?;
            space.forest.meet(yes, cells)
        };
        for event in self.controllable.iter() {
            let (sides, leaving) = (self.sides(event), self.leaving(space, forgotten, event)?);
            traits.mixed.extend(share_a_cell(space, sides)?.then_some(event));
            traits.ignored.extend(leaving.is_empty().then_some(event));
            traits.restless.extend((leaving == sides[0]).then_some(event));
        }
        traits.mixes_marks = share_a_cell(space, self.marks)?;
        Ok(traits)
    }
}
