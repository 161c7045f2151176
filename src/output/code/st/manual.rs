//! The comment at the head of a function block.

use itertools::Itertools;

use super::scan::Scan;
use crate::base::diagnostic::shown;
use crate::output::code::symbols::Program;

const USAGE: &[&str] = &[
    "How to use it:",
    "  1. Call it once in each scan, from a start with the plant in its initial state. On one PLC, \
     call the blocks in the order of their numbers, in one task, with the same image of the inputs.",
    "  2. A rising edge of ev_E is the event E. If another block decides E, connect its do_E.",
    "  3. in_X is the present value of the input X, and start_X the value that X starts with.",
    "  4. Hold req_E TRUE only while the machine can do E and should. Start E when do_E is TRUE, \
     which lasts one scan. may_E tells whether E is allowed, as of the end of the call.",
    "  5. If fault is TRUE, a signal came that is impossible in the model. Until the PLC is reset, \
     the block then allows no event and starts none. Other blocks may not have noticed, so act on a \
     do_E only after all blocks have been called, and only if none has a fault.",
    "",
    "A scan sees signals and not events, so three rules apply:",
    "  One edge, one step. An edge is used once, and its updates all read the state before it.",
    "  Several edges in one scan are all taken, one by one: first what later blocks started, then \
     the plant's signals in the model's order, then what earlier blocks started. A signal that \
     comes and goes between two scans is lost.",
    "  At most one event starts in a scan, after all edges: the first in the model's order that is \
     requested and allowed, and did not start in the scan before. To choose otherwise, request one.",
    "",
];

pub fn manual(program: &Program, position: usize, scan: &Scan) -> Vec<String> {
    let mut notes = program.introduction(position);
    notes.push(format!("This is block {} of {}.", position + 1, program.units.len()));
    notes.extend(USAGE.iter().map(|&line| line.to_owned()));
    notes.extend(program.connections(&program.units[position]));
    notes.push(String::new());
    notes.push(match scan.races.is_empty() {
        true => "The order of the plant's signals within a scan does not matter to this block.".into(),
        false => "WARNING: if two signals of one group below come in one scan, their order could \
                  matter, and the block cannot know it. It takes them as listed, and sets unordered \
                  for that scan. Keep the scan shorter than the time between them."
            .into(),
    });
    let group = |names: Vec<&str>| format!("  group: {}", names.into_iter().map(shown).join(", "));
    notes.extend(scan.race_names(program.model).into_iter().map(group));
    if !scan.conflicts.is_empty() {
        notes.push(String::new());
        notes.push(
            "WARNING: once an earlier block has started one event below, the plant may be unable to \
             do the other. Compute that request after the earlier block's call."
                .into(),
        );
    }
    notes.extend(scan.conflicts.iter().map(|pair| {
        let [first, second] = pair.map(|event| program.model.show_event(event));
        format!("  {first} can prevent {second}")
    }));
    notes
}
