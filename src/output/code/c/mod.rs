//! C99: a header and a source file for each unit, and `replay.c`, which runs them together.

mod header;
mod host;
mod node;
mod replay;
mod source;
mod types;

use super::Deployment;
use super::symbols::{Program, Symbols};

pub fn files(program: &Program) -> Vec<(String, String)> {
    let mut files = Vec::new();
    for (position, (unit, name)) in program.units.iter().zip(&program.unit_names).enumerate() {
        let symbols = Symbols::new(program, &unit.logic);
        files.push((format!("{name}.h"), header::header(program, position, &symbols)));
        files.push((format!("{name}.c"), source::source(program, position, &symbols)));
    }
    files.push(("replay.c".into(), replay::replay(program)));
    files
}

/// The runtime, and what programs for a PC share. They are the same for every model.
const FIXED_FILES: [(&str, &str); 7] = [
    ("sup_node.h", include_str!("runtime/sup_node.h")),
    ("sup_node.c", include_str!("runtime/sup_node.c")),
    ("replay.c", include_str!("runtime/replay.c")),
    ("host/host.h", include_str!("runtime/host/host.h")),
    ("host/plant.h", include_str!("runtime/host/plant.h")),
    ("host/posix.h", include_str!("runtime/host/posix.h")),
    ("host/run.sh", include_str!("runtime/host/run.sh")),
];

pub fn network_files(deployment: &Deployment) -> Vec<(String, String)> {
    let (mut files, mut for_a_pc) = (Vec::new(), host::shared_files(deployment));
    for (node, name) in deployment.nodes.iter().zip(&deployment.names) {
        let symbols = Symbols::new(&deployment.program, &node.logic);
        files.push((format!("{name}.h"), node::header(deployment, node, &symbols)));
        files.push((format!("{name}.c"), node::source(deployment, node, &symbols)));
        for_a_pc.extend(host::node_files(deployment, node, &symbols));
    }
    files.push(("sup_config.h".into(), node::configuration(deployment)));
    // Without links it is empty, and so replaces what an earlier network has left in the folder.
    let links = match deployment.protocol.channels() {
        0 => "/* No node has a link, so there is no protocol. */\n#include \"sup_node.h\"\n",
        _ => include_str!("runtime/sup_link.c"),
    };
    let fixed = [("sup_link.c", links)].into_iter().chain(FIXED_FILES);
    files
        .into_iter()
        .chain(fixed.map(|(name, text)| (name.into(), text.into())))
        .chain(for_a_pc)
        .collect()
}
