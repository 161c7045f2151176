//! The `.fsm` files of UMDES and DESUMA.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;
use std::sync::Arc;

use itertools::Itertools;

use super::prepared::Prepared;
use super::{draft_named_after, unsupported};
use crate::base::diagnostic::{Diagnostics, Problem, Source, ticked};
use crate::model::build::draft::{AutomatonDraft, EventHint};
use crate::model::{Model, Named};

/// Tabs separate fields, so names may hold blanks. An editor may have turned them into blanks.
fn fields(line: &str) -> Vec<&str> {
    if line.contains('\t') {
        line.split('\t').map(str::trim).filter(|field| !field.is_empty()).collect()
    } else {
        line.split_whitespace().collect()
    }
}

const STATE: &str = "expected a state: its name, 0 or 1 for marked, and its number of transitions";
const TRANSITION: &str =
    "expected a transition: event and target, then perhaps `c` or `uc`, and `o` or `uo`";

struct Reader<'a> {
    source: &'a Arc<Source>,
    automaton: AutomatonDraft,
    /// Whether each event is controllable, and the first line that says so.
    events: HashMap<&'a str, (bool, &'a str)>,
    /// The events that some line marks so.
    unobservable: HashSet<&'a str>,
    /// The last line that left a flag to its default.
    short_line: Option<&'a str>,
}

impl<'a> Reader<'a> {
    fn wrong(&self, part: &str, message: &str) -> Problem {
        Problem::error(message).at(&self.source.span_of(part), "here")
    }

    fn named(&self, field: &str) -> Named {
        Named::new(field, self.source.span_of(field))
    }

    fn flag(&self, field: &str, [yes, no]: [&str; 2], meaning: &str) -> Result<bool, Problem> {
        match field.to_ascii_lowercase() {
            word if word == yes || word == no => Ok(word == yes),
            _ => Err(self.wrong(
                field,
                &format!("expected {} or {}, for {meaning} or not", ticked(yes), ticked(no)),
            )),
        }
    }

    /// `flags` are the fields that end `line`. They default to `c` and `o`.
    fn event(&mut self, event: &'a str, flags: &[&str], line: &'a str) -> Result<(), Problem> {
        let flag = |position: usize, words, meaning| {
            flags.get(position).map_or(Ok(true), |field| self.flag(field, words, meaning))
        };
        let controllable = flag(0, ["c", "uc"], "controllable")?;
        let observable = flag(1, ["o", "uo"], "observable")?;
        match flags {
            [] | [_] => self.short_line = Some(line),
            [_, _] => {}
            [_, _, extra, ..] if extra.starts_with(|c: char| c.is_ascii_digit() || c == '.') => {
                return Err(unsupported("probabilities", &self.source.span_of(extra)));
            }
            [_, _, extra, ..] => {
                return Err(self.wrong(extra, "expected the line to end after its two flags"));
            }
        }
        if !observable && matches!(event, "epsilon" | "eps") {
            return Err(unsupported(
                "nondeterministic automata, with epsilon transitions,",
                &self.source.span_of(event),
            ));
        } else if !observable {
            self.unobservable.insert(event);
        }
        match self.events.get(event) {
            Some(&(first, first_line)) if first != controllable => {
                let message = format!("{} is both controllable and uncontrollable", ticked(event));
                let first_line = self.source.span_of(first_line);
                return Err(self
                    .wrong(line, &message)
                    .at(&first_line, "this line says the opposite"));
            }
            Some(_) => {}
            None => {
                self.events.insert(event, (controllable, line));
                let hint = EventHint::new(self.named(event), Some(controllable));
                self.automaton.hints.push(hint);
            }
        }
        Ok(())
    }

    /// Reads as many states as `header` promises, each with its transitions.
    fn states(
        &mut self,
        header: &str,
        lines: &mut impl Iterator<Item = &'a str>,
    ) -> Result<(), Problem> {
        let source = self.source;
        let cut_short = |promise: &str, what: &str| {
            Problem::error(format!("the file ends before its last {what}"))
                .at(&source.span_of(promise), "this many are promised")
        };
        let count: usize = header.parse().map_err(|_| {
            self.wrong(header, "expected the number of states, alone on the first line")
        })?;
        let mut states: HashMap<&str, &str> = HashMap::new();
        for _ in 0..count {
            let line = lines.next().ok_or_else(|| cut_short(header, "state"))?;
            let [state, marked, promised] = fields(line)[..] else {
                return Err(self.wrong(line, STATE));
            };
            let transitions: usize = promised.parse().map_err(|_| self.wrong(line, STATE))?;
            if let Some(first) = states.insert(state, state) {
                return Err(self
                    .wrong(state, "this state is listed twice")
                    .at(&source.span_of(first), "first here"));
            }
            let state = self.named(state);
            self.automaton.initial.get_or_insert_with(|| state.clone());
            if self.flag(marked, ["1", "0"], "marked")? {
                self.automaton.marked.push(state.clone());
            }
            for _ in 0..transitions {
                let line = lines.next().ok_or_else(|| cut_short(promised, "transition"))?;
                let [event, target, ref flags @ ..] = fields(line)[..] else {
                    return Err(self.wrong(line, TRANSITION));
                };
                self.event(event, flags, line)?;
                let (event, target) = (self.named(event), self.named(target));
                self.automaton.add_transition(state.clone(), event, target, source.span_of(line));
            }
        }
        let mut targets = self.automaton.transitions.iter().map(|line| &line.target);
        match targets.find(|target| !states.contains_key(&*target.text)) {
            Some(target) => {
                Err(Problem::error(format!("the state {} is not listed", ticked(&target.text)))
                    .at(&target.span, "used here")
                    .suggest(&target.text, states.into_keys().sorted()))
            }
            None => Ok(()),
        }
    }
}

pub fn read(source: &Arc<Source>, warnings: &mut Diagnostics) -> Result<AutomatonDraft, Problem> {
    let mut reader = Reader {
        source,
        automaton: draft_named_after(source),
        events: HashMap::new(),
        unobservable: HashSet::new(),
        short_line: None,
    };
    let mut lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty());
    let header = lines.next().unwrap_or("");
    reader.states(header, &mut lines)?;
    if let Some(extra) = lines.next().filter(|line| !line.eq_ignore_ascii_case("EVENTS")) {
        return Err(reader
            .wrong(extra, "the file goes on after its last state: expected `EVENTS`, or the end")
            .at(&source.span_of(header), "this many are promised"));
    }
    for line in lines {
        if let [event, ref flags @ ..] = fields(line)[..] {
            reader.event(event, flags, line)?;
        }
    }
    let last_line = source.text.rsplit('\n').next().map(str::trim);
    if let Some(line) = last_line.filter(|&line| reader.short_line == Some(line)) {
        warnings.push(Problem::warning("the file may be cut short").at(
            &source.span_of(line),
            "this line has no end, and its missing flags are read as `c` and `o`",
        ));
    }
    for hint in &mut reader.automaton.hints {
        hint.is_unobservable = reader.unobservable.contains(&*hint.event.text);
    }
    if reader.automaton.initial.is_none() {
        reader.automaton.make_empty();
    }
    Ok(reader.automaton)
}

pub fn write(model: &Model, prepared: &Prepared) -> String {
    let Prepared { automaton, state_names, event_names, .. } = prepared;
    let mut text = format!("{}\n", automaton.state_count());
    for source in automaton.graph.states() {
        let transitions = automaton.graph.from(source);
        let marked = u8::from(automaton.is_marked(source));
        let _ = writeln!(text, "\n{}\t{marked}\t{}", state_names[source], transitions.len());
        for (event, target) in transitions {
            let control = if model.events[event].controllable { "c" } else { "uc" };
            let sight = if model.is_unobservable(event) { "uo" } else { "o" };
            let _ = writeln!(
                text,
                "{}\t{}\t{control}\t{sight}",
                event_names[event], state_names[target]
            );
        }
    }
    text
}
