"""Each job gives what its command gives."""

import gc
import json
from pathlib import Path

import pytest

import suploc
from suploc import Answer

LINE = "specs/transfer_line.slm"
COUNTERS = "specs/controllers/transfer_line.slm"
EXIT_CODES = {Answer.YES: 0, Answer.NO: 1, Answer.UNDECIDED: 3}

CALLS = {
    "check": lambda m: m.check(),
    "synth --engine symbolic": lambda m: m.synthesize(engine="symbolic"),
    "synth --control-data --agent M1": lambda m: m.control_data("M1"),
    "reduce --fast": lambda m: m.reduce(fast=True),
    "localize --compare --threads 1": lambda m: m.localize(compare=True, threads=1),
    "localize --minimize states --marking monitor": lambda m: m.localize(
        minimize="states", marking="monitor"
    ),
    "localize --fast --per-event --ecc loose": lambda m: m.localize(
        fast=True, per_event=True, ecc="loose"
    ),
    "localize --pareto --marking monitor": lambda m: m.localize(pareto=True, marking="monitor"),
    "localize --never-hear M1=6": lambda m: m.localize(never_hear={"M1": 6}),
    "cover --agent M1 --ignore 3,5 --list 2": lambda m: m.cover("M1", ignore=[3, 5], list=2),
    "cover --agent M1 --cells 3": lambda m: m.cover("M1", cells=3),
    "cover --agent TU --together 0,3 --no-ecc --overlap --marking monitor": lambda m: m.cover(
        "TU", together=[(0, 3)], no_ecc=True, overlap=True, marking="monitor"
    ),
    f"certify {COUNTERS}": lambda m: m.certify(COUNTERS),
    "certify": lambda m: m.certify(),
    "claims --claim theorem1,prop1 --agent M1": lambda m: m.claims(
        ["theorem1", "prop1"], agent="M1"
    ),
    "claims --claim theorem1 --covers some": lambda m: m.claims("theorem1", covers="some"),
    "claims --claim prop1 --cover PaperM1": lambda m: m.claims("prop1", cover="PaperM1"),
    "claims --claim theorem1 --localized": lambda m: m.claims("theorem1", localized=True),
    "claims --pairs --agent M2": lambda m: m.ecc_pairs("M2"),
    "localize --late M2=5 --depth 2 --marking monitor": lambda m: m.localize(
        late={"M2": [5]}, depth=2, marking="monitor"
    ),
    f"delays {COUNTERS} --depth 2": lambda m: m.delays(COUNTERS, depth=2),
    "localize --factored --why M1": lambda m: m.localize(factored=True, why="M1"),
    "localize --fast --why M2=5": lambda m: m.localize(fast=True, why={"M2": 5}),
    "claims --events --agent M2": lambda m: m.ignorable_events("M2"),
    "observe --hide 6 --ambient plant": lambda m: m.observe(hide=6, ambient="plant"),
    "sensors": lambda m: m.sensors(),
    "sensors --candidates 2=3,6": lambda m: m.sensors({2: 3, 6: 1}),
    "observe --events 1,2": lambda m: m.observe(events=[1, 2]),
    "simulate --events 1,2,3,4,1,2,3 --why 3": lambda m: m.simulate().run(
        [1, 2, 3, 4, 1, 2, 3], why=3
    ),
}


@pytest.mark.parametrize("flags", CALLS)
def test_keywords_mirror_the_flags(flags, line, command):
    result = CALLS[flags](line)
    job, _, flags = flags.partition(" ")
    run = command(f"{job} {LINE} {flags} --json")
    assert (result.to_json(), EXIT_CODES[result.answer]) == (run.stdout, run.returncode)
    assert bool(result) == (run.returncode == 0)


def test_a_result_prints_as_its_command_does(line, command):
    assert f"{line.localize(fast=True)}\n" == command(f"localize {LINE} --fast").stdout


def test_from_a_model_to_a_verified_certificate(line):
    supervisor = line.synthesize()
    assert (supervisor.states, supervisor.transitions) == (28, 65)
    result = line.localize()
    assert [each.states for each in result.controllers] == [4, 7, 7]
    first = result.controllers[0]
    assert (first.agent, first.foreign, first.disables, first.minimal) == ("M1", ["6"], ["1"], True)
    assert (0, "1", 0) in first.transitions and first.marked == [0]
    assert line.verify(result.certificate(), controllers=result).established

    assert result.save("out", "gen")[0] == Path("out/controllers.slm")
    assert line.verify("out/certificate.json", controllers="out/controllers.slm")
    assert line.certify(sorted(Path("out").glob("*.gen")))


def test_monitors_and_controllers_for_each_event(line):
    result = line.localize(fast=True, marking="monitor", per_event=True)
    assert [each.event for each in result.controllers] == ["1", "3", "5"]
    assert [each.states for each in result.monitors] == [4, 2]
    assert line.certify(result)


def test_other_results_have_their_parts(line):
    reduction = line.reduce()
    assert (reduction.states, reduction.states_lower_bound, reduction.minimal) == (8, 8, True)
    assert line.verify(reduction.certificate()) and line.certify(reduction)
    assert line.control_data("M1").disabled[12] == ["1"]

    cover = line.cover("M1", ignore=[3, 5], formula=True)
    assert (len(cover.cells), cover.pair, cover.covers) == (4, (3, 7), [cover.cells])
    assert "p cnf" in cover.to_dimacs() and "(check-sat)" in cover.to_smtlib()
    assert line.certify(cover) and line.claims("theorem1", cover=cover)

    claims = line.claims("theorem1", agent="M1")
    assert [(each.covers, each.verdict) for each in claims.rulings] == [
        ("every", "refuted"),
        ("some", "holds"),
    ]
    assert line.verify(claims.certificate())
    assert suploc.parse(f'include "{LINE}"\n{claims.to_expect_lines()}').check()

    observation = line.observe(hide=[])
    assert observation.normal is Answer.YES and observation.projection.states == 28
    assert any(name.endswith(".smt2") for name in line.certify(COUNTERS).obligations())


def test_results_are_saved(line):
    line.synthesize().save("sup.gen")
    line.reduce(fast=True).save("reduced", to="slm")
    line.cover("M1").save("cover.slm")
    assert all(line.certify(name) for name in ["sup.gen", "reduced", "cover.slm"])
    line.observe(hide=6).save("projection.slm")
    assert "spec Projection" in Path("projection.slm").read_text()
    line.report("report.html", fast=True)
    assert "<svg" in Path("report.html").read_text(encoding="utf-8")


def test_a_model_is_converted(line):
    with pytest.warns(suploc.ModelWarning, match="covers are lost"):
        assert line.convert("line.cif") == [Path("line.cif")]
    assert suploc.load("line.cif").synthesize().states == 28
    assert suploc.parse(line.to_text()).synthesize().states == 28
    assert json.loads(line.to_text("json"))["format"] == 1
    assert line.certify(line.convert("gen", "gen", controllers=COUNTERS))


def test_a_hunt_finds_a_model_that_replays(command):
    found = suploc.hunt("theorem1", seed=1)
    assert found.to_json() == command("hunt --claim theorem1 --seed 1 --json").stdout
    assert not found and found.ruling.verdict == "refuted"
    assert found.counterexample.check()
    assert suploc.load(*found.save("found.slm")).check()

    nothing = suploc.hunt("prop2", random=5, seed=1)
    assert nothing.counterexample is None and nothing.ruling is None


def test_the_simulator_steps(line):
    simulator = line.simulate(COUNTERS)
    assert simulator.enabled == ["1"] and simulator.step(1, "2")
    assert not simulator.step(3, 4, 1, 2, 3)
    assert simulator.trace == list("123412") and "3" in simulator.disabled
    assert "disable" in simulator.why(3)
    simulator.undo()
    assert repr(simulator).startswith("after 1 2 3 4 1:")
    simulator.reset()
    simulator.undo()
    assert simulator.trace == []


def test_counts_are_exact_however_large(switches):
    supervisor = switches.synthesize(engine="symbolic")
    assert (supervisor.states, supervisor.transitions) == (2**100, 100 * 2**100)


def test_a_supervisor_that_is_not_listed_gets_factored_controllers():
    model = suploc.load("specs/line.slm", set={"N": 16})
    result = model.localize(factored=True, fast=True)
    second = result.controllers[1]
    assert second.is_factored and second.trackers and list(second.guards) == ["start[2]"]
    with pytest.raises(suploc.NoResult, match="factored"):
        _ = second.transitions
    assert "start[2] needs" in second.draw().render("svg")
    assert "finish[1]" in result.communication().render("svg")
    assert model.verify(result.certificate()) and model.certify(result)

    ignorable = model.ignorable_events("M[2]")
    assert ignorable.events["M[2]", "finish[1]"] is Answer.NO
    assert ignorable.events["M[2]", "finish[9]"] is Answer.YES
    assert model.verify(ignorable.certificate())
    claims = model.claims(agent="M[2]")
    assert claims.answer is Answer.NO
    assert {ruling.verdict for ruling in claims.rulings} >= {"holds", "refuted", "undecided"}


def test_a_result_outlives_its_model():
    first = suploc.load(LINE).localize(fast=True).controllers[0]
    gc.collect()
    assert "LOC_M1" in first.draw().render("dot")


def test_explain_names_the_rule_to_blame():
    model = suploc.parse(
        "plant P { controllable go, rest; marked *; on go, rest }\nrequire go needs false"
    )
    [blamed] = model.explain().never["go"]
    assert (blamed.name, blamed.line) == (None, 2)
    assert model.explain("rest").conditions == {"rest": "true"}
    with pytest.warns(suploc.ModelWarning, match="`go` never occurs"):
        model.generate("c")


def test_unobservable_events_reach_every_job():
    blind = suploc.load(LINE, unobservable=6)
    supervisor = blind.synthesize()
    assert (supervisor.states, supervisor.loses_behaviour) == (39, True) and supervisor.lost
    result = blind.localize()
    assert all("6" not in controller.foreign for controller in result.controllers)
    blind.verify(result.certificate())
    assert not blind.sensors(2)
    assert suploc.load(LINE, unobservable=[1]).synthesize().lost is None
    assert not suploc.load(LINE, unobservable=1, observation="normal").synthesize()

    agv = suploc.load("specs/agv.slm")
    sensors = agv.sensors([10, 12, 18, 22, 52])
    assert sensors.is_minimal and sensors.cost == len(sensors.kept) == 5 - len(sensors.spare)
    agv.verify(sensors.certificate())
