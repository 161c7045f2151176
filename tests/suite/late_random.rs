//! Late links on seeded random models, against the naive implementation.

use std::collections::HashMap;

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;
use suploc::{
    Answer, DelayVerdict, Delays, Engine, Given, LinkVerdict, Localization, Localized, Marking,
    Model, Options, Outcome,
};

use crate::support::late::Line;
use crate::support::{extended, items, number, random, strings};

type Tally = HashMap<DelayVerdict, usize>;

fn options(engine: Engine, depth: usize) -> Options {
    let mut options = Options::default();
    (options.engine, options.depth, options.fast) = (engine, depth, true);
    options
}

fn plain_lines(seed: u64, count: usize) -> Vec<Line> {
    random::supervised(seed, count, 5..=40).iter().map(Line::plain).collect()
}

fn extended_lines(seed: u64, count: usize) -> Vec<Line> {
    let random = &mut Rng::with_seed(seed);
    let systems = std::iter::repeat_with(|| extended::controlled(random, 4..=24));
    let hearing = systems.filter(|(it, sup)| (0..2).any(|id| it.fewest_foreign(sup, id, true) > 0));
    hearing.take(count).map(|pair| Line::extended(&pair)).collect()
}

fn localized<'m>(model: &'m Model, options: &Options, line: &Line) -> Localization<'m> {
    let found = model.localize(options).and_then(Localized::found);
    found.unwrap_or_else(|error| panic!("{error}\n{}", line.text))
}

/// The naive length of a shortest run on which the agent's controllers go wrong.
fn naive_fault(
    (line, model, found): (&Line, &Model, &Localization),
    agent: &str,
    late: (&[&str], usize),
) -> Option<usize> {
    let team = found.controllers().into_iter().filter(|it| it.agent() == Some(agent)).collect_vec();
    let start = team.iter().map(|controller| controller.start()).collect_vec();
    line.critical(line.agent(agent), late, start, |states, label| {
        match label.starts_with("start:") && model.parse_string(&[label.into()]).is_err() {
            true => Some(states.clone()),
            false => team.iter().zip(states).map(|(it, &state)| it.step(state, label)).collect(),
        }
    })
}

/// The simulator takes all but the last step within SUP, and calls the last one wrong.
fn replay(model: &Model, given: &Given, witness: &[String], options: &Options) {
    let mut simulator = model.simulate(Some(given), options).unwrap();
    let (last, way) = witness.split_last().unwrap();
    let text = simulator.step(way).unwrap();
    assert_eq!(simulator.trace(), way, "{text}");
    assert!(!text.contains("outside SUP"), "{text}");
    assert!(simulator.why(last).unwrap().contains("wrongly"), "{text}{last}");
}

fn compare(case: (&Line, &Model, &Localization), delays: &Delays, depth: usize, tally: &mut Tally) {
    let (line, _, found) = case;
    let heard = found.controllers().into_iter().flat_map(|controller| {
        controller.foreign_events().into_iter().map(move |it| (controller.agent().unwrap(), it))
    });
    let links = delays.links();
    let judged = links.iter().map(|link| (link.agent, link.events[0])).sorted().collect_vec();
    assert_eq!(judged, heard.sorted().dedup().collect_vec(), "{}", line.text);
    for LinkVerdict { agent, events, verdict, witness, .. } in
        links.into_iter().chain(delays.together())
    {
        let inherent = events.iter().find_map(|event| line.inherent(line.agent(agent), event));
        let expected = match (inherent, naive_fault(case, agent, (&events, depth))) {
            (Some(length), Some(_)) => (DelayVerdict::Inherent, Some(length)),
            (None, Some(length)) => (DelayVerdict::Critical, Some(length)),
            (None, None) => (DelayVerdict::Tolerant, None),
            (Some(_), None) => panic!("an inherent link is tolerated in\n{}", line.text),
        };
        let length = witness.map(|run| run.iter().filter(|it| !it.starts_with("start:")).count());
        assert_eq!((verdict, length), expected, "{agent} {events:?} {depth}\n{}", line.text);
        *tally.entry(verdict).or_default() += 1;
    }
}

fn assert_varied(tally: &Tally, least: usize) {
    let decided = [DelayVerdict::Tolerant, DelayVerdict::Critical, DelayVerdict::Inherent];
    assert!(decided.iter().all(|it| tally.get(it) >= Some(&least)), "too few of a kind: {tally:?}");
}

fn agree(lines: &[Line], least: usize) {
    let (mut tally, mut factored) = (Tally::new(), 0);
    for (index, line) in lines.iter().enumerate() {
        let model = Model::parse(&line.text).unwrap();
        for engine in [Engine::Explicit, Engine::Symbolic] {
            let mut search = options(engine, 1);
            search.marking = (index % 2 == 0).then_some(Marking::Each);
            search.per_event = index % 5 == 4;
            search.factored = engine == Engine::Symbolic && index % 4 > 0;
            let found = localized(&model, &search, line);
            factored += found.controllers().iter().filter(|it| it.is_factored()).count();
            let given = model.parse_given(found.to_slm()).unwrap();
            for depth in [1, 2] {
                let delays = found.delays(&options(engine, depth)).unwrap();
                compare((line, &model, &found), &delays, depth, &mut tally);
                for witness in delays.links().into_iter().filter_map(|link| link.witness) {
                    replay(&model, &given, &witness, &search);
                }
            }
        }
    }
    assert_varied(&tally, least);
    assert!(factored >= lines.len(), "only {factored} controllers were factored");
}

#[test]
fn verdicts_and_shortest_witnesses_agree_on_plain_models() {
    agree(&plain_lines(16, 60), 12);
}

#[test]
fn verdicts_and_shortest_witnesses_agree_with_inputs_outcomes_and_open_initial_values() {
    agree(&extended_lines(16, 60), 8);
}

/// A controller of `--json`, with its state in a variable.
fn with_a_variable(number_of: usize, controller: &Value) -> String {
    let edges = items(&controller["transitions"]).iter();
    let edges = edges.map(|it| format!(" on {} when q == {} do q := {}\n", it[1], it[0], it[2]));
    format!(
        "controller C{number_of} for {} {{\n marked *\n alphabet [{}]\n var q in 0..{} initial 0 marked *\n{}}}\n",
        controller["agent"],
        items(&controller["alphabet"]).iter().join(", "),
        number(&controller["states"]),
        edges.format("")
    )
}

#[test]
fn given_factored_controllers_get_the_verdicts_of_their_automata() {
    let mut tally = Tally::new();
    for line in plain_lines(17, 60) {
        let model = Model::parse(&line.text).unwrap();
        let mut search = options(Engine::Explicit, 1);
        search.marking = Some(Marking::Monitor);
        let found = model.localize(&search).unwrap().found().unwrap();
        let json: Value = serde_json::from_str(&found.to_json()).unwrap();
        let controllers = items(&json["controllers"]).iter().enumerate();
        let plain = found.to_slm();
        let monitors = plain.find("monitor ").map_or("", |start| &plain[start..]);
        let text = controllers.map(|(index, it)| with_a_variable(index, it)).join("") + monitors;
        let given = model.parse_given(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        for (engine, depth) in
            [Engine::Explicit, Engine::Symbolic].into_iter().cartesian_product([1, 2])
        {
            let delays = model.delays(Some(&given), &options(engine, depth)).unwrap();
            assert!(delays.is_equivalent(), "{text}");
            let automata = found.delays(&options(engine, depth)).unwrap();
            compare((&line, &model, &found), &automata, depth, &mut tally);
            let summary = |delays: &Delays| {
                let links = delays.links().into_iter().chain(delays.together());
                links
                    .map(|it| {
                        format!("{:?}", (it.events, it.verdict, it.witness.map(|run| run.len())))
                    })
                    .collect_vec()
            };
            assert_eq!(summary(&delays), summary(&automata), "{}\n{text}", line.text);
        }
    }
    assert_varied(&tally, 10);
}

/// The state of SUP after a run of plain events, what the agent has heard, and the copies left.
fn naive_run<'r>(line: &Line, run: &[&'r str]) -> (usize, Vec<&'r str>, usize) {
    let (mut state, mut heard, mut waiting) = (0, Vec::new(), Vec::new());
    for step in run {
        let event = step.split(['~', '@']).next().unwrap();
        if step.contains('@') {
            waiting.remove(waiting.iter().position(|&copy| copy == event).unwrap());
        } else {
            state = line.edges[state].iter().find(|edge| edge.label == event).unwrap().target;
        }
        if step.contains('~') { waiting.push(event) } else { heard.push(event) }
    }
    (state, heard, waiting.len())
}

#[test]
fn late_links_get_tolerant_controllers_or_a_proof_that_there_are_none() {
    let (mut mended, mut refused, mut alone) = (0, 0, 0);
    let lines = plain_lines(18, 150).into_iter().chain(extended_lines(18, 30));
    for (index, line) in lines.enumerate() {
        let (model, depth) = (Model::parse(&line.text).unwrap(), 1 + index % 3 / 2);
        let mut search = options([Engine::Explicit, Engine::Symbolic][index % 2], depth);
        search.marking = Some([Marking::Each, Marking::Monitor][index / 2 % 2]);
        (search.fast, search.states_first) = (index % 4 > 0, index % 7 == 0);
        let before = model.delays(None, &search).unwrap().links();
        let critical = before.iter().filter(|link| link.verdict == DelayVerdict::Critical);
        let named = critical.map(|it| vec![(it.agent.to_owned(), vec![it.events[0].to_owned()])]);
        let named = named.collect_vec();
        for late in named.iter().cloned().chain((!named.is_empty()).then(Vec::new)) {
            (search.late_all, search.late) = (late.is_empty(), late);
            let localized =
                model.localize(&search).unwrap_or_else(|it| panic!("{it}\n{}", line.text));
            let json: Value = serde_json::from_str(&localized.to_json()).unwrap();
            let Localized::Found(found) = localized else {
                assert!(!search.late_all, "{json}\n{}", line.text);
                refused += 1;
                if index < 150 {
                    let why = &json["intolerable"];
                    let [yes, no] =
                        [0, 1].map(|it| naive_run(&line, &strings(&why["strings"][it])));
                    let event = why["event"].as_str().unwrap();
                    assert!(line.edges[yes.0].iter().any(|edge| edge.label == event), "{why}");
                    assert!(line.disabled[no.0].contains(event), "{why}");
                    assert_eq!((yes.1, yes.2), (no.1, 0), "{why}");
                }
                continue;
            };
            model.verify(&found.certificate().unwrap()).unwrap();
            let written = model.parse_given(found.to_slm()).unwrap();
            assert_eq!(written.certify(&search).unwrap().answer(), Answer::Yes, "{}", line.text);
            for promise in items(&json["late"]) {
                let (agent, events) =
                    (promise["agent"].as_str().unwrap(), strings(&promise["events"]));
                let intolerable = strings(&promise["intolerable"]);
                if !intolerable.is_empty() {
                    let mut strict = search.clone();
                    strict.late =
                        vec![(agent.into(), intolerable.into_iter().map(String::from).collect())];
                    assert_eq!(
                        model.localize(&strict).unwrap().answer(),
                        Answer::No,
                        "{}",
                        line.text
                    );
                    refused += 1;
                }
                alone += usize::from(promise["together"] == false);
                let size = if promise["together"] == true { events.len().max(1) } else { 1 };
                for set in events.chunks(size) {
                    let fault = naive_fault((&line, &model, &found), agent, (set, depth));
                    assert_eq!(fault, None, "{promise}\n{}", line.text);
                }
            }
            for link in found.delays(&search).unwrap().links() {
                let is_named =
                    search.late.iter().any(|it| it.0 == link.agent && it.1 == link.events);
                let is_left_out = link.verdict == DelayVerdict::Inherent
                    || items(&json["late"]).iter().any(|it| {
                        it["agent"] == link.agent
                            && strings(&it["intolerable"]).contains(&link.events[0])
                    });
                let is_asked = is_named || search.late_all && !is_left_out;
                assert!(!is_asked || link.verdict == DelayVerdict::Tolerant, "{link:?}");
            }
            for controller in items(&json["controllers"]) {
                let [states, cost] = ["states", "cost"].map(|it| number(&controller[it]));
                assert!(number(&controller["states_lower_bound"]) <= states, "{controller}");
                assert!(number(&controller["cost_lower_bound"]) <= cost, "{controller}");
            }
            mended += 1;
        }
    }
    assert!(mended >= 15 && refused >= 10, "{mended} mended, {alone} alone, {refused} refused");
}
