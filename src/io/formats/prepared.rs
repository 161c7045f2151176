use crate::base::automaton::Automaton;
use crate::model::Kind;

/// An automaton with names that its format can spell.
pub struct Prepared<'a> {
    pub name: String,
    pub kind: Kind,
    pub automaton: Automaton,
    pub forbidden: fixedbitset::FixedBitSet,
    pub state_names: Vec<String>,
    pub event_names: &'a [String],
}
