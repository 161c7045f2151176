//! `replay.c`: a program that runs all the units on events from its standard input.

use itertools::Itertools;

use super::types::{event_macro, on_one_line, string};
use crate::base::automaton::EventId;
use crate::model::Cause;
use crate::output::code::layout::{Comments, Lines};
use crate::output::code::symbols::Program;

pub fn replay(program: &Program) -> String {
    let (model, mut out) = (program.model, Lines::default());
    let units = || program.units.iter().zip(&program.unit_names);
    let instance = |name: &str| name.replacen("LOC", "unit", 1);
    out.verbatim(Comments::C.block(&[
        "Runs all the units together. It reads one event name a line. At the start and after each \
         event it prints one line: the events that some controller disables, separated by tabs. It \
         exits with 1 at an event that is disabled or that a unit knows to be impossible, and with \
         2 at a name that is no event."
            .into(),
        String::new(),
        program.provenance.clone(),
    ]));
    out.verbatim(
        "#include <stdbool.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n",
    );
    units().for_each(|(_, name)| out.verbatim(format!("#include \"{name}.h\"")));
    out.blank();
    units().for_each(|(_, name)| out.verbatim(format!("static {name}_t {};", instance(name))));

    let spelled = |event: EventId| on_one_line(&model.events[event].name);
    // As on the command line, an event with several outcomes stands for its first.
    let aliases = model.event_ids().filter_map(|id| {
        let event = &model.events[id];
        let has_outcomes =
            matches!(event.cause, Cause::Automata { .. }) && event.name != event.signal_name;
        (has_outcomes && event.signal == id).then(|| (on_one_line(&event.signal_name), id))
    });
    let names = model.event_ids().map(|event| (spelled(event), event)).chain(aliases);
    let names = names.sorted().collect_vec();
    let guarded = units().flat_map(|(unit, _)| unit.logic.guarded_events().iter().collect_vec());
    let guarded = guarded.sorted().dedup().map(|event| (spelled(event), event)).collect_vec();
    out.verbatim("\nstruct event {\n    const char *name;\n    unsigned number;\n};\n");
    for (note, list, events) in [
        ("Sorted by name. Both lists end with a null name.", "events", &names),
        ("Those that a unit can disable.", "guarded", &guarded),
    ] {
        out.verbatim(Comments::C.inline(note));
        out.open(format!("static const struct event {list}[] = {{"));
        events
            .iter()
            .for_each(|(name, id)| out.verbatim(format!("{{{}, {}}},", string(name), id.index())));
        out.code("{NULL, 0},");
        out.close("};");
        out.blank();
    }
    let longest = names.iter().map(|(name, _)| name.len()).fold(0, usize::max);
    out.verbatim(format!("#define LONGEST_NAME {longest}\n"));

    out.code("static void start(void)");
    out.open("{");
    units().for_each(|(_, name)| out.code(format!("{name}_init(&{});", instance(name))));
    out.close("}");
    for (function, method, is_step) in [("allowed", "allows", false), ("announce", "step", true)] {
        let calls = units().flat_map(|(unit, name)| {
            let events = if is_step { unit.logic.events() } else { unit.logic.guarded_events() };
            let call = format!("{name}_{method}(&{}, event)", instance(name));
            events.iter().map(|event| (event, call.clone())).collect_vec()
        });
        out.blank();
        out.code(format!("static bool {function}(unsigned event)"));
        out.open("{");
        out.code("switch (event) {");
        for (event, calls) in calls.into_group_map().into_iter().sorted() {
            out.open(format!("case {}:", event_macro(program, event)));
            out.verbatim(format!("return {};", calls.join("\n    && ")));
            out.dedent();
        }
        out.verbatim("default:\n    return true;\n}");
        out.close("}");
    }
    out.blank();
    out.text + include_str!("replay_main.c")
}
