//! The figures that other tools give on the models that lie beside the project.

use serde_json::json;

use crate::localize::sizes;
use crate::support::{Scratch, number, shared};

/// (model, SUP, TCT's reduced states, TCT's local states and foreign events in total, fewest foreign).
type Row = (&'static str, (usize, usize), usize, (usize, usize), &'static [usize]);

const ROWS: [Row; 8] = [
    ("transfer_line", (28, 65), 8, (18, 7), &[1, 3, 2]),
    ("transfer_line_10_5", (432, 1367), 207, (329, 11), &[3, 3, 3]),
    ("line_4_2", (250, 720), 27, (118, 20), &[2, 3, 3, 2]),
    ("line_5_3", (4802, 18816), 256, (1606, 35), &[2, 3, 4, 3, 2]),
    ("cells_2", (410, 1494), 62, (149, 38), &[2, 4, 3, 4, 2]),
    ("cells_3", (5992, 29749), 1039, (1038, 88), &[2, 4, 4, 5, 3, 4, 2]),
    ("philosophers_8", (1153, 5960), 612, (200, 120), &[15; 8]),
    ("agv", (4406, 11338), 494, (111, 46), &[3, 11, 6, 8, 6]),
];

#[test]
fn fast_results_are_no_larger_than_tcts() {
    let Some(folder) = shared("models", "the comparison with TCT's figures") else { return };
    let scratch = Scratch::new();
    for (name, size, reduced, (states, foreign), fewest_foreign) in ROWS {
        let model = format!("{folder}/{name}.slm");
        assert_eq!(scratch.size(&model), size);
        assert!(
            number(&scratch.json(&format!("reduce {model} --fast"))["reduced"]["states"])
                <= reduced,
            "{name}"
        );
        let (our_states, our_foreign): (Vec<_>, Vec<_>) =
            sizes(&scratch.json(&format!("localize {model} --fast"))).into_iter().unzip();
        assert!(
            our_states.iter().sum::<usize>() <= states
                && our_foreign.iter().sum::<usize>() <= foreign,
            "{name}"
        );
        assert_eq!(our_foreign, fewest_foreign);
    }
    for (name, size) in [
        ("cells_4", (87_578, 550_498)),
        ("philosophers_13", (94_641, 795_340)),
        ("line_7_3", (235_298, 1_267_728)),
    ] {
        assert_eq!(scratch.size(&format!("{folder}/{name}.slm")), size);
    }
}

#[test]
fn tcts_controllers_certify_and_a_wrong_one_does_not() {
    let Some(folder) = shared("models", "certifying TCT's controllers") else { return };
    let scratch = Scratch::new();
    for name in ["transfer_line", "agv"] {
        scratch
            .run(&format!("certify {folder}/{name}.slm {folder}/{name}.tct.slm -o c.json"))
            .exits(0)
            .says("does not control");
        scratch.run(&format!("verify {folder}/{name}.slm c.json")).exits(0);
    }
    let result = scratch
        .run(&format!("certify {folder}/transfer_line.slm {folder}/transfer_line.wrong.slm --json"))
        .exits(1)
        .json();
    assert_eq!(
        result["witness"],
        json!({"language": "closed", "events": ["1", "2", "1", "2", "1", "2", "1"]})
    );
}
