//! Formulas in a picture: on an arrow if they are short, and otherwise beneath it.

use indexmap::IndexSet;

use crate::base::diagnostic::printable;
use crate::output::table::wrap_at_blanks;

const NOTE_WIDTH: usize = 110;
const LONGEST_NOTE: usize = 20 * NOTE_WIDTH;
const LONGEST_ON_ARROW: usize = 48;

/// One note as lines that fit under a picture.
pub fn lines(note: &str) -> Vec<String> {
    let note = printable(note);
    let note = match note.char_indices().nth(LONGEST_NOTE) {
        Some((end, _)) => {
            format!("{} ... (cut short)", &note[..note[..end].rfind(' ').unwrap_or(end)])
        }
        None => note,
    };
    wrap_at_blanks(&note, "", "    ", NOTE_WIDTH)
}

#[derive(Default)]
pub struct Footnotes(IndexSet<String>);

impl Footnotes {
    /// What stands on the arrow for `formula`.
    pub fn abridge(&mut self, formula: String) -> String {
        if formula.chars().count() <= LONGEST_ON_ARROW {
            return printable(&formula);
        }
        let (index, _) = self.0.insert_full(formula);
        format!("[{}]", index + 1)
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.0.iter().zip(1..).flat_map(|(formula, number)| lines(&format!("[{number}] {formula}")))
    }
}
