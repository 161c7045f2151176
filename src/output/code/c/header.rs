//! A unit's header, which is also its manual.

use super::types::{event_macro, type_of};
use crate::output::code::layout::{Comments, Lines};
use crate::output::code::symbols::{Program, Symbols, meaning};

pub fn header(program: &Program, position: usize, symbols: &Symbols) -> String {
    let (unit, name) = (&program.units[position], &program.unit_names[position]);
    let usage = [
        "How to use it:".into(),
        format!("  1. Call {name}_init once, while the plant is in its initial state."),
        format!("  2. Start an event that it decides only if {name}_allows says so."),
        format!(
            "  3. Call {name}_step for each event that it decides or must hear, as it occurs. Let \
             no other event come between asking for an event and reporting it."
        ),
        "  4. Send each event that it must publish to the units that hear it.".into(),
        format!(
            "  5. If {name}_step returns false, the unit has a fault. It then allows nothing until \
             {name}_init. Stop the other units too: they may not have noticed."
        ),
        "It keeps all its state in the struct. Calls on one struct must not interrupt each other."
            .into(),
        String::new(),
    ];
    let notes = [program.introduction(position), usage.into(), program.connections(unit)].concat();
    let mut out = Lines::default();
    out.verbatim(Comments::C.block(&notes));
    out.verbatim(format!(
        "#ifndef {name}_H\n#define {name}_H\n\n#include <stdbool.h>\n#include <stdint.h>\n\n\
         #ifdef __cplusplus\nextern \"C\" {{\n#endif\n"
    ));

    let mut events = unit.commands.union(&unit.hears).union(&unit.may_hear);
    program.publications(unit).iter().for_each(|(_, published)| events.extend(published.iter()));
    if !events.is_empty() {
        let note =
            "An event has the same number in every unit of the model, so a message can carry it.";
        out.verbatim(Comments::C.inline(note));
        for event in events.iter() {
            let mut line = format!("#define {} {}u", event_macro(program, event), event.index());
            if program.event_word(event) != &*program.model.events[event].name {
                line = format!("{line} {}", Comments::C.inline(&program.model.show_event(event)));
            }
            out.verbatim(line);
        }
        out.blank();
    }

    out.open("typedef struct {");
    for (index, variable) in unit.logic.variables.iter().enumerate() {
        let comment = Comments::C.inline(&meaning(variable));
        out.verbatim(format!("{} {}; {comment}", type_of(variable), symbols.variable(index)));
    }
    out.verbatim("bool fault; /* An event came that cannot have occurred, or was not allowed. */");
    out.close(format!("}} {name}_t;"));
    out.verbatim(format!(
        "
/* Puts the unit in its initial state. */
void {name}_init({name}_t *self);

/* Whether the unit allows the event now. The machine may still be unable to do it. */
bool {name}_allows(const {name}_t *self, unsigned event);

/*
 * Tells the unit that the event has occurred. It passes over one that it does not hear.
 * Returns false if it does not allow the event, or knows it to be impossible. Then a signal was
 * stray or lost, or the plant has left the model. It sets fault, and from then on allows nothing.
 */
bool {name}_step({name}_t *self, unsigned event);

#ifdef __cplusplus
}}
#endif

#endif"
    ));
    out.text
}
