//! Each cause of a fault, in both languages.

use itertools::Itertools;

use super::network::{Network, rows};
use super::scans::{Scan, Twins};
use crate::support::Scratch;

const MODEL: &str = "
plant Door { uncontrollable opens, shuts; initial shut; marked shut; shut -> ajar on opens; ajar -> shut on shuts }
plant Fan { controllable start; uncontrollable done, jam; initial off; marked off
            off -> on_ on start; on_ -> off on done, jam }
require start needs Door.shut";

const TABLE: &str = "kind,signal,pin,address,when,time,safe,note
high,opens,door,,Door.ajar,,,
low,shuts,door,,,,,
output,,lamp,,Door.ajar,,on,
request,start,button,,,,,
timer,done,,,,200 ms,,
rising,jam,jam,,,,,
output,,motor,,Fan.on_,,off,
pulse,start,click,,,,,
";
const DOOR: usize = 0;
const FAN: usize = 1;

fn network() -> Network {
    let scratch = Scratch::new();
    scratch.write("m.slm", MODEL);
    Network::new(scratch, "m.slm", "", rows(TABLE))
}

/// So many scans of these nodes, over a network that loses nothing. Returns the last of each.
fn rounds<const N: usize>(twins: &mut Twins, nodes: [usize; N], count: usize) -> [Scan; N] {
    let round = |_| {
        twins.now += 10;
        nodes.map(|node| {
            twins.arrived = twins.sent.clone();
            twins.scan(node)
        })
    };
    (0..count).map(round).reduce(|_, last| last).unwrap()
}

fn shown(scans: [Scan; 2]) -> [String; 2] {
    scans.map(|it| format!("{} {}", it.outputs, it.state))
}

/// With the pins as given, and then for long enough to run.
fn reset(twins: &mut Twins, pins: &[&str]) -> [Scan; 2] {
    twins.pins = pins.iter().map(|&it| (it.into(), 1)).collect();
    [DOOR, FAN].into_iter().for_each(|node| twins.restart(node));
    rounds(twins, [DOOR, FAN], 10)
}

#[test]
fn every_fault_names_its_cause_and_makes_the_outputs_safe_until_all_are_reset() {
    let network = network();
    let Some(twins) = &mut Twins::new(&network) else { return };
    let bad_start = [
        "1 fault: at power-up, the pins disagree with the model: opens",
        "00 fault: this node has a fault: Door",
    ];
    assert_eq!(shown(reset(twins, &["door", "button"])), bad_start);
    assert_eq!(shown(reset(twins, &[])), ["0 running", "00 running"]);

    twins.pins.insert("jam".into(), 1);
    assert_eq!(shown(rounds(twins, [DOOR, FAN], 95)), ["0 running", "00 running"]);
    let impossible =
        ["1 fault: this node has a fault: Fan", "00 fault: this has stayed impossible: jam"];
    assert_eq!(shown(rounds(twins, [DOOR, FAN], 10)), impossible);
    twins.pins.extend([("jam".into(), 0), ("button".into(), 1)]);
    assert_eq!(shown(rounds(twins, [DOOR, FAN], 10)), impossible);

    assert_eq!(shown(reset(twins, &["button"])), ["0 running", "10 running"]);
    assert_eq!(rounds(twins, [FAN], 95)[0].state, "running");
    assert_eq!(shown(rounds(twins, [FAN, FAN], 10))[1], "00 fault: this node is silent: Door");

    reset(twins, &["button"]);
    twins.restart(DOOR);
    assert_eq!(shown(rounds(twins, [DOOR, FAN], 5))[1], "00 fault: this node has restarted: Door");

    // A node waits for its peers for as long as they take to start.
    [DOOR, FAN].into_iter().for_each(|node| twins.restart(node));
    assert_eq!(shown(rounds(twins, [FAN, FAN], 120))[1], "00 starting");
    let foreign = Network::drafted(super::LINE, "").replay().unwrap().ask(&["send", "M1", "M2"]);
    twins.arrived.insert([DOOR, FAN], foreign[..2 * network.frame_bytes].into());
    assert!(twins.scan(FAN).state.ends_with("another model or placement has the place of Door"));
}

#[test]
fn a_timer_takes_its_time_and_a_pulse_lasts_one_scan() {
    let network = network();
    let Some(twins) = &mut Twins::new(&network) else { return };
    reset(twins, &[]);
    twins.pins.insert("button".into(), 1);
    while rounds(twins, [DOOR, FAN], 1)[1].outputs != "11" {
        assert!(twins.now < 500);
    }
    twins.pins.clear();
    assert!((0..19).all(|_| rounds(twins, [DOOR, FAN], 1)[1].outputs == "10"));
    assert_eq!(rounds(twins, [DOOR, FAN], 1)[1].events, ["done"]);
}

#[test]
fn a_frame_with_any_bit_changed_does_nothing() {
    let network = Network::new(Scratch::new(), super::LINE, "", Vec::new());
    let Some(mut replay) = network.replay() else { return };
    assert_eq!([replay.ask(&["try", "M1", "1"]), replay.ask(&["try", "M1", "2"])], ["yes", "yes"]);
    let (frame, before) = (replay.ask(&["send", "M1", "M2"]), replay.ask(&["send", "M2", "M1"]));
    for (at, bit) in (0..frame.len()).cartesian_product([1, 2, 4, 8]) {
        let digit = u8::from_str_radix(&frame[at..=at], 16).unwrap() ^ bit;
        replay.ask(&["receive", "M2", &format!("{}{digit:x}{}", &frame[..at], &frame[at + 1..])]);
    }
    assert_eq!(replay.ask(&["send", "M2", "M1"]), before);
    assert_eq!(replay.ask(&["try", "M2", "3"]), "no");
    replay.pass("M1", "M2");
    assert_eq!(replay.ask(&["try", "M2", "3"]), "yes");
}
