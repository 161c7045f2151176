//! What only shows once all files are read: events on which they disagree.

use std::collections::HashSet;

use itertools::Itertools;

use super::{Loader, Request};
use crate::base::diagnostic::{Diagnostics, Problem, shown, ticked};
use crate::base::options::OptionName::{ForbidOmitted, ReadUnobservable};
use crate::model::build::draft::{AutomatonDraft, EventHint, Tool};
use crate::model::{Kind, Name, Named, split_names};

/// One warning for each file.
pub(super) fn warn_of_ignored_marks<'a>(
    events: impl Iterator<Item = &'a Named>,
    help: &str,
    problems: &mut Diagnostics,
) {
    for event in events.unique_by(|it| &it.span.source.path) {
        problems.push(
            Problem::warning("unobservable events are treated as observable")
                .at(&event.span, format!("{} is the first in this file", ticked(&event.text)))
                .help(help),
        );
    }
}

impl Loader<'_> {
    fn events_of(&self, kind: Kind) -> Vec<Named> {
        let automata = self.draft.automata.iter().filter(|automaton| automaton.kind == kind);
        let automata = automata.filter(|automaton| !automaton.is_auxiliary);
        automata.flat_map(AutomatonDraft::events).unique_by(|event| &event.text).cloned().collect()
    }

    /// In TCT, and often in UMDES, a plant event that no spec mentions is forbidden.
    pub(super) fn settle_omitted_events(&mut self) {
        let is_strict_spec = |spec: &AutomatonDraft| {
            spec.kind == Kind::Spec && matches!(spec.tool, Some(Tool::Tct | Tool::Umdes))
        };
        let Some(spec) = self.draft.automata.iter().position(is_strict_spec) else { return };
        let mentioned: HashSet<Name> =
            self.events_of(Kind::Spec).into_iter().map(|event| event.text).collect();
        let mut omitted = self.events_of(Kind::Plant);
        omitted.retain(|event| !mentioned.contains(&event.text));
        let spec = &mut self.draft.automata[spec];
        if self.files.request.forbid_omitted {
            spec.alphabet.extend(omitted);
        } else if !omitted.is_empty() {
            self.problems.push(
                Problem::warning(format!("no spec mentions {}, so they are left free", omitted.iter().map(|event| shown(&event.text)).join(", ")))
                    .at(&spec.name.span, "TCT's supcon would forbid them, as would a spec that is meant as a whole language")
                    .help(format!("{ForbidOmitted} takes that reading")),
            );
        }
    }

    /// The events that only specs have, of those specs whose tool is `among` the chosen.
    fn extra_events(&self, among: impl Fn(Tool) -> bool) -> Vec<EventHint> {
        let known: HashSet<Name> =
            self.events_of(Kind::Plant).into_iter().map(|event| event.text).collect();
        let specs = (self.draft.automata.iter())
            .filter(|spec| spec.kind == Kind::Spec && spec.tool.is_some_and(&among));
        let hints =
            specs.flat_map(|spec| &spec.hints).filter(|hint| !known.contains(&hint.event.text));
        // A file that flags an event knows better than one with no flags.
        let flagged_first = hints.sorted_by_key(|hint| hint.controllable.is_none());
        flagged_first.unique_by(|hint| &hint.event.text).cloned().collect()
    }

    fn warn_of_extra_events(&mut self, extra: &[EventHint], meaning: &str) {
        let Some(first) = extra.first() else { return };
        let names = extra.iter().map(|hint| shown(&hint.event.text)).join(", ");
        self.problems.push(
            Problem::warning(format!("no plant has the events {names}; {meaning}"))
                .at(&first.event.span, "only specs have them"),
        );
    }

    /// An event that only specs have is always possible in Supremica, and never in TCT.
    pub(super) fn settle_extra_events(&mut self) {
        if self.files.request.free_spec_events {
            return self.add_environment(self.extra_events(|_| true));
        }
        let free = self.extra_events(|tool| tool == Tool::Supremica);
        let blocked = self.extra_events(|tool| tool == Tool::Tct);
        self.warn_of_extra_events(&free, "as in Supremica, they are always possible");
        self.warn_of_extra_events(&blocked, "as in TCT, they never occur");
        let plant = self.draft.automata.iter_mut().find(|automaton| automaton.kind == Kind::Plant);
        plant.expect("the caller found a plant").hints.extend(blocked);
        self.add_environment(free);
    }

    pub(super) fn settle_unobservable_marks(&mut self) {
        let is_of_the_model = |it: &&AutomatonDraft| matches!(it.kind, Kind::Plant | Kind::Spec);
        let hints = self.draft.automata.iter().filter(is_of_the_model).flat_map(|it| &it.hints);
        let marked = hints.filter(|it| it.is_unobservable).map(|it| it.event.clone()).collect_vec();
        let Request { read_unobservable, unobservable: asked, .. } = self.files.request;
        if *read_unobservable {
            if marked.is_empty() {
                let message =
                    format!("{ReadUnobservable}: the files mark no event as unobservable");
                self.problems.push(Problem::warning(message));
            }
            return self.draft.unobservable.extend(marked);
        }
        let asked = split_names(asked, |name| marked.iter().any(|it| *it.text == *name));
        let stated = self.draft.unobservable.iter().map(|it| &*it.text);
        let hidden: HashSet<&str> = stated.chain(asked).collect();
        let ignored = marked.iter().filter(|it| !hidden.contains(&*it.text));
        warn_of_ignored_marks(
            ignored,
            &format!("{ReadUnobservable} takes the marks of these files"),
            &mut self.problems,
        );
    }

    /// Adds a plant in which `events` can always occur.
    fn add_environment(&mut self, events: Vec<EventHint>) {
        let Some(span) = events.first().map(|hint| hint.event.span.clone()) else { return };
        let name = Named::new(self.unused_name("environment"), span.clone());
        let (mut plant, state) =
            (AutomatonDraft::new(Kind::Plant, name), Named::new("0", span.clone()));
        for hint in &events {
            plant.add_transition(state.clone(), hint.event.clone(), state.clone(), span.clone());
        }
        self.draft.automata.push(AutomatonDraft {
            hints: events,
            initial: Some(state),
            marking_line: Some(span),
            marks_all: true,
            ..plant
        });
    }
}
