//! From the text of a file, and of those that it imports, to one tree.

mod blocks;
mod expressions;
mod grammar;
mod imports;
mod statements;

pub use imports::{Open, parse_with_imports};
