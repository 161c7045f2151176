//! From the rows of a wiring table to a `Wiring` in which every sensor has one source.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use itertools::Itertools;

use super::cells::{
    COLUMNS, Kind, in_the_models_case, position_of, read_address, read_safe_value, read_time,
};
use crate::base::automaton::{EventId, EventSet, PinId, SlotId};
use crate::base::diagnostic::{Diagnostics, Problem, Result, Source, Span, ticked};
use crate::io::language::read_condition;
use crate::io::sheet::{Row, rows};
use crate::model::wiring::{Pin, Timing, Wire, Wiring};
use crate::model::{Cause, Domain, Expr, Model};

/// Of the sensors that have no row.
const MOST_NAMED: usize = 8;

/// A `high` or a `low` row.
struct Half {
    event: EventId,
    when: Option<Expr>,
    row: (usize, Span),
}

struct Reader<'a> {
    model: &'a Model,
    wiring: Wiring,
    /// By the name in lower case.
    pins: HashMap<String, PinId>,
    /// For each pin with such rows, the low one and the high one.
    levels: BTreeMap<PinId, [Option<Half>; 2]>,
    /// The row that has each event, output or time, by a name for it.
    owners: HashMap<String, usize>,
    problems: &'a mut Diagnostics,
}

fn in_row(problem: Problem, (number, span): (usize, &Span)) -> Problem {
    problem.within(&format!("row {number}")).at(span, "this row")
}

fn present<'t>(text: &'t str, heading: &str) -> Result<&'t str, Problem> {
    Some(text)
        .filter(|it| !it.is_empty())
        .ok_or_else(|| Problem::error(format!("the cell under `{heading}` is empty")))
}

impl Reader<'_> {
    fn claim(&mut self, what: String, row: usize) -> Result<(), Problem> {
        match *self.owners.entry(what.clone()).or_insert(row) {
            first if first == row => Ok(()),
            first => Err(Problem::error(format!("{what} is in row {first} already"))),
        }
    }

    fn event(&self, name: &str, kind: Kind) -> Result<EventId, Problem> {
        let (model, name) = (self.model, present(name, "signal")?);
        let known = position_of(name, model.events.iter().map(|it| &*it.name)).map(EventId::new);
        let id = known.map_or_else(|| model.event_in_argument(name), Ok)?;
        let (event, refuse) = (&model.events[id], |why: &str, help: &str| {
            Err(Problem::error(format!("{} {why}", ticked(name))).help(help))
        });
        match (&event.cause, event.controllable, kind) {
            (_, false, _) if model.is_unobservable(id) => {
                refuse("is unobservable, so no program can react to it", "delete the row")
            }
            (Cause::Input { .. }, ..) => {
                refuse("is of an input of the model", "give the input a `value` row")
            }
            (Cause::Start { .. }, ..) => {
                refuse("is an initial value", "give its plant or variable a `start` row")
            }
            _ if known.is_none() => refuse(
                "has several outcomes",
                &format!("give each a row, starting with {}", ticked(&event.name)),
            ),
            (_, true, Kind::Request | Kind::Auto | Kind::Pulse) | (_, false, Kind::Pulse) => Ok(id),
            (_, true, _) => refuse("is a command", "its kind can be `auto`, `request` or `pulse`"),
            (_, false, Kind::Request | Kind::Auto) => refuse(
                "is not controllable",
                "its kind can be `high`, `low`, `rising`, `falling` or `timer`",
            ),
            (_, false, _) => Ok(id),
        }
    }

    fn slot(&self, name: &str, kind: Kind) -> Result<SlotId, Problem> {
        let (model, name, at_start) = (self.model, present(name, "signal")?, kind == Kind::Start);
        let slots = model
            .running_slots()
            .filter(|&it| model.is_sensed(it, at_start) && !(at_start && model.is_input(it)))
            .collect_vec();
        let names = slots.iter().map(|&it| &*model.slots[it].name);
        position_of(name, names.clone()).map(|at| slots[at]).ok_or_else(|| {
            let what = if at_start {
                "plant or variable with several initial values"
            } else {
                "input of the model"
            };
            if model.unobservable_names().contains(&name) {
                return Problem::error(format!("{} is unobservable", ticked(name)))
                    .help("it has no pin, so delete the row");
            }
            Problem::error(format!("{} is no {what}", ticked(name))).suggest(name, names)
        })
    }

    fn pin(&mut self, row: &Row<8>, is_output: bool, is_bit: bool) -> Result<PinId, Problem> {
        let [_, _, name, address, ..] = &row.cells;
        let next = PinId::new(self.wiring.pins.len());
        let id = *self.pins.entry(present(&name.text, "pin")?.to_lowercase()).or_insert(next);
        if id == next {
            self.wiring.pins.push(Pin {
                name: name.text.clone(),
                is_output,
                is_bit,
                address: None,
                span: row.span.clone(),
            });
        }
        let (pin, name) = (&mut self.wiring.pins[id], ticked(&name.text));
        if (pin.is_output, pin.is_bit) != (is_output, is_bit) {
            let what = if pin.is_output {
                "an output"
            } else if pin.is_bit {
                "an input bit"
            } else {
                "an input number"
            };
            return Err(Problem::error(format!("the pin {name} is {what} in an earlier row")));
        } else if !address.text.is_empty() {
            let address = read_address(&address.text, is_output, is_bit)?;
            pin.span = row.span.clone();
            if let Some(first) = pin.address.replace(address.clone()).filter(|it| *it != address) {
                return Err(Problem::error(format!(
                    "the pin {name} has the address {first} in an earlier row"
                )));
            }
        }
        let name = ticked(&pin.name);
        if is_output {
            self.claim(format!("the output {name}"), row.number)?;
        }
        Ok(id)
    }

    fn condition(&self, text: &str) -> Result<Expr, Problem> {
        let condition = read_condition(self.model, present(text, "when")?).or_else(|problem| {
            read_condition(self.model, &in_the_models_case(self.model, text)).map_err(|_| problem)
        })?;
        match condition.slots().intersection(&self.model.unknown_slots()).next() {
            None => Ok(condition),
            Some(&slot) => Err(Problem::error(format!(
                "no program can follow {}, which depends on unobservable events",
                ticked(&self.model.slots[slot].name)
            ))
            .help("use `rising`, `falling` and `pulse` rows for its events")),
        }
    }

    fn row(&mut self, row: &Row<8>) -> Result<(), Problem> {
        let [kind, signal, _, _, when, time, safe, note] =
            row.cells.each_ref().map(|cell| &*cell.text);
        if !note.is_empty() && row.cells[..7].iter().all(|cell| cell.text.is_empty()) {
            return Ok(());
        }
        let kind = Kind::read(kind)?;
        for (cell, heading) in
            row.cells.iter().zip(COLUMNS.map(|it| it.headings[0])).take(7).skip(1)
        {
            if !cell.text.is_empty() && !kind.columns().contains(&heading) {
                let problem = Problem::warning(format!(
                    "the cell under `{heading}` has no effect in a row of kind `{kind}`"
                ));
                self.problems.push(in_row(problem, (row.number, &row.span)));
            }
        }
        let wire = match kind {
            Kind::Scan | Kind::Silence | Kind::Patience => {
                self.claim(format!("the time for `{kind}`"), row.number)?;
                let Timing { scan, silence, patience } = &mut self.wiring.timing;
                *(if kind == Kind::Scan {
                    scan
                } else if kind == Kind::Silence {
                    silence
                } else {
                    patience
                }) = read_time(present(time, "time")?)?;
                return Ok(());
            }
            Kind::High | Kind::Low => {
                let (event, pin) = (self.event(signal, kind)?, self.pin(row, false, true)?);
                self.claim(ticked(&self.model.events[event].name), row.number)?;
                self.claim(
                    format!(
                        "the `{kind}` event of the pin {}",
                        ticked(&self.wiring.pins[pin].name)
                    ),
                    row.number,
                )?;
                let when = (!when.is_empty()).then(|| self.condition(when)).transpose()?;
                let half = Half { event, when, row: (row.number, row.span.clone()) };
                self.levels.entry(pin).or_default()[usize::from(kind == Kind::High)] = Some(half);
                return Ok(());
            }
            Kind::Rising | Kind::Falling => Wire::Edge {
                event: self.event(signal, kind)?,
                pin: self.pin(row, false, true)?,
                is_rising: kind == Kind::Rising,
            },
            Kind::Value | Kind::Start => {
                let slot = self.slot(signal, kind)?;
                let pin = self.pin(row, false, self.model.slots[slot].domain == Domain::Truth)?;
                if kind == Kind::Value {
                    Wire::Value { pin, slot }
                } else {
                    Wire::Start { pin, slot }
                }
            }
            Kind::Timer => Wire::Timer {
                event: self.event(signal, kind)?,
                time: (!time.is_empty()).then(|| read_time(time)).transpose()?,
            },
            Kind::Request => {
                Wire::Request { event: self.event(signal, kind)?, pin: self.pin(row, false, true)? }
            }
            Kind::Auto => Wire::Auto(self.event(signal, kind)?),
            Kind::Output => Wire::Output {
                pin: self.pin(row, true, true)?,
                when: self.condition(when)?,
                safe: read_safe_value(safe)?,
            },
            Kind::Pulse => {
                Wire::Pulse { event: self.event(signal, kind)?, pin: self.pin(row, true, true)? }
            }
        };
        if let Some(&event) = wire.events(self.model).first() {
            let event = &self.model.events[event];
            self.claim(
                ticked(if matches!(kind, Kind::Value | Kind::Start) {
                    &event.signal_name
                } else {
                    &event.name
                }),
                row.number,
            )?;
        }
        self.wiring.wires.push((wire, row.span.clone()));
        Ok(())
    }

    fn level(&self, pin: PinId, halves: [Option<Half>; 2]) -> Result<(Wire, Span), Problem> {
        let name = ticked(&self.wiring.pins[pin].name);
        let refuse = |half: &Half, message: String, help: &str| {
            Err(in_row(Problem::error(message).help(help), (half.row.0, &half.row.1)))
        };
        match halves {
            [Some(low), Some(high)] => match (low.when, &high.when) {
                (None, Some(when)) => Ok((
                    Wire::Level { pin, events: [low.event, high.event], when: when.clone() },
                    high.row.1,
                )),
                (Some(when), None) => Ok((
                    Wire::Level { pin, events: [low.event, high.event], when: !when },
                    low.row.1,
                )),
                _ => refuse(
                    &high,
                    format!(
                        "one of the two rows of the pin {name} must have a `when`, and only one"
                    ),
                    "it says in which states of the model the pin has that level",
                ),
            },
            [Some(only), None] | [None, Some(only)] => refuse(
                &only,
                format!("the pin {name} needs both a `high` and a `low` row"),
                "for an event with no opposite, use `rising` or `falling`",
            ),
            [None, None] => unreachable!("a row has made the entry"),
        }
    }

    fn check_complete(&mut self, file: &str) {
        let (model, Timing { scan, silence, patience }) = (self.model, self.wiring.timing);
        let wired: EventSet = self.wiring.all().flat_map(|wire| wire.events(model)).collect();
        let loose = model.running_events().filter(|&it| {
            !model.events[it].controllable && !model.is_unobservable(it) && !wired.contains(it)
        });
        if let names @ [_, ..] = &model.signal_names(loose)[..] {
            let more = if names.len() > MOST_NAMED {
                format!(" and {} more", names.len() - MOST_NAMED)
            } else {
                String::new()
            };
            let names = names.iter().take(MOST_NAMED).map(ticked).join(", ");
            let problem = Problem::error(format!("{file} does not say how to sense {names}{more}"));
            self.problems.push(problem.help("every uncontrollable event and every input needs a row; `suploc wiring` drafts them"));
        }
        for &slot in model.open_slots.iter().filter(|&&it| {
            !model.is_input(it)
                && model.is_sensed(it, true)
                && self.wiring.start_values(model, it).is_none()
        }) {
            let problem = Problem::error(format!(
                "{file} does not say how {} starts",
                ticked(&model.slots[slot].name)
            ));
            self.problems
                .push(problem.help("it has several initial values, so give it a `start` row"));
        }
        if silence.min(patience) / 3 < scan {
            self.problems.push(Problem::error(format!(
                "in {file}, `silence` and `patience` must each last at least three scans"
            )));
        }
    }
}

/// A timer may still lack its time. Warnings are left in `problems`.
pub fn read_wiring(
    model: &Model,
    source: &Arc<Source>,
    problems: &mut Diagnostics,
) -> Result<Wiring> {
    let rows = rows(source, &COLUMNS, problems);
    let (wiring, pins, levels, owners) = Default::default();
    let mut reader = Reader { model, wiring, pins, levels, owners, problems };
    for row in &rows {
        let result = reader.row(row).map_err(|problem| in_row(problem, (row.number, &row.span)));
        reader.problems.keep(result);
    }
    // What a faulty row would have given must not be reported as missing.
    reader.problems.stop_on_error()?;
    for (pin, halves) in std::mem::take(&mut reader.levels) {
        let wire = reader.level(pin, halves);
        reader.wiring.wires.extend(reader.problems.keep(wire));
    }
    reader.problems.stop_on_error()?;
    reader.wiring.wires.sort_by_key(|(_, span)| span.range().start);
    reader.check_complete(&source.name());
    reader.problems.stop_on_error().map(|()| reader.wiring)
}
