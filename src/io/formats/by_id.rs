//! Automata whose transitions refer to states and events by id: Supremica's XML, IDES and Nadzoru.

use std::collections::{HashMap, HashSet};

use super::{add_initial, require_initial};
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::model::build::draft::{AutomatonDraft, EventHint};
use crate::model::{Name, Named};

pub struct StateFlags {
    pub initial: bool,
    pub marked: bool,
    pub forbidden: bool,
}

pub struct EventFlags {
    pub controllable: bool,
    pub observable: bool,
}

/// Names by their id.
#[derive(Default)]
struct Table(HashMap<Name, Named>);

impl Table {
    fn define(&mut self, id: Name, name: &Named) -> Result<(), Problem> {
        match self.0.insert(id, name.clone()) {
            Some(first) => Err(Problem::error("this id is used twice")
                .at(&name.span, "again here")
                .at(&first.span, "first here")),
            None => Ok(()),
        }
    }

    fn get(&self, id: &Named, what: &str) -> Result<Named, Problem> {
        self.0.get(&id.text).cloned().ok_or_else(|| {
            Problem::error(format!("no {what} has the id {}", ticked(&id.text)))
                .at(&id.span, "used here")
        })
    }
}

pub struct AutomatonById {
    draft: AutomatonDraft,
    states: Table,
    events: Table,
    state_names: HashSet<Name>,
}

impl AutomatonById {
    pub fn new(draft: AutomatonDraft) -> Self {
        AutomatonById {
            draft,
            states: Table::default(),
            events: Table::default(),
            state_names: HashSet::new(),
        }
    }

    pub fn add_state(
        &mut self,
        id: Name,
        mut name: Named,
        flags: StateFlags,
    ) -> Result<(), Problem> {
        // The id tells states apart, and names may be absent or repeat.
        if name.text.is_empty() {
            name.text = id.clone();
        }
        while !self.state_names.insert(name.text.clone()) {
            name.text = format!("{}#{id}", name.text).into();
        }
        self.states.define(id, &name)?;
        if flags.initial {
            add_initial(&mut self.draft, name.clone());
        }
        self.draft.marked.extend(flags.marked.then(|| name.clone()));
        self.draft.forbidden.extend(flags.forbidden.then_some(name));
        Ok(())
    }

    pub fn add_event(&mut self, id: Name, name: Named, flags: EventFlags) -> Result<(), Problem> {
        if name.text.is_empty() {
            return Err(Problem::error("this event has no name")
                .at(&name.span, "here")
                .help("automata synchronize on the names of events"));
        }
        self.events.define(id, &name)?;
        let hint = EventHint::new(name, Some(flags.controllable));
        self.draft.hints.push(EventHint { is_unobservable: !flags.observable, ..hint });
        Ok(())
    }

    /// Takes ids, so states and events come first.
    pub fn add_transition(
        &mut self,
        [source, event, target]: [Named; 3],
        span: Span,
    ) -> Result<(), Problem> {
        let (source, target) =
            (self.states.get(&source, "state")?, self.states.get(&target, "state")?);
        self.draft.add_transition(source, self.events.get(&event, "event")?, target, span);
        Ok(())
    }

    pub fn finish(mut self) -> Result<AutomatonDraft, Problem> {
        require_initial(&mut self.draft, !self.states.0.is_empty())?;
        Ok(self.draft)
    }
}
