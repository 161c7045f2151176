//! A node's `PROGRAM` and its configuration. The program's statements are `node.st`, the same for every model.

use itertools::Itertools;

use super::dialect::StructuredText;
use super::node_logic::{logic_block, time_literal};
use super::plcopen::{self, Plcopen};
use super::pou::{Configuration, Declaration, Initial, Pou, PouKind, Section};
use crate::base::automaton::{PinId, PlcId};
use crate::base::diagnostic::{Problem, shown, ticked};
use crate::engine::lowering::{NodeProgram, Protocol, Trigger};
use crate::output::code::Deployment;
use crate::output::code::symbols::Symbols;

/// What stands between `{links}` and `{end}` is only for a node that has peers.
const RUNTIME: &str = include_str!("node.st");
const MODULUS: i64 = 1 << 24;
/// In the order of their numbers, which are those of the C.
const CAUSES: [&str; 9] = [
    "NO_FAULT",
    "BAD_START",
    "IMPOSSIBLE",
    "OVERRUN",
    "UNEXPECTED",
    "PEER_SILENT",
    "PEER_RESTARTED",
    "PEER_FOREIGN",
    "PEER_FAULT",
];
const TRIGGERS: [&str; 7] =
    ["AT_START", "NEVER", "BY_LEVEL", "BY_EDGE", "BY_TIMER", "BY_REQUEST", "BY_ITSELF"];
/// The numbers of a frame, after the two of the fingerprint.
const FIELDS: [&str; 10] = [
    "F_FROM", "F_TO", "F_BOOT", "F_ECHO", "F_BEAT", "F_STAGE", "F_WANTS", "F_ACK", "F_COUNT",
    "F_SENT",
];

struct Node<'a> {
    deployment: &'a Deployment<'a>,
    node: &'a NodeProgram,
    peers: &'a [PlcId],
}

fn functions() -> [Pou; 2] {
    let function =
        |name: &str, kind, note: &str, variables: [(Section, &str, &str); 3], body: &str| Pou {
            name: name.into(),
            kind: PouKind::Function(kind),
            notes: vec![note.into()],
            variables: variables
                .map(|(section, name, kind)| {
                    Declaration::new(section, name, kind, Initial::Default, "")
                })
                .into(),
            body: body.into(),
        };
    use Section::{Input, Local};
    [
        function(
            "SUP_CRC",
            "DWORD",
            "CRC-32 after one more byte. It has no last inversion, so it is 0 of bytes that end in their own.",
            [(Input, "crc", "DWORD"), (Input, "octet", "BYTE"), (Local, "i", "DINT")],
            "SUP_CRC := crc XOR BYTE_TO_DWORD(octet);\nFOR i := 1 TO 8 DO\n    IF (SUP_CRC AND 16#1) = 16#1 THEN\n        \
             SUP_CRC := SHR(SUP_CRC, 1) XOR 16#EDB88320;\n    ELSE\n        SUP_CRC := SHR(SUP_CRC, 1);\n    END_IF;\nEND_FOR;\n",
        ),
        function(
            "SUP_AFTER",
            "BOOL",
            "Whether one counter of 24 bits is ahead of another, although both may wrap.",
            [(Input, "one", "DINT"), (Input, "other", "DINT"), (Local, "gap", "DINT")],
            "gap := (one - other - 1 + 16777216) MOD 16777216;\nSUP_AFTER := gap < 8388607;\n",
        ),
    ]
}

/// Some versions of matiec skip a `FOR` loop that should run just once. No loop here changes its own end.
fn with_while_loops(lines: &[String]) -> String {
    let (mut counters, mut text) = (Vec::new(), String::new());
    for line in lines {
        let (indent, code) = line.split_at(line.len() - line.trim_start().len());
        let head = || {
            let (start, end) = code.strip_prefix("FOR ")?.split_once(" TO ")?;
            Some((start.split(' ').next()?, start, end))
        };
        text += &if let Some((counter, start, end)) = head() {
            counters.push(counter);
            format!("{indent}{start};\n{indent}WHILE {counter} <= {end}\n")
        } else if let Some(counter) = counters.pop_if(|_| code == "END_FOR;") {
            format!("{indent}    {counter} := {counter} + 1;\n{indent}END_WHILE;\n")
        } else {
            format!("{line}\n")
        };
    }
    text
}

impl Node<'_> {
    fn constants(&self) -> Vec<(&'static str, i64)> {
        let (Node { deployment, node, peers }, protocol) = (self, &self.deployment.protocol);
        let numbered = |names: &'static [&'static str], first| names.iter().copied().zip(first..);
        let mut sizes =
            vec![("OWN", node.own.len()), ("START_VALUES", node.starts.len()), ("MOST_EDGES", 255)];
        let mut others = vec![("NONE", -1)];
        if !peers.is_empty() {
            let message = 1 + protocol.most_peers();
            sizes.extend([
                ("THIS_NODE", node.plc.index()),
                ("EVENTS", deployment.model().events.len()),
                ("FIRST_START", deployment.first_start()),
                ("PEERS", peers.len()),
                ("LOCKS", protocol.locks(node.plc).len()),
                ("CHANNELS", protocol.channels()),
                ("LAST_STAGE", protocol.last_stage()),
                ("WINDOW_SIZE", Protocol::WINDOW),
                ("MESSAGE_SIZE", message),
                ("WINDOWS", peers.len() * Protocol::WINDOW * message),
                ("NUMBERS", protocol.frame_numbers()),
                ("HEAD_BYTES", 13),
                ("FRAME_BYTES", protocol.frame_bytes()),
            ]);
            others.extend([
                ("MODULUS", MODULUS),
                ("FIRST_COUNT", MODULUS - 64),
                ("FAULT_STAGE", MODULUS - 1),
            ]);
            others.extend(
                ["FINGERPRINT_0", "FINGERPRINT_1"]
                    .into_iter()
                    .zip(protocol.fingerprint.map(i64::from)),
            );
            others.extend(numbered(&FIELDS, 2));
        }
        let sizes = sizes.into_iter().map(|(name, size)| (name, size as i64));
        sizes.chain(others).chain(numbered(&CAUSES, 0)).chain(numbered(&TRIGGERS, 0)).collect()
    }

    fn tables(&self) -> Vec<Declaration> {
        let (Node { deployment, node, .. }, protocol) = (self, &self.deployment.protocol);
        // An array cannot be empty.
        let table = |name: &str, kind, values: Vec<String>, comment: &str| {
            let initial =
                if values.is_empty() { Initial::Defaults(1) } else { Initial::Array(values) };
            Declaration::new(Section::Constant, name, kind, initial, comment)
        };
        let numbers = |name, values: Vec<usize>, comment| {
            table(name, "DINT", values.iter().map(usize::to_string).collect(), comment)
        };
        let flags = |name, values: Vec<bool>, comment| {
            table(
                name,
                "BOOL",
                values.iter().map(|it| it.to_string().to_uppercase()).collect(),
                comment,
            )
        };
        let phases =
            vec![0, node.first(Trigger::Misfit), node.first(Trigger::Request), node.own.len()];
        let mut all = vec![
            numbers("own_event", node.own.iter().map(|it| it.event.index()).collect(), ""),
            numbers("own_trigger", node.own.iter().map(|it| it.trigger as usize).collect(), ""),
            numbers("phase_start", phases, "The first initial value, sensor and command"),
        ];
        if !self.peers.is_empty() {
            let (peers, locks) = (deployment.peer_rows(node.plc), deployment.lock_rows(node.plc));
            let columns = [
                ("peer_node", ""),
                ("peer_first_channel", "The channels into one node are numbered together"),
                ("peer_channels", ""),
                ("peer_place", "Of the channel that comes from here, among those"),
            ];
            all.extend(columns.into_iter().zip(0..).map(|((name, comment), at)| {
                numbers(name, peers.iter().map(|it| it[at]).collect(), comment)
            }));
            all.extend([
                numbers("lock_number", locks.iter().map(|it| it.0).collect(), ""),
                numbers("lock_peer", locks.iter().map(|it| it.1).collect(), ""),
                flags("lock_is_home", locks.iter().map(|it| it.2).collect(), ""),
                flags(
                    "tells",
                    protocol.tells(deployment.model(), node),
                    "For each own event, and then each peer",
                ),
                flags(
                    "needs",
                    protocol.needs(deployment.model(), node),
                    "For each own event, and then each lock",
                ),
            ]);
        }
        all
    }

    /// A flag for each own event, and then, if it has peers, a frame for each.
    fn types(&self) -> Vec<Declaration> {
        let array = |word, kind, length| {
            let name = self.deployment.names[self.node.plc].replacen("NODE", word, 1);
            Declaration::new(Section::Type, name, kind, Initial::Defaults(length), "")
        };
        let bytes = self.peers.len() * self.deployment.protocol.frame_bytes();
        let frames = (bytes > 0).then(|| array("FRAMES", "BYTE", bytes));
        [array("FLAGS", "BOOL", self.node.own.len().max(1))].into_iter().chain(frames).collect()
    }

    /// The globals that are no pins. The program's block shares the first six.
    fn shared(&self) -> Vec<Declaration> {
        let types = self.types();
        let global = |name: &str, kind: &str, comment: &str| {
            Declaration::new(Section::Global, name, kind, Initial::Default, comment)
        };
        let flags = ["enabled", "due", "is_high", "waiting", "taken"];
        let mut all =
            Vec::from(flags.map(|name| global(name, &types[0].name, "For each own event")));
        all.extend([
            global("running", "BOOL", "If not, the outputs have their safe values"),
            global("fault", "BOOL", ""),
            global("cause", "DINT", "Of the fault"),
            global("culprit", "DINT", "The number of the event or the node that caused it"),
        ]);
        if let Some(frames) = types.get(1) {
            all.extend(
                ["frames_in", "frames_out"]
                    .map(|name| global(name, &frames.name, "A frame for each peer")),
            );
        }
        all
    }

    fn pins(
        &self,
        dialect: &StructuredText,
        symbols: &Symbols,
    ) -> Result<Vec<Declaration>, Problem> {
        let inputs = self.node.inputs.iter().map(|&(pin, it)| {
            (pin, symbols.variable(it), dialect.kind_of(&self.node.logic.variables[it].domain))
        });
        let outputs = self
            .node
            .outputs
            .iter()
            .zip(self.deployment.output_names(self.node))
            .map(|(it, name)| (it.pin, name, "BOOL"));
        let declare = |(pin, name, kind): (PinId, String, &str)| {
            let pin = &self.deployment.wiring.pins[pin];
            let size = if kind == "BOOL" {
                "X"
            } else if kind == "INT" {
                "W"
            } else {
                &kind[..1]
            };
            if let Some(address) = pin.address.as_ref().filter(|it| !it[2..].starts_with(size)) {
                let problem = Problem::error(format!(
                    "the pin {} is of type {kind}, which does not fit {address}",
                    ticked(&pin.name)
                ));
                return Err(problem
                    .at(&pin.span, "this row")
                    .help(format!("give it an address that starts with {}{size}", &address[..2])));
            }
            Ok(Declaration {
                address: pin.address.clone(),
                ..Declaration::new(Section::Global, name, kind, Initial::Default, shown(&pin.name))
            })
        };
        inputs.chain(outputs).map(declare).collect()
    }

    /// The runtime's own variables, and its statements.
    fn runtime(&self, constants: &[(&str, i64)]) -> (Vec<Declaration>, String) {
        let (mut lines, mut is_kept) = (Vec::new(), true);
        for line in RUNTIME.lines() {
            match line {
                "{links}" | "{end}" => is_kept = line == "{end}" || !self.peers.is_empty(),
                "{silences}" => lines.extend((0..self.peers.len()).flat_map(|at| {
                    [format!("silence_{at}(IN := peer_boot[{at}] <> 0 AND NOT is_fresh[{at}], PT := SILENCE);"), format!("is_silent[{at}] := silence_{at}.Q;")]
                })),
                _ => lines.extend(is_kept.then(|| line.to_owned())),
            }
        }
        let declare = |line: &String| {
            let (name, rest) = line.trim().split_once(" : ")?;
            let (kind, comment) = rest.split_once(';')?;
            let comment = comment.trim_matches(['(', '*', ')', ' ']);
            let (initial, kind) = match kind
                .strip_prefix("ARRAY[")
                .and_then(|it| it.split_once("] OF "))
            {
                Some((size, kind)) => (
                    Initial::Defaults(constants.iter().find(|it| it.0 == size)?.1.max(1) as usize),
                    kind,
                ),
                None => (Initial::Default, kind),
            };
            Some(Declaration::new(Section::Local, name, kind, initial, comment))
        };
        let end =
            lines.iter().position(|line| line == "END_VAR").expect("it starts with its variables");
        (
            lines[1..end].iter().map(|it| declare(it).expect("it is a declaration")).collect(),
            with_while_loops(&lines[end + 1..]),
        )
    }

    fn usage(&self) -> Vec<String> {
        let (model, bytes) = (self.deployment.model(), self.deployment.protocol.frame_bytes());
        let mut usage = vec!["The configuration at the end of this file has the pins, and runs the program in a task.".into()];
        if !self.peers.is_empty() {
            usage.push("Let the network copy these bytes of frames_out to each peer, and what that peer sends into the same bytes of frames_in, between scans:".into());
            let range = |(&peer, at): (&PlcId, usize)| {
                format!(
                    "  {} to {}: {}",
                    at * bytes,
                    (at + 1) * bytes - 1,
                    shown(self.deployment.node_name(peer))
                )
            };
            usage.extend(self.peers.iter().zip(0..).map(range));
        }
        let causes = CAUSES
            .iter()
            .zip(0..)
            .skip(1)
            .map(|(name, number)| format!("{number} {name}"))
            .join(", ");
        usage.push(format!("If `fault` is TRUE, `cause` is one of {causes}. From 5 on, `culprit` is a node. Before that, it is an event:"));
        let events =
            self.node.own.iter().map(|it| it.event).filter(|&it| !model.events[it].controllable);
        let heard =
            self.node.logic.events().minus(&self.node.own.iter().map(|it| it.event).collect());
        let events = events
            .chain(heard.iter())
            .sorted()
            .dedup()
            .map(|it| format!("  {it}: {}", model.show_event(it)));
        usage.extend(events);
        usage
    }

    fn program(&self, logic: &str, externals: Vec<Declaration>) -> Pou {
        let (constants, timing) = (self.constants(), self.deployment.wiring.timing);
        let constant = |name: &str, kind, value: String| {
            Declaration::new(Section::Constant, name, kind, Initial::Value(value), "")
        };
        let (locals, body) = self.runtime(&constants);
        let mut variables = externals;
        variables.extend(
            constants.iter().map(|(name, value)| constant(name, "DINT", value.to_string())),
        );
        variables.push(constant("PATIENCE", "TIME", time_literal(timing.patience)));
        variables.extend(self.tables().into_iter().chain(locals));
        variables.push(Declaration::new(Section::Local, "logic", logic, Initial::Default, ""));
        if !self.peers.is_empty() {
            variables.push(constant("SILENCE", "TIME", time_literal(timing.silence)));
            variables.push(Declaration::new(
                Section::Retained,
                "boots",
                "DINT",
                Initial::Default,
                "By this the peers notice a restart",
            ));
            variables.extend((0..self.peers.len()).map(|at| {
                Declaration::new(
                    Section::Local,
                    format!("silence_{at}"),
                    "TON",
                    Initial::Default,
                    "",
                )
            }));
        }
        let (name, notes) = (
            self.deployment.names[self.node.plc].clone(),
            self.deployment.notes(self.node.plc, self.usage()),
        );
        Pou { name, kind: PouKind::Program, notes, variables, body }
    }
}

fn external(global: &Declaration) -> Declaration {
    Declaration::new(Section::External, &global.name, &global.kind, Initial::Default, "")
}

pub fn network_files(
    deployment: &Deployment,
    form: Plcopen,
) -> Result<Vec<(String, String)>, Problem> {
    let mut files = Vec::new();
    for (program, name) in deployment.nodes.iter().zip(&deployment.names) {
        let node =
            Node { deployment, node: program, peers: &deployment.protocol.peers[program.plc] };
        let (dialect, symbols) = (
            StructuredText::new(name, program.logic.magnitude()),
            Symbols::new(&deployment.program, &program.logic),
        );
        let (shared, pins, logic) =
            (node.shared(), node.pins(&dialect, &symbols)?, name.replacen("NODE", "LOGIC", 1));
        let mut pous = dialect.functions(&program.logic);
        pous.extend(functions().into_iter().filter(|_| !node.peers.is_empty()));
        let externals = shared[..6].iter().chain(&pins).map(external).collect();
        pous.push(logic_block(deployment, program, &logic, (&dialect, &symbols), externals));
        pous.push(node.program(&logic, shared.iter().map(external).collect()));
        let configuration = Configuration {
            name: name.replacen("NODE", "CONFIG", 1),
            program: name.clone(),
            interval: time_literal(deployment.wiring.timing.scan),
            globals: pins.into_iter().chain(shared).collect(),
            types: node.types(),
        };
        files.push((
            format!("{name}.st"),
            [configuration.types_text()]
                .into_iter()
                .chain(pous.iter().map(Pou::text))
                .chain([configuration.text()])
                .join("\n"),
        ));
        files.push((
            format!("{name}.xml"),
            plcopen::project(name, &pous, Some(&configuration), form),
        ));
    }
    Ok(files)
}
