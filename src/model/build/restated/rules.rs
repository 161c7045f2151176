//! Compares rules: each of the copy's must follow from the model's, and each of the model's about
//! a rewritten plant from the copy's.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::{Restatement, differs};
use crate::base::automaton::{ComponentId, EventId, SlotId, StateId};
use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};
use crate::model::build::draft::RequirementDraft;
use crate::model::{Expr, Model, Requirement, Side, Stipulation, can_hold};

/// What a condition is demanded of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    InitialStates,
    MarkedStates,
    States(Side),
    Event(Side, EventId),
}

struct DemandedCondition {
    side: Side,
    condition: Expr,
    slots: BTreeSet<SlotId>,
    span: Span,
}

/// Rules, initial values and forbidden states in one form: as conditions that must hold.
#[derive(Default)]
pub struct Demands(BTreeMap<Topic, Vec<DemandedCondition>>);

impl Demands {
    fn of(model: &Model) -> Demands {
        let mut demands = Demands::default();
        model.requirements.iter().for_each(|rule| demands.add_rule(model, rule, &rule.span));
        for slot in model.running_slots() {
            demands.add_initial(model, slot, &model.slots[slot].initial, &model.slots[slot].span);
        }
        for (id, component) in model.component_ids().zip(&model.components) {
            let forbidden = component.forbidden.ones().map(StateId::new);
            forbidden.for_each(|state| demands.add_forbidden(id, state, &component.span));
        }
        demands
    }

    fn add(&mut self, topic: Topic, side: Side, condition: Expr, span: &Span) {
        let demand =
            DemandedCondition { side, slots: condition.slots(), condition, span: span.clone() };
        self.0.entry(topic).or_default().push(demand);
    }

    pub fn add_rule(&mut self, model: &Model, rule: &Requirement, span: &Span) {
        let (side, condition) = (rule.side, rule.condition.clone());
        match &rule.stipulation {
            Stipulation::Starts => self.add(Topic::InitialStates, side, condition, span),
            Stipulation::Marks => self.add(Topic::MarkedStates, side, condition, span),
            Stipulation::Excludes => self.add(Topic::States(side), side, !condition, span),
            Stipulation::Guards(events) => {
                for signal in events.iter().map(|event| model.events[event].signal).unique() {
                    self.add(Topic::Event(side, signal), side, condition.clone(), span);
                }
            }
        }
    }

    pub fn add_initial(&mut self, model: &Model, slot: SlotId, values: &[usize], span: &Span) {
        if values.len() < model.slots[slot].domain.size() {
            let condition = Expr::any(values.iter().sorted().map(|&index| Expr::Is(slot, index)));
            self.add(Topic::InitialStates, Side::Plant, condition, span);
        }
    }

    pub fn add_forbidden(&mut self, id: ComponentId, state: StateId, span: &Span) {
        self.add(Topic::States(Side::Spec), Side::Spec, !Expr::Is(id.into(), state.index()), span);
    }

    fn about(&self, topic: Topic) -> impl Iterator<Item = &DemandedCondition> + Clone {
        // The plant starts only in a state that it can be in.
        let also = (topic == Topic::InitialStates).then_some(Topic::States(Side::Plant));
        [topic].into_iter().chain(also).filter_map(|topic| self.0.get(&topic)).flatten()
    }

    fn each(&self) -> impl Iterator<Item = (Topic, &DemandedCondition)> {
        self.0.iter().flat_map(|(&topic, list)| list.iter().map(move |demand| (topic, demand)))
    }

    /// Whether they are shown to imply `goal`. Only those that are near it are asked.
    fn imply(&self, model: &Model, topic: Topic, goal: &DemandedCondition) -> bool {
        if self.about(topic).any(|known| known.condition == goal.condition) {
            return true;
        }
        let follows = |premises: &[&DemandedCondition]| {
            let premises = premises.iter().map(|premise| premise.condition.clone());
            let breach = Expr::all([!goal.condition.clone()].into_iter().chain(premises));
            can_hold(&breach, &model.slots) == Some(false)
        };
        let within = |slots: &BTreeSet<SlotId>| {
            self.about(topic).filter(|known| known.slots.is_subset(slots)).collect_vec()
        };
        let near = self.about(topic).filter(|known| !known.slots.is_disjoint(&goal.slots));
        let around = near.flat_map(|known| &known.slots).chain(&goal.slots).copied().collect();
        let inside = within(&goal.slots);
        inside.chunks(1).any(follows) || follows(&inside) || follows(&within(&around))
    }
}

impl Restatement<'_> {
    pub(super) fn rule(&mut self, line: &RequirementDraft) -> Result<(), Problem> {
        let rule = self.model.resolve_requirement(line, &mut self.typer)?;
        self.demands.add_rule(self.model, &rule, &line.span);
        Ok(())
    }

    pub(super) fn compare_rules(mut self, problems: &mut Diagnostics) {
        let (model, own) = (self.model, Demands::of(self.model));
        for (topic, demand) in self.demands.each() {
            if own.imply(model, topic, demand) {
                continue;
            }
            let problem = Problem::error(match topic {
                Topic::InitialStates => "the model has other initial states",
                Topic::MarkedStates => "the model has other marked states",
                _ => "this rule is not one of the model's",
            });
            let mut problem = problem.at(&demand.span, "a file of controllers cannot change that");
            if let Some(like) = own.about(topic).find(|known| known.slots == demand.slots) {
                problem = problem.at(&like.span, "the model has this");
            }
            problems
                .push(problem.help("to make it act, move it into a controller or a supervisor"));
        }
        // The model has narrowed the plants' initial values by the rules of specs that the copy lacks.
        let narrows = |rule: &&Requirement| {
            let is_of_a_copied_spec = |slot: &SlotId| {
                self.declared.contains(slot)
                    && model.slots[*slot].owner.is_some_and(|id| model.side_of(id) == Side::Spec)
            };
            (rule.side, &rule.stipulation) == (Side::Spec, &Stipulation::Starts)
                && !rule.condition.slots().iter().any(is_of_a_copied_spec)
        };
        for rule in model.requirements.iter().filter(narrows) {
            self.demands.add_rule(model, rule, &rule.span);
        }
        for (topic, demand) in own.each() {
            let is_due = (demand.side == Side::Plant || topic == Topic::InitialStates)
                && demand.slots.iter().all(|slot| self.declared.contains(slot));
            let is_about = |(plant, _): &&(SlotId, Span)| {
                let owner = |&slot: &SlotId| model.slots[slot].owner.map(SlotId::from);
                demand.slots.iter().any(|slot| owner(slot) == Some(*plant))
            };
            if is_due
                && let Some((plant, span)) = self.rewritten.iter().find(is_about)
                && !self.demands.imply(model, topic, demand)
            {
                let (name, theirs) = (ticked(&model.slots[*plant].name), &demand.span);
                let ours = (span, "here it lacks");
                problems.push(differs(&name, ours, (theirs, "what the model says here")));
            }
        }
    }
}
