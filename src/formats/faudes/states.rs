//! How libFAUDES tells states apart: by index, by name, or by both.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::tokens::{Node, Section, Word};
use crate::diagnostic::{Problem, Span};
use crate::model::Name;
use crate::model::draft::Named;

/// A state is an index, with or without a name.
#[derive(Default)]
pub struct States {
    pub is_listed: bool,
    pub count: u64,
    /// First index to last: `Consecutive` is never expanded, as it may be false.
    ranges: BTreeMap<u64, u64>,
    names: HashMap<u64, Name>,
    taken_names: HashSet<Name>,
    /// The first name that is used though the list of states lacks it.
    pub unlisted: Option<Named>,
    /// The indices that the automaton has used so far.
    pub used: BTreeSet<u64>,
}

impl States {
    fn has(&self, index: u64) -> bool {
        self.ranges.range(..=index).next_back().is_some_and(|(_, &last)| index <= last)
    }

    pub fn declare(
        &mut self,
        (first, last): (u64, u64),
        name: Option<&str>,
        span: &Span,
    ) -> Result<(), Problem> {
        let overlaps = self.ranges.range(..=last).next_back().is_some_and(|(_, &end)| first <= end);
        if overlaps || name.is_some_and(|name| !self.taken_names.insert(name.into())) {
            return Err(Problem::error("this state is listed twice").at(span, "again here"));
        }
        self.ranges.insert(first, last);
        self.names.extend(name.map(|name| (first, name.into())));
        self.count += last - first + 1;
        Ok(())
    }

    pub fn by_index(&mut self, index: u64, span: &Span) -> Result<Named, Problem> {
        if !self.has(index) {
            if self.is_listed {
                return Err(Problem::error(format!("there is no state with the index {index}"))
                    .at(span, "used here")
                    .help("a bare number is an index; a name needs quotes"));
            }
            self.declare((index, index), None, span)?;
        }
        self.used.insert(index);
        let unnamed = || match index.to_string() {
            number if self.taken_names.contains(&*number) => format!("#{number}").into(),
            number => number.into(),
        };
        Ok(Named::new(self.names.get(&index).cloned().unwrap_or_else(unnamed), span.clone()))
    }

    pub fn by_word(&mut self, word: &Word) -> Result<Named, Problem> {
        let Named { text, span } = &word.name;
        let state = match index_of(word)? {
            Some(index) => self.by_index(index, span)?,
            None => {
                if !self.taken_names.contains(text) {
                    if text.parse().is_ok_and(|index| self.has(index)) {
                        return Err(Problem::error(format!(
                            "\"{text}\" is a name that no state has, but {text} is an index"
                        ))
                        .at(span, "which is meant?"));
                    }
                    self.taken_names.insert(text.clone());
                    self.count += 1;
                    self.unlisted =
                        self.unlisted.take().or(self.is_listed.then(|| word.name.clone()));
                }
                word.name.clone()
            }
        };
        if !self.is_listed && !self.ranges.is_empty() && !self.taken_names.is_empty() {
            return Err(Problem::error(
                "states are given by both names and indices, with no list that joins them",
            )
            .at(span, "here")
            .help("add a <States> section"));
        }
        Ok(state)
    }
}

pub fn parse_index(text: &str, span: &Span) -> Result<u64, Problem> {
    let index = text.trim().parse::<u32>().ok().filter(|&index| index > 0);
    index.map(u64::from).ok_or_else(|| {
        Problem::error("a state index is a number from 1 to 2^32 - 1").at(span, "this is not")
    })
}

pub fn index_of(word: &Word) -> Result<Option<u64>, Problem> {
    let is_index = !word.quoted && word.name.text.bytes().all(|byte| byte.is_ascii_digit());
    is_index.then(|| parse_index(&word.name.text, &word.name.span)).transpose()
}

pub fn consecutive(section: &Section) -> Result<(u64, u64), Problem> {
    let span = &section.tag.span;
    let ends = match &section.nodes[..] {
        [Node::Word(first), Node::Word(last)] => [first.name.clone(), last.name.clone()],
        _ => [section.tag.required("from")?, section.tag.required("to")?],
    };
    let (first, last) = (parse_index(&ends[0].text, span)?, parse_index(&ends[1].text, span)?);
    if first <= last {
        Ok((first, last))
    } else {
        Err(Problem::error("this range ends before it starts").at(span, "here"))
    }
}
