//! Nests the statements of a file into groups, automata and locations.

use std::sync::Arc;

use super::grammar::{Builder, Pair, Rule, part};
use super::statements::{controllability_of, kind_of};
use crate::base::diagnostic::{Problem, Source, Span, ticked};
use crate::io::cif::syntax::{
    Component, Item, Location, MAX_DEPTH, NAMELESS, Parameter, Role, Takes,
};
use crate::model::Named;

pub fn parse(source: &Arc<Source>) -> Result<Vec<Item>, Problem> {
    let builder = Builder(source);
    let mut current = Component::group(Named::new("", source.span(0..0)), Vec::new());
    let mut around = Vec::new();
    for statement in builder.statements()? {
        let span = builder.span(&statement);
        match statement.as_rule() {
            Rule::opening if !current.is_group => return Err(unclosed(&current, Some(&span))),
            Rule::opening if around.len() >= MAX_DEPTH => {
                let message = format!("groups nest deeper than the limit of {MAX_DEPTH}");
                return Err(Problem::error(message).at(&span, "this one is too deep"));
            }
            Rule::opening => {
                around.push(std::mem::replace(&mut current, opened(builder, &statement)));
            }
            Rule::close => {
                let outer = around.pop().ok_or_else(|| {
                    Problem::error("this `end` closes nothing").at(&span, "no block is open here")
                })?;
                let mut closed = std::mem::replace(&mut current, outer);
                closed.length = span.range().end - closed.name.span.range().start;
                check_locations(&closed)?;
                current.items.push(Item::Component(closed));
            }
            Rule::location if current.is_group => return Err(misplaced("in an automaton", &span)),
            Rule::location => {
                let name = builder.names_in(&statement).next();
                let name = name.unwrap_or_else(|| Named::new(NAMELESS, span));
                current.locations.push(Location { name, items: Vec::new() });
            }
            _ => {
                for item in builder.items(&statement)? {
                    place(item, &mut current, around.is_empty(), &span)?;
                }
            }
        }
    }
    if around.is_empty() { Ok(current.items) } else { Err(unclosed(&current, None)) }
}

fn opened(builder: Builder, opening: &Pair) -> Component {
    let mut parameters = Vec::new();
    for list in part(opening, Rule::parameters).into_iter().flat_map(Pair::into_inner) {
        let takes = match list.as_rule() {
            Rule::event_parameters => Takes::Event(controllability_of(&list)),
            Rule::value_parameters => Takes::Value,
            Rule::location_parameters => Takes::Location,
            _ => Takes::Component,
        };
        parameters.extend(builder.names_in(&list).map(|name| Parameter { name, takes }));
    }
    let has = |rule| part(opening, rule).is_some();
    Component {
        is_group: has(Rule::k_group),
        kind: kind_of(opening),
        parameters: (has(Rule::k_def) || has(Rule::parameters)).then_some(parameters),
        ..Component::group(builder.name_of(opening), Vec::new())
    }
}

fn place(item: Item, block: &mut Component, is_top: bool, span: &Span) -> Result<(), Problem> {
    let fits_a_location = matches!(
        item,
        Item::Edge(_)
            | Item::Initial(..)
            | Item::Marked(..)
            | Item::Invariant(_)
            | Item::Equation(..)
            | Item::Passive(_)
    );
    let needs_an_automaton = matches!(item, Item::Alphabet(_) | Item::Monitor(_))
        || matches!(&item, Item::Variable(variable) if variable.role == Role::Discrete);
    match (&item, block.locations.last_mut()) {
        (_, Some(location)) if fits_a_location => location.items.push(item),
        (Item::Instance(_), _) if !block.is_group => return Err(unclosed(block, Some(span))),
        (Item::Import(_) | Item::Namespace(_), _) if !is_top => {
            return Err(misplaced("outside every group and automaton", span));
        }
        (_, Some(_)) => {
            return Err(misplaced("before the first location", span)
                .help("or is the automaton's `end` missing?"));
        }
        (Item::Edge(_), None) => return Err(misplaced("in a location", span)),
        _ if needs_an_automaton && block.is_group => {
            return Err(misplaced("in an automaton", span));
        }
        _ => block.items.push(item),
    }
    Ok(())
}

fn check_locations(block: &Component) -> Result<(), Problem> {
    let name = ticked(&block.name.text);
    match block.locations.iter().find(|location| &*location.name.text == NAMELESS) {
        None if block.locations.is_empty() && !block.is_group => {
            Err(Problem::error(format!("{name} has no location")).at(&block.name.span, "here"))
        }
        Some(nameless) if block.locations.len() > 1 => {
            Err(Problem::error(format!("{name} has several locations, so each needs a name"))
                .at(&nameless.name.span, "this one has none"))
        }
        _ => Ok(()),
    }
}

fn misplaced(place: &str, span: &Span) -> Problem {
    Problem::error(format!("this can stand only {place}")).at(&span.first_line(), "not here")
}

fn unclosed(block: &Component, before: Option<&Span>) -> Problem {
    let problem = Problem::error(format!("{} has no `end`", ticked(&block.name.text)))
        .at(&block.name.span, "opened here");
    match before {
        Some(span) => problem.at(span, "and an automaton cannot hold this"),
        None => problem,
    }
}
