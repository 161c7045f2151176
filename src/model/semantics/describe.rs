//! States and the rules that they break, in words.

use itertools::Itertools;

use super::{Obstacle, Rule};
use crate::base::automaton::{ComponentId, EventId, SlotId};
use crate::base::diagnostic::{shown, ticked};
use crate::model::Model;
use crate::model::expr::Expr;
use crate::model::system::slot::SlotKind;

/// Of the values that a message gives.
const MOST_VALUES: usize = 8;

impl Model {
    /// Why a state is not marked, as a clause.
    pub fn describe_unmarked(&self, tuple: &[u64]) -> Option<String> {
        let by_automaton = self.unmarked_component(tuple).map(|component| {
            format!(
                "{} is in the unmarked state {}",
                shown(&self.components[component].name),
                self.show_state(component, tuple)
            )
        });
        let by_rule = |rule| format!("the state is not marked by {}", self.show_rule(rule, tuple));
        by_automaton.or_else(|| self.unmarking_rule(tuple).map(by_rule))
    }

    /// The name of the slot's value.
    pub fn value_of(&self, slot: SlotId, tuple: &[u64]) -> String {
        self.slots[slot].domain.name_of(self.index_of(slot, tuple))
    }

    /// " (x = 1, y = 2)", or nothing if there are no slots.
    pub fn show_values(&self, slots: impl IntoIterator<Item = SlotId>, tuple: &[u64]) -> String {
        let value = |slot: SlotId| {
            format!("{} = {}", shown(&self.slots[slot].name), shown(&self.value_of(slot, tuple)))
        };
        let mut values = slots.into_iter().map(value).fuse();
        let first = values.by_ref().take(MOST_VALUES).join(", ");
        match values.count() {
            _ if first.is_empty() => first,
            0 => format!(" ({first})"),
            more => format!(" ({first}, and {more} more)"),
        }
    }

    /// The component's location, with its variables and whatever else its guards there read.
    pub fn show_state(&self, component: ComponentId, tuple: &[u64]) -> String {
        let location = self.state_of(component, tuple);
        let edges = self.components[component].guarded.iter().flat_map(|guarded| &guarded.edges);
        let read = edges.filter(|edge| edge.source == location).flat_map(|edge| edge.guard.slots());
        let own = self.slot_ids().filter(|&slot| self.slots[slot].owner == Some(component));
        let others = own.chain(read).unique().filter(|&slot| slot != component.into());
        shown(&self.value_of(component.into(), tuple)) + &self.show_values(others, tuple)
    }

    /// The slots that tell what state the plant is in.
    pub fn plant_slots(&self) -> impl Iterator<Item = SlotId> {
        self.running_slots().filter(|&slot| {
            let owner = self.slots[slot].owner;
            self.slots[slot].kind == SlotKind::Input
                || owner.is_some_and(|owner| owner.index() < self.plant_count)
        })
    }

    /// A rule as it is written, its place, and the values that it reads.
    pub fn show_rule(&self, index: usize, tuple: &[u64]) -> String {
        let rule = &self.requirements[index];
        let text = rule.span.text().split_whitespace().join(" ");
        let read = if self.is_plain { &Expr::TRUE } else { &rule.condition };
        let values = self.show_values(read.slots(), tuple);
        format!("{} ({}){values}", ticked(text), rule.span.place())
    }

    fn describe_fault(&self, component: ComponentId, event: EventId, tuple: &[u64]) -> String {
        let edge =
            self.edge(component, tuple, event).filter(|edge| !self.holds(&edge.undefined, tuple));
        let overflow = edge.iter().flat_map(|edge| &edge.updates).find_map(|(slot, value)| {
            let (slot, value) =
                (&self.slots[*slot], value.evaluate(&|read| self.index_of(read, tuple)));
            let text =
                || format!("would take {} to {value}, outside {}", shown(&slot.name), slot.domain);
            slot.domain.index_of(value).is_none().then(text)
        });
        overflow.unwrap_or_else(|| {
            let name = shown(&self.components[component].name);
            format!(
                "would make {name} divide by zero in its state {}",
                self.show_state(component, tuple)
            )
        })
    }

    /// Follows "it is disabled because".
    pub fn describe_refusal(&self, rule: Rule, tuple: &[u64]) -> String {
        match rule {
            Rule::Spec(spec) => format!(
                "the spec {} does not allow it in its state {}",
                shown(&self.components[spec].name),
                self.show_state(spec, tuple)
            ),
            Rule::Unobserved => self.describe_uncertainty(),
            _ => format!("it {}", self.describe_objection(rule, tuple)),
        }
    }

    /// Follows "it is impossible: ".
    pub fn describe_obstacle(&self, obstacle: Obstacle, tuple: &[u64]) -> String {
        match obstacle {
            Obstacle::Plant(plant) => format!(
                "the plant {} has no such transition in its state {}",
                shown(&self.components[plant].name),
                self.show_state(plant, tuple)
            ),
            Obstacle::Assumption(rule) => format!("it would break {}", self.show_rule(rule, tuple)),
            Obstacle::Occasion if self.countdown(tuple) > 0 => {
                let next = self.open_slots[self.open_slots.len() - self.countdown(tuple)];
                format!("{} needs a possible initial value first", shown(&self.slots[next].name))
            }
            Obstacle::Occasion => "that outcome or value cannot come now".into(),
        }
    }

    pub fn describe_objection(&self, rule: Rule, tuple: &[u64]) -> String {
        let name = |component: ComponentId| shown(&self.components[component].name);
        match rule {
            Rule::Spec(spec) => format!(
                "the spec {} does not allow in its state {}",
                name(spec),
                self.show_state(spec, tuple)
            ),
            Rule::ForbiddenState(component) => format!(
                "{} is in its forbidden state {}",
                name(component),
                self.show_state(component, tuple)
            ),
            Rule::HopelessState(component)
                if self.components[component].automaton.marked.is_clear() =>
            {
                format!("the system is blocked: {} has no marked state", name(component))
            }
            Rule::HopelessState(component) => format!(
                "the system is blocked: {} cannot reach a marked state from its state {}",
                name(component),
                self.show_state(component, tuple)
            ),
            Rule::Start => "no state is initial".into(),
            Rule::Unobserved => self.describe_total_loss(),
            Rule::Range(component, event) => self.describe_fault(component, event, tuple),
            Rule::Requirement(index) => {
                let requirement = &self.requirements[index];
                let verb = if requirement.guarded_events().is_some() {
                    "breaks"
                } else {
                    "the state breaks"
                };
                format!("{verb} {}", self.show_rule(index, tuple))
            }
        }
    }
}
