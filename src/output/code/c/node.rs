//! What is particular to one node, and the sizes that the runtime needs.

use itertools::Itertools;

use super::source::{C, Source};
use super::types::{event_macro, type_of};
use crate::base::automaton::PinId;
use crate::base::diagnostic::shown;
use crate::engine::lowering::{NodeProgram, Origin, Own, Protocol, Trigger, UnitExpr};
use crate::output::code::Deployment;
use crate::output::code::layout::{Comments, Lines};
use crate::output::code::symbols::{Symbols, meaning};

pub fn configuration(deployment: &Deployment) -> String {
    let Deployment { program, protocol, nodes, wiring, .. } = deployment;
    let (model, mut out) = (program.model, Lines::default());
    let most = |size: &dyn Fn(&NodeProgram) -> usize| nodes.iter().map(size).fold(1, usize::max);
    out.verbatim(
        Comments::C.block(&[
            "The sizes and times that all nodes share.".into(),
            program.provenance.clone(),
        ]),
    );
    out.verbatim("#ifndef SUP_CONFIG_H\n#define SUP_CONFIG_H\n");
    let times = [
        ("SCAN", wiring.timing.scan),
        ("SILENCE", wiring.timing.silence),
        ("PATIENCE", wiring.timing.patience),
    ];
    times.iter().for_each(|(name, time)| out.verbatim(format!("#define SUP_{name}_MS {time}ul")));
    protocol
        .fingerprint
        .iter()
        .zip(0..)
        .for_each(|(it, at)| out.verbatim(format!("#define SUP_FINGERPRINT_{at} {it:#08x}ul")));
    for (name, value) in [
        ("NODES", nodes.len()),
        ("EVENTS", model.events.len()),
        ("FIRST_START", deployment.first_start()),
        ("MOST_OWN", most(&|it| it.own.len())),
        ("CHANNELS", protocol.channels()),
        ("MOST_PEERS", protocol.most_peers()),
        ("MOST_LOCKS", most(&|it| protocol.locks(it.plc).len())),
        ("WINDOW", Protocol::WINDOW),
        ("LAST_STAGE", protocol.last_stage()),
        ("FRAME_BYTES", protocol.frame_bytes()),
    ] {
        out.verbatim(format!("#define SUP_{name} {value}u"));
    }
    out.blank();
    deployment
        .names
        .iter()
        .zip(0..)
        .for_each(|(name, number)| out.verbatim(format!("#define SUP_{name} {number}u")));
    out.blank();
    model.event_ids().for_each(|event| {
        out.verbatim(format!("#define {} {event}u", event_macro(program, event)))
    });
    out.verbatim("\n#endif");
    out.text
}

pub fn header(deployment: &Deployment, node: &NodeProgram, symbols: &Symbols) -> String {
    let (name, pins, mut out) =
        (&deployment.names[node.plc], &deployment.wiring.pins, Lines::default());
    let mut steps = vec![
        "set each in_ field from its pin",
        "call sup_scan with the time in milliseconds",
        "write each out_ field to its pin",
    ];
    let mut boot = "0";
    if !deployment.protocol.peers[node.plc].is_empty() {
        steps.insert(0, "give sup_receive each frame that has come");
        steps.push("send each peer the frame from sup_frame");
        boot = "a boot number that differs from that of the last run, such as a counter in EEPROM";
    }
    let mut usage = vec![format!("Call {name}_init once, with {boot}. Then, every SUP_SCAN_MS:")];
    usage.extend(steps.iter().zip(1..).map(|(step, number)| format!("  {number}. {step}")));
    usage.push("These calls take the address of the field `node`. They are in sup_node.h, with its fields is_running, fault and culprit.".into());
    out.verbatim(Comments::C.block(&deployment.notes(node.plc, usage)));
    out.verbatim(format!("#ifndef {name}_H\n#define {name}_H\n\n#include \"sup_node.h\"\n\n#ifdef __cplusplus\nextern \"C\" {{\n#endif\n"));
    out.open("typedef struct {");
    out.verbatim("sup_node_t node;");
    let pin = |pin: PinId, more: &str| {
        let address = pins[pin].address.iter().map(|it| format!(", at {it}")).join("");
        Comments::C.inline(&format!("{}{address}{more}", shown(&pins[pin].name)))
    };
    for &(id, variable) in &node.inputs {
        out.verbatim(format!(
            "{} {}; {}",
            type_of(&node.logic.variables[variable]),
            symbols.variable(variable),
            pin(id, "")
        ));
    }
    for (output, field) in node.outputs.iter().zip(deployment.output_names(node)) {
        out.verbatim(format!(
            "bool {field}; {}",
            pin(output.pin, if output.safe { ", safe when on" } else { "" })
        ));
    }
    for (index, variable) in
        node.logic.variables.iter().enumerate().filter(|it| it.1.origin != Origin::Pin)
    {
        out.verbatim(format!(
            "{} {}; {}",
            type_of(variable),
            symbols.variable(index),
            Comments::C.inline(&meaning(variable))
        ));
    }
    out.close(format!("}} {name}_t;"));
    out.verbatim(format!("\nvoid {name}_init({name}_t *self, uint32_t boot);\n\n#ifdef __cplusplus\n}}\n#endif\n\n#endif"));
    out.text
}

/// A function that gives each own event's condition.
fn conditions(out: &mut Lines, name: &str, function: &str, cases: Vec<(&String, String)>) {
    out.code(format!("static bool {function}(const sup_node_t *node, unsigned own)"));
    out.open("{");
    out.verbatim(format!(
        "const {name}_t *const self = (const {name}_t *)node;\n\n(void)self;\nswitch (own) {{"
    ));
    for (own, condition) in cases.into_iter().filter(|it| it.1 != "true") {
        out.open(format!("case {own}:"));
        out.code(format!("return {condition};"));
        out.dedent();
    }
    out.verbatim("default:\n    return true;\n}");
    out.close("}");
    out.blank();
}

/// C has no empty array, so `filler` stands in for no entries.
fn table(out: &mut Lines, declaration: &str, mut entries: Vec<String>, filler: &str) {
    entries.extend(entries.is_empty().then(|| filler.into()));
    out.open(format!("static const {declaration}[] = {{"));
    if entries[0].starts_with('{') {
        out.verbatim(entries.join(",\n"))
    } else {
        out.code(entries.join(", "))
    }
    out.close("};");
}

fn tables(out: &mut Lines, deployment: &Deployment, node: &NodeProgram) {
    let (model, protocol) = (deployment.model(), &deployment.protocol);
    let own = |own: &Own| {
        let trigger = match own.trigger {
            Trigger::Start => "START",
            Trigger::Misfit => "MISFIT",
            Trigger::Level => "LEVEL",
            Trigger::Edge => "EDGE",
            Trigger::Timer => "TIMER",
            Trigger::Request => "REQUEST",
            Trigger::Auto => "AUTO",
        };
        format!(
            "{{{}, SUP_{trigger}, {}ul}}",
            event_macro(&deployment.program, own.event),
            own.time
        )
    };
    table(out, "sup_own_t own", node.own.iter().map(own).collect(), "{0, 0, 0}");
    let (number, starts, owns) = (&deployment.names[node.plc], node.starts.len(), node.own.len());
    let mut fields =
        format!("SUP_{number}, {starts}, {owns}, own, enabled, due, step, write_outputs");
    if protocol.channels() > 0 {
        let (peers, locks) = (deployment.peer_rows(node.plc), deployment.lock_rows(node.plc));
        let bits = |all: Vec<bool>| all.into_iter().map(|it| u8::from(it).to_string()).collect();
        fields += &format!(", {}, {}, peers, locks, tells, needs", peers.len(), locks.len());
        table(
            out,
            "sup_peer_t peers",
            peers.iter().map(|it| format!("{{{}}}", it.iter().join(", "))).collect(),
            "{0, 0, 0, 0}",
        );
        table(
            out,
            "sup_lock_t locks",
            locks.iter().map(|(a, b, c)| format!("{{{a}, {b}, {c}}}")).collect(),
            "{0, 0, false}",
        );
        table(out, "bool tells", bits(protocol.tells(model, node)), "0");
        table(out, "bool needs", bits(protocol.needs(model, node)), "0");
    }
    out.code(format!("static const sup_program_t program = {{{fields}}};"));
    out.blank();
}

pub fn source(deployment: &Deployment, node: &NodeProgram, symbols: &Symbols) -> String {
    let (name, dialect, own_names) =
        (&deployment.names[node.plc], C(&node.logic), deployment.own_names(node));
    let mut source = Source::new(&deployment.program, name, &dialect, symbols);
    if !own_names.is_empty() {
        source.out.code(format!("enum {{ {} }};", own_names.join(", ")));
        source.out.blank();
    }
    let Source { printer, out, .. } = &mut source;
    let due = |own: &Own| {
        let first =
            own.yields_to.iter().map(|&it| format!("!node->signals[{}].is_waiting", own_names[it]));
        match own.due {
            _ if own.yields_to.is_empty() => printer.term(&own.due),
            UnitExpr::Truth(true) => { first }.join(" && "),
            _ => [printer.conjunct(&own.due)].into_iter().chain(first).join(" && "),
        }
    };
    out.verbatim(Comments::C.inline("Whether SUP enables the event, by what the node has heard."));
    conditions(
        out,
        name,
        "enabled",
        own_names.iter().zip(node.own.iter().map(|it| printer.term(&it.enabled))).collect(),
    );
    out.verbatim(Comments::C.inline("Whether the pins ask for it. A command lets a sensor go first that it would make impossible."));
    conditions(out, name, "due", own_names.iter().zip(node.own.iter().map(due)).collect());
    out.code("static void write_outputs(sup_node_t *node)");
    out.open("{");
    out.verbatim(format!("{name}_t *const self = ({name}_t *)node;\n\n(void)self;"));
    for (output, field) in node.outputs.iter().zip(deployment.output_names(node)) {
        let value = output.source.as_ref().map_or_else(
            |&at| format!("node->signals[{}].is_taken", own_names[at]),
            |it| printer.conjunct(it),
        );
        let value = if output.safe {
            format!("!node->is_running || ({value})")
        } else {
            format!("node->is_running && {value}")
        };
        out.code(format!("self->{field} = {value};"));
    }
    out.close("}");
    out.blank();
    source.switch("follow", &deployment.reactions(node));
    source.out.verbatim(format!("static bool step(sup_node_t *node, unsigned event)\n{{\n    return follow(({name}_t *)node, event);\n}}\n"));
    tables(&mut source.out, deployment, node);
    source.out.code(format!("void {name}_init({name}_t *self, uint32_t boot)"));
    source.out.open("{");
    source.initial_values();
    source.out.code("sup_init(&self->node, &program, boot);");
    source.out.close("}");
    source.out.text
}
