//! The binary `.DES` files of classic TCT, in both word sizes.

use std::sync::Arc;

use super::tct::TctAutomaton;
use crate::base::diagnostic::{Diagnostics, Problem, Source};
use crate::model::build::draft::AutomatonDraft;

const SIGNATURE: &[u8] = b"\x1AZ8^0L;";
const BYTE_ORDER: [u8; 4] = [0x55, 0xAA, 0x00, 0xFF];
const END_OF_LIST: i64 = -1;

fn signature_end(bytes: &[u8]) -> Option<usize> {
    let start = bytes.windows(SIGNATURE.len()).take(256).position(|window| window == SIGNATURE)?;
    Some(start + SIGNATURE.len())
}

pub fn recognizes(bytes: &[u8]) -> bool {
    signature_end(bytes).is_some()
        || bytes.starts_with(b"TCT DES file")
        || bytes.starts_with(b"CTCT DES file")
}

struct Cursor<'a> {
    source: &'a Arc<Source>,
    bytes: &'a [u8],
    offset: usize,
    wide: bool,
}

impl Cursor<'_> {
    fn problem(&self, cause: &str) -> Problem {
        Problem::error(format!("{}: {cause}, at byte {}", self.source.name(), self.offset))
    }

    fn take<const N: usize>(&mut self, what: &str) -> Result<[u8; N], Problem> {
        let taken = self.bytes[self.offset..]
            .first_chunk()
            .ok_or_else(|| self.problem(&format!("the file is cut short in {what}")))?;
        self.offset += N;
        Ok(*taken)
    }

    fn word(&mut self, what: &str) -> Result<i64, Problem> {
        if self.wide {
            self.take(what).map(i64::from_le_bytes)
        } else {
            self.take(what).map(i32::from_le_bytes).map(i64::from)
        }
    }

    fn list_item(&mut self, what: &str) -> Result<Option<i64>, Problem> {
        Ok(Some(self.word(what)?).filter(|&word| word != END_OF_LIST))
    }

    /// (event, target).
    fn transition(&mut self) -> Result<(i64, i64), Problem> {
        let first = self.word("the transitions")?;
        Ok(if self.wide {
            (self.word("the transitions")? & 0xFFFF, first)
        } else {
            (first >> 22 & 0x3FF, first & 0x3F_FFFF)
        })
    }
}

pub fn read(
    source: &Arc<Source>,
    bytes: &[u8],
    warnings: &mut Diagnostics,
) -> Result<AutomatonDraft, Problem> {
    let mut cursor =
        Cursor { source, bytes, offset: signature_end(bytes).unwrap_or(bytes.len()), wide: false };
    cursor.wide = match &cursor.take("the header")? {
        b"1" => false,
        b"2" => true,
        _ => return Err(cursor.problem("this version of TCT's format is unknown")),
    };
    if cursor.take("the header")? != BYTE_ORDER {
        return Err(cursor.problem("the byte-order mark is not the little-endian one"));
    }
    // The block's type, and a length that TCT does not keep right.
    cursor.take::<8>("the header")?;
    let file = source.span(0..0);
    let (size, initial) = (cursor.word("the header")?, cursor.word("the header")?);
    let mut automaton = TctAutomaton::new(source, size, initial, &file)?;
    let place = |cursor: &Cursor| {
        Source::new(format!("{}, byte {}", source.name(), cursor.offset), String::new()).span(0..0)
    };
    while let Some(state) = cursor.list_item("the marked states")? {
        automaton.mark(state, &file).or_else(|_| automaton.mark(state, &place(&cursor)))?;
    }
    while let Some(state) = cursor.list_item("the transitions")? {
        for _ in 0..u16::from_le_bytes(cursor.take("the transitions")?) {
            let (event, target) = cursor.transition()?;
            let triple = [state, event, target];
            automaton.add(triple, &file).or_else(|_| automaton.add(triple, &place(&cursor)))?;
        }
    }
    let vocal = cursor.list_item("the vocal states")?.map(|_| file);
    Ok(automaton.finish(vocal, warnings))
}
