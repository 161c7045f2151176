//! What TCT's three formats share: numbered states, and odd events that are controllable.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::draft_named_after;
use crate::base::diagnostic::{Diagnostics, Problem, Source, Span};
use crate::model::Named;
use crate::model::build::draft::{AutomatonDraft, EventHint};

/// Nothing is allocated by the stated size, which may be false.
pub struct TctAutomaton {
    pub draft: AutomatonDraft,
    size: i64,
    events: BTreeMap<i64, Span>,
}

impl TctAutomaton {
    pub fn new(
        source: &Arc<Source>,
        size: i64,
        initial: i64,
        span: &Span,
    ) -> Result<Self, Problem> {
        if initial == -1 {
            return Err(Problem::error("this is TCT control data (.DAT), not an automaton")
                .at(span, "its initial state is -1")
                .help("give the .DES file that the data was computed from"));
        }
        let mut automaton =
            TctAutomaton { draft: draft_named_after(source), size, events: BTreeMap::new() };
        match size {
            ..0 => {
                return Err(
                    Problem::error("the state count is negative").at(span, format!("it is {size}"))
                );
            }
            0 => automaton.draft.make_empty(),
            _ => automaton.draft.initial = Some(automaton.state(initial, span)?),
        }
        Ok(automaton)
    }

    pub fn state(&self, number: i64, span: &Span) -> Result<Named, Problem> {
        if (0..self.size).contains(&number) {
            return Ok(Named::new(number.to_string(), span.clone()));
        }
        Err(Problem::error(format!("there is no state {number}"))
            .at(span, format!("the file states that there are {}, numbered from 0", self.size)))
    }

    pub fn mark(&mut self, number: i64, span: &Span) -> Result<(), Problem> {
        self.draft.marked.push(self.state(number, span)?);
        Ok(())
    }

    pub fn add(&mut self, [source, event, target]: [i64; 3], span: &Span) -> Result<(), Problem> {
        if event < 0 {
            return Err(
                Problem::error("an event number is negative").at(span, format!("it is {event}"))
            );
        }
        let (source, target) = (self.state(source, span)?, self.state(target, span)?);
        self.events.entry(event).or_insert_with(|| span.clone());
        let event = Named::new(event.to_string(), span.clone());
        self.draft.add_transition(source, event, target, span.clone());
        Ok(())
    }

    pub fn finish(mut self, vocal: Option<Span>, warnings: &mut Diagnostics) -> AutomatonDraft {
        if let Some(span) = vocal {
            warnings.push(
                Problem::warning("vocal outputs are left out")
                    .at(&span, "synthesis does not use them"),
            );
        }
        let hint = |(number, span): (i64, Span)| {
            EventHint::new(Named::new(number.to_string(), span), Some(number % 2 == 1))
        };
        self.draft.hints = self.events.into_iter().map(hint).collect();
        self.draft
    }
}
