//! The wiring table. docs/reference/wiring.md describes it.

mod cells;
mod read;

use cells::{COLUMNS, Kind, spell_time};

use crate::base::automaton::{EventId, PinId};
use crate::io::language::spell_condition;
use crate::io::sheet::write_sheet;
use crate::model::Model;
use crate::model::wiring::{Timing, Wire, Wiring};

pub use read::read_wiring;

const UNCHECKED: &str = "time ran out, so more of the `auto` commands may go round for ever";
const WHY_REQUESTED: &str = "unasked, it could go round for ever within one scan";

const WHY_UNSURE: &str = "no node can see when the plant is ready for it: ask only then";

/// `model` is as the nodes see it.
pub fn draft_sheet(model: &Model, wiring: &Wiring, is_bounded: bool) -> String {
    let (Timing { scan, silence, patience }, unsure) = (wiring.timing, model.unsure_commands());
    let row = |kind: Kind, signal: &str, pin: Option<PinId>, [when, time, safe]: [String; 3]| {
        let pin = pin.map(|pin| &wiring.pins[pin]);
        let (name, address) =
            (pin.map_or("", |it| &it.name), pin.and_then(|it| it.address.as_deref()));
        let note = match kind {
            Kind::Request if model.find_event(signal).is_some_and(|it| unsure.contains(it)) => {
                WHY_UNSURE
            }
            Kind::Request => WHY_REQUESTED,
            _ => "",
        };
        [kind.word(), signal, name, address.unwrap_or(""), &when, &time, &safe, note]
            .map(String::from)
    };
    let timed = |time: Option<u32>| {
        [String::new(), time.map(spell_time).unwrap_or_default(), String::new()]
    };
    let times = [(Kind::Scan, scan), (Kind::Silence, silence), (Kind::Patience, patience)];
    let mut rows = Vec::from(times.map(|(kind, time)| row(kind, "", None, timed(Some(time)))));
    let name = |event: EventId| &*model.events[event].name;
    for wire in wiring.all() {
        let (kind, signal) = match *wire {
            Wire::Level { events: [low, high], ref when, .. } => {
                let more = [spell_condition(model, when), String::new(), String::new()];
                rows.push(row(Kind::High, name(high), wire.pin(), more));
                (Kind::Low, name(low))
            }
            Wire::Edge { event, is_rising, .. } => {
                (if is_rising { Kind::Rising } else { Kind::Falling }, name(event))
            }
            Wire::Value { slot, .. } => (Kind::Value, &*model.slots[slot].name),
            Wire::Start { slot, .. } => (Kind::Start, &*model.slots[slot].name),
            Wire::Timer { event, .. } => (Kind::Timer, name(event)),
            Wire::Request { event, .. } => (Kind::Request, name(event)),
            Wire::Auto(event) => (Kind::Auto, name(event)),
            Wire::Output { .. } => (Kind::Output, ""),
            Wire::Pulse { event, .. } => (Kind::Pulse, name(event)),
        };
        let more = match wire {
            Wire::Output { when, safe, .. } => [
                spell_condition(model, when),
                String::new(),
                if *safe { "on" } else { "off" }.into(),
            ],
            Wire::Timer { time, .. } => timed(*time),
            _ => Default::default(),
        };
        rows.push(row(kind, signal, wire.pin(), more));
    }
    rows.extend((!is_bounded).then(|| ["", "", "", "", "", "", "", UNCHECKED].map(String::from)));
    write_sheet(&COLUMNS, rows)
}
