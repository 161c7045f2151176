//! The count of steps that bounds the expansion of a module.

use std::cell::Cell;

use crate::base::diagnostic::{Problem, Span};
use crate::io::formats::tag::Tag;
use crate::io::formats::xml::Element;
use crate::model::build::term::Term;

/// Beside one for each byte of the module, so that a file with no loops never passes it.
const MAX_STEPS: usize = 5_000_000;
const BYTES_A_STEP: usize = 32;

pub struct Budget {
    /// `None` once it has run out.
    left: Cell<Option<usize>>,
}

impl Budget {
    pub fn for_file_of(bytes: usize) -> Budget {
        Budget { left: Cell::new(Some(MAX_STEPS + bytes)) }
    }

    pub fn spend(&self, steps: usize, span: &Span) -> Result<(), Problem> {
        self.left.set(self.left.get().and_then(|left| left.checked_sub(steps)));
        self.left.get().map(drop).ok_or_else(|| {
            Problem::error(format!("the module expands past the limit of {MAX_STEPS} steps"))
                .at(span, "while expanding this")
                .help("check the ranges of its loops and events")
        })
    }

    /// Pays in advance for reading all that is in `element`, so many times.
    pub fn spend_on(&self, element: Element, times: usize) -> Result<(), Problem> {
        self.spend((1 + element.bytes() / BYTES_A_STEP).saturating_mul(times), &element.span())
    }

    pub fn spend_on_name(&self, name: &str, span: &Span) -> Result<(), Problem> {
        self.spend(1 + name.len() / BYTES_A_STEP, span)
    }

    pub fn copy(&self, term: &Term) -> Result<Term, Problem> {
        self.spend(term.size(), &term.span).map(|()| term.clone())
    }
}
