//! A place where a file names something. It is for editors.

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::Span;
use crate::model::Name;

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum SymbolKind {
    /// Or an agent, or a group.
    Automaton,
    Event,
    State,
    Variable,
    /// Of an enumeration.
    Value,
    Constant,
    Template,
}

/// One place where something is named. The name's last word is somewhere in `span`, unless a loop or a parameter gave it.
#[derive(Clone, Debug)]
pub struct Mention {
    pub kind: SymbolKind,
    /// In full, such as `Gate[1].shut`.
    pub name: Name,
    pub span: Span,
    pub declares: bool,
}
