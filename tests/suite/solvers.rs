use crate::support::{SOLVERS, Scratch};

#[cfg(not(feature = "z3"))]
#[test]
fn a_build_without_z3_says_how_to_get_it() {
    Scratch::new()
        .run("localize specs/transfer_line.slm --solver z3")
        .exits(2)
        .says("--features z3");
}

/// The search that these tests cut short is far from finishing in any time that a test could wait.
const ENDLESS: &str = "reduce specs/agv.slm --certificate c.json";

#[test]
fn a_time_limit_keeps_the_best_result_so_far() {
    let scratch = Scratch::new();
    for solver in SOLVERS {
        scratch
            .run(&format!("{ENDLESS} --time-limit 2 --solver {solver}"))
            .exits(0)
            .says("at least");
        scratch.run("verify specs/agv.slm c.json").exits(0);
        scratch
            .run(&format!(
                "cover specs/agv.slm --agent AGV2 --time-limit 2 --solver {solver} --json"
            ))
            .exits(3)
            .says("\"minimal\":false");
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_best_result_so_far() {
    let scratch = Scratch::new();
    for solver in SOLVERS {
        let child = scratch
            .command(&format!("{ENDLESS} --time-limit 100000 --solver {solver}"))
            .spawn()
            .unwrap();
        std::thread::sleep(std::time::Duration::from_secs(3));
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -INT {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(0));
        scratch.run("verify specs/agv.slm c.json").exits(0);
    }
}
