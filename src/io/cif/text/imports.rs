//! Joins a file with those that it imports. Each is read once, so imports may form a circle.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::blocks::parse;
use crate::base::diagnostic::{Diagnostics, Problem, Source};
use crate::io::cif::syntax::{Component, Item, MAX_DEPTH, Reference};
use crate::io::named_file::{identity, named_file};
use crate::model::Named;

const MAX_FILES: usize = 1_000;

/// Reads an imported file.
pub type Open<'a> = &'a mut dyn FnMut(&Path) -> Result<Arc<Source>, Problem>;

pub fn parse_with_imports(
    source: &Arc<Source>,
    open: Open,
    warnings: &mut Diagnostics,
) -> Result<Vec<Item>, Problem> {
    let mut importer =
        Importer { open, warnings, seen: [identity(&source.path)].into(), items: Vec::new() };
    importer.add(source, 0)?;
    Ok(importer.items)
}

struct Importer<'a> {
    open: Open<'a>,
    warnings: &'a mut Diagnostics,
    seen: HashSet<PathBuf>,
    items: Vec<Item>,
}

impl Importer<'_> {
    fn add(&mut self, source: &Arc<Source>, depth: usize) -> Result<(), Problem> {
        let (mut own, mut namespace) = (Vec::new(), None::<Reference>);
        for item in parse(source)? {
            match item {
                Item::Import(file) => (self.import(&file, depth + 1))
                    .map_err(|problem| problem.or_at(&file.span, "imported here"))?,
                Item::Namespace(name) if namespace.is_some() => {
                    return Err(Problem::error("a file has at most one namespace")
                        .at(&name.span, "this is a second"));
                }
                Item::Namespace(name) => namespace = Some(name),
                _ => own.push(item),
            }
        }
        if let Some(Reference { path, span, .. }) = namespace {
            if path.split('.').count() > MAX_DEPTH {
                let message = format!("groups nest deeper than the limit of {MAX_DEPTH}");
                return Err(Problem::error(message).at(&span, "in this namespace"));
            }
            for word in path.rsplit('.') {
                own = vec![Item::Component(Component::group(Named::new(word, span.clone()), own))];
            }
        }
        self.items.extend(own);
        Ok(())
    }

    fn import(&mut self, file: &Named, depth: usize) -> Result<(), Problem> {
        let path = named_file(&file.text, &file.span, self.warnings)?;
        if !self.seen.insert(identity(&path)) {
            Ok(())
        } else if depth > MAX_DEPTH {
            Err(Problem::error(format!("imports nest deeper than the limit of {MAX_DEPTH}")))
        } else if self.seen.len() > MAX_FILES {
            Err(Problem::error(format!("the model has more than the limit of {MAX_FILES} files")))
        } else {
            let source = (self.open)(&path)?;
            self.add(&source, depth)
        }
    }
}
