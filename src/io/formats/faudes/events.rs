//! The alphabet of a generator, and the three ways to flag an event.

use std::collections::{HashMap, HashSet};

use super::tokens::{Node, Section, Word, check_symbol};
use crate::base::diagnostic::{Diagnostics, Problem, ticked};
use crate::io::formats::tag::Tag;
use crate::model::build::draft::EventHint;
use crate::model::{Name, Named};

const CONTROLLABLE_BIT: u64 = 1;
const OBSERVABLE_BIT: u64 = 2;

struct Event {
    hint: EventHint,
    observable: bool,
}

#[derive(Default)]
pub struct Events {
    list: Vec<Event>,
    positions: HashMap<Name, usize>,
}

impl Event {
    fn apply_mask(&mut self, mask: u64) {
        self.hint.controllable = Some(mask & CONTROLLABLE_BIT != 0);
        self.observable = mask & OBSERVABLE_BIT != 0;
    }

    /// `+C+` or `0x3`. A small letter clears its flag, wherever it stands.
    fn apply_word(&mut self, word: &Word) {
        match (word.mask(), word.option()) {
            (Some(mask), _) => self.apply_mask(mask),
            (None, Some(letters)) => {
                if letters.contains(['C', 'c']) {
                    self.hint.controllable = Some(!letters.contains('c'));
                }
                self.observable = !letters.contains('o');
            }
            (None, None) => {}
        }
    }

    fn apply_tag(&mut self, tag: &Section, warnings: &mut Diagnostics) -> Result<(), Problem> {
        match tag.name() {
            "Controllable" => self.hint.controllable = Some(tag.flag("value", true)?),
            "Observable" => self.observable = tag.flag("value", true)?,
            "Flags" => {
                let value = tag.attribute("value").unwrap_or("").trim();
                let mask = match value.strip_prefix("0x") {
                    Some(digits) => u64::from_str_radix(digits, 16).ok(),
                    None => value.parse().ok(),
                };
                if mask.is_none() {
                    warnings.push(
                        Problem::warning("the `value` of `Flags` is not a number")
                            .at(&tag.span, "as in libFAUDES, no flag is set"),
                    );
                }
                self.apply_mask(mask.unwrap_or(0));
            }
            "Forcible" | "Preemptible" | "HighLevel" | "LowLevel" => {}
            other => warnings.push(
                Problem::warning(format!("the attribute {} is left out", ticked(other)))
                    .at(&tag.span, "suploc does not use it")
                    .suggest(other, ["Controllable", "Observable", "Flags"]),
            ),
        }
        Ok(())
    }
}

impl Events {
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn add(&mut self, event: &Named) -> Result<usize, Problem> {
        if let Some(&position) = self.positions.get(&event.text) {
            return Ok(position);
        }
        check_symbol(&event.text, &event.span)?;
        self.positions.insert(event.text.clone(), self.list.len());
        let hint = EventHint::new(event.clone(), None);
        self.list.push(Event { hint, observable: true });
        Ok(self.list.len() - 1)
    }

    pub fn find(&self, event: &Named) -> Result<usize, Problem> {
        self.positions.get(&event.text).copied().ok_or_else(|| {
            Problem::error(format!("the event {} is not in the alphabet", ticked(&event.text)))
                .at(&event.span, "used here")
                .suggest(&event.text, self.list.iter().map(|known| &*known.hint.event.text))
        })
    }

    /// As in libFAUDES, an event that is listed again loses the flags that it had.
    fn declare(&mut self, name: &Named, warnings: &mut Diagnostics) -> Result<usize, Problem> {
        let position = self.add(name)?;
        let event = &mut self.list[position];
        event.observable = true;
        if event.hint.controllable.take() == Some(true) {
            warnings.push(
                Problem::warning(format!("the event {} is listed twice", ticked(&name.text)))
                    .at(&name.span, "as in libFAUDES, only the flags here count"),
            );
        }
        Ok(position)
    }

    pub fn read(&mut self, alphabet: &Section, warnings: &mut Diagnostics) -> Result<(), Problem> {
        // The event that may still take flags.
        let mut last = None;
        for node in &alphabet.nodes {
            match node {
                Node::Word(word) if !word.is_flags() => {
                    last = Some(self.declare(&word.name, warnings)?);
                }
                Node::Word(word) => match last.take() {
                    Some(event) => self.list[event].apply_word(word),
                    None => warnings.push(
                        Problem::warning("these flags are left out")
                            .at(&word.name.span, "they do not directly follow an event")
                            .help("write an event's flags as one word, such as `+CF+`"),
                    ),
                },
                Node::Section(element) if element.name() == "Event" => {
                    let event = self.declare(&element.required("name")?, warnings)?;
                    for flags in &element.nodes {
                        match flags {
                            Node::Word(word) => self.list[event].apply_word(word),
                            Node::Section(tag) => self.list[event].apply_tag(tag, warnings)?,
                        }
                    }
                    last = None;
                }
                Node::Section(tag) => {
                    last.map_or(Ok(()), |event| self.list[event].apply_tag(tag, warnings))?;
                }
            }
        }
        Ok(())
    }

    /// The old wrapper lists the controllable and the observable events after the generator.
    pub fn read_legacy_flags(&mut self, lists: &Section) -> Result<(), Problem> {
        for word in lists.child("Controllable").into_iter().flat_map(Section::words) {
            let event = self.find(&word.name)?;
            self.list[event].hint.controllable = Some(true);
        }
        if let Some(list) = lists.child("Observable") {
            let observable: HashSet<_> = list.words().map(|word| &word.name.text).collect();
            for event in &mut self.list {
                event.observable &= observable.contains(&event.hint.event.text);
            }
        }
        Ok(())
    }

    pub fn into_hints(self) -> Vec<EventHint> {
        // A file that flags one event has spoken about them all.
        let is_flagged = self.list.iter().any(|event| event.hint.controllable == Some(true));
        let settle = |Event { hint, observable }| EventHint {
            is_unobservable: !observable,
            controllable: hint.controllable.or(is_flagged.then_some(false)),
            ..hint
        };
        self.list.into_iter().map(settle).collect()
    }
}
