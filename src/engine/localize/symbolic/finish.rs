//! The controller that a search ends with, its invariant, and the evidence for its bounds.

use super::abstraction::Abstraction;
use super::coarsening::class_count;
use super::control_sets::ControlSets;
use super::factoring::Trackers;
use super::search::{Improvement, SymbolicSearch};
use super::subsystems::Subsystems;
use crate::base::automaton::{Automaton, EventId, SlotId, StateId};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::engine::localize::explicit::best_controller;
use crate::engine::localize::hitting_set::Cited;
use crate::engine::localize::result::{Body, Local, Tracked};
use crate::engine::localize::settings::Settings;
use crate::engine::mdd::Classes;
use crate::engine::supervisor::symbolic::NodeTable;
use crate::model::{Marking, Model};
use crate::trusted::certificate::symbolic::{NodeId, RootedConfusion, State, SymbolicBounds};
use crate::trusted::certificate::{Bound, Case, RoleBounds};
use crate::trusted::definitions::Machine;
use itertools::Itertools;

/// A controller with its invariant, in which its trackers follow the model's slots.
pub struct Finished {
    pub body: Body,
    pub nodes: NodeTable,
    pub invariant: Vec<NodeId>,
    /// For each tracker, a slot that it should lie beside.
    pub anchors: Vec<SlotId>,
    /// If SUP is not counted, strings to the states that its bounds rest on.
    pub walks: Vec<Vec<EventId>>,
}

pub fn state_data(model: &Model, tuple: &[u64]) -> State {
    model.running_slots().map(|slot| model.index_of(slot, tuple)).collect()
}

/// For each state of `automaton`, the states of the abstraction that can go with it.
fn cells(abstraction: &Abstraction, automaton: &Automaton) -> Vec<Vec<StateId>> {
    let (mut cells, mut pending) =
        (vec![Vec::new(); automaton.state_count()], vec![(StateId::INITIAL, StateId::INITIAL)]);
    let mut seen: hashbrown::HashSet<_> = pending.iter().copied().collect();
    while let Some((state, own)) = pending.pop() {
        cells[own].push(state);
        let steps = abstraction
            .machine
            .graph
            .from(state)
            .filter_map(|(event, target)| Some((target, automaton.follow(own, event)?)));
        pending.extend(steps.filter(|&pair| seen.insert(pair)));
    }
    cells
}

/// `machine` is the abstraction's, or an observer of that.
fn plain(
    control: &ControlSets,
    mut abstraction: Abstraction,
    machine: Option<Machine<'static>>,
    settings: &Settings,
) -> Result<Finished> {
    let (space, mut nodes) = (&control.system.space, NodeTable::default());
    let automaton = best_controller(
        control.role,
        machine.unwrap_or_else(|| abstraction.machine.clone()),
        settings,
    )?;
    let cells: Vec<_> =
        cells(&abstraction, &automaton).iter().map(|it| abstraction.union(it)).try_collect()?;
    let top = cells.iter().map(|&cell| abstraction.forest.level(cell)).max().unwrap_or(0);
    let cells = nodes.add(&abstraction.forest, space.slots(), &cells);
    let invariant = vec![nodes.node(SlotId::new(space.model.slots.len()), cells)];
    Ok(Finished {
        body: Body::Plain(automaton),
        nodes,
        invariant,
        anchors: vec![space.slot(top)],
        walks: Vec::new(),
    })
}

impl<'a> SymbolicSearch<'a> {
    fn of_classes(
        &self,
        control: &mut ControlSets<'a>,
        classes: &Classes,
        most_listed: usize,
        settings: &Settings,
    ) -> Result<Finished> {
        if let Some(abstraction) = control.small_quotient(classes, most_listed)? {
            return plain(control, abstraction, None, settings);
        }
        let (model, all) = (control.system.space.model, control.system.states);
        let states = class_count(control.forest(), all, classes)?;
        let (trackers, mut nodes) = (Trackers::new(control, classes), NodeTable::default());
        let controller = trackers.controller(control, self.watched)?;
        let alphabet = controller.heard_events(model).union(&controller.blockable_events());
        let invariant = trackers.invariant(control, &mut nodes)?;
        Ok(Finished {
            body: Body::Factored(Box::new(Tracked {
                controller,
                states,
                alphabet,
                copies: trackers.copies(),
            })),
            nodes,
            invariant,
            anchors: trackers.anchors(control),
            walks: Vec::new(),
        })
    }

    /// A quotient of up to `most_listed` states becomes a plain automaton. Only the search for
    /// fewer states keeps to the time limit of `settings`.
    pub fn finish(
        mut self,
        is_counted: bool,
        most_listed: usize,
        settings: &Settings<'a>,
    ) -> Result<(Local, Finished, SymbolicBounds)> {
        let (limits, role): (Limits, _) = (settings.limits.to_the_end(), self.role);
        let control = &mut self.control(limits)?;

        let to_roots = if is_counted { Vec::new() } else { self.keep_reachable(control)? };
        self.settle_bound(limits);
        let mut built = match (self.better.take(), &self.classes) {
            (Some(Improvement::Observer(abstraction)), _) => {
                plain(control, *abstraction, None, settings)?
            }
            (Some(Improvement::OfQuotient(observer)), _) => plain(
                control,
                *self.quotient.take().expect("it was observed"),
                Some(*observer),
                settings,
            )?,
            (Some(Improvement::Inferring(system, classes)), _) => self.of_classes(
                &mut ControlSets::new(&system, role, self.watched, limits)?,
                &classes,
                0,
                settings,
            )?,
            (None, classes) => self.of_classes(
                control,
                classes.as_ref().expect("it has started"),
                most_listed,
                settings,
            )?,
        };
        let (model, mut clash) = (control.system.space.model, None);
        // Of a node, only what it hears is bounded.
        let disputed = control.decisions.iter().filter(|_| !role.is_exact());
        for sets in disputed.map(|decision| decision.sets).collect_vec() {
            let mut example = |set| {
                let Subsystems { space, home, home_point, .. } = &control.system;
                let point = space.forest.nearest(set, home_point);
                match is_counted {
                    true => Ok(point.map(|point| (Vec::new(), space.tuple_of(&point, home)))),
                    false => control.walk_into(set),
                }
            };
            if let (Some(yes), Some(no)) = (example(sets[0])?, example(sets[1])?) {
                clash = Some([&yes.1, &no.1].map(|tuple| state_data(model, tuple)));
                built.walks.extend([yes.0, no.0]);
                break;
            }
        }
        let two_states = Bound {
            cost_lower_bound: None,
            states_lower_bound: Some(2),
            unheard: Vec::new(),
            cases: vec![Case::Sample(0)],
        };
        let cost_lower_bound = self.lower_bound();
        let cited = Cited::renumber(self.bound.as_mut_slice()).confusions;
        built.walks.extend(cited.iter().filter_map(|&index| to_roots.get(index).cloned()));
        let marking = if role.marks { Marking::Each } else { Marking::Monitor };
        let bounds = SymbolicBounds {
            controller: 0,
            event: role.event(),
            marking,
            confusions: cited.into_iter().map(|index| self.rooted[index].data(model)).collect(),
            bounds: self.bound.into_iter().chain(clash.is_some().then_some(two_states)).collect(),
            clash,
        };
        let (confusions, samples) = (Vec::new(), Vec::new());
        let proofs = RoleBounds {
            controller: 0,
            event: role.event(),
            marking,
            confusions,
            samples,
            bounds: Vec::new(),
        };
        let local = Local {
            states_lower_bound: 1 + usize::from(bounds.clash.is_some()),
            ..Local::new(role, built.body.clone(), cost_lower_bound, proofs)
        };
        Ok((local, built, bounds))
    }
}

impl super::confusions::Rooted {
    pub fn data(&self, model: &Model) -> RootedConfusion {
        RootedConfusion {
            root: state_data(model, &self.root),
            strings: self.confusion.strings.clone(),
            cut: self.confusion.cut.iter().collect(),
        }
    }
}
