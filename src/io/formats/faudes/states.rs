//! How libFAUDES tells states apart: by index, by name, or by both.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;

use super::tokens::{Node, Section, Word, check_symbol};
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::formats::tag::Tag;
use crate::model::{Name, Named};

pub type Index = u64;

/// A state at one place in the file. Its name is settled only once all names are known.
#[derive(Clone)]
pub struct Mention {
    pub index: Index,
    pub span: Span,
}

/// First index to last. `Consecutive` is never expanded, as it may be false.
#[derive(Default)]
pub struct Ranges(BTreeMap<Index, Index>);

impl Ranges {
    pub fn indices(&self) -> impl Iterator<Item = Index> {
        self.0.iter().flat_map(|(&first, &last)| first..=last)
    }

    /// The last range that starts at or before `index`.
    fn before(&self, index: Index) -> Option<(Index, Index)> {
        self.0.range(..=index).next_back().map(|(&first, &last)| (first, last))
    }

    pub fn covers(&self, first: Index, last: Index) -> bool {
        self.before(first).is_some_and(|(_, end)| last <= end)
    }

    /// Ranges that touch are joined, so that one look-up answers `covers`.
    pub fn insert(&mut self, mut first: Index, mut last: Index) {
        while let Some((start, end)) = self.before(last + 1).filter(|&(_, end)| first <= end + 1) {
            self.0.remove(&start);
            (first, last) = (first.min(start), last.max(end));
        }
        self.0.insert(first, last);
    }
}

/// A state is an index, with or without a name.
#[derive(Default)]
pub struct States {
    pub count: u64,
    pub indices: Ranges,
    names: HashMap<Index, Name>,
    by_name: HashMap<Name, Index>,
}

impl States {
    pub fn declare(
        &mut self,
        (first, last): (Index, Index),
        name: Option<&str>,
        span: &Span,
    ) -> Result<(), Problem> {
        let overlaps = self.indices.before(last).is_some_and(|(_, end)| first <= end);
        if overlaps || name.is_some_and(|name| self.by_name.contains_key(name)) {
            return Err(Problem::error("this state is listed twice").at(span, "again here"));
        }
        if let Some(name) = name {
            check_symbol(name, span)?;
            self.names.insert(first, name.into());
            self.by_name.insert(name.into(), first);
        }
        self.indices.insert(first, last);
        self.count += last - first + 1;
        Ok(())
    }

    fn index(&self, word: &Word) -> Result<Option<Index>, Problem> {
        Ok(match index_of(word)? {
            Some(index) => Some(index).filter(|&index| self.indices.covers(index, index)),
            None => self.by_name.get(&word.name.text).copied(),
        })
    }

    /// Adds the state if it is new, and says whether it was.
    pub fn add(&mut self, word: &Word) -> Result<bool, Problem> {
        if self.index(word)?.is_some() {
            return Ok(false);
        }
        let next = self.indices.0.last_key_value().map_or(1, |(_, last)| last + 1);
        let (index, name) =
            index_of(word)?.map_or((next, Some(&*word.name.text)), |index| (index, None));
        self.declare((index, index), name, &word.name.span)?;
        Ok(true)
    }

    pub fn find(&self, word: &Word) -> Result<Mention, Problem> {
        let Named { text, span } = &word.name;
        if let Some(index) = self.index(word)? {
            return Ok(Mention { index, span: span.clone() });
        }
        let problem = match index_of(word)? {
            Some(index) => Problem::error(format!("there is no state with the index {index}")),
            None => Problem::error(format!("there is no state {}", ticked(text))),
        };
        let problem = problem.at(span, "used here");
        Err(match text.parse::<Index>() {
            Ok(_) => problem.help("a bare number is an index, and one in quotes is a name"),
            Err(_) => self.suggest(problem, text),
        })
    }

    pub fn suggest(&self, problem: Problem, name: &str) -> Problem {
        let names = self.names.iter().sorted().map(|(_, name)| &**name);
        problem.suggest(name, names)
    }

    pub fn named(&self, state: Mention) -> Named {
        let unnamed = || match state.index.to_string() {
            number if self.by_name.contains_key(&*number) => format!("#{number}").into(),
            number => number.into(),
        };
        Named::new(self.names.get(&state.index).cloned().unwrap_or_else(unnamed), state.span)
    }
}

pub fn parse_index(text: &str, span: &Span) -> Result<Index, Problem> {
    let index = match text.trim().strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => text.trim().parse(),
    };
    let index = index.ok().filter(|&index| index > 0);
    index.map(Index::from).ok_or_else(|| {
        Problem::error("a state index is a number from 1 to 2^32 - 1").at(span, "this is not")
    })
}

pub fn index_of(word: &Word) -> Result<Option<Index>, Problem> {
    let is_index = !word.quoted && word.name.text.bytes().all(|byte| byte.is_ascii_digit());
    (is_index || word.mask().is_some())
        .then(|| parse_index(&word.name.text, &word.name.span))
        .transpose()
}

/// `None` for a range that ends before it starts, which libFAUDES takes as empty.
pub fn consecutive(section: &Section) -> Result<Option<(Index, Index)>, Problem> {
    let ends = match &section.nodes[..] {
        [Node::Word(first), Node::Word(last)] => [first.name.clone(), last.name.clone()],
        _ => [section.required("from")?, section.required("to")?],
    };
    let [first, last] = ends.map(|end| parse_index(&end.text, &section.span));
    Ok(Some((first?, last?)).filter(|(first, last)| first <= last))
}
