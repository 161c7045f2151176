//! Runs the loops and conditionals in a list of components, events or aliases.

use super::elements::parts;
use super::scope::Scope;
use super::values::Value;
use crate::base::diagnostic::Problem;
use crate::io::formats::tag::Tag;
use crate::io::formats::xml::Element;

/// An element, with the names in force where it stands.
pub type Placed<'a> = (Element<'a>, Scope<'a>);

pub struct Item<'a> {
    pub element: Element<'a>,
    pub scope: Scope<'a>,
    /// The conditions around it that are not constant. On an edge they are guards.
    pub conditions: Vec<Placed<'a>>,
}

fn is_list(element: &Element) -> bool {
    element.name().ends_with("List")
}

impl<'a> Scope<'a> {
    /// The items of a list in which every condition must be constant.
    pub fn expand(&self, list: &[Element<'a>]) -> Result<Vec<Placed<'a>>, Problem> {
        let mut items = Vec::new();
        self.expand_into(list, None, &mut items)?;
        Ok(items.into_iter().map(|item| (item.element, item.scope)).collect())
    }

    pub fn expand_with_guards(&self, list: &[Element<'a>]) -> Result<Vec<Item<'a>>, Problem> {
        let mut items = Vec::new();
        self.expand_into(list, Some(&[]), &mut items).map(|()| items)
    }

    fn expand_into(
        &self,
        list: &[Element<'a>],
        guards: Option<&[Placed<'a>]>,
        items: &mut Vec<Item<'a>>,
    ) -> Result<(), Problem> {
        for &element in list {
            let is_loop = element.name().starts_with("Foreach");
            if !is_loop && !element.name().starts_with("Conditional") {
                let conditions = guards.unwrap_or_default().to_vec();
                items.push(Item { element, scope: self.clone(), conditions });
                continue;
            }
            let (lists, heads): (Vec<_>, Vec<_>) = parts(element).partition(is_list);
            let body: Vec<_> = lists.into_iter().flat_map(parts).collect();
            let scope = self.deeper(&element.span())?;
            match (is_loop, &heads[..]) {
                (false, &[condition]) => scope.expand_if(Some(condition), &body, guards, items)?,
                (true, &[range] | &[range, _]) => {
                    let name = element.required("Name")?.text;
                    let pay = |count| self.shared.budget.spend_on(element, count);
                    for member in self.evaluate(range)?.members(pay)? {
                        let scope = scope.with(&name, member.value);
                        scope.expand_if(heads.get(1).copied(), &body, guards, items)?;
                    }
                }
                _ => {
                    let message = match is_loop {
                        true => "a loop has a range, at most one guard, and a list",
                        false => "a conditional has one guard and a list",
                    };
                    return Err(Problem::error(message).at(&element.span(), "this one does not"));
                }
            }
        }
        Ok(())
    }

    fn expand_if(
        &self,
        condition: Option<Element<'a>>,
        body: &[Element<'a>],
        guards: Option<&[Placed<'a>]>,
        items: &mut Vec<Item<'a>>,
    ) -> Result<(), Problem> {
        let Some(condition) = condition else { return self.expand_into(body, guards, items) };
        match (self.evaluate(condition), guards) {
            (Ok(known), _) if matches!(known.value, Value::Number(0)) => Ok(()),
            (Ok(known), _) if matches!(known.value, Value::Number(_)) => {
                self.expand_into(body, guards, items)
            }
            // It may assign, or read next values. Any fault shows when it is read as a guard.
            (_, Some(outer)) => {
                let guards = [outer, &[(condition, self.clone())]].concat();
                self.expand_into(body, Some(&guards), items)
            }
            (other, None) => Err(other?.mismatch("a constant condition")),
        }
    }
}

/// The items of what an alias or a parameter stands for: one name, or a list of events.
pub fn event_items(expression: Element) -> Vec<Element> {
    match expression.name().contains("EventList") {
        false => vec![expression],
        true => parts(expression).flat_map(event_items).collect(),
    }
}
