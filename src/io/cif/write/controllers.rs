//! Controllers as groups of `supervisor` automata and invariants, to be imported beside the model.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::blocks::{event_list, location};
use super::occasions::{Occasion, Occasions, lacking};
use super::vocabulary::Vocabulary;
use crate::base::automaton::{AgentId, EventId, SlotId};
use crate::base::diagnostic::Problem;
use crate::io::cif::spelling::{Spelling, Taken, escaped, word_like};
use crate::model::{
    Cause, Comparison, Control, Expr, Factored, Kind, Model, Reaction, Slot, StartRule, Written,
};

/// One group for each agent that has a controller, and then one for each monitor or supervisor.
pub fn print_controllers(
    model: &Model,
    controls: &[Control],
    starts: &[StartRule],
) -> Result<String, Problem> {
    let (spelling, occasions) = (Spelling::new(model), Occasions::new(model));
    let mut taken = spelling.taken.clone();
    spelling.groups.iter().for_each(|group| _ = taken.insert(group));
    let mut groups = BTreeMap::<(usize, usize), (String, Vec<&Control>)>::new();
    for (position, member) in controls.iter().enumerate() {
        let (agent, kind) = match member {
            Control::Plain(written) => (written.agent, written.kind),
            Control::Factored(factored) => (factored.agent, factored.kind),
        };
        let order = agent.map_or((usize::MAX, position), |agent: AgentId| (agent.index(), 0));
        let mut group = || match (agent, word_like(member.name(), 'S')) {
            (Some(agent), _) => spelling.groups[agent].clone(),
            (_, word) if kind == Kind::Monitor && !word.starts_with("MON") => {
                taken.fresh(format!("MON_{word}"))
            }
            (_, word) => taken.fresh(word),
        };
        groups.entry(order).or_insert_with(|| (group(), Vec::new())).1.push(member);
    }
    let mut writer = Vocabulary::new(model, &spelling);
    for (group, members) in groups.into_values() {
        writer.enter_group(group);
        for member in members {
            match member {
                Control::Plain(written) => writer.plain(written, &occasions)?,
                Control::Factored(factored) => writer.factored(factored, &occasions)?,
            }
        }
    }
    if !starts.is_empty() {
        writer.enter_group(taken.fresh(StartRule::MONITOR.into()));
        writer.start_rules(starts);
    }
    let caveat = model.blocking_caveat().map_or_else(String::new, |line| format!("// {line}\n"));
    Ok(caveat + &writer.into_text()?)
}

impl<'a> Vocabulary<'a> {
    fn add_supervisor(&mut self, name: &str, lines: Vec<String>) {
        let block = self.blocks.at(&self.in_group(name));
        (block.automaton, block.ending) = (Some("supervisor"), lines);
    }

    fn start_rules(&mut self, rules: &[StartRule]) {
        let name = self.fresh("start");
        self.home.clone_from(&name);
        let line = |rule: &StartRule| format!("initial {};", self.condition(&rule.condition));
        let mut lines = rules.iter().map(line).collect_vec();
        lines.extend(location(None, vec!["initial;".into(), "marked;".into()]));
        self.add_supervisor(&name, lines);
        self.home.clear();
    }

    fn plain(&mut self, written: &Written, occasions: &Occasions) -> Result<(), Problem> {
        let automaton = &*written.automaton;
        if let Some(event) = occasions.unwritable_event(automaton) {
            return Err(lacking(self.model, &written.name, event));
        }
        let mut alphabet = occasions.among(&automaton.alphabet);
        alphabet.retain(|occasion| occasion.is_event);
        let events = alphabet.iter().map(|occasion| self.event(occasion.events[0])).collect_vec();
        let (mut taken, mut lines) = (Taken::default(), vec![event_list("alphabet", &events)]);
        // A location would hide an event of the same name.
        let mut name_of = |state| loop {
            let word = taken.fresh(word_like(&written.state_name(state), 's'));
            if !self.spelling.taken.contains(&word) {
                break word;
            }
        };
        let names = automaton.graph.states().map(&mut name_of).collect_vec();
        for state in automaton.graph.states() {
            let flags = [(state.index() == 0, "initial;"), (automaton.is_marked(state), "marked;")];
            let flags =
                flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, line)| line.into());
            let step = |(occasion, event): (&&Occasion, &String)| {
                Some((occasion.steps(automaton, state).next()?.1, event.clone()))
            };
            let by_target = alphabet.iter().zip(&events).filter_map(step).into_group_map();
            let edges =
                by_target.into_iter().sorted().map(|(target, events)| match target == state {
                    true => format!("edge {};", events.join(", ")),
                    false => {
                        format!("edge {} goto {};", events.join(", "), escaped(&names[target]))
                    }
                });
            lines.extend(location(Some(&names[state]), flags.chain(edges).collect()));
        }
        if names.is_empty() {
            lines.extend(location(None, Vec::new()));
        }
        let name = self.fresh("controller");
        self.add_supervisor(&name, lines);
        Ok(())
    }

    fn factored(&mut self, factored: &'a Factored, occasions: &Occasions) -> Result<(), Problem> {
        let automaton = self.fresh("trackers");
        let tracker = |slot: &'a Slot| {
            (slot, format!("{automaton}.{}", self.fresh(&word_like(&slot.name, 't'))))
        };
        self.trackers = factored.trackers.iter().map(tracker).collect();
        let (mut guards, mut edges) = (Vec::new(), Vec::new());
        for occasion in occasions.among(&factored.reactions.keys().copied().collect()) {
            if self.model.events[occasion.events[0]].is_start() {
                continue;
            }
            let Reaction { guard, updates } = joint_reaction(self.model, factored, occasion)?;
            if occasion.is_event && guard != Expr::TRUE {
                let event = self.event(occasion.events[0]);
                guards.push(format!("supervisor {event} needs {};", self.condition(&guard)));
            }
            edges.extend((!updates.is_empty()).then_some((occasion.events[0], updates)));
        }
        self.home.clone_from(&automaton);
        let mut lines = Vec::new();
        for ((slot, path), start) in self.trackers.clone().iter().zip(starts(self.model, factored))
        {
            // Wherever a slot with one value is read, that value is written.
            if slot.domain.size() > 1 {
                let (data_type, name) = (self.data_type(&slot.domain), self.reference(path));
                let value = self.value(&start, &slot.domain);
                lines.push(format!("disc {data_type} {name} = {value};"));
            }
        }
        if !lines.is_empty() || factored.marked != Expr::TRUE {
            let marked = match &factored.marked {
                Expr::Truth(true) => "marked;".into(),
                marked => format!("marked {};", self.condition(marked)),
            };
            let edge = |(event, updates): &(EventId, Vec<_>)| {
                format!("edge {}{};", self.event(*event), self.updates(updates))
            };
            let inside = ["initial;".into(), marked].into_iter().chain(edges.iter().map(edge));
            lines.extend(location(None, inside.collect()));
            self.add_supervisor(&automaton, lines);
        }
        self.home.clear();
        self.blocks.at(&self.group).ending.extend(guards);
        Ok(())
    }
}

/// What the controller does on the events of `occasion`, if that is one thing.
fn joint_reaction(
    model: &Model,
    factored: &Factored,
    occasion: &Occasion,
) -> Result<Reaction, Problem> {
    let reaction = |event| {
        let mut reaction: Reaction = factored.reactions.get(event).cloned().unwrap_or_default();
        reaction.updates.retain(|(slot, _)| factored.slot(model, *slot).domain.size() > 1);
        reaction
    };
    let reactions = occasion.events.iter().map(reaction).collect_vec();
    let updates = if occasion.is_event { reactions[0].updates.clone() } else { Vec::new() };
    match reactions.iter().position(|reaction| reaction.updates != updates) {
        Some(odd) => Err(lacking(model, &factored.name, occasion.events[odd])),
        None => {
            let guard = Expr::any(reactions.into_iter().map(|reaction| reaction.guard).dedup());
            Ok(Reaction { guard, updates })
        }
    }
}

/// Each tracker's value once the model has its initial values, in terms of those.
fn starts(model: &Model, factored: &Factored) -> Vec<Expr> {
    let trackers = &factored.trackers;
    let mut values = trackers.iter().map(|own| own.domain.constant(own.initial[0])).collect_vec();
    let tracker = |slot: SlotId| slot.index().checked_sub(model.slots.len());
    let told = factored.reactions.iter().filter_map(|(&event, reaction)| {
        match model.events[event].cause {
            Cause::Start { slot, index, .. } => Some((slot, index, reaction)),
            _ => None,
        }
    });
    for (open, reactions) in &told.chunk_by(|&(slot, ..)| slot) {
        let so_far = |leaf: &Expr| match *leaf {
            Expr::Is(slot, index) => tracker(slot).map(|own| {
                let constant = trackers[own].domain.constant(index);
                Expr::compare(Comparison::Equal, values[own].clone(), constant)
            }),
            Expr::Value(slot, _) => tracker(slot).map(|own| values[own].clone()),
            _ => None,
        };
        let cases = reactions.flat_map(|(_, index, reaction)| {
            let updates = reaction.updates.iter();
            updates.map(move |(slot, value)| (*slot, (index, value.with_leaves(&so_far))))
        });
        for (slot, mut cases) in cases.into_group_map() {
            let (own, source) = (tracker(slot).expect("it writes its own"), &model.slots[open]);
            let is_complete = cases.len() == source.initial.len();
            let is_copied =
                |(index, value): &(usize, Expr)| *value == source.domain.constant(*index);
            values[own] = if is_complete && cases.iter().all(is_copied) {
                source.domain.read(open)
            } else {
                let last =
                    cases.pop_if(|_| is_complete).map_or(values[own].clone(), |(_, last)| last);
                let cases = cases.into_iter().map(|(index, value)| (Expr::Is(open, index), value));
                Expr::choice(cases, last)
            };
        }
    }
    values
}
