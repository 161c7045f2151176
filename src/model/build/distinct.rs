//! Refuses a name that is given twice.

use std::collections::HashMap;

use crate::base::diagnostic::{Diagnostics, Problem, ticked};
use crate::model::Named;

pub fn check_distinct<'a>(
    names: impl Iterator<Item = &'a Named>,
    what: &str,
    problems: &mut Diagnostics,
) {
    let mut seen: HashMap<&str, &Named> = HashMap::new();
    for name in names {
        match seen.insert(&name.text, name) {
            Some(first) if first.span == name.span => problems.push(
                Problem::error(format!("two {what} are named {}", ticked(&name.text)))
                    .at(&name.span, "this is read more than once")
                    .help("in a loop, give each its own index, as in `M[i]`"),
            ),
            Some(first) => problems.push(
                Problem::error(format!("two {what} are named {}", ticked(&name.text)))
                    .at(&name.span, "the second")
                    .at(&first.span, "the first")
                    .help("rename one of them"),
            ),
            None => {}
        }
    }
}
