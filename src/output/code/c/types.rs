//! The narrowest types, and the names that several files share.

use itertools::Itertools;

use crate::base::automaton::EventId;
use crate::engine::lowering::{Origin, Variable};
use crate::model::Domain;
use crate::output::code::expression::bits;
use crate::output::code::symbols::Program;

/// The bits of the unsigned type that holds 0 to `most`.
pub fn unsigned_bits(most: usize) -> u32 {
    [8, 16].into_iter().find(|bits| most < 1 << bits).unwrap_or(32)
}

/// A type that arithmetic uses is promoted to a signed one, even where `int` has 16 bits.
pub fn type_of(variable: &Variable) -> String {
    match variable.range() {
        _ if variable.domain == Domain::Truth => "bool".into(),
        (_, most) if matches!(variable.origin, Origin::State { .. }) => {
            format!("uint{}_t", unsigned_bits(most as usize))
        }
        (0.., ..=255) => "uint8_t".into(),
        (-128.., ..=127) => "int8_t".into(),
        (least, most) => format!("int{}_t", bits(least.unsigned_abs().max(most.unsigned_abs()))),
    }
}

/// The macro for an event's number. No unit's name starts as it does.
pub fn event_macro(program: &Program, event: EventId) -> String {
    format!("SUP_EV_{}", program.event_word(event))
}

/// A compiler need not take a longer string literal.
const LONGEST_LITERAL: usize = 4095;

pub fn string(text: &str) -> String {
    let spell = |byte: u8| match byte {
        b'"' | b'\'' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    match text.len() {
        ..=LONGEST_LITERAL => format!("\"{}\"", text.bytes().map(spell).join("")),
        _ => format!("(const char[]){{'{}', 0}}", text.bytes().map(spell).join("', '")),
    }
}

/// A name as it is read and printed. It is the model's, but for what would end a field or a line.
pub fn on_one_line(name: &str) -> String {
    let spell =
        |c: char| if c.is_ascii_control() { c.escape_unicode().to_string() } else { c.into() };
    name.chars().map(spell).collect()
}
