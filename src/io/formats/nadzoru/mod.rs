//! Nadzoru's own `.nza` files.

mod lua;

use std::collections::HashSet;
use std::sync::Arc;

use super::by_id::{AutomatonById, EventFlags, StateFlags};
use super::{draft_named_after, unsupported};
use crate::base::diagnostic::{Diagnostics, Problem, Source, Span, ticked};
use crate::model::build::draft::AutomatonDraft;
use crate::model::{Name, Named};
use lua::{Field, Value};

const LAYOUT: [&str; 5] = ["x", "y", "r", "factor", "radius_factor"];
/// The name that Nadzoru gives the empty word.
const EPSILON: &str = "&";

/// A table whose keys are words.
struct Record<'a> {
    fields: Vec<Field<'a>>,
    span: Span,
}

impl<'a> Record<'a> {
    fn get(&self, key: &str) -> Option<&Value<'a>> {
        self.fields.iter().find(|field| *field.key.text == *key).map(|field| &field.value)
    }

    fn required(&self, key: &str) -> Result<&Value<'a>, Problem> {
        self.get(key).ok_or_else(|| {
            Problem::error(format!("this table of a Nadzoru file needs {}", ticked(key)))
                .at(&self.span, "here")
        })
    }

    fn flag(&self, key: &str) -> Result<bool, Problem> {
        self.get(key).map_or(Ok(false), Value::boolean)
    }

    fn name(&self) -> Result<Named, Problem> {
        self.get("name").map_or(Ok(Named::new("", self.span.clone())), Value::named)
    }
}

struct Reader<'w> {
    warnings: &'w mut Diagnostics,
    unknown_keys: HashSet<Name>,
}

impl Reader<'_> {
    fn record<'a>(&mut self, table: &Value<'a>, known: &[&str]) -> Result<Record<'a>, Problem> {
        let mut fields = table.fields()?;
        // A decimal comma, as in `["r"] = 20,5`, leaves a value with no key.
        fields.retain(|field| field.has_key && !LAYOUT.contains(&&*field.key.text));
        // Every event has a `refinement`, which is nearly always empty.
        fields.retain(|field| {
            &*field.key.text != "refinement" || field.value.span().text() != "\"\""
        });
        for Field { key, .. } in fields.iter().filter(|field| !known.contains(&&*field.key.text)) {
            if key.text.starts_with("prob") {
                return Err(unsupported("probabilities", &key.span));
            } else if self.unknown_keys.insert(key.text.clone()) {
                self.warnings.push(
                    Problem::warning(format!("the field {} is left out", ticked(&key.text)))
                        .at(&key.span, "suploc does not use it")
                        .suggest(&key.text, known.iter().copied()),
                );
            }
        }
        Ok(Record { fields, span: table.span() })
    }
}

/// The entries of a list by number. Lua writes them in any order.
fn entries<'a>(file: &Record<'a>, list: &str) -> Result<Vec<Field<'a>>, Problem> {
    let mut entries = file.required(list)?.fields()?;
    entries.sort_by_key(|entry| entry.key.text.parse::<u64>().ok());
    Ok(entries)
}

pub fn read(source: &Arc<Source>, warnings: &mut Diagnostics) -> Result<AutomatonDraft, Problem> {
    let mut reader = Reader { warnings, unknown_keys: HashSet::new() };
    let file = reader.record(&lua::parse(source)?, &["states", "events", "transitions"])?;
    let mut automaton = AutomatonById::new(draft_named_after(source));
    for Field { key, value, .. } in entries(&file, "states")? {
        let state = reader.record(&value, &["name", "initial", "marked"])?;
        let (initial, marked) = (state.flag("initial")?, state.flag("marked")?);
        let flags = StateFlags { initial, marked, forbidden: false };
        automaton.add_state(key.text, state.name()?, flags)?;
    }
    for Field { key, value, .. } in entries(&file, "events")? {
        let event = reader.record(&value, &["name", "controllable", "observable"])?;
        let name = event.name()?;
        if &*name.text == EPSILON {
            return Err(unsupported(
                "nondeterministic automata, with epsilon transitions,",
                &name.span,
            ));
        } else if event.get("controllable").is_none() {
            // Nadzoru always writes the flag, but would take a missing one as true.
            reader.warnings.push(
                Problem::warning(format!("{} is taken as uncontrollable", ticked(&name.text)))
                    .at(&name.span, "the file does not say")
                    .help("give the event `controllable = true` or `controllable = false`"),
            );
        }
        let flags = EventFlags {
            controllable: event.flag("controllable")?,
            observable: event.get("observable").map_or(Ok(true), Value::boolean)?,
        };
        automaton.add_event(key.text, name, flags)?;
    }
    for Field { value, .. } in entries(&file, "transitions")? {
        let keys = ["source", "event", "target"];
        let transition = reader.record(&value, &keys)?;
        let [source, event, target] = keys.map(|key| transition.required(key)?.named());
        automaton.add_transition([source?, event?, target?], transition.span)?;
    }
    automaton.finish()
}
