//! CIF, the language of Eclipse ESCET. docs/reference/cif.md says what is read and written.

mod read;
mod spelling;
mod syntax;
mod text;
mod write;

pub use read::{read_controllers, read_model};
pub use write::{print_controllers, print_model};
