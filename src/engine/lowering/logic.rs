//! Several controllers as one set of variables, with a guard and updates for each event.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use super::expressions::{Lowering, range};
use super::observer::Observer;
use super::term::{NextStates, Operation, UnitExpr};
use super::watch::Resets;
use crate::base::automaton::{EventId, EventSet, SlotId};
use crate::base::diagnostic::{Problem, Result};
use crate::model::{Comparison, Control, Domain, Expr, Factored, Model, Operator, Slot, Written};

/// Every value that a unit computes is within this of 0, so that none overflows.
const LARGEST_VALUE: u64 = 1 << 62;

/// A value that a unit stores.
pub struct Variable {
    pub name: String,
    pub domain: Domain,
    /// The index of its first value.
    pub initial: usize,
    pub origin: Origin,
}

/// What a unit's variable stands for.
#[derive(Clone, PartialEq)]
pub enum Origin {
    /// The state of a plain controller, with the states' names unless those are their numbers.
    State {
        names: Vec<String>,
    },
    Tracker,
    /// A copy of a slot of the model.
    Copy,
    /// What the checks know of a slot of the model, or of SUP.
    Check,
    /// An input of a node.
    Pin,
    /// Whether an initial value has been read.
    Told,
    /// The initial value of a slot of the model.
    StartValue,
}

/// What a unit does on each event.
pub type EventRules = BTreeMap<EventId, EventRule>;

/// What a unit does on one event.
#[derive(PartialEq)]
pub struct EventRule {
    /// The event is allowed only where this holds.
    pub guard: UnitExpr,
    /// Where the updates stay in range. They do wherever the event can occur under SUP.
    pub fits: UnitExpr,
    /// They all read the old state.
    pub updates: Vec<(usize, UnitExpr)>,
}

/// A unit's variables, and its guards and updates.
#[derive(Default)]
pub struct Logic {
    pub variables: Vec<Variable>,
    pub tables: Vec<NextStates>,
    /// For each table, the events that use it.
    pub table_events: Vec<Vec<EventId>>,
    /// Any other event is allowed, and changes nothing.
    pub rules: EventRules,
    /// Where one of these refuses its event, the event is impossible. They share no variable with
    /// `rules`.
    pub checks: EventRules,
    /// Further terms that its program computes.
    pub conditions: Vec<UnitExpr>,
    /// For a variable of the checks, the update that says that its value is no longer known.
    resets: BTreeMap<usize, (usize, UnitExpr)>,
}

impl Variable {
    pub fn range(&self) -> (i64, i64) {
        range(&self.domain)
    }
}

impl Default for EventRule {
    fn default() -> Self {
        EventRule { guard: UnitExpr::TRUE, fits: UnitExpr::TRUE, updates: Vec::new() }
    }
}

impl EventRule {
    pub(super) fn require(condition: &mut UnitExpr, more: UnitExpr) {
        *condition = UnitExpr::all([std::mem::replace(condition, UnitExpr::TRUE), more]);
    }

    /// Where the event can be followed.
    pub fn accepts(&self) -> UnitExpr {
        UnitExpr::all([self.guard.clone(), self.fits.clone()])
    }

    pub fn terms(&self) -> impl Iterator<Item = &UnitExpr> {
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
        Logic::with_positions(model, controls, copied, writers).0
    }

    /// It also returns the variable of each copied slot, and those of each controller's trackers.
    pub(super) fn with_positions(
        model: &Model,
        controls: &[&Control],
        copied: &BTreeSet<SlotId>,
        writers: &EventSet,
    ) -> (Logic, HashMap<SlotId, usize>, Vec<usize>) {
        let (mut logic, mut trackers) = (Logic::default(), Vec::new());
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
                Control::Factored(factored) => {
                    trackers.extend(logic.add_factored(model, factored, &copies, &Origin::Tracker));
                }
            }
        }
        logic.rules.retain(|_, rule| *rule != EventRule::default());
        (logic, copies, trackers)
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
        if domain.size() > 1 && value != UnitExpr::Read(variable) && fits != UnitExpr::Truth(false)
        {
            rule.updates.push((variable, value));
        }
        EventRule::require(&mut rule.fits, fits);
    }

    /// Returns the positions of its trackers.
    fn add_factored(
        &mut self,
        model: &Model,
        factored: &Factored,
        copies: &HashMap<SlotId, usize>,
        origin: &Origin,
    ) -> Vec<usize> {
        let positions =
            factored.trackers.iter().map(|slot| self.add_variable(slot, origin.clone()));
        let positions = positions.collect_vec();
        let variable_of = |slot: SlotId| match slot.index().checked_sub(model.slots.len()) {
            Some(tracker) => (positions[tracker], &factored.trackers[tracker].domain),
            None => (copies[&slot], &model.slots[slot].domain),
        };
        let lowering = Lowering { variable_of: &variable_of };
        for (&event, reaction) in &factored.reactions {
            let guard = lowering.condition(&reaction.guard);
            EventRule::require(&mut self.rules.entry(event).or_default().guard, guard);
            for (slot, value) in &reaction.updates {
                self.add_update(&lowering, event, *slot, value);
            }
        }
        positions
    }

    /// Runs `add` with the checks in the place of the rules.
    fn among_checks<T>(&mut self, add: impl FnOnce(&mut Logic) -> T) -> T {
        std::mem::swap(&mut self.rules, &mut self.checks);
        let result = add(self);
        self.rules.retain(|_, rule| *rule != EventRule::default());
        std::mem::swap(&mut self.rules, &mut self.checks);
        result
    }

    pub(super) fn add_check_trackers(&mut self, model: &Model, checks: &Factored, resets: &Resets) {
        let positions = self.among_checks(|logic| {
            logic.add_factored(model, checks, &HashMap::new(), &Origin::Check)
        });
        let variable_of = |slot: SlotId| {
            let tracker = slot.index() - model.slots.len();
            (positions[tracker], &checks.trackers[tracker].domain)
        };
        for (tracker, (written, value)) in resets {
            let (value, _) = Lowering { variable_of: &variable_of }.update(*written, value);
            self.resets.insert(variable_of(*tracker).0, (variable_of(*written).0, value));
        }
    }

    pub(super) fn add_check_table(&mut self, name: &str, observer: &Observer) {
        let (variable, count) = (self.variables.len(), observer.estimates.len());
        if let Some(unknown) = observer.unknown.filter(|_| count > 1) {
            self.resets.insert(variable, (variable, UnitExpr::Number(unknown as i64)));
        }
        self.among_checks(|logic| logic.add_tables(name, Origin::Check, count, observer.columns()));
    }

    fn add_plain(&mut self, written: &Written) {
        let (graph, events) = (&written.automaton.graph, written.automaton.used_events());
        let mut names = graph.states().map(|state| written.state_name(state)).collect_vec();
        if names.iter().zip(0..).all(|(name, number)| name.parse() == Ok::<usize, _>(number)) {
            names.clear();
        }
        let column = |event| {
            (event, graph.states().map(|state| Some(graph.step(state, event)?.index())).collect())
        };
        let (origin, columns) = (Origin::State { names }, events.iter().map(column));
        self.add_tables(&written.name, origin, graph.state_count(), columns);
    }

    /// An automaton of `count` states. A column has an event's target for each state.
    fn add_tables(
        &mut self,
        name: &str,
        origin: Origin,
        count: usize,
        columns: impl Iterator<Item = (EventId, Vec<Option<usize>>)>,
    ) {
        let (variable, mut known) = (self.variables.len(), HashMap::new());
        for (event, column) in columns {
            let targets = column.into_iter().map(|target| target.unwrap_or(count)).collect_vec();
            let rule = self.rules.entry(event).or_default();
            if targets.iter().all(|&target| target == count) {
                rule.guard = UnitExpr::Truth(false);
                continue;
            }
            let table = *known.entry(targets.clone()).or_insert_with(|| {
                self.tables.push(NextStates { variable, targets: targets.clone() });
                self.table_events.push(Vec::new());
                self.tables.len() - 1
            });
            self.table_events[table].push(event);
            let next = UnitExpr::Lookup { table, variable };
            if targets.contains(&count) {
                let disabled = UnitExpr::Number(count as i64);
                let is_defined = UnitExpr::compare(Comparison::Unequal, next.clone(), disabled);
                EventRule::require(&mut rule.guard, is_defined);
            }
            if targets.iter().zip(0..).any(|(&target, state)| target != state && target != count) {
                rule.updates.push((variable, next));
            }
        }
        if count > 1 {
            let domain = Domain::Range(0, count as i64 - 1);
            self.variables.push(Variable { name: name.into(), domain, initial: 0, origin });
        }
    }

    /// Every term, and every term within one.
    pub fn terms(&self) -> impl Iterator<Item = &UnitExpr> {
        self.all_rules()
            .flat_map(EventRule::terms)
            .chain(&self.conditions)
            .flat_map(UnitExpr::parts)
    }

    /// Those of the controllers, and those of the checks.
    pub fn all_rules(&self) -> impl Iterator<Item = &EventRule> {
        self.rules.values().chain(self.checks.values())
    }

    /// The events that it follows or checks.
    pub fn events(&self) -> EventSet {
        self.rules.keys().chain(self.checks.keys()).copied().collect()
    }

    /// What is left of the check of `event` if any of `others` may have come before it or after.
    pub fn unordered_check(&self, event: EventId, others: &[EventId]) -> EventRule {
        let Some(check) = self.checks.get(&event) else { return EventRule::default() };
        let rivals = others.iter().filter_map(|other| self.checks.get(other));
        let unsure: BTreeSet<_> = rivals.flat_map(|it| &it.updates).map(|it| it.0).collect();
        let conditions = match check.accepts() {
            UnitExpr::All(parts) => parts,
            whole => vec![whole],
        };
        let sure = conditions.into_iter().filter(|it| it.variables().is_disjoint(&unsure));
        let resets = check.updates.iter().filter_map(|(variable, _)| self.resets.get(variable));
        EventRule {
            guard: UnitExpr::all(sure),
            fits: UnitExpr::TRUE,
            updates: resets.cloned().collect(),
        }
    }

    fn stages(&self) -> impl Iterator<Item = &Operation> {
        self.terms().flat_map(|term| match term {
            UnitExpr::Arithmetic(_, stages) => &stages[..],
            _ => &[],
        })
    }

    /// No value that it holds or computes is further from 0.
    pub fn magnitude(&self) -> u64 {
        let held = self.variables.iter().flat_map(|variable| <[i64; 2]>::from(variable.range()));
        let entries = self.tables.iter().map(|table| table.targets.len() as i64);
        let numbers = self
            .terms()
            .filter_map(|term| if let UnitExpr::Number(n) = term { Some(*n) } else { None });
        let stages = self.stages().map(|stage| stage.magnitude);
        held.chain(entries).chain(numbers).map(i64::unsigned_abs).chain(stages).fold(0, u64::max)
    }

    /// Fails if a value that it computes could overflow. `names` say whose it is.
    pub fn check_magnitude(&self, names: &str) -> Result<()> {
        match self.magnitude() <= LARGEST_VALUE {
            true => Ok(()),
            false => Err(Problem::error(format!("a value in {names} could be beyond 2^62"))
                .help("generated code computes with at most 64 bits, so narrow the ranges")
                .into()),
        }
    }

    /// Whether it uses `operator` where a machine's own would differ.
    pub fn emulates(&self, operator: Operator) -> bool {
        self.stages().any(|stage| stage.operator == operator && !stage.is_native)
    }

    /// The events that it can disable.
    pub fn guarded_events(&self) -> EventSet {
        let guarded = self.rules.iter().filter(|(_, rule)| rule.guard != UnitExpr::TRUE);
        guarded.map(|(&event, _)| event).collect()
    }

    /// The values after `event`, unless `rules` refuse it.
    pub fn after(&self, rules: &EventRules, values: &[i64], event: EventId) -> Option<Vec<i64>> {
        let (mut next, value) =
            (values.to_vec(), |term: &UnitExpr| term.evaluate(values, &self.tables));
        if let Some(rule) = rules.get(&event) {
            (value(&rule.guard) == 1 && value(&rule.fits) == 1).then_some(())?;
            rule.updates.iter().for_each(|(variable, term)| next[*variable] = value(term));
        }
        Some(next)
    }
}
