//! What an XML element and a tag of libFAUDES have in common: attributes, and limits.

use crate::base::diagnostic::{Problem, Span, ticked};
use crate::model::Named;

pub const MAX_DEPTH: usize = 200;
pub const MAX_ATTRIBUTES: usize = 100;

pub trait Tag {
    fn name(&self) -> &str;

    fn attribute(&self, name: &str) -> Option<&str>;

    /// The start tag.
    fn span(&self) -> Span;

    fn required(&self, name: &str) -> Result<Named, Problem> {
        let missing = || {
            Problem::error(format!("{} needs the attribute {}", ticked(self.name()), ticked(name)))
                .at(&self.span(), "here")
        };
        Ok(Named::new(self.attribute(name).ok_or_else(missing)?, self.span()))
    }

    fn flag(&self, name: &str, default: bool) -> Result<bool, Problem> {
        match self.attribute(name).map(|value| value.trim().to_ascii_lowercase()).as_deref() {
            None => Ok(default),
            Some("true" | "1") => Ok(true),
            Some("false" | "0") => Ok(false),
            Some(_) => Err(Problem::error(format!("{} must be true or false", ticked(name)))
                .at(&self.span(), "here")),
        }
    }
}

pub fn entity_definitions(span: &Span) -> Problem {
    Problem::error("XML entity definitions are not supported").at(span, "here")
}

pub fn too_deep(span: &Span) -> Problem {
    Problem::error(format!("tags nest deeper than the limit of {MAX_DEPTH}")).at(span, "here")
}

pub fn too_many_attributes(span: &Span) -> Problem {
    Problem::error(format!("a tag has more than the limit of {MAX_ATTRIBUTES} attributes"))
        .at(span, "here")
}
