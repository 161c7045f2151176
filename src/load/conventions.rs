//! What only shows once all files are read: events on which they disagree.

use std::collections::HashSet;
use std::path::PathBuf;

use itertools::Itertools;

use super::Loader;
use crate::diagnostic::Problem;
use crate::formats::{Renaming, Tool};
use crate::model::draft::{AutomatonDraft, EventHint, Named};
use crate::model::{Kind, Name};

impl Loader<'_> {
    /// A file with no renaming may mean, by a made-up name, the renamed event or another one.
    pub(super) fn check_renamings(&self) -> Result<(), Problem> {
        let hints = self.draft.automata.iter().flat_map(|automaton| &automaton.hints);
        for event in hints
            .map(|hint| &hint.event)
            .filter(|event| !self.files.renamings.contains_key(&event.span.source.path))
        {
            let own_name = |path: &PathBuf| {
                self.files
                    .renamings
                    .get(path)?
                    .events
                    .get(&*event.text)
                    .filter(|own| **own != *event.text)
            };
            if let Some((path, own)) = self
                .files
                .read
                .iter()
                .find_map(|path| Some((Renaming::path_beside(path), own_name(path)?)))
            {
                return Err(Problem::error(format!(
                    "{} says that the event `{}` stands for `{own}`, but this file has no renaming",
                    path.display(),
                    event.text
                ))
                .at(&event.span, "is this the same event?")
                .help(format!(
                    "if so, copy that file to {}; or remove all the renamings",
                    Renaming::path_beside(&event.span.source.path).display()
                )));
            }
        }
        Ok(())
    }

    fn events_of(&self, kind: Kind) -> Vec<Named> {
        let automata = self.draft.automata.iter().filter(|automaton| automaton.kind == kind);
        automata.flat_map(AutomatonDraft::events).unique_by(|event| &event.text).cloned().collect()
    }

    /// In TCT, and often in UMDES, a plant event that no spec mentions is forbidden.
    pub(super) fn settle_omitted_events(&mut self) {
        let is_strict_spec = |spec: &AutomatonDraft| {
            spec.kind == Kind::Spec
                && matches!(self.files.tool_of(spec), Some(Tool::Tct | Tool::Umdes))
        };
        let Some(spec) = self.draft.automata.iter().position(is_strict_spec) else { return };
        let mentioned: HashSet<Name> =
            self.events_of(Kind::Spec).into_iter().map(|event| event.text).collect();
        let omitted = self
            .events_of(Kind::Plant)
            .into_iter()
            .filter(|event| !mentioned.contains(&event.text))
            .collect_vec();
        let spec = &mut self.draft.automata[spec];
        if self.files.request.forbid_omitted {
            spec.alphabet.extend(omitted);
        } else if !omitted.is_empty() {
            self.problems.push(
                Problem::warning(format!("no spec mentions {}, so they are left free", omitted.iter().map(|event| &event.text).join(", ")))
                    .at(&spec.name.span, "TCT's supcon would forbid them, as would a spec that is meant as a whole language")
                    .help("--forbid-omitted takes that reading"),
            );
        }
    }

    /// An event that only specs have is always possible in Supremica, and never in TCT.
    pub(super) fn settle_extra_events(&mut self) {
        let known: HashSet<Name> =
            self.events_of(Kind::Plant).into_iter().map(|event| event.text).collect();
        for (tool, meaning) in [
            (Tool::Supremica, "as in Supremica, they are always possible"),
            (Tool::Tct, "as in TCT, they never occur"),
        ] {
            let specs =
                self.draft.automata.iter().filter(|spec| {
                    spec.kind == Kind::Spec && self.files.tool_of(spec) == Some(tool)
                });
            let hints =
                specs.flat_map(|spec| &spec.hints).filter(|hint| !known.contains(&hint.event.text));
            let extra: Vec<EventHint> = hints.unique_by(|hint| &hint.event.text).cloned().collect();
            let Some(span) = extra.first().map(|hint| hint.event.span.clone()) else { continue };
            let names = extra.iter().map(|hint| &hint.event.text).join(", ");
            self.problems.push(
                Problem::warning(format!("no plant has the events {names}; {meaning}"))
                    .at(&span, "only specs have them"),
            );
            if tool == Tool::Tct {
                let plant =
                    self.draft.automata.iter_mut().find(|automaton| automaton.kind == Kind::Plant);
                plant.expect("the caller found a plant").hints.extend(extra);
                continue;
            }
            let mut plant = AutomatonDraft::new(
                Kind::Plant,
                Named::new(self.unused_name("environment"), span.clone()),
            );
            let state = Named::new("0", span.clone());
            for hint in &extra {
                plant.add_transition(
                    state.clone(),
                    hint.event.clone(),
                    state.clone(),
                    span.clone(),
                );
            }
            self.draft.automata.push(AutomatonDraft {
                hints: extra,
                initial: Some(state),
                marking_line: Some(span),
                marks_all: true,
                ..plant
            });
        }
    }
}
