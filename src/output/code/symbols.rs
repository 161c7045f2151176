//! What the events, the units and their variables are called in code.

use itertools::Itertools;

use super::names::words;
use crate::base::automaton::EventId;
use crate::base::diagnostic::shown;
use crate::engine::lowering::{Logic, NextStates, Origin, Unit, Variable};
use crate::model::{Domain, Model, Name};

/// All that is written, in any language.
pub struct Program<'a> {
    pub model: &'a Model,
    pub units: &'a [Unit],
    /// A sentence on where it came from.
    pub provenance: String,
    /// The most copies of a late event that may be on the way.
    pub depth: usize,
    /// Each unit's name, which is also that of its files.
    pub unit_names: Vec<String>,
    event_words: Vec<String>,
}

impl<'a> Program<'a> {
    pub fn new(model: &'a Model, units: &'a [Unit], provenance: String, depth: usize) -> Self {
        let name = |unit: &Unit| unit.agent.map_or("SUP", |agent| &*model.agents[agent].name);
        let unit_words = words(units.iter().map(name));
        Program {
            model,
            units,
            provenance,
            depth,
            unit_names: unit_words.iter().map(|word| format!("LOC_{word}")).collect(),
            event_words: words(model.events.iter().map(|event| &event.name)),
        }
    }

    pub fn event_word(&self, event: EventId) -> &str {
        &self.event_words[event.index()]
    }

    /// Whom a unit serves, in running text.
    pub fn served(&self, unit: &Unit) -> String {
        unit.agent.map_or("the whole plant".into(), |agent| shown(&self.model.agents[agent].name))
    }
}

/// The names within one unit.
pub struct Symbols {
    variable_words: Vec<String>,
    /// For each variable, whether it is an input of a node.
    are_pins: Vec<bool>,
    /// For each variable, the constants for its values if those have names.
    pub labels: Vec<Vec<String>>,
    pub tables: Vec<String>,
}

pub fn value_names(domain: &Domain) -> &[Name] {
    if let Domain::Names(names) = domain { names } else { &[] }
}

impl Symbols {
    pub fn new(program: &Program, logic: &Logic) -> Symbols {
        let is_check = |variable: &Variable| variable.origin == Origin::Check;
        let are_pins = logic.variables.iter().map(|it| it.origin == Origin::Pin).collect_vec();
        let is_alone =
            logic.variables.iter().filter(|it| !is_check(it) && it.origin != Origin::Pin).count()
                == 1;
        let name = |variable: &Variable| match variable.origin {
            Origin::State { .. } if is_alone => "state".into(),
            Origin::Check => format!("check_{}", variable.name),
            _ => variable.name.clone(),
        };
        // A pin is often called as the plant that it senses, and its prefix keeps the two apart.
        let mut groups = [false, true].map(|is_pin| {
            words(
                logic.variables.iter().filter(|it| (it.origin == Origin::Pin) == is_pin).map(name),
            )
            .into_iter()
        });
        let variable_words =
            are_pins.iter().flat_map(|&is_pin| groups[usize::from(is_pin)].next()).collect_vec();
        let label_names =
            logic.variables.iter().zip(&variable_words).flat_map(|(variable, word)| {
                value_names(&variable.domain).iter().map(move |value| format!("{word}_{value}"))
            });
        let mut labels = words(label_names).into_iter().map(|word| format!("k_{word}"));
        let labels = (logic.variables.iter())
            .map(|variable| labels.by_ref().take(value_names(&variable.domain).len()).collect())
            .collect();
        let table_names = logic.tables.iter().zip(&logic.table_events).map(|(table, events)| {
            let event = program.event_word(events[0]);
            if is_alone && !logic.variables.get(table.variable).is_some_and(is_check) {
                event.into()
            } else {
                format!("{event}_{}", variable_words[table.variable])
            }
        });
        let tables = words(table_names).iter().map(|word| format!("on_{word}")).collect();
        Symbols { variable_words, are_pins, labels, tables }
    }

    pub fn variable(&self, variable: usize) -> String {
        format!(
            "{}_{}",
            if self.are_pins[variable] { "in" } else { "v" },
            self.variable_words[variable]
        )
    }

    /// Where a variable's value from before the event is kept.
    pub fn old(&self, variable: usize) -> String {
        format!("old_{}", self.variable_words[variable])
    }
}

/// As `0 idle, 1 busy`.
pub fn legend(names: &[impl AsRef<str>]) -> String {
    let entry = |(number, name)| format!("{number} {}", shown(name));
    names.iter().map(AsRef::as_ref).enumerate().map(entry).join(", ")
}

/// What a variable holds, for a comment.
pub fn meaning(variable: &Variable) -> String {
    let name = shown(&variable.name);
    let subject = match &variable.origin {
        Origin::State { names, .. } if !names.is_empty() => {
            return format!("The state of {name}: {}", legend(names));
        }
        Origin::State { .. } => format!("The state of {name}"),
        Origin::Tracker => name,
        Origin::Check => format!("What the checks know of {name}"),
        Origin::Copy => format!("A copy of {name}"),
        Origin::Pin => return format!("The input {name}"),
        Origin::Told => "Whether that initial value has been read".into(),
        Origin::StartValue => "That initial value".into(),
    };
    described(subject, &variable.domain)
}

/// `subject`, and the values that it can have.
pub fn described(subject: String, domain: &Domain) -> String {
    match domain {
        Domain::Truth => subject,
        Domain::Range(least, most) => format!("{subject}: {least} to {most}"),
        Domain::Names(names) => format!("{subject}: {}", legend(names)),
    }
}

/// What a table holds, for a comment.
pub fn table_meaning(program: &Program, logic: &Logic, table: usize) -> String {
    let events = program.model.show_events(logic.table_events[table].iter().copied());
    let NextStates { variable, targets } = &logic.tables[table];
    let is_check = logic.variables.get(*variable).is_some_and(|it| it.origin == Origin::Check);
    let (count, why) = (targets.len(), if is_check { "impossible" } else { "disabled" });
    match targets.contains(&count) {
        true => format!("The next state on {events}, or {count} where it is {why}"),
        false => format!("The next state on {events}"),
    }
}
