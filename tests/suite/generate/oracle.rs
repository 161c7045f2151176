//! SUP itself, to compare generated code with. No local controller takes part.

use std::collections::HashMap;
use std::process::Command;

use fastrand::Rng;
use suploc::{Engine, Format, Model, Options, Simulator};

use crate::support::Scratch;

/// The plant under SUP: as one automaton, or as conditions on the plant's state.
pub fn supervised<'m>(scratch: &Scratch, model: &'m Model) -> Simulator<'m> {
    let mut options = Options::default();
    if model.events().len() > 100 {
        options.engine = Engine::Symbolic;
    }
    let (data, mut files) = (model.control_data(None, &options).unwrap(), model.files());
    let path = scratch.path(format!("sup{}.slm", fastrand::u64(..)));
    files.add_automata(&data.automata(), &path, Some(Format::Slm)).unwrap();
    files.write().unwrap();
    model.simulate(Some(&model.load_given(&[path]).unwrap()), &options).unwrap()
}

/// What SUP says in one state, and what happens next. Events are positions in `Model::events`.
pub struct Step {
    pub enabled: Vec<u16>,
    pub disabled: Vec<u16>,
    /// `None` at the end of a run. The next step is then the initial state.
    pub next: Option<u16>,
}

/// Random runs that take `length` events together, or fewer if SUP keeps coming to a halt.
pub fn walk(scratch: &Scratch, model: &Model, length: usize) -> Vec<Step> {
    const MOST_RUNS: usize = 8;
    let (mut sup, names, mut random) =
        (supervised(scratch, model), model.events(), Rng::with_seed(7));
    let numbers: HashMap<&str, u16> = names.iter().copied().zip(0..).collect();
    let (mut steps, mut runs) = (Vec::new(), 0);
    while runs < MOST_RUNS && steps.len() - runs <= length {
        let [enabled, disabled]: [Vec<u16>; 2] = [sup.enabled(), sup.disabled()]
            .map(|list| list.iter().map(|name| numbers[name]).collect());
        let next = random.choice(&enabled).copied().filter(|_| steps.len() - runs < length);
        steps.push(Step { enabled, disabled, next });
        match next {
            Some(event) => assert!(sup.take(names[usize::from(event)]).unwrap()),
            None if steps.len() - runs > length => break,
            None => {
                sup.rewind(0);
                runs += 1;
            }
        }
    }
    steps
}

/// What a tool prints. It must succeed.
#[track_caller]
pub fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(
        output.status.success(),
        "{command:?}\n{}",
        text.chars().take(4000).collect::<String>()
    );
    text
}
