//! SUP up to a coarsening, listed. Each state is a class for each level that is kept.

use itertools::Itertools;

use super::abstraction::{Abstraction, StateSets};
use super::coarsening::{class_count, class_of, class_pairs, heard_events, is_dropped};
use super::control_sets::ControlSets;
use super::subsystems::Subsystems;
use super::tuples::Tuples;
use crate::base::automaton::{EventId, Graph, Layout, RowSet, StateId};
use crate::base::limits::Limit;
use crate::engine::mdd::{Classes, Level, Node};
use crate::trusted::definitions::Machine;

/// What an event does to one level that is kept.
struct ClassChange {
    /// Of the level among the kept ones.
    place: usize,
    /// By class, those that it can lead to.
    targets: Vec<Vec<usize>>,
    /// Each new class, with states from which it can come.
    sources: Vec<(usize, Node)>,
}

struct ClassStep {
    event: EventId,
    enabled: Node,
    changes: Vec<ClassChange>,
}

/// What some events do, up to some classes.
pub struct ClassSteps {
    /// The levels that have more than one class.
    pub kept: Vec<Level>,
    events: Vec<ClassStep>,
}

impl ClassSteps {
    pub fn new(
        system: &mut Subsystems,
        classes: &Classes,
        events: &[EventId],
    ) -> Result<ClassSteps, Limit> {
        let kept = system.space.levels().filter(|&level| !is_dropped(classes, level)).collect_vec();
        let (table, forest) = (&system.table, &mut system.space.forest);
        let blur = forest.blurring(classes);
        let mut steps = Vec::new();
        for &event in events {
            let (enabled, mut changes) = (forest.blurred(table.enabled[event], &blur)?, Vec::new());
            for effect in &table.effects[event] {
                let Ok(place) = kept.binary_search(&effect.level) else { continue };
                let mut targets = vec![Vec::new(); forest.size(effect.level)];
                class_pairs(classes, effect)
                    .into_iter()
                    .for_each(|(from, to)| targets[from].push(to));
                let source = |&(to, set): &(usize, Node)| {
                    forest.blurred(set, &blur).map(|set| (class_of(classes, effect.level, to), set))
                };
                let sources = effect.sources.iter().map(source).try_collect()?;
                changes.push(ClassChange { place, targets, sources });
            }
            steps.push(ClassStep { event, enabled, changes });
        }
        Ok(ClassSteps { kept, events: steps })
    }

    /// Those whose event can occur at `point`, which has a class for each kept level.
    fn at<'r>(
        &'r self,
        system: &'r Subsystems,
        point: &'r [usize],
    ) -> impl Iterator<Item = &'r ClassStep> {
        // The tables rule most out without a walk through a diagram.
        let can_leave =
            |change: &ClassChange| !change.targets[point[self.kept[change.place]]].is_empty();
        self.events.iter().filter(move |rule| {
            rule.changes.iter().all(can_leave) && system.space.forest.contains(rule.enabled, point)
        })
    }

    /// The classes that `change` can give at `point`, where its event can occur.
    fn outcomes<'r>(
        &self,
        change: &'r ClassChange,
        system: &'r Subsystems,
        point: &'r [usize],
    ) -> impl Iterator<Item = usize> + use<'r> {
        let targets = &change.targets[point[self.kept[change.place]]];
        let comes = move |target: &usize| {
            let mut sources = change.sources.iter().filter(|(class, _)| class == target);
            targets.len() == 1 || sources.any(|&(_, set)| system.space.forest.contains(set, point))
        };
        targets.iter().copied().filter(comes)
    }

    /// Each event that can occur at `point`, with the values that it can give to the kept levels.
    pub fn successors(
        &self,
        system: &Subsystems,
        point: &[usize],
    ) -> Vec<(EventId, Vec<Vec<usize>>)> {
        let outcomes = |rule: &ClassStep| {
            let mut all = vec![self.kept.iter().map(|&level| point[level]).collect_vec()];
            for change in &rule.changes {
                all = (self.outcomes(change, system, point).cartesian_product(all))
                    .map(|(value, mut next)| {
                        next[change.place] = value;
                        next
                    })
                    .collect();
            }
            (rule.event, all)
        };
        self.at(system, point).map(outcomes).collect()
    }
}

impl ControlSets<'_> {
    /// SUP up to `classes`, which must be a coarsening's, and put all its initial states together.
    fn quotient(&mut self, classes: &Classes) -> Result<Abstraction, Limit> {
        let events = self.split_events(&heard_events(&self.system, classes)).0;
        let forest = &mut self.system.space.forest;
        let decisions: Vec<_> =
            self.decisions.iter().map(|it| forest.blur_all(&it.sets, classes)).try_collect()?;
        let (rules, system) = (ClassSteps::new(&mut self.system, classes, &events)?, &self.system);
        let (kept, forest) = (&rules.kept, &system.space.forest);
        let layout = Layout::new(kept.iter().map(|&level| forest.size(level)));
        let (mut point, mut states) = (system.home_point.clone(), RowSet::new(layout.width));
        let first = kept.iter().map(|&level| StateId::new(class_of(classes, level, point[level])));
        let mut next = layout.pack(&first.collect_vec());
        states.insert(&next);
        let (mut graph, mut demands) = (Graph::default(), self.demand_rows());
        while graph.state_count() < states.len() {
            let state = graph.state_count();
            forest.limits().poll(state)?;
            for (&level, field) in kept.iter().zip(&layout.fields) {
                point[level] = field.get(states.rows.get(state)).index();
            }
            ControlSets::push_demand(self.role, &self.decisions, &mut demands, |decision, side| {
                system.space.forest.contains(decisions[decision][side], &point)
            });
            graph.push_state(rules.at(system, &point).filter_map(|rule| {
                next.copy_from_slice(states.rows.get(state));
                for change in &rule.changes {
                    let class = rules.outcomes(change, system, &point).next()?;
                    layout.fields[change.place].set(&mut next, StateId::new(class));
                }
                Some((rule.event, StateId::new(states.insert(&next))))
            }));
        }
        let tuples =
            Tuples { kept: rules.kept, classes: classes.clone(), layout, rows: states.rows };
        Ok(Abstraction {
            machine: Machine::new(graph, &demands),
            forest: forest.extract(&[]).0,
            members: StateSets::Classes(tuples),
        })
    }

    /// Like `quotient`, if that can be done and has no more than so many states.
    pub fn small_quotient(
        &mut self,
        classes: &Classes,
        most_states: usize,
    ) -> Result<Option<Abstraction>, Limit> {
        let Subsystems { space, states, start, .. } = &mut self.system;
        let states = class_count(&mut space.forest, *states, classes)?;
        let starts = class_count(&mut space.forest, *start, classes)?;
        let is_plain = starts == 1_u8.into()
            && self.system.space.model.is_of_automata(&heard_events(&self.system, classes));
        (is_plain && states <= most_states.into()).then(|| self.quotient(classes)).transpose()
    }
}
