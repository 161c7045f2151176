//! TCT's text format.

use std::fmt::Write;
use std::sync::Arc;

use super::prepared::Prepared;
use super::tct::TctAutomaton;
use crate::base::diagnostic::{Diagnostics, Problem, Source, ticked};
use crate::model::build::draft::AutomatonDraft;

const HEADINGS: [&str; 4] = ["State size", "Marker states", "Vocal states", "Transitions"];

/// What follows the heading on its line, past any remark in brackets and any colon.
fn after_heading<'a>(line: &'a str, heading: &str) -> Option<&'a str> {
    let mut rest = line;
    for (index, word) in heading.split(' ').enumerate() {
        // `StateSize` is a name.
        (index == 0 || rest.starts_with(char::is_whitespace)).then_some(())?;
        let (start, tail) = rest.trim_start().split_at_checked(word.len())?;
        start.eq_ignore_ascii_case(word).then_some(())?;
        rest = tail;
    }
    if rest.starts_with(|c: char| c.is_alphanumeric() || c == '_') {
        return None;
    }
    Some(rest.rsplit([')', ':']).next().unwrap_or(""))
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(|line| line.split('#').next().unwrap_or("").trim())
}

/// The size comes before any brace, as a line inside a block of our own language cannot.
pub fn recognizes(text: &str) -> bool {
    let start = lines(text).filter(|line| !line.is_empty()).take(200);
    start
        .take_while(|line| !line.contains('{'))
        .any(|line| after_heading(line, HEADINGS[0]).is_some())
}

pub fn read(source: &Arc<Source>, warnings: &mut Diagnostics) -> Result<AutomatonDraft, Problem> {
    let [size, markers, vocal, transitions] = sections(source)?;
    let number = |word: &str, what: &str| {
        word.parse::<i64>().map_err(|_| {
            Problem::error(format!("expected {what}"))
                .at(&source.span_of(word), "this is not a whole number")
        })
    };
    let words: Vec<&str> = size.iter().flat_map(|line| line.split_whitespace()).collect();
    let [size] = words[..] else {
        let place = words.get(1).or(size.first()).copied().unwrap_or(&source.text);
        return Err(Problem::error("`State size` must be followed by one number")
            .at(&source.span_of(place), "here"));
    };
    let count = number(size, "the number of states")?;
    let mut automaton = TctAutomaton::new(source, count, 0, &source.span_of(size))?;
    for word in markers.iter().flat_map(|line| line.split(|c: char| c.is_whitespace() || c == ','))
    {
        match word {
            "" => {}
            "*" => automaton.draft.marks_all = true,
            _ => automaton
                .mark(number(word, "a marked state, or `*` for all")?, &source.span_of(word))?,
        }
    }
    for line in transitions {
        let numbers =
            line.split_whitespace().map(|word| number(word, "a source, an event and a target"));
        let numbers = numbers.collect::<Result<Vec<_>, _>>()?;
        let (triples, rest) = numbers.as_chunks::<3>();
        if !rest.is_empty() {
            return Err(Problem::error("a transition needs a source, an event and a target")
                .at(&source.span_of(line), "this line does not have three numbers")
                .help("if it is the last line, the file may be cut short"));
        }
        triples.iter().try_for_each(|&triple| automaton.add(triple, &source.span_of(line)))?;
    }
    let vocal = vocal.into_iter().find(|line| !line.is_empty());
    if let Some(line) = vocal.filter(|line| line.split_whitespace().count() % 2 == 1) {
        return Err(Problem::error("a vocal state needs a state and an output")
            .at(&source.span_of(line), "here"));
    }
    Ok(automaton.finish(vocal.map(|line| source.span_of(line)), warnings))
}

/// The lines under each heading. Blank lines mean nothing.
fn sections(source: &Arc<Source>) -> Result<[Vec<&str>; 4], Problem> {
    let mut sections: [Vec<&str>; 4] = Default::default();
    let mut current: Option<usize> = None;
    for line in lines(&source.text) {
        let heading = HEADINGS
            .iter()
            .enumerate()
            .find_map(|(index, heading)| Some((index, after_heading(line, heading)?)));
        match (heading, current) {
            // Before the size stands only the automaton's name, which may be any word.
            (Some((1.., _)) | None, None) => {}
            (Some((index, _)), _) if !sections[index].is_empty() => {
                let message = format!("the heading {} appears twice", ticked(HEADINGS[index]));
                return Err(Problem::error(message).at(&source.span_of(line), "again here"));
            }
            (Some((index, rest)), _) => {
                sections[index].push(rest.trim());
                current = Some(index);
            }
            (None, Some(index)) => sections[index].push(line),
        }
    }
    match [0, 1, 3].into_iter().find(|&index| sections[index].is_empty()) {
        Some(missing) => {
            let last = source.text.trim_end().lines().last().unwrap_or("");
            Err(Problem::error(format!("the heading {} is missing", ticked(HEADINGS[missing])))
                .at(&source.span_of(last), "the file ends here")
                .help("the file may be cut short"))
        }
        None => Ok(sections),
    }
}

pub fn write(prepared: &Prepared) -> String {
    let automaton = &prepared.automaton;
    let mut text = format!(
        "# CTCT ADS auto-generated\n\n{}\n\nState size (State set will be (0,1....,size-1)):\n{}\n\nMarker states:\n",
        prepared.name,
        automaton.state_count()
    );
    for state in automaton.marked.ones() {
        let _ = writeln!(text, "{state}");
    }
    text.push_str("\nVocal states:\n\nTransitions:\n");
    for (source, event, target) in automaton.graph.transitions() {
        let _ = writeln!(text, "{source} {} {target}", prepared.event_names[event]);
    }
    text
}
