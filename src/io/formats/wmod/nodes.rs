//! The states of a graph, and its groups of states.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::budget::Budget;
use super::elements::children;
use crate::base::diagnostic::{Problem, Span, ticked};
use crate::io::formats::tag::Tag;
use crate::io::formats::xml::Element;
use crate::model::{Name, Named};

pub struct Node<'a> {
    pub name: Named,
    pub element: Element<'a>,
    /// `None` for a state.
    pub members: Option<Vec<Named>>,
}

pub struct Nodes<'a> {
    pub all: Vec<Node<'a>>,
    positions: HashMap<Name, usize>,
}

impl<'a> Nodes<'a> {
    pub fn read(graph: Element<'a>) -> Result<Self, Problem> {
        let mut nodes = Nodes { all: Vec::new(), positions: HashMap::new() };
        let lists = graph.children_named("NodeList");
        for element in lists.map(|list| children(list, &["SimpleNode", "GroupNode"])).flatten_ok() {
            let element = element?;
            let is_group = element.name() == "GroupNode";
            children(element, &["EventList", "NodeRef"][..1 + usize::from(is_group)])?;
            let name = element.required("Name")?;
            if let Some(first) = nodes.positions.insert(name.text.clone(), nodes.all.len()) {
                return Err(Problem::error(format!("two states are named {}", ticked(&name.text)))
                    .at(&name.span, "the second")
                    .at(&nodes.all[first].name.span, "the first"));
            }
            let members = element.children_named("NodeRef").map(|member| member.required("Name"));
            let members = is_group.then(|| members.try_collect()).transpose()?;
            nodes.all.push(Node { name, element, members });
        }
        Ok(nodes)
    }

    pub fn get(&self, name: &str, used_at: &Span) -> Result<&Node<'a>, Problem> {
        let position = self.positions.get(name).ok_or_else(|| {
            Problem::error(format!("there is no state {}", ticked(name))).at(used_at, "used here")
        })?;
        Ok(&self.all[*position])
    }

    /// `node`, and all the groups and states within it.
    pub fn within<'n>(
        &'n self,
        node: &'n Node<'a>,
        budget: &Budget,
    ) -> Result<Vec<&'n Node<'a>>, Problem> {
        let (mut found, mut seen, mut next) = (vec![node], HashSet::new(), 0);
        while let Some(group) = found.get(next).copied() {
            for member in group.members.iter().flatten() {
                budget.spend(1, &member.span)?;
                if member.text == node.name.text {
                    let message = format!("the group {} contains itself", ticked(&member.text));
                    return Err(Problem::error(message).at(&member.span, "this closes the circle"));
                } else if seen.insert(&member.text) {
                    found.push(self.get(&member.text, &member.span)?);
                }
            }
            next += 1;
        }
        Ok(found)
    }
}
