//! Files in and out: our language, other tools' formats, and safe writing. Nothing here knows SUP.

pub mod cif;
pub mod formats;
pub mod language;
pub mod load;
pub mod named_file;
pub mod placement;
pub mod sheet;
pub mod store;
pub mod symbols;
pub mod wiring;
pub mod witnesses;
