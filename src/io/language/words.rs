//! The words of a `.slm` file that can be names, and what the text alone says of each.

use std::ops::Range;
use std::sync::Arc;

use pest::Parser;
use pest::iterators::Pair;

use super::grammar::{Grammar, Rule};
use super::syntax_errors::check_brackets;
use crate::base::diagnostic::Source;

#[derive(Clone, Copy, PartialEq)]
pub enum Binding {
    /// It may be a parameter's name. If not, only the expanded model tells.
    Free,
    /// By a loop, a `let` or a template's head, at the word with this position.
    Local(usize),
    /// It declares a `param` or an `enum`.
    Constant,
    Template {
        declares: bool,
    },
}

#[derive(Default)]
struct Walker<'a> {
    words: Vec<(Range<usize>, Binding)>,
    locals: Vec<(&'a str, usize)>,
}

impl<'a> Walker<'a> {
    fn push(&mut self, pair: &Pair<Rule>, binding: Binding) {
        self.words.push((pair.as_span().start()..pair.as_span().end(), binding));
    }

    fn walk(&mut self, pair: Pair<'a, Rule>) {
        let (rule, outer, mut bound) = (pair.as_rule(), self.locals.len(), Vec::new());
        for (part, position) in pair.into_inner().zip(0..) {
            match (part.as_rule(), rule) {
                (Rule::identifier, Rule::name) => {
                    let local = self.locals.iter().rfind(|it| it.0 == part.as_str());
                    self.push(&part, local.map_or(Binding::Free, |it| Binding::Local(it.1)));
                }
                (Rule::number | Rule::quoted, Rule::name) => self.push(&part, Binding::Free),
                (Rule::identifier, Rule::param | Rule::enumeration) => {
                    self.push(&part, Binding::Constant)
                }
                (Rule::identifier, Rule::instance) => {
                    self.push(&part, Binding::Template { declares: false })
                }
                (Rule::identifier, Rule::template) if position == 1 => {
                    self.push(&part, Binding::Template { declares: true })
                }
                (Rule::identifier, _) => {
                    bound.push((part.as_str(), self.words.len()));
                    self.push(&part, Binding::Local(self.words.len()));
                }
                (Rule::block, _) => {
                    self.locals.append(&mut bound);
                    self.walk(part);
                }
                _ => self.walk(part),
            }
        }
        // What a `let` binds lasts to the end of its block.
        self.locals.truncate(outer);
        self.locals.append(&mut bound);
    }
}

/// In the order of the text. A statement that does not parse has none.
pub fn words(source: &Arc<Source>) -> Vec<(Range<usize>, Binding)> {
    let mut walker = Walker::default();
    let file =
        check_brackets(source).ok().and_then(|()| Grammar::parse(Rule::file, &source.text).ok());
    file.into_iter().flatten().for_each(|it| walker.walk(it));
    walker.words
}
