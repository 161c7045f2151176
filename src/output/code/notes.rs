//! The part of a unit's opening comment that is the same in every language.

use itertools::Itertools;

use super::symbols::Program;
use crate::base::automaton::EventSet;
use crate::base::diagnostic::shown;
use crate::engine::lowering::Unit;

impl Program<'_> {
    /// The events that others must hear from a unit, for each of them that hears any.
    pub fn publications(&self, unit: &Unit) -> Vec<(&Unit, EventSet)> {
        let each = self.units.iter().map(|other| (other, unit.published_to(self.model, other)));
        each.filter(|(_, events)| !events.is_empty()).collect()
    }

    /// What it is, and where it came from.
    pub fn introduction(&self, position: usize) -> Vec<String> {
        let unit = &self.units[position];
        let holds = match unit.controllers.iter().map(|name| shown(name)).join(", ") {
            none if none.is_empty() => "It needs no controller, and allows everything.".into(),
            names => format!("It holds {names}."),
        };
        vec![
            format!("{}: the control of {}. {holds}", self.unit_names[position], self.served(unit)),
            String::new(),
            self.provenance.clone(),
            "The controllers were checked to be control equivalent to the model's supervisor. Do \
             not edit this file: change the model, and generate it again."
                .into(),
            String::new(),
        ]
    }

    /// What it decides, hears and publishes, and which links must not be late.
    pub fn connections(&self, unit: &Unit) -> Vec<String> {
        let (model, mut notes) = (self.model, Vec::new());
        let list = |events: &EventSet| model.show_events(events.iter());
        let mut section = |title: &str, items: Vec<(String, EventSet)>| {
            let items = items.into_iter().filter(|(_, events)| !events.is_empty());
            let items = items.map(|(label, events)| format!("  {label}: {}", list(&events)));
            let items = items.collect_vec();
            notes.push(format!("{title}{}", if items.is_empty() { " nothing." } else { "" }));
            notes.extend(items);
        };
        let guarded = unit.logic.guarded_events();
        section(
            "Decides:",
            vec![
                ("may disable".into(), unit.commands.intersection(&guarded)),
                ("always allows".into(), unit.commands.minus(&guarded)),
                ("may disable for their owners, who must ask it too".into(), unit.vetoes(model)),
            ],
        );
        let (foreign, starts) =
            (unit.foreign(model), unit.hears.intersection(&model.start_events()));
        let mut sources = vec![
            ("as initial values, first and in this order".into(), starts.clone()),
            ("from its own machines".into(), unit.hears.minus(&foreign).minus(&starts)),
        ];
        let senders = foreign.iter().into_group_map_by(|&event| model.owner(event));
        for (sender, events) in senders.into_iter().sorted() {
            let name = sender.map_or("the environment".into(), |it| shown(&model.agents[it].name));
            sources.push((format!("from {name}"), events.into_iter().collect()));
        }
        section("Must hear:", sources);
        if !unit.may_hear.is_empty() {
            section(
                "Also checks, if it is told:",
                vec![("from its own machines".into(), unit.may_hear.clone())],
            );
        }
        let listener = |(other, events)| (format!("to {}", self.served(other)), events);
        section("Must publish:", self.publications(unit).into_iter().map(listener).collect());
        if !foreign.is_empty() {
            let (strict, tolerant) = (foreign.minus(&unit.may_be_late), &unit.may_be_late);
            let or_none = |events| Some(list(events)).filter(|it| !it.is_empty());
            notes.push(format!("Must NOT be late: {}", or_none(&strict).unwrap_or("none".into())));
            notes.extend((!strict.is_empty()).then(|| {
                "  Each of these must reach the unit before it next decides or hears anything."
                    .into()
            }));
            notes.extend(or_none(tolerant).into_iter().flat_map(|events| {
                let terms = match self.depth {
                    1 => "Each must arrive before it occurs again".into(),
                    depth => format!("At most {depth} of each may be on the way, in order"),
                };
                [
                    format!("May be late: {events}"),
                    format!("  {terms}. Meanwhile the unit at worst waits."),
                ]
            }));
        }
        notes.push(match unit.knows_sup {
            true => "Checks: it notices any event that, by what it has heard, cannot have occurred.".into(),
            false => "Checks: it notices an event that contradicts what it knows of single automata and variables.".into(),
        });
        notes
            .push("  A stray signal at a time when the real one could come goes unnoticed.".into());
        notes
    }
}
