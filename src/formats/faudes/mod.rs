//! The `.gen` files of libFAUDES, in their classic, short, XML and legacy forms.

mod states;
mod tokens;
mod write;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;
use states::{States, consecutive, index_of, parse_index};
use tokens::{Node, Section, Word, parse};
pub use write::write;

use super::{draft_named_after, require_initial, set_initial, unsupported, warn_of_unobservable};
use crate::diagnostic::{Diagnostics, Problem, Source, Span};
use crate::model::Name;
use crate::model::draft::{AutomatonDraft, EventHint, Named};

/// Kinds of generator that look plain and would lose their meaning: words in their `ftype`, and tags.
const EXTENSIONS: [(&str, &[&str], &[&str]); 5] = [
    ("hybrid automata", &["Hybrid", "Lha"], &["LhaStateSpace", "Rate"]),
    ("timed automata", &["Timed"], &["Clocks", "Timing", "Invariant", "Guard", "Resets"]),
    ("coloured markings", &["Mtc"], &["Colors", "Color"]),
    ("Rabin automata", &["Rabin"], &["RabinAcceptance"]),
    ("pushdown automata", &["Pushdown"], &["StackSymbols", "StackBottom"]),
];

fn refuse_extensions(section: &Section) -> Result<(), Problem> {
    let ftype = section.tag.attribute("ftype").unwrap_or("");
    for (feature, types, tags) in EXTENSIONS {
        if types.iter().any(|word| ftype.contains(word)) || tags.contains(&&*section.tag.name) {
            return Err(unsupported(feature, &section.tag.span));
        }
    }
    section.sections().try_for_each(refuse_extensions)
}

pub fn read(source: &Arc<Source>, warnings: &mut Diagnostics) -> Result<AutomatonDraft, Problem> {
    let top = parse(source)?;
    let mut reader = Reader {
        automaton: draft_named_after(source),
        states: States::default(),
        events: HashMap::new(),
        has_alphabet: false,
        unobservable: None,
    };
    let not_one = |span: &Span| {
        Problem::error("expected one libFAUDES `Generator`, or a Supremica `Module` or `Automata`")
            .at(span, "this is something else")
    };
    let outer = match &top[..] {
        [Node::Section(section)] => section,
        [.., Node::Section(section)] => return Err(not_one(&section.tag.span)),
        [.., Node::Word(word)] => return Err(not_one(&word.name.span)),
        [] => return Err(not_one(&reader.automaton.name.span)),
    };
    refuse_extensions(outer)?;
    let generator = match &*outer.tag.name {
        "Generator" => outer,
        "cGenerator" => outer.child("Generator").ok_or_else(|| not_one(&outer.tag.span))?,
        _ => return Err(not_one(&outer.tag.span)),
    };
    reader.generator(generator, warnings)?;
    if outer.tag.name == "cGenerator" {
        reader.legacy_flags(outer.child("EventAttributes").unwrap_or(outer))?;
    }
    let Reader { mut automaton, states, unobservable, .. } = reader;
    unobservable.inspect(|event| warn_of_unobservable(event, warnings));
    if let Some(state) = &states.unlisted {
        warnings.push(
            Problem::warning(format!("the state `{}` is not in the list of states", state.text))
                .at(&state.span, "as in libFAUDES, it is added"),
        );
    }
    // A file that flags one event has spoken about them all.
    if automaton.hints.iter().any(|hint| hint.controllable == Some(true)) {
        automaton
            .hints
            .iter_mut()
            .for_each(|hint| hint.controllable = hint.controllable.or(Some(false)));
    }
    require_initial(&mut automaton, states.count > 0)?;
    Ok(automaton)
}

/// The letters of `+C+`, or the letters that a mask such as `0x3` stands for.
fn flags_of(word: &Word) -> Option<String> {
    let text = Some(&*word.name.text).filter(|_| !word.quoted)?;
    if let Some(mask) =
        text.strip_prefix("0x").and_then(|digits| u64::from_str_radix(digits, 16).ok())
    {
        return Some(
            [if mask & 1 == 0 { 'c' } else { 'C' }, if mask & 2 == 0 { 'o' } else { 'O' }]
                .iter()
                .collect(),
        );
    }
    text.strip_prefix('+')?.strip_suffix('+').map(str::to_owned)
}

struct Reader {
    automaton: AutomatonDraft,
    states: States,
    /// Positions in `automaton.hints`.
    events: HashMap<Name, usize>,
    has_alphabet: bool,
    unobservable: Option<Named>,
}

impl Reader {
    fn generator(
        &mut self,
        generator: &Section,
        warnings: &mut Diagnostics,
    ) -> Result<(), Problem> {
        const SECTIONS: [&[&str]; 5] = [
            &["Alphabet", "A"],
            &["States", "S", "StateSet"],
            &["TransRel", "T", "TransitionRelation"],
            &["InitStates", "I"],
            &["MarkedStates", "M"],
        ];
        let mut found: [Option<&Section>; 5] = Default::default();
        for (position, node) in generator.nodes.iter().enumerate() {
            match node {
                Node::Word(word) if position > 0 && flags_of(word).is_none() => {
                    return Err(Problem::error("expected a section")
                        .at(&word.name.span, "this stands outside any"));
                }
                Node::Word(_) => {}
                Node::Section(section) => match SECTIONS
                    .iter()
                    .position(|tags| tags.contains(&&*section.tag.name))
                {
                    Some(kind) if found[kind].replace(section).is_none() => {}
                    Some(_) => {
                        return Err(Problem::error("this section appears twice")
                            .at(&section.tag.span, "again here"));
                    }
                    None => warnings.push(
                        Problem::warning(format!("the section `{}` is left out", section.tag.name))
                            .at(&section.tag.span, "suploc does not use it"),
                    ),
                },
            }
        }
        let [alphabet, states, transitions, initial, marked] = found;
        alphabet.map(|section| self.alphabet(section)).transpose()?;
        states.map(|section| self.state_list(section)).transpose()?;
        self.transitions(transitions.ok_or_else(|| {
            Problem::error("the generator has no `TransRel` section")
                .at(&generator.tag.span, "here")
        })?)?;
        for state in initial.map_or(Ok(Vec::new()), |section| self.state_set(section))? {
            set_initial(&mut self.automaton, state)?;
        }
        let marked = marked.map_or(Ok(Vec::new()), |section| self.state_set(section))?;
        self.automaton.marked.extend(marked);
        Ok(())
    }

    fn declare_event(&mut self, event: Named) -> usize {
        *self.events.entry(event.text.clone()).or_insert_with(|| {
            self.automaton.hints.push(EventHint { event, controllable: None });
            self.automaton.hints.len() - 1
        })
    }

    fn use_event(&mut self, event: &Named) -> Result<usize, Problem> {
        if self.has_alphabet && !self.events.contains_key(&event.text) {
            return Err(Problem::error(format!(
                "the event `{}` is not in the alphabet",
                event.text
            ))
            .at(&event.span, "used here"));
        }
        Ok(self.declare_event(event.clone()))
    }

    fn apply_flags(&mut self, event: usize, letters: &str) {
        let hint = &mut self.automaton.hints[event];
        for letter in letters.chars() {
            match letter {
                'C' | 'c' => hint.controllable = Some(letter == 'C'),
                'o' => drop(self.unobservable.get_or_insert_with(|| hint.event.clone())),
                _ => {}
            }
        }
    }

    fn alphabet(&mut self, section: &Section) -> Result<(), Problem> {
        let mut last = None;
        for node in &section.nodes {
            match node {
                Node::Word(word) => match flags_of(word).zip(last) {
                    Some((letters, event)) => self.apply_flags(event, &letters),
                    None => last = Some(self.declare_event(word.name.clone())),
                },
                Node::Section(element) if element.tag.name == "Event" => {
                    let event = self.declare_event(element.tag.required("name")?);
                    for (tag, on, off) in [("Controllable", "C", "c"), ("Observable", "O", "o")] {
                        if let Some(flag) = element.child(tag) {
                            self.apply_flags(
                                event,
                                if flag.tag.flag("value", true)? { on } else { off },
                            );
                        }
                    }
                }
                Node::Section(_) => {}
            }
        }
        self.has_alphabet = true;
        Ok(())
    }

    fn state_list(&mut self, section: &Section) -> Result<(), Problem> {
        let mut flagged = Vec::new();
        for node in &section.nodes {
            let next = self.states.count + 1;
            match node {
                Node::Word(word) if flags_of(word).is_some() => {}
                Node::Word(word) => {
                    let Named { text, span } = &word.name;
                    let (index, name) = match (index_of(word)?, text.split_once('#')) {
                        (Some(index), _) => (index, None),
                        (None, Some((name, index))) => (parse_index(index, span)?, Some(name)),
                        (None, None) => (next, Some(&**text)),
                    };
                    self.states.declare((index, index), name, span)?;
                }
                Node::Section(range) if range.tag.name == "Consecutive" => {
                    self.states.declare(consecutive(range)?, None, &range.tag.span)?
                }
                Node::Section(state) if state.tag.name == "State" => {
                    let index = state
                        .tag
                        .attribute("id")
                        .map_or(Ok(next), |id| parse_index(id, &state.tag.span))?;
                    self.states.declare(
                        (index, index),
                        state.tag.attribute("name").filter(|name| !name.is_empty()),
                        &state.tag.span,
                    )?;
                    flagged.push((index, state));
                }
                Node::Section(_) => {}
            }
        }
        self.states.is_listed = self.states.count > 0;
        for (index, element) in flagged {
            let state = self.states.by_index(index, &element.tag.span)?;
            let is_set =
                |tag| element.child(tag).map_or(Ok(false), |flag| flag.tag.flag("value", true));
            if is_set("Initial")? {
                set_initial(&mut self.automaton, state.clone())?;
            }
            self.automaton.marked.extend(is_set("Marked")?.then_some(state));
        }
        Ok(())
    }

    fn transitions(&mut self, section: &Section) -> Result<(), Problem> {
        let mut pending: Vec<&Word> = Vec::new();
        for node in &section.nodes {
            let (source, event, target, span) = match node {
                Node::Word(word) if pending.is_empty() && flags_of(word).is_some() => continue,
                Node::Word(word) if pending.len() < 2 => {
                    pending.push(word);
                    continue;
                }
                Node::Word(target) => {
                    let (source, event) = (pending[0], pending[1]);
                    pending.clear();
                    let span = source
                        .name
                        .span
                        .source
                        .span(source.name.span.range().start..target.name.span.range().end);
                    (
                        self.states.by_word(source)?,
                        event.name.clone(),
                        self.states.by_word(target)?,
                        span,
                    )
                }
                Node::Section(Section { tag, .. }) if tag.name == "Transition" => {
                    let mut end = |attribute| {
                        self.states.by_word(&Word { name: tag.required(attribute)?, quoted: false })
                    };
                    (end("x1")?, tag.required("event")?, end("x2")?, tag.span.clone())
                }
                Node::Section(_) => continue,
            };
            self.use_event(&event)?;
            self.automaton.add_transition(source, event, target, span);
        }
        match pending.first() {
            Some(word) => Err(Problem::error("a transition needs a source, an event and a target")
                .at(&word.name.span, "this one is not complete")),
            None => Ok(()),
        }
    }

    fn state_set(&mut self, section: &Section) -> Result<Vec<Named>, Problem> {
        let mut states = Vec::new();
        for node in &section.nodes {
            match node {
                Node::Word(word) if flags_of(word).is_some() => {}
                Node::Word(word) => {
                    let text = word.name.text.split('#').next().unwrap_or("");
                    states.push(self.states.by_word(&Word {
                        name: Named::new(text, word.name.span.clone()),
                        quoted: word.quoted,
                    })?);
                }
                Node::Section(range) if range.tag.name == "Consecutive" => {
                    let (first, last) = consecutive(range)?;
                    // States on no transition cannot matter, and the range may be huge.
                    let used = self
                        .states
                        .used
                        .range(first..=last)
                        .copied()
                        .chain([first, last])
                        .sorted()
                        .dedup();
                    for index in used {
                        states.push(self.states.by_index(index, &range.tag.span)?);
                    }
                    if states.len() > 2 * self.states.used.len() {
                        return Err(Problem::error("these states are listed more than once")
                            .at(&range.tag.span, "again here"));
                    }
                }
                Node::Section(Section { tag, .. }) if tag.name == "State" => {
                    states.push(
                        self.states.by_word(&Word { name: tag.required("id")?, quoted: false })?,
                    );
                }
                Node::Section(_) => {}
            }
        }
        Ok(states)
    }

    /// The old wrapper lists the controllable and the observable events after the generator.
    fn legacy_flags(&mut self, lists: &Section) -> Result<(), Problem> {
        let names = |tag| {
            let nodes = lists.child(tag).map(|list| list.nodes.iter());
            nodes.map(|nodes| {
                nodes.filter_map(
                    |node| if let Node::Word(word) = node { Some(&word.name) } else { None },
                )
            })
        };
        for event in names("Controllable").into_iter().flatten() {
            let event = self.use_event(event)?;
            self.apply_flags(event, "C");
        }
        if let Some(observable) = names("Observable") {
            let observable: HashSet<_> = observable.map(|event| &event.text).collect();
            let hidden =
                self.automaton.hints.iter().find(|hint| !observable.contains(&hint.event.text));
            self.unobservable = self.unobservable.take().or(hidden.map(|hint| hint.event.clone()));
        }
        Ok(())
    }
}
