//! Nodes on a simulated ATmega328P, which has 32 KiB of flash and 2 KiB of RAM.

use std::process::Command;

use itertools::Itertools;

use super::AGV;
use super::network::Network;
use crate::generate::c::STRICT;
use crate::generate::oracle::output_of;
use crate::support::program;

const CHIP: [&str; 2] = ["-mmcu=atmega328p", "-Os"];

fn run(network: &Network, tool: &str, arguments: &[&str]) -> Option<String> {
    let mut command = Command::new(program(&[tool], "nodes on an AVR")?);
    Some(output_of(command.args(arguments).current_dir(network.scratch.path(""))))
}

fn build(network: &Network, nodes: &[usize], compiler: &str, flags: &[&str]) -> Option<String> {
    let names = nodes.iter().map(|&it| network.program(it)).collect_vec();
    let includes = names.iter().map(|name| format!("#include \"c/{name}.h\"\n")).join("");
    let each = names.iter().map(|name| format!("DO({name})")).join(" ");
    network.scratch.write("nodes.h", format!("{includes}#define EACH_NODE(DO) {each}\n"));
    let sources =
        names.iter().chain(&["sup_node", "sup_link"]).map(|it| format!("c/{it}.c")).collect_vec();
    let sources = sources.iter().map(String::as_str).collect_vec();
    run(
        network,
        compiler,
        &[&STRICT[..], flags, &["-I.", "fixtures/code/avr_nodes_main.c"], &sources].concat(),
    )
}

#[test]
fn each_node_of_agv_fits_with_room_for_its_stack() {
    let network = Network::drafted(AGV, "");
    for node in 0..network.nodes.len() {
        let Some(_) = build(&network, &[node], "avr-gcc", &CHIP) else { return };
        let sizes = run(&network, "avr-size", &["a.out"]).unwrap();
        let numbers = sizes.split_whitespace().filter_map(|it| it.parse::<usize>().ok());
        let (text, data, bss) = numbers.take(3).collect_tuple().unwrap();
        println!("{}: flash {}, RAM {}", network.name(node), text + data, data + bss);
        assert!(text + data < 16_384 && data + bss < 2048 - 256, "{sizes}");
    }
}

#[test]
fn two_nodes_do_on_the_chip_what_they_do_on_a_pc() {
    let network = Network::drafted(AGV, "--nodes 2");
    let Some(_) = build(&network, &[0, 1], "cc", &[]) else { return };
    let printed = output_of(&mut Command::new(network.scratch.path("a.out")));
    let (expected, _) = printed.split_once(';').unwrap();
    assert!(expected.split(' ').next().unwrap().parse::<usize>().unwrap() > 100, "{expected}");
    let Some(_) = build(&network, &[0, 1], "avr-gcc", &CHIP) else { return };
    let Some(printed) = run(&network, "simavr", &["-m", "atmega328p", "-f", "16000000", "a.out"])
    else {
        return;
    };
    println!("{printed}");
    assert!(printed.contains(expected), "{printed}");
}
