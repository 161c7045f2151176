//! Several controllers as one set of variables, with a guard and updates for each event.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use super::lowering::{Lowering, range};
use super::term::{Stage, Table, Term};
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::model::{Comparison, Control, Domain, Expr, Factored, Model, Operator, Slot, Written};

pub struct Variable {
    pub name: String,
    pub domain: Domain,
    /// The index of its first value.
    pub initial: usize,
    pub origin: Origin,
}

#[derive(PartialEq)]
pub enum Origin {
    /// The state of a plain controller, with the states' names unless those are their numbers.
    State {
        names: Vec<String>,
    },
    Tracker,
    /// A copy of a slot of the model.
    Copy,
}

#[derive(PartialEq)]
pub struct Rule {
    /// The event is allowed only where this holds.
    pub guard: Term,
    /// Where the updates stay in range. They do wherever the event can occur under SUP.
    pub fits: Term,
    /// They all read the old state.
    pub updates: Vec<(usize, Term)>,
}

#[derive(Default)]
pub struct Logic {
    pub variables: Vec<Variable>,
    pub tables: Vec<Table>,
    /// For each table, the events that use it.
    pub table_events: Vec<Vec<EventId>>,
    /// Any other event is allowed, and changes nothing.
    pub rules: BTreeMap<EventId, Rule>,
}

impl Variable {
    pub fn range(&self) -> (i64, i64) {
        range(&self.domain)
    }
}

impl Default for Rule {
    fn default() -> Self {
        Rule { guard: Term::TRUE, fits: Term::TRUE, updates: Vec::new() }
    }
}

impl Rule {
    fn require(condition: &mut Term, more: Term) {
        *condition = Term::all([std::mem::replace(condition, Term::TRUE), more]);
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        [&self.guard, &self.fits].into_iter().chain(self.updates.iter().map(|(_, value)| value))
    }

    /// The variables that an update reads after an earlier one has written them.
    pub fn overwritten(&self) -> BTreeSet<usize> {
        let (mut written, mut found) = (BTreeSet::new(), BTreeSet::new());
        for (variable, value) in &self.updates {
            found.extend(value.variables().intersection(&written));
            written.insert(*variable);
        }
        found
    }
}

impl Logic {
    /// `copied` has the model's slots that the controllers read, and all that their updates read.
    /// `writers` are the events that change those.
    pub fn new(
        model: &Model,
        controls: &[&Control],
        copied: &BTreeSet<SlotId>,
        writers: &EventSet,
    ) -> Logic {
        let mut logic = Logic::default();
        let copy = |&slot: &SlotId| (slot, logic.add_variable(&model.slots[slot], Origin::Copy));
        let copies: HashMap<SlotId, usize> = copied.iter().map(copy).collect();
        let variable_of = |slot| (copies[&slot], &model.slots[slot].domain);
        for event in writers.iter() {
            let values = model.next_values(event);
            for (&slot, value) in values.iter().filter(|(slot, _)| copied.contains(slot)) {
                logic.add_update(&Lowering { variable_of: &variable_of }, event, slot, value);
            }
        }
        for control in controls {
            match control {
                Control::Plain(written) => logic.add_plain(written),
                Control::Factored(factored) => logic.add_factored(model, factored, &copies),
            }
        }
        logic.rules.retain(|_, rule| *rule != Rule::default());
        logic
    }

    /// Returns its position. A slot with one value gets none, since it is read as a constant.
    fn add_variable(&mut self, slot: &Slot, origin: Origin) -> usize {
        if slot.domain.size() == 1 {
            return usize::MAX;
        }
        let (name, domain) = (slot.name.to_string(), slot.domain.clone());
        self.variables.push(Variable { name, domain, initial: slot.initial[0], origin });
        self.variables.len() - 1
    }

    fn add_update(&mut self, lowering: &Lowering, event: EventId, slot: SlotId, value: &Expr) {
        let ((variable, domain), (value, fits)) =
            ((lowering.variable_of)(slot), lowering.update(slot, value));
        let rule = self.rules.entry(event).or_default();
        if domain.size() > 1 && value != Term::Read(variable) && fits != Term::Truth(false) {
            rule.updates.push((variable, value));
        }
        Rule::require(&mut rule.fits, fits);
    }

    fn add_factored(
        &mut self,
        model: &Model,
        factored: &Factored,
        copies: &HashMap<SlotId, usize>,
    ) {
        let positions =
            factored.trackers.iter().map(|slot| self.add_variable(slot, Origin::Tracker));
        let positions = positions.collect_vec();
        let variable_of = |slot: SlotId| match slot.index().checked_sub(model.slots.len()) {
            Some(tracker) => (positions[tracker], &factored.trackers[tracker].domain),
            None => (copies[&slot], &model.slots[slot].domain),
        };
        let lowering = Lowering { variable_of: &variable_of };
        for (&event, reaction) in &factored.reactions {
            let guard = lowering.condition(&reaction.guard);
            Rule::require(&mut self.rules.entry(event).or_default().guard, guard);
            for (slot, value) in &reaction.updates {
                self.add_update(&lowering, event, *slot, value);
            }
        }
    }

    fn add_plain(&mut self, written: &Written) {
        let (graph, variable) = (&written.automaton.graph, self.variables.len());
        let (count, mut known) = (graph.state_count(), HashMap::new());
        for event in written.automaton.used_events().iter() {
            let target = |state| graph.step(state, event).map_or(count, |target| target.index());
            let (targets, rule) =
                (graph.states().map(target).collect_vec(), self.rules.entry(event).or_default());
            if targets.iter().all(|&target| target == count) {
                rule.guard = Term::Truth(false);
                continue;
            }
            let table = *known.entry(targets.clone()).or_insert_with(|| {
                self.tables.push(Table { variable, targets: targets.clone() });
                self.table_events.push(Vec::new());
                self.tables.len() - 1
            });
            self.table_events[table].push(event);
            let next = Term::Lookup { table, variable };
            if targets.contains(&count) {
                let disabled = Term::Number(count as i64);
                let is_defined = Term::compare(Comparison::Unequal, next.clone(), disabled);
                Rule::require(&mut rule.guard, is_defined);
            }
            if targets.iter().zip(0..).any(|(&target, state)| target != state && target != count) {
                rule.updates.push((variable, next));
            }
        }
        if count > 1 {
            let mut names = graph.states().map(|state| written.state_name(state)).collect_vec();
            if names.iter().zip(0..).all(|(name, number)| name.parse() == Ok::<usize, _>(number)) {
                names.clear();
            }
            self.variables.push(Variable {
                name: written.name.clone(),
                domain: Domain::Range(0, count as i64 - 1),
                initial: 0,
                origin: Origin::State { names },
            });
        }
    }

    /// Every term, and every term within one.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.rules.values().flat_map(Rule::terms).flat_map(Term::parts)
    }

    fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.terms().flat_map(|term| match term {
            Term::Arithmetic(_, stages) => &stages[..],
            _ => &[],
        })
    }

    /// No value that it holds or computes is further from 0.
    pub fn magnitude(&self) -> u64 {
        let held = self.variables.iter().flat_map(|variable| <[i64; 2]>::from(variable.range()));
        let entries = self.tables.iter().map(|table| table.targets.len() as i64);
        let numbers = self
            .terms()
            .filter_map(|term| if let Term::Number(n) = term { Some(*n) } else { None });
        let stages = self.stages().map(|stage| stage.magnitude);
        held.chain(entries).chain(numbers).map(i64::unsigned_abs).chain(stages).fold(0, u64::max)
    }

    /// Whether it uses `operator` where a machine's own would differ.
    pub fn emulates(&self, operator: Operator) -> bool {
        self.stages().any(|stage| stage.operator == operator && !stage.is_native)
    }

    /// The events that it can disable.
    pub fn guarded_events(&self) -> EventSet {
        let guarded = self.rules.iter().filter(|(_, rule)| rule.guard != Term::TRUE);
        guarded.map(|(&event, _)| event).collect()
    }

    /// The values after `event`, unless it is refused.
    pub fn after(&self, values: &[i64], event: EventId) -> Option<Vec<i64>> {
        let (mut next, value) =
            (values.to_vec(), |term: &Term| term.evaluate(values, &self.tables));
        if let Some(rule) = self.rules.get(&event) {
            (value(&rule.guard) == 1 && value(&rule.fits) == 1).then_some(())?;
            rule.updates.iter().for_each(|(variable, term)| next[*variable] = value(term));
        }
        Some(next)
    }
}
