//! The files in `host`, with which a PC runs the nodes: names, pins by name, and UDP addresses.

use itertools::Itertools;

use super::types::{on_one_line, string};
use crate::base::automaton::PinId;
use crate::engine::lowering::NodeProgram;
use crate::output::code::Deployment;
use crate::output::code::layout::Lines;
use crate::output::code::symbols::Symbols;

/// That of the first node. It is below the ports that Linux hands out by itself.
const FIRST_PORT: usize = 29_300;

/// A function from a number to a name.
fn names(function: &str, all: Vec<&str>) -> String {
    let entries = all.iter().map(|name| format!("    {},\n", string(&on_one_line(name)))).join("");
    format!(
        "static const char *const {function}s[] = {{\n{entries}    \"?\",\n}};\n\n\
         static inline const char *{function}(unsigned number)\n{{\n    \
         return {function}s[number >= {} ? {} : number];\n}}\n",
        all.len() + 1,
        all.len()
    )
}

pub fn shared_files(deployment: &Deployment) -> Vec<(String, String)> {
    let Deployment { nodes, names: programs, wiring, .. } = deployment;
    let model = deployment.model();
    let most_pins = nodes.iter().map(|it| it.inputs.len() + it.outputs.len()).max().unwrap_or(0);
    let longest = wiring.pins.iter().map(|pin| on_one_line(&pin.name).len()).max().unwrap_or(0);
    let names = [
        format!(
            "/* The names of the nodes and the events. */\n#define HOST_MOST_PINS {most_pins}u\n#define HOST_LONGEST_NAME {longest}u\n"
        ),
        names("host_program_name", programs.iter().map(String::as_str).collect()),
        names("host_node_name", nodes.iter().map(|it| deployment.node_name(it.plc)).collect()),
        names("host_event_name", model.event_names(model.event_ids())),
    ];
    let includes = programs.iter().map(|name| format!("#include \"{name}-pins.h\"\n")).join("");
    let hosts = programs.iter().map(|name| format!("    &{name}_host,\n")).join("");
    let addresses = programs
        .iter()
        .zip(FIRST_PORT..)
        .map(|(name, port)| format!("{name} 127.0.0.1 {port}\n"))
        .join("");
    let files = [
        ("names.h", names.join("\n")),
        (
            "nodes.h",
            format!(
                "/* Every node, by its number. */\n{includes}\nstatic const host_node_t *const host_nodes[] = {{\n{hosts}}};\n"
            ),
        ),
        (
            "network.conf",
            format!(
                "# Each node's program, address and UDP port. Frames are not authenticated, so use a trusted network.\n{addresses}"
            ),
        ),
    ];
    files.into_iter().map(|(name, text)| (format!("host/{name}"), text)).collect()
}

pub fn node_files(
    deployment: &Deployment,
    node: &NodeProgram,
    symbols: &Symbols,
) -> [(String, String); 2] {
    let (name, mut out) = (&deployment.names[node.plc], Lines::default());
    let inputs =
        node.inputs.iter().map(|&(pin, variable)| (pin, symbols.variable(variable), false));
    let outputs = node
        .outputs
        .iter()
        .zip(deployment.output_names(node))
        .map(|(it, field)| (it.pin, field, true));
    out.verbatim(format!("/* The one instance of a node, with its pins by name. */\n#include \"../{name}.h\"\n#include \"host.h\"\n"));
    out.verbatim(format!("static {name}_t {name}_self;\n\nstatic void {name}_start(uint32_t boot)\n{{\n    {name}_init(&{name}_self, boot);\n}}\n"));
    out.open(format!("static const host_pin_t {name}_pins[] = {{"));
    for (pin, field, is_output) in inputs.chain(outputs) {
        let pin = string(&on_one_line(&deployment.wiring.pins[pin].name));
        out.verbatim(format!(
            "{{{pin}, {is_output}, offsetof({name}_t, {field}), sizeof {name}_self.{field}}},"
        ));
    }
    out.verbatim("{\"\", false, 0, 0}");
    out.close("};");
    out.open(format!("static const host_stimulus_t {name}_stimuli[] = {{"));
    let stimulus = |&(pin, value): &(PinId, i64)| {
        Some(format!("{{{}, {value}}},", node.inputs.iter().position(|it| it.0 == pin)?))
    };
    let stimuli = node
        .own
        .iter()
        .map(|own| own.stimulus.as_ref().and_then(stimulus).unwrap_or("{SUP_NONE, 0},".into()));
    out.code(stimuli.chain(["{SUP_NONE, 0}".into()]).join(" "));
    out.close("};");
    let pins = node.inputs.len() + node.outputs.len();
    out.code(format!("static const host_node_t {name}_host = {{&{name}_self.node, {name}_start, {pins}, {name}_pins, {name}_stimuli}};"));
    let main = format!(
        "/* This node as a POSIX program. posix.h says how to use it, and run.sh how to build it. */\n\
         #define _POSIX_C_SOURCE 200809L\n\n#include \"{name}-pins.h\"\n#include \"posix.h\"\n\n\
         int main(int count, char **arguments)\n{{\n    return posix_main(&{name}_host, count, arguments);\n}}\n"
    );
    [(format!("host/{name}-pins.h"), out.text), (format!("host/{name}.c"), main)]
}
