//! From CIF's tree to a draft.

mod automata;
mod channels;
mod constants;
mod controllers;
mod declarations;
mod evaluate;
mod functions;
mod instances;
mod known;
mod mentions;
mod model;
mod names;
mod node_table;
mod reader;
mod restated;
mod roles;
mod rules;
mod scalar;
mod switch;
mod updates;
mod value;

pub use controllers::read_controllers;
pub use model::read_model;
