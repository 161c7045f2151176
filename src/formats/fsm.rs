//! The `.fsm` files of UMDES and DESUMA.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use super::export::Prepared;
use super::{draft_named_after, unsupported, warn_of_unobservable};
use crate::diagnostic::{Diagnostics, Problem, Source};
use crate::model::Model;
use crate::model::draft::{AutomatonDraft, EventHint, Named};

/// Tabs separate fields, so names may hold blanks. An editor may have turned them into blanks.
fn fields(line: &str) -> Vec<&str> {
    if line.contains('\t') {
        line.split('\t').map(str::trim).filter(|field| !field.is_empty()).collect()
    } else {
        line.split_whitespace().collect()
    }
}

pub fn read(source: &Arc<Source>, warnings: &mut Diagnostics) -> Result<AutomatonDraft, Problem> {
    let wrong =
        |part: &str, message: &str| Problem::error(message).at(&source.span_of(part), "here");
    let named = |field: &str| Named::new(field, source.span_of(field));
    let count = |field: &str| field.parse::<usize>().map_err(|_| wrong(field, "expected a count"));
    let flag = |field: &str, yes: &str, no: &str| match field.to_ascii_lowercase() {
        word if word == yes || word == no => Ok(word == yes),
        _ => Err(wrong(field, &format!("expected `{yes}` or `{no}`"))),
    };
    let cut_short = |promise: &str, what: &str| {
        Problem::error(format!("the file ends before its last {what}"))
            .at(&source.span_of(promise), "this many are promised")
    };

    let mut lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty());
    let header = lines.next().unwrap_or("");
    let mut automaton = draft_named_after(source);
    let mut states: HashMap<&str, &str> = HashMap::new();
    let mut flags: HashMap<&str, (bool, &str)> = HashMap::new();
    let mut unobservable = None;
    for _ in 0..count(header)? {
        let line = lines.next().ok_or_else(|| cut_short(header, "state"))?;
        let [state, marked, transitions] = fields(line)[..] else {
            return Err(wrong(
                line,
                "expected a state: its name, 0 or 1 for marked, and its number of transitions",
            ));
        };
        if let Some(first) = states.insert(state, state) {
            return Err(
                wrong(state, "this state is listed twice").at(&source.span_of(first), "first here")
            );
        }
        automaton.initial.get_or_insert_with(|| named(state));
        automaton.marked.extend(flag(marked, "1", "0")?.then(|| named(state)));
        for _ in 0..count(transitions)? {
            let line = lines.next().ok_or_else(|| cut_short(transitions, "transition"))?;
            let (event, target, controllable, observable) = match fields(line)[..] {
                [event, target, control, sight] => {
                    (event, target, flag(control, "c", "uc")?, flag(sight, "o", "uo")?)
                }
                [_, _, _, _, extra] => {
                    return Err(unsupported("probabilities", &source.span_of(extra)));
                }
                _ => {
                    return Err(wrong(
                        line,
                        "expected a transition: event, target, `c` or `uc`, and `o` or `uo`",
                    ));
                }
            };
            if !observable && matches!(event, "epsilon" | "eps") {
                return Err(unsupported(
                    "nondeterministic automata, with epsilon transitions,",
                    &source.span_of(event),
                ));
            } else if !observable {
                unobservable.get_or_insert(event);
            }
            let (first_flag, first_line) = *flags.entry(event).or_insert_with(|| {
                automaton
                    .hints
                    .push(EventHint { event: named(event), controllable: Some(controllable) });
                (controllable, line)
            });
            if first_flag != controllable {
                return Err(wrong(
                    line,
                    &format!("`{event}` is both controllable and uncontrollable"),
                )
                .at(&source.span_of(first_line), "this line says the opposite"));
            }
            automaton.add_transition(
                named(state),
                named(event),
                named(target),
                source.span_of(line),
            );
        }
    }
    if let Some(extra) = lines.next() {
        return Err(wrong(extra, "the file goes on after its last state")
            .at(&source.span_of(header), "this many are promised"));
    }
    if let Some(line) =
        automaton.transitions.iter().find(|line| !states.contains_key(&*line.target.text))
    {
        return Err(Problem::error(format!("the state `{}` is not listed", line.target.text))
            .at(&line.target.span, "used here"));
    }
    if states.is_empty() {
        automaton.make_empty();
    }
    unobservable.into_iter().for_each(|event| warn_of_unobservable(&named(event), warnings));
    Ok(automaton)
}

pub fn write(model: &Model, prepared: &Prepared) -> String {
    let Prepared { automaton, state_names, event_names, .. } = prepared;
    let mut text = format!("{}\n", automaton.state_count());
    for source in automaton.graph.states() {
        let transitions = automaton.graph.from(source);
        let _ = writeln!(
            text,
            "\n{}\t{}\t{}",
            state_names[source],
            u8::from(automaton.is_marked(source)),
            transitions.len()
        );
        for (event, target) in transitions {
            let control = if model.events[event].controllable { "c" } else { "uc" };
            let _ = writeln!(text, "{}\t{}\t{control}\to", event_names[event], state_names[target]);
        }
    }
    text
}
