//! One more statement, anywhere in a right file of controllers, acts or gets the file refused.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use itertools::Itertools;
use suploc::{Format, Model, Options};

use crate::support::Scratch;
use crate::support::extended::{Control, State, Sup, System, controlled};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Language {
    Slm,
    Cif,
}

/// Some part of the state has, or has not, some value.
#[derive(Clone, Copy)]
struct Test {
    place: usize,
    value: i64,
    is_equal: bool,
}

/// What a statement demands of the closed loop.
#[derive(Clone, Copy, Debug)]
enum Demand {
    Guard,
    Invariant,
    Initial,
    Marked,
    Never,
    AtMostOnce,
    Nothing,
}

/// Each statement with its meaning, for the event `EVENT` and the condition `TEST`.
fn statements(language: Language) -> Vec<(&'static str, Demand)> {
    use Demand::*;
    match language {
        Language::Slm => vec![
            ("require EVENT needs TEST", Guard),
            ("assume EVENT needs TEST", Guard),
            ("controller X for P0 { marked *; on EVENT when TEST }", Guard),
            ("spec X { marked *; on EVENT when TEST }", Guard),
            ("plant X { marked *; on EVENT when TEST }", Guard),
            ("for k in 1..2 { require EVENT needs TEST }", Guard),
            ("require TEST", Invariant),
            ("assume TEST", Invariant),
            ("forbid not (TEST)", Invariant),
            ("initial when TEST", Initial),
            ("monitor X { initial when TEST; marked * }", Initial),
            ("marked when TEST", Marked),
            ("monitor X { marked when TEST }", Marked),
            ("spec X { alphabet EVENT; initial a; marked a }", Never),
            ("supervisor X { initial a; marked *; a -> b on EVENT; forbidden b }", Never),
            ("spec X { initial a; marked *; a -> b on EVENT }", AtMostOnce),
            ("supervisor X { var n in 0..1 initial 0; marked *; on EVENT do n += 1 }", AtMostOnce),
            ("define extra = TEST", Nothing),
            ("input extra in bool", Nothing),
            ("cost EVENT = 3", Nothing),
            ("never P0 hears EVENT", Nothing),
            ("expect states = 1", Nothing),
        ],
        Language::Cif => vec![
            ("KIND invariant EVENT needs TEST;", Guard),
            ("KIND invariant not (TEST) disables EVENT;", Guard),
            ("KIND automaton X: location: initial; marked; edge EVENT when TEST; end", Guard),
            ("group LOC_P0: KIND invariant EVENT needs TEST; end", Guard),
            ("group X: KIND invariant TEST; end", Invariant),
            ("KIND invariant TEST;", Invariant),
            ("invariant TEST;", Invariant),
            ("initial TEST;", Initial),
            ("group X: initial TEST; end", Initial),
            ("KIND automaton X: location: initial TEST; marked; end", Initial),
            ("marked TEST;", Marked),
            ("group MON_X: marked TEST; end", Marked),
            ("KIND automaton X: location: initial; marked TEST; end", Marked),
            ("KIND automaton X: alphabet EVENT; location: initial; marked; end", Never),
            (
                "KIND def D(): location a: initial; marked; edge EVENT goto b; location b: marked; end X: D();",
                AtMostOnce,
            ),
            ("alg bool extra = TEST;", Nothing),
            ("input bool extra;", Nothing),
            ("controllable extra;", Nothing),
            ("print 1;", Nothing),
        ],
    }
}

impl Test {
    fn holds(self, state: &State) -> bool {
        (state[self.place] == self.value) == self.is_equal
    }

    fn text(self, system: &System, language: Language) -> String {
        let equality = match self.place.checked_sub(system.automata.len()) {
            None => format!("{}.s{}", system.automata[self.place].name, self.value),
            Some(variable) => {
                let (name, value) =
                    (system.full_name(variable), system.variables[variable].sort.spell(self.value));
                match language {
                    Language::Slm => format!("{name} == {value}"),
                    Language::Cif => format!("{name} = {value}"),
                }
            }
        };
        format!("({}({equality}))", if self.is_equal { "" } else { "not " })
    }
}

/// A supervisor that lists the states for each event, with `@` where a statement can be put.
fn right_supervisor(system: &System, sup: &Sup, language: Language) -> String {
    let among = |is_wanted: &dyn Fn(&Control) -> bool| {
        let is = |(place, &value)| Test { place, value, is_equal: true }.text(system, language);
        let states = sup.states.iter().filter(|(_, control)| is_wanted(control));
        let each = states
            .map(|(state, _)| format!("({})", state.iter().enumerate().map(is).join(" and ")));
        each.chain(["false".to_owned()]).join(" or ")
    };
    let controllable = system.events.iter().enumerate().filter(|(_, event)| event.controllable);
    let mut guards = controllable.map(|(number, event)| {
        let (name, guard) = (&event.name, among(&|control| control.enabled.contains(&number)));
        match language {
            Language::Slm => format!("on {name} when {guard}\n"),
            Language::Cif => format!("edge {name} when {guard};\n"),
        }
    });
    let (guards, marked) = (guards.join(""), among(&|control| control.marked));
    match language {
        Language::Slm => format!("@\nsupervisor sup {{\n@\nmarked when {marked}\n{guards}}}\n@\n"),
        Language::Cif => {
            format!("@\nsupervisor sup:\n@\nlocation: initial; marked {marked};\n@\n{guards}end\n")
        }
    }
}

/// Runs SUP under one more demand, and says whether that loses any of its behaviour.
fn loses_nothing(sup: &Sup, demand: Demand, event: usize, test: Test) -> bool {
    let can_start = |state| !matches!(demand, Demand::Initial) || test.holds(state);
    let (mut pending, mut seen) =
        (sup.initial.iter().map(|state| (state, 0)).collect_vec(), BTreeSet::new());
    while let Some((state, count)) = pending.pop() {
        let control = &sup.states[state];
        let is_broken = match demand {
            Demand::Guard => control.enabled.contains(&event) && !test.holds(state),
            Demand::Invariant => !test.holds(state),
            Demand::Marked => control.marked && !test.holds(state),
            Demand::Never => count > 0,
            Demand::AtMostOnce => count > 1,
            Demand::Initial | Demand::Nothing => false,
        };
        if is_broken {
            return false;
        }
        let next = control
            .moves
            .iter()
            .map(|it| (&it.target, 2.min(count + i32::from(it.event == Some(event)))));
        pending.extend(next.filter(|&next| seen.insert(next)));
    }
    sup.initial.iter().all(can_start)
}

#[test]
fn one_more_statement_acts_or_is_refused() {
    let (scratch, mut outcomes) = (Scratch::new(), BTreeMap::new());
    for seed in 0..110 {
        let (system, sup) = controlled(&mut Rng::with_seed(seed), 2..=60);
        let (mut random, slm) = (Rng::with_seed(seed), system.text());
        let language = [Language::Slm, Language::Cif][random.usize(..2)];
        let cif = || Model::parse(&slm).unwrap().to_text(Format::Cif, &Options::default()).ok();
        let Some((copy, extension, import)) = (match language {
            Language::Slm => Some((slm.clone(), "slm", "include \"copy.slm\"\n")),
            Language::Cif => cif().map(|text| (text, "cif", "import \"copy.cif\";\n")),
        }) else {
            continue;
        };
        scratch.write("m.slm", &slm).write(format!("copy.{extension}"), &copy);
        // The pasted copy has places too: after the first line of each automaton.
        let pasted = copy.replace(" {\n", " {\n@\n").replace("plant P0:\n", "plant P0:\n@\n");
        let alone =
            if language == Language::Slm { "enum Colour = red, green, blue\n" } else { import };
        let head = [alone, import, &pasted][random.usize(..3)];
        let right = format!("{head}{}", right_supervisor(&system, &sup, language));
        let certify = |text: String| {
            scratch.write(format!("c.{extension}"), &text);
            (scratch.run(&format!("certify m.slm c.{extension}")), text)
        };
        let (run, text) = certify(right.replace('@', ""));
        assert_eq!(run.code, Some(0), "seed {seed}: {run}\n{text}");
        for _ in 0..8 {
            let (statement, demand) = random.choice(statements(language)).unwrap();
            let (state, event) =
                (random.choice(sup.states.keys()).unwrap(), random.usize(..system.events.len()));
            let place = random.usize(..state.len());
            let test = Test { place, value: state[place], is_equal: random.usize(..4) > 0 };
            let statement = statement
                .replace("KIND", ["plant", "requirement", "supervisor"][random.usize(..3)])
                .replace("EVENT", &system.events[event].name)
                .replace("TEST", &test.text(&system, language));
            let mut pieces = right.split('@').collect_vec();
            pieces.insert(random.usize(1..pieces.len()), &statement);
            let (run, text) = certify(pieces.concat());
            let expected = i32::from(!loses_nothing(&sup, demand, event, test));
            let is_refused = run.code == Some(2) && run.stderr.contains(&format!("c.{extension}:"));
            assert!(
                is_refused || run.code == Some(expected),
                "seed {seed}, {demand:?}: {statement}\n{run}\n{text}"
            );
            *outcomes.entry((language, run.code)).or_insert(0) += 1;
        }
    }
    assert!(outcomes.len() == 6 && outcomes.values().all(|&count| count >= 20), "{outcomes:?}");
}
