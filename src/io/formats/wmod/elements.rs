//! The parts of an element. One that is neither understood nor layout is refused.

use itertools::Itertools;

use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::formats::tag::Tag;
use crate::io::formats::xml::Element;

pub const IDENTIFIERS: [&str; 3] = ["SimpleIdentifier", "IndexedIdentifier", "QualifiedIdentifier"];

pub fn is_identifier(element: &Element) -> bool {
    IDENTIFIERS.contains(&element.name())
}

/// The children that are not layout.
pub fn parts<'a>(parent: Element<'a>) -> impl Iterator<Item = Element<'a>> + Clone {
    parent.children().filter(|child| {
        let name = child.name();
        let is_empty_list = (name.ends_with("AliasList") || name == "GuardActionBlock")
            && child.children().next().is_none();
        !(name.ends_with("Geometry") || matches!(name, "Comment" | "AttributeMap") || is_empty_list)
    })
}

/// The parts of `parent`, which must all be among `expected`.
pub fn children<'a>(parent: Element<'a>, expected: &[&str]) -> Result<Vec<Element<'a>>, Problem> {
    let known = |child: Element<'a>| {
        if expected.contains(&child.name()) { Ok(child) } else { Err(unknown(child)) }
    };
    parts(parent).map(known).collect()
}

/// Checks the parts of something that may have its name as a child.
pub fn check_named(parent: Element, expected: &[&str]) -> Result<(), Problem> {
    children(parent, &[expected, &IDENTIFIERS].concat()).map(drop)
}

/// The parts of every child of `parent` that is called `list`.
pub fn listed<'a>(parent: Element<'a>, list: &str) -> Vec<Element<'a>> {
    parent.children_named(list).flat_map(parts).collect()
}

pub fn exactly<'a, const N: usize>(parent: Element<'a>) -> Result<[Element<'a>; N], Problem> {
    parts(parent).collect_vec().try_into().map_err(|found: Vec<_>| {
        let message = format!("the number of parts of {} is {N}", ticked(parent.name()));
        Problem::error(message).at(&parent.span(), format!("here it is {}", found.len()))
    })
}

pub fn only_child<'a>(parent: Element<'a>, name: &str) -> Result<Element<'a>, Problem> {
    parent.children_named(name).exactly_one().map_err(|_| {
        let message = format!("{} needs one {}", ticked(parent.name()), ticked(name));
        Problem::error(message).at(&parent.span(), "here")
    })
}

pub fn unknown(element: Element) -> Problem {
    refusal(&format!("{} elements", ticked(element.name())), &element.span())
}

pub fn refusal(feature: &str, span: &Span) -> Problem {
    Problem::error(format!("{feature} are not supported")).at(span, "used here")
}
