//! The tables of nodes that CIF's synthesis writes, as conditions.

use std::collections::HashMap;
use std::sync::Arc;

use super::scalar::{Scalar, Sort};
use crate::base::diagnostic::{Problem, Span};
use crate::model::build::term::{Term, TermForm};

/// Of tests on one path through a diagram.
const MAX_TESTS: usize = 600;

/// A node of a diagram: the position of its condition, and the next node if that holds, and if not.
pub type Node = [i64; 3];

/// A table of nodes, and those of them that have been turned into conditions.
pub struct Table {
    nodes: Vec<Node>,
    /// The names of the conditions that `done` is about.
    pub tests: Option<Vec<String>>,
    /// Each with the number of tests on its longest path.
    done: HashMap<i64, (Scalar, usize)>,
}

impl Table {
    pub fn new(nodes: Vec<Node>, tests: Option<Vec<String>>) -> Table {
        Table { nodes, tests, done: HashMap::new() }
    }

    pub fn condition(
        &mut self,
        number: i64,
        tests: &[Scalar],
        depth: usize,
        span: &Span,
    ) -> Result<(Scalar, usize), Problem> {
        let refuse = |why: String| Err(Problem::error(why).at(span, "reached from this call"));
        if number < 0 {
            return Ok((Scalar::truth(number == -1, span), 0));
        }
        let height = self.done.get(&number).map_or(1, |(_, height)| *height);
        if depth + height > MAX_TESTS {
            return refuse(format!(
                "a diagram has a circle, or more than the limit of {MAX_TESTS} tests in a row"
            ));
        } else if let Some(known) = self.done.get(&number) {
            return Ok(known.clone());
        }
        let node = self.nodes.get(number as usize).copied();
        let test = node.and_then(|[test, ..]| tests.get(usize::try_from(test).ok()?));
        let (Some([_, high, low]), Some(test)) = (node, test) else {
            return refuse(format!(
                "the node {number}, or the value that it tests, does not exist"
            ));
        };
        let (high, above) = self.condition(high, tests, depth + 1, span)?;
        let (low, beside) = self.condition(low, tests, depth + 1, span)?;
        let mut choice = Scalar::choice(vec![(test.clone(), high)], low, span);
        if !choice.is_constant() {
            choice =
                Scalar::leaf(Term::new(TermForm::Shared(Arc::new(choice.term)), span), Sort::Truth);
        }
        Ok(self.done.entry(number).or_insert((choice, 1 + above.max(beside))).clone())
    }
}
