//! Decides which events exist, who owns each, and which are controllable.

use std::collections::{HashMap, HashSet};

use super::draft::{AutomatonDraft, Draft};
use crate::base::automaton::{ComponentId, EventId};
use crate::base::diagnostic::{Diagnostics, Problem, Span, ticked};
use crate::base::options::OptionName::{Controllable, Owner};
use crate::model::{Cause, Event, Expr, Kind, Model, Named, split_names};

const MAX_EVENTS: usize = 65_000;

/// Events are numbered in order of declaration. One that only imported plants have belongs to
/// the first of them.
pub fn declare(
    model: &mut Model,
    draft: &Draft,
    plants: &[&AutomatonDraft],
    problems: &mut Diagnostics,
) -> Result<(), Problem> {
    let owned: HashSet<&str> =
        plants.iter().flat_map(|plant| &plant.declared).map(|(event, _)| &*event.text).collect();
    let mut flags: HashMap<&str, bool> = HashMap::new();
    for hint in plants.iter().flat_map(|plant| &plant.hints) {
        if let Some(controllable) = hint.controllable {
            flags.entry(&hint.event.text).or_insert(controllable);
        }
    }
    for (owner, plant) in ComponentId::range(plants.len()).zip(plants) {
        for (event, controllable) in &plant.declared {
            match model.find_event(&event.text).map(|known| &model.events[known]) {
                None => add(model, event, *controllable, owner)?,
                Some(first) => {
                    let earlier = plants[first.owner.unwrap_or(owner)];
                    problems.push(declared_twice(event, plant, &first.span, earlier));
                }
            }
        }
        for hint in &plant.hints {
            let name = &*hint.event.text;
            if !owned.contains(name) && model.find_event(name).is_none() {
                add(model, &hint.event, flags.get(name) == Some(&true), owner)?;
            }
        }
    }
    match &draft.controllable {
        Some(names) => {
            let chosen = model.events_named(names)?;
            for event in model.event_ids() {
                model.events[event].controllable = chosen.contains(event);
            }
        }
        None => check_flags(model, draft, &owned, problems),
    }
    for (events, plant_name) in &draft.owners {
        for name in
            split_names(std::slice::from_ref(events), |name| model.find_event(name).is_some())
        {
            let event = model.event_named(name)?;
            let has_it = |plant: &&AutomatonDraft| {
                *plant.name.text == *plant_name && plant.events().any(|known| *known.text == *name)
            };
            let owner = plants.iter().position(has_it).ok_or_else(|| {
                Problem::error(format!(
                    "{Owner}: no plant {} has the event {}",
                    ticked(plant_name),
                    ticked(name)
                ))
            })?;
            model.events[event].owner = Some(ComponentId::new(owner));
        }
    }
    Ok(())
}

/// One line can declare an event twice, through a template or in a loop.
fn declared_twice(
    event: &Named,
    plant: &AutomatonDraft,
    first: &Span,
    earlier: &AutomatonDraft,
) -> Problem {
    let problem = Problem::error(format!("the event {} is declared twice", ticked(&event.text)));
    let (name, earlier_name) = (ticked(&plant.name.text), ticked(&earlier.name.text));
    if event.span != *first {
        problem
            .at(&event.span, "declared again here")
            .at(first, format!("{earlier_name} declares it here"))
            .help("one plant declares an event; others may use it on transitions")
    } else if plant.name.span != earlier.name.span {
        problem
            .at(&plant.name.span, format!("{name} declares it again"))
            .at(&earlier.name.span, format!("{earlier_name} declares it first"))
            .at(first, "through this line of the template")
            .help("give each use of the template its own events, through its arguments")
    } else {
        problem
            .at(first, format!("this is read for {earlier_name}, and again for {name}"))
            .help("in a loop, give each event its own index, as in `start[i]`")
    }
}

fn add(
    model: &mut Model,
    event: &Named,
    controllable: bool,
    owner: ComponentId,
) -> Result<(), Problem> {
    model.add_event(Event {
        name: event.text.clone(),
        controllable,
        owner: Some(owner),
        participants: Vec::new(),
        signal: EventId::new(model.events.len()),
        signal_name: event.text.clone(),
        cause: Cause::Automata { picks: Vec::new(), when: Expr::TRUE },
        span: event.span.clone(),
    })
}

impl Model {
    pub(super) fn add_event(&mut self, event: Event) -> Result<(), Problem> {
        if self.events.len() >= MAX_EVENTS {
            let message = format!("the model has more than the limit of {MAX_EVENTS} events");
            return Err(Problem::error(message).at(&event.span, "this is one too many"));
        }
        self.event_ids.insert(event.name.clone(), EventId::new(self.events.len()));
        self.events.push(event);
        Ok(())
    }
}

fn check_flags(model: &Model, draft: &Draft, owned: &HashSet<&str>, problems: &mut Diagnostics) {
    let word = |controllable| if controllable { "controllable" } else { "uncontrollable" };
    let components = || {
        draft.automata.iter().filter(|automaton| matches!(automaton.kind, Kind::Plant | Kind::Spec))
    };
    for automaton in components() {
        for hint in automaton.hints.iter().filter(|hint| !owned.contains(&*hint.event.text)) {
            let Some(event) = model.find_event(&hint.event.text).map(|id| &model.events[id]) else {
                continue;
            };
            if hint.controllable == Some(!event.controllable) {
                problems.push(
                    Problem::warning(format!(
                        "{} calls {} {}, but the plant wins: it is {}",
                        ticked(&automaton.name.text),
                        ticked(&event.name),
                        word(!event.controllable),
                        word(event.controllable)
                    ))
                    .at(&hint.event.span, "this flag is not used")
                    .help(format!("{Controllable} lists the controllable events outright")),
                );
            }
        }
    }
    if owned.is_empty() && !model.events.is_empty() && model.controllable_events().is_empty() {
        problems.push(
            Problem::warning("the files make no event controllable")
                .help(format!("list the controllable events with {Controllable} a,b")),
        );
    }
}
