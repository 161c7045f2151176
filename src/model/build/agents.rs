//! Groups the plants into agents.

use std::collections::HashMap;

use itertools::Itertools;

use super::distinct::check_distinct;
use super::draft::{AutomatonDraft, Draft};
use crate::base::automaton::{ComponentId, EventId, EventSet};
use crate::base::diagnostic::{Diagnostics, Problem, ticked};
use crate::model::{Agent, Cause, LateLinks, Model, Named};

/// Whether `name` is `pattern`, with any text for each `*`.
fn matches(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let (first, last) = (pieces.next().unwrap_or(""), pieces.next_back());
    let Some(rest) = name.strip_prefix(first) else { return false };
    let Some(last) = last else { return rest.is_empty() };
    let Some(middle) = rest.strip_suffix(last) else { return false };
    pieces.try_fold(middle, |rest, piece| Some(rest.split_once(piece)?.1)).is_some()
}

impl Model {
    /// The plant or the top-level input of this name; or else those that match it as a pattern, or
    /// lie in such a group.
    pub(in crate::model) fn plants_and_inputs_called(
        &self,
        member: &Named,
    ) -> Result<(Vec<ComponentId>, EventSet), Problem> {
        let names = || self.plants().iter().map(|plant| &*plant.name);
        let inputs = || {
            self.event_ids().filter(|&id| {
                let event = &self.events[id];
                event.signal == id
                    && matches!(event.cause, Cause::Input { .. })
                    && event.owner.is_none_or(|owner| owner.index() >= self.plant_count)
            })
        };
        let input_name = |input: EventId| &*self.events[input].signal_name;
        let those = |is_meant: &dyn Fn(&str) -> bool| -> (Vec<_>, EventSet) {
            let plants = names().positions(is_meant).map(ComponentId::new).collect();
            (plants, inputs().filter(|&input| is_meant(input_name(input))).collect())
        };
        let (pattern, group) = (&*member.text, format!("{}.*", member.text));
        let mut found = those(&|name| name == pattern);
        if found.0.is_empty() {
            found = those(&|name| matches(pattern, name) || matches(&group, name));
        }
        (!found.0.is_empty() || !found.1.is_empty()).then_some(found).ok_or_else(|| {
            Problem::error(format!("there is no plant {}", ticked(pattern)))
                .at(&member.span, "unknown name")
                .suggest(pattern, names().chain(inputs().map(input_name)))
        })
    }

    /// `automata` are the drafts of the components.
    pub(super) fn group_agents(
        &self,
        automata: &[&AutomatonDraft],
        draft: &Draft,
        problems: &mut Diagnostics,
    ) -> Vec<Agent> {
        let mut groups: Vec<(Named, Vec<ComponentId>)> = Vec::new();
        let mut grouped: HashMap<ComponentId, &Named> = HashMap::new();
        let mut hosts: HashMap<EventId, &Named> = HashMap::new();
        for (name, members) in &draft.agents {
            let (mut plants, errors) = (Vec::new(), problems.errors());
            for member in members {
                let (called, inputs) =
                    problems.keep(self.plants_and_inputs_called(member)).unwrap_or_default();
                for input in inputs.iter() {
                    // Patterns that share no plant may share an input. The first one takes it.
                    let first = *hosts.entry(input).or_insert(name);
                    if first.text != name.text && self.events[input].signal_name == member.text {
                        problems.push(
                            Problem::error(format!(
                                "the input {} is put in an agent twice",
                                ticked(&member.text)
                            ))
                            .at(&member.span, "again here")
                            .at(&first.span, "first in this one"),
                        );
                    }
                }
                for plant in called {
                    match grouped.insert(plant, member) {
                        Some(_)
                            if plants.contains(&plant)
                                && self.components[plant].name != member.text => {}
                        None => plants.push(plant),
                        Some(first) => problems.push(
                            Problem::error(format!(
                                "the plant {} is put in an agent twice",
                                ticked(&self.components[plant].name)
                            ))
                            .at(&member.span, "again here")
                            .at(&first.span, "first here"),
                        ),
                    }
                }
            }
            plants.sort();
            if plants.is_empty() && problems.errors() == errors {
                problems.push(
                    Problem::error("an agent needs a plant").at(&name.span, "this one has none"),
                );
            } else if !plants.is_empty() {
                groups.push((name.clone(), plants));
            }
        }
        let declared = groups.len();
        for plant in ComponentId::range(self.plant_count)
            .filter(|plant| !grouped.contains_key(plant) && !automata[*plant].is_auxiliary)
        {
            let component = &self.components[plant];
            let dot = |depth: usize| component.name.match_indices('.').nth(depth.checked_sub(1)?);
            let end = draft.group_depth.and_then(dot).map_or(component.name.len(), |(end, _)| end);
            let name = &component.name[..end];
            let mut implied = groups[declared..].iter_mut();
            match implied.find(|(known, _)| draft.group_depth.is_some() && *known.text == *name) {
                Some((_, plants)) => plants.push(plant),
                None => groups.push((Named::new(name, component.span.clone()), vec![plant])),
            }
        }
        if !draft.agents.is_empty() {
            check_distinct(groups.iter().map(|(name, _)| name), "agents", problems);
        }
        groups.sort_by_key(|(_, plants)| plants[0]);
        let agent = |(name, plants): (Named, Vec<ComponentId>)| {
            let is_own = |event: EventId| {
                self.events[event].owner.is_some_and(|owner| plants.contains(&owner))
            };
            let alphabets =
                plants.iter().flat_map(|&plant| self.components[plant].automaton.alphabet.iter());
            // Initial values are set when a controller is installed, and cross no network.
            let others =
                self.event_ids().filter(|&event| self.events[event].is_start() || is_own(event));
            let local = self.whole_signals(&alphabets.chain(others).collect());
            let owns = |&event: &EventId| self.events[event].controllable && is_own(event);
            let controls = local.iter().filter(owns).collect();
            let inputs = hosts.iter().filter(|(_, host)| host.text == name.text);
            Agent {
                inputs: inputs.map(|(&input, _)| input).collect(),
                name: name.text,
                plants,
                local,
                controls,
                costs: Vec::new(),
                never_hears: EventSet::default(),
                late: LateLinks::default(),
            }
        };
        groups.into_iter().map(agent).collect()
    }
}
