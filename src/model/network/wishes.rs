//! What a user asks of a placement, in the model or by flag.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::Members;
use crate::base::automaton::{AgentId, EventSet, MemberId};
use crate::base::diagnostic::{Diagnostics, Problem, Span};
use crate::model::{Model, Name, Named, ticked};

/// The fewest plants on a node, and the most.
pub type SizeRange = [usize; 2];

/// `pin`, `node size` and `urgent` lines as read.
#[derive(Debug, Default)]
pub struct WishesDraft {
    /// A node, with agents, plants and inputs.
    pub pins: Vec<(Named, Vec<Named>)>,
    /// For one node, or for all.
    pub sizes: Vec<(Option<Named>, SizeRange, Span)>,
    pub urgent: Vec<Named>,
}

/// What a placement must keep to.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wishes {
    /// Members, each with the name of its node.
    pub pins: BTreeMap<MemberId, Name>,
    /// For the node of this name, or for all the others.
    pub sizes: BTreeMap<Option<Name>, SizeRange>,
    /// The signals that may need no lock, each as its first event.
    pub urgent: EventSet,
}

impl Wishes {
    pub fn overridden_by(mut self, other: Wishes) -> Wishes {
        self.pins.extend(other.pins);
        self.sizes.extend(other.sizes);
        self.urgent.extend(other.urgent.iter());
        self
    }
}

impl Model {
    /// The agent of this name; or else the agents of the plants, and the inputs, that it matches.
    fn members_called(&self, members: &Members, name: &Named) -> Result<Vec<MemberId>, Problem> {
        if let Ok(agent) = self.agent_named(&name.text) {
            return Ok(vec![Members::of_agent(agent)]);
        }
        let signal = || {
            self.find_event(&name.text)
                .filter(|&it| members.taker(it).is_some_and(|it| members.agent(it).is_none()))
        };
        let (plants, inputs) = self
            .plants_and_inputs_called(name)
            .unwrap_or_else(|_| (Vec::new(), signal().into_iter().collect()));
        let has_one =
            |&agent: &AgentId| self.agents[agent].plants.iter().any(|it| plants.contains(it));
        let agents = self.agent_ids().filter(has_one).map(Members::of_agent);
        let found: Vec<_> =
            agents.chain(inputs.iter().filter_map(|it| members.taker(it))).collect();
        (!found.is_empty()).then_some(found).ok_or_else(|| {
            Problem::error(format!("there is no agent, plant or input {}", ticked(&name.text)))
                .at(&name.span, "unknown name")
                .suggest(&name.text, members.ids().map(|it| members.name(self, it)))
        })
    }

    pub fn resolve_wishes(&self, draft: &WishesDraft, problems: &mut Diagnostics) -> Wishes {
        let (mut wishes, members) = (Wishes::default(), Members::of(self));
        let mut places: HashMap<MemberId, &Named> = HashMap::new();
        for (node, names) in &draft.pins {
            if node.text.is_empty() {
                problems
                    .push(Problem::error("a node needs a name").at(&node.span, "this is empty"));
            }
            for name in names {
                for member in problems.keep(self.members_called(&members, name)).unwrap_or_default()
                {
                    let first = *places.entry(member).or_insert(name);
                    let known = wishes.pins.entry(member).or_insert_with(|| node.text.clone());
                    if *known != node.text {
                        let member = ticked(members.name(self, member));
                        let (one, other) = (ticked(known), ticked(&node.text));
                        problems.push(
                            Problem::error(format!("{member} is pinned to both {one} and {other}"))
                                .at(&name.span, "again here")
                                .at(&first.span, "first here"),
                        );
                    }
                }
            }
        }
        for (node, range @ [least, most], span) in &draft.sizes {
            let known = wishes.sizes.insert(node.as_ref().map(|it| it.text.clone()), *range);
            if *least == 0 || least > most {
                problems.push(
                    Problem::error(format!("no node can have from {least} to {most} plants"))
                        .at(span, "this size")
                        .help("write the smaller number first, and let it be at least 1"),
                );
            } else if known.is_some_and(|known| known != *range) {
                problems
                    .push(Problem::error("a node's size is given twice").at(span, "again here"));
            }
        }
        for name in &draft.urgent {
            let Some(event) = problems.keep(self.resolve_event(name)) else { continue };
            match self.events[event].is_start() {
                true => problems.push(
                    Problem::error("an initial value cannot be urgent")
                        .at(&name.span, "it is told once, before the start"),
                ),
                false if self.is_unobservable(event) => problems.push(
                    Problem::warning("this has no effect").at(&name.span, "it is unobservable"),
                ),
                false => wishes.urgent.insert(self.events[event].signal),
            }
        }
        wishes
    }
}
