//! The `.gen` files of libFAUDES, in their classic, short, XML and legacy forms.
//!
//! What is accepted and what is refused follows the library; scripts/check_peers.py compares them.

mod events;
mod states;
mod tokens;
mod write;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::tag::Tag;
use super::{add_initial, draft_named_after, unsupported};
use crate::base::diagnostic::{Diagnostics, Problem, Source, Span, ticked};
use crate::model::Named;
use crate::model::build::draft::AutomatonDraft;
use events::Events;
use states::{Mention, Ranges, States, consecutive, index_of, parse_index};
use tokens::{Node, Section, Word, parse};
pub use write::write;

/// Kinds of generator that look plain and would lose their meaning: words in their `ftype`, and tags.
const EXTENSIONS: [(&str, &[&str], &[&str]); 5] = [
    ("hybrid automata", &["Hybrid", "Lha"], &["LhaStateSpace", "Rate"]),
    ("timed automata", &["Timed"], &["Clocks", "Timing", "Invariant", "Guard", "Resets"]),
    ("coloured markings", &["Mtc"], &["Colors", "Color"]),
    ("Rabin automata", &["Rabin"], &["RabinAcceptance"]),
    ("pushdown automata", &["Pushdown"], &["StackSymbols", "StackBottom"]),
];

/// The tags of each section, in the order in which libFAUDES looks for them.
const SECTIONS: [&[&str]; 5] = [
    &["Alphabet", "A"],
    &["States", "S", "StateSet"],
    &["TransRel", "T", "TransitionRelation"],
    &["InitStates", "I"],
    &["MarkedStates", "M"],
];
const MAX_INITIAL_STATES: usize = 60_000;
const ORDER: &str = "the order is Alphabet, States, TransRel, InitStates, MarkedStates";

fn refuse_extensions(section: &Section) -> Result<(), Problem> {
    let ftype = section.attribute("ftype").unwrap_or("");
    for (feature, types, tags) in EXTENSIONS {
        if types.iter().any(|word| ftype.contains(word)) || tags.contains(&section.name()) {
            return Err(unsupported(feature, &section.span));
        }
    }
    section.sections().try_for_each(refuse_extensions)
}

pub fn read(source: &Arc<Source>, warnings: &mut Diagnostics) -> Result<AutomatonDraft, Problem> {
    let (top, automaton) = (parse(source)?, draft_named_after(source));
    let not_one = |span: &Span| {
        Problem::error(
            "expected a libFAUDES `Generator`, a Supremica `Module` or `Automata`, or an IDES `model`",
        )
        .at(span, "this is something else")
    };
    let outer = top.iter().find_map(|node| match node {
        Node::Section(section) if matches!(section.name(), "Generator" | "cGenerator") => {
            Some(section)
        }
        _ => None,
    });
    let outer =
        outer.ok_or_else(|| not_one(top.first().map_or(&automaton.name.span, Node::span)))?;
    if let Some(other) = top.iter().find(|node| *node.span() != outer.span) {
        warnings.push(
            Problem::warning("what stands outside the first generator is left out")
                .at(other.span(), "as in libFAUDES, this is not read"),
        );
    }
    refuse_extensions(outer)?;
    let mut reader = Reader::default();
    if outer.name() == "cGenerator" {
        reader
            .generator(outer.child("Generator").ok_or_else(|| not_one(&outer.span))?, warnings)?;
        reader.events.read_legacy_flags(outer.child("EventAttributes").unwrap_or(outer))?;
    } else {
        reader.generator(outer, warnings)?;
    }
    reader.finish(automaton, warnings)
}

/// What becomes of a state that a transition mentions first.
#[derive(Clone, Copy)]
enum NewStates {
    /// No state is listed, and the first transition starts with a name.
    Names,
    /// No state is listed, and the first transition starts with an index.
    Indices,
    /// There is a list, so it may be misspelt.
    Unexpected,
    /// One warning is enough.
    Reported,
}

struct Transition {
    source: Mention,
    event: Named,
    target: Mention,
    span: Span,
}

#[derive(Default)]
struct Reader {
    events: Events,
    states: States,
    transitions: Vec<Transition>,
    initial: StateSet,
    marked: StateSet,
}

#[derive(Default)]
struct StateSet {
    /// Single states, and the ends of each range.
    mentions: Vec<Mention>,
    ranges: Ranges,
}

impl Reader {
    fn generator(
        &mut self,
        generator: &Section,
        warnings: &mut Diagnostics,
    ) -> Result<(), Problem> {
        let mut nodes = generator.nodes.iter().peekable();
        let _name = nodes.next_if(|node| matches!(node, Node::Word(_)));
        let mut next = |tags: &[&str]| match nodes.peek() {
            Some(&Node::Section(section)) if tags.contains(&section.name()) => {
                nodes.next().and(Some(section))
            }
            _ => None,
        };
        let [alphabet, states, transitions] = [0, 1, 2].map(|position| next(SECTIONS[position]));
        // The XML form marks its states where it lists them.
        let is_xml = states.is_some_and(|states| states.name() == "StateSet");
        let [initial, marked] =
            [3, 4].map(|position| if is_xml { None } else { next(SECTIONS[position]) });
        let transitions = transitions.ok_or_else(|| match nodes.peek() {
            Some(node) => Problem::error("expected the section `TransRel`")
                .at(node.span(), "this stands in its place")
                .help(ORDER),
            None => Problem::error("the generator has no `TransRel` section")
                .at(&generator.span, "here"),
        })?;
        nodes.filter_map(left_out).for_each(|warning| warnings.push(warning));
        alphabet.map(|section| self.events.read(section, warnings)).transpose()?;
        states.map(|section| self.state_list(section)).transpose()?;
        self.transition_list(transitions, warnings)?;
        for (section, set) in [(initial, &mut self.initial), (marked, &mut self.marked)] {
            section.map(|section| set.read(section, &self.states)).transpose()?;
        }
        Ok(())
    }

    fn state_list(&mut self, section: &Section) -> Result<(), Problem> {
        for (before, node) in with_previous(section) {
            let is_range = matches!(before, Some(Node::Section(it)) if it.name() == "Consecutive");
            match node {
                Node::Word(word) if word.is_flags_if(before.is_some() && !is_range) => {}
                Node::Word(word) => {
                    let Named { text, span } = &word.name;
                    let (index, name) = match (index_of(word)?, text.split_once('#')) {
                        (Some(index), _) => (index, None),
                        (None, Some((name, index))) => (parse_index(index, span)?, Some(name)),
                        (None, None) => (self.states.count + 1, Some(&**text)),
                    };
                    self.states.declare((index, index), name, span)?;
                }
                Node::Section(range) if range.name() == "Consecutive" => {
                    if let Some(ends) = consecutive(range)? {
                        self.states.declare(ends, None, &range.span)?;
                    }
                }
                Node::Section(state) if state.name() == "State" => {
                    let index = parse_index(&state.required("id")?.text, &state.span)?;
                    let name = state.attribute("name").filter(|name| !name.is_empty());
                    self.states.declare((index, index), name, &state.span)?;
                    for (tag, set) in [("Initial", &mut self.initial), ("Marked", &mut self.marked)]
                    {
                        if state.child(tag).map_or(Ok(false), |flag| flag.flag("value", true))? {
                            set.mentions.push(Mention { index, span: state.span() });
                        }
                    }
                }
                Node::Section(_) => {}
            }
        }
        Ok(())
    }

    /// Three words may bring new states, and new events if the alphabet is empty. A `Transition`
    /// element may not.
    fn transition_list(
        &mut self,
        section: &Section,
        warnings: &mut Diagnostics,
    ) -> Result<(), Problem> {
        let has_alphabet = !self.events.is_empty();
        let mut new_states = match section.words().next() {
            _ if self.states.count > 0 => NewStates::Unexpected,
            Some(first) if index_of(first)?.is_some() => NewStates::Indices,
            _ => NewStates::Names,
        };
        let mut pending: Vec<&Word> = Vec::new();
        for node in &section.nodes {
            match (node, &pending[..]) {
                (Node::Word(word), []) if word.is_flags_if(!self.transitions.is_empty()) => {}
                (Node::Word(word), [_, ..]) if word.option().is_some() => break,
                (Node::Word(target), &[source, event]) => {
                    pending.clear();
                    self.add_end(source, &mut new_states, warnings)?;
                    self.add_end(target, &mut new_states, warnings)?;
                    if !has_alphabet {
                        self.events.add(&event.name)?;
                    }
                    let (start, end) =
                        (source.name.span.range().start, target.name.span.range().end);
                    let span = section.span.source.span(start..end);
                    self.add_transition(source, event.name.clone(), target, span)?;
                }
                (Node::Word(word), _) => pending.push(word),
                (Node::Section(tag), _) if tag.name() == "Transition" => {
                    let (source, target) = (tag.state_in("x1")?, tag.state_in("x2")?);
                    self.add_transition(&source, tag.required("event")?, &target, tag.span())?;
                }
                (Node::Section(_), _) => {}
            }
        }
        match pending.first() {
            Some(word) => Err(Problem::error("a transition needs a source, an event and a target")
                .at(&word.name.span, "this one is not complete")),
            None => Ok(()),
        }
    }

    fn add_end(
        &mut self,
        state: &Word,
        new: &mut NewStates,
        warnings: &mut Diagnostics,
    ) -> Result<(), Problem> {
        let Named { text, span } = &state.name;
        match (*new, self.states.add(state)?, index_of(state)?) {
            (NewStates::Names, true, Some(_)) | (NewStates::Indices, true, None) => {
                return Err(Problem::error("with no list of states, new states are all names or all indices")
                    .at(span, "this is not of the same kind as the first")
                    .help("a bare number is an index, and one in quotes is a name; or add a <States> section"));
            }
            (NewStates::Unexpected, true, _) => {
                *new = NewStates::Reported;
                let warning = Problem::warning(format!(
                    "the state {} is not in the list of states",
                    ticked(text)
                ))
                .at(span, "as in libFAUDES, it is added");
                warnings.push(self.states.suggest(warning, text));
            }
            _ => {}
        }
        Ok(())
    }

    fn add_transition(
        &mut self,
        source: &Word,
        event: Named,
        target: &Word,
        span: Span,
    ) -> Result<(), Problem> {
        self.events.find(&event)?;
        let (source, target) = (self.states.find(source)?, self.states.find(target)?);
        self.transitions.push(Transition { source, event, target, span });
        Ok(())
    }

    fn finish(
        self,
        mut automaton: AutomatonDraft,
        warnings: &mut Diagnostics,
    ) -> Result<AutomatonDraft, Problem> {
        let Reader { events, states, transitions, mut initial, marked } = self;
        automaton.hints = events.into_hints();
        if initial.mentions.is_empty() {
            if states.count > 0 {
                warnings.push(
                    Problem::warning(format!(
                        "{} has no initial state",
                        ticked(&automaton.name.text)
                    ))
                    .at(&automaton.name.span, "as in libFAUDES, its language is empty"),
                );
            }
            automaton.make_empty();
            return Ok(automaton);
        }
        let span = initial.mentions[0].span.clone();
        if initial.ranges.indices().nth(MAX_INITIAL_STATES).is_some() {
            let message = format!("more than the limit of {MAX_INITIAL_STATES} states are initial");
            return Err(Problem::error(message).at(&span, "from here on"));
        }
        let within = initial.ranges.indices().map(|index| Mention { index, span: span.clone() });
        initial.mentions.extend(within);
        // The states of a range that nothing else mentions cannot matter, and it may be huge.
        let ends =
            transitions.iter().flat_map(|transition| [&transition.source, &transition.target]);
        let in_ranges: BTreeMap<_, _> = (ends.chain(&initial.mentions).rev())
            .filter(|state| marked.ranges.covers(state.index, state.index))
            .map(|state| (state.index, state.clone()))
            .collect();
        let marked = marked.mentions.into_iter().chain(in_ranges.into_values());
        automaton.marked = marked.map(|state| states.named(state)).collect();
        for state in initial.mentions {
            add_initial(&mut automaton, states.named(state));
        }
        for Transition { source, event, target, span } in transitions {
            automaton.add_transition(states.named(source), event, states.named(target), span);
        }
        Ok(automaton)
    }
}

fn with_previous(section: &Section) -> impl Iterator<Item = (Option<&Node>, &Node)> {
    [None].into_iter().chain(section.nodes.iter().map(Some)).zip(&section.nodes)
}

/// libFAUDES skips whatever follows the last section that is in its place.
fn left_out(node: &Node) -> Option<Problem> {
    let tags = || SECTIONS.into_iter().flatten().copied();
    match node {
        Node::Word(word) if word.is_flags() => None,
        Node::Word(word) => Some(
            Problem::warning("words outside any section are left out")
                .at(&word.name.span, "as in libFAUDES, this is not read"),
        ),
        Node::Section(section) => {
            let name = section.name();
            let warning = Problem::warning(format!("the section {} is left out", ticked(name)));
            Some(match tags().any(|tag| tag == name) {
                true => warning
                    .at(&section.span, "libFAUDES does not read it in this place")
                    .help(ORDER),
                false => warning.at(&section.span, "suploc does not use it").suggest(name, tags()),
            })
        }
    }
}

impl StateSet {
    /// Every state must exist by now.
    fn read(&mut self, section: &Section, states: &States) -> Result<(), Problem> {
        for (before, node) in with_previous(section) {
            match node {
                Node::Word(word) if word.is_flags_if(matches!(before, Some(Node::Word(_)))) => {}
                Node::Word(word) => self.mentions.push(states.find(word)?),
                Node::Section(range) if range.name() == "Consecutive" => {
                    let Some((first, last)) = consecutive(range)? else { continue };
                    if !states.indices.covers(first, last) {
                        return Err(Problem::error(format!(
                            "not every index from {first} to {last} is a state"
                        ))
                        .at(&range.span, "used here"));
                    }
                    self.ranges.insert(first, last);
                    self.mentions
                        .extend([first, last].map(|index| Mention { index, span: range.span() }));
                }
                Node::Section(state) if state.name() == "State" => {
                    let word = match (state.attribute("id"), state.attribute("name")) {
                        (None, Some(_)) => Word { name: state.required("name")?, quoted: true },
                        _ => state.state_in("id")?,
                    };
                    self.mentions.push(states.find(&word)?);
                }
                Node::Section(_) => {}
            }
        }
        Ok(())
    }
}
