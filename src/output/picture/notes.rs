//! Formulas in a picture: on an arrow if they are short, and otherwise beneath it.

use crate::base::diagnostic::printable;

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
    let options = textwrap::Options::new(NOTE_WIDTH)
        .subsequent_indent("    ")
        .break_words(false)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
    textwrap::wrap(&note, options).into_iter().map(String::from).collect()
}

#[derive(Default)]
pub struct Footnotes(Vec<String>);

impl Footnotes {
    /// What stands on the arrow for `formula`.
    pub fn abridge(&mut self, formula: String) -> String {
        if formula.chars().count() <= LONGEST_ON_ARROW {
            return printable(&formula);
        }
        let index = self.0.iter().position(|known| *known == formula).unwrap_or_else(|| {
            self.0.push(formula);
            self.0.len() - 1
        });
        format!("[{}]", index + 1)
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.0.iter().zip(1..).flat_map(|(formula, number)| lines(&format!("[{number}] {formula}")))
    }
}
