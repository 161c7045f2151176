//! The narrowest types, and the names that several files share.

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
