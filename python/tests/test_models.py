"""Reading and building models."""

from pathlib import Path

import pytest

import suploc


def machine(i):
    moves = [("idle", f"start{i}", "busy"), ("busy", f"finish{i}", "idle")]
    return suploc.plant(f"M{i}", moves, initial="idle", marked="idle", controllable=f"start{i}")


def buffer(i):
    fill = [(n, f"finish{i}", n + 1) for n in range(2)]
    take = [(n + 1, f"start{i + 1}", n) for n in range(2)]
    return suploc.spec(f"B{i}", fill + take, initial=0, marked=[0])


def test_a_model_built_with_loops_is_the_one_in_the_file():
    model = suploc.build(map(machine, range(4)), [buffer(i) for i in range(3)])
    assert (model.plants, model.specs) == (["M0", "M1", "M2", "M3"], ["B0", "B1", "B2"])
    assert model.synthesize().to_json() == suploc.load("specs/line.slm").synthesize().to_json()


def test_lines_of_the_language_go_beside_automata():
    parts = machine(0), machine(1), "agent Cell = M0, M1", "forbid M0.busy and M1.busy"
    model = suploc.build(*parts)
    assert (model.agents, model.synthesize().states) == (["Cell"], 3)


def test_plants_share_events_and_specs_block_and_forbid():
    moves = [(0, "start0", 1), (1, "rest", 0)]
    helper = suploc.plant("H", moves, initial=0, marked="*", controllable=[], shared="start0")
    assert suploc.build(machine(0), helper).synthesize().states == 4
    blocking = suploc.spec("S", [], initial=0, marked="*", alphabet="start0")
    forbidding = suploc.spec("S", [(0, "start0", 1)], initial=0, marked="*", forbidden=1)
    for spec in [blocking, forbidding]:
        assert suploc.build(machine(0), spec).synthesize().states == 1


def test_a_controller_of_ones_own_is_certified_or_refuted():
    model = suploc.build(machine(0), machine(1), "forbid M0.busy and M1.busy")

    def waits(i):
        moves = [(0, f"start{i}", 0), (0, f"start{1 - i}", 1), (1, f"finish{1 - i}", 0)]
        return suploc.controller(f"C{i}", moves, agent=f"M{i}", initial=0, marked="*")

    assert model.verify(model.certify([waits(0), waits(1)]).certificate())
    half = model.certify(waits(0))
    assert not half and half.witness == ["start0", "start1"]
    with pytest.raises(suploc.NoResult):
        half.certificate()


@pytest.mark.parametrize(
    "name", ['a" } plant X { "', "a, b", "N", "*", "on", "x[1]", "-1", "1.5", "e\u0301\n\\", "\0"]
)
def test_a_name_is_only_a_name(name):
    moves = [(name, name, "other"), ("other", "back", name)]
    plant = suploc.plant(name, moves, initial=name, marked=[name], controllable=name)
    model = suploc.build("param N = 3", plant)
    assert (model.plants, model.events) == ([name], [name, "back"])
    assert model.simulate().step(name, "back")


def test_slips_in_lists_are_caught():
    with pytest.raises(suploc.InputError, match="a transition is"):
        suploc.spec("S", [(0, 1)], initial=0, marked="*")
    with pytest.raises(TypeError, match="not float"):
        suploc.spec("S", [(0, 1.5, 0)], initial=0, marked="*")
    twice = suploc.plant("P", [(0, 1, 0), (0, 1, 1)], initial=0, marked="*", controllable=[])
    with pytest.raises(suploc.InputError, match='"0" -> "1" on "1"'):
        suploc.build(twice)


def test_other_tools_files_load_from_paths_and_from_bytes(root, command):
    faults = root / "tests/fixtures/faults"
    flags = f"--plant '{faults}/P.DES' --spec '{faults}/S.DES' --forbid-omitted"
    model = suploc.load(plant=faults / "P.DES", spec=[faults / "S.DES"], forbid_omitted=True)
    assert model.synthesize().to_json() == command(f"synth {flags} --json").stdout

    module = root / "tests/fixtures/formats/module.wmod"
    assert suploc.parse(module.read_bytes()).to_text() == suploc.load(module).to_text()


@pytest.mark.filterwarnings("ignore::suploc.ModelWarning")
@pytest.mark.parametrize("format", ["slm", "cif", "wmod"])
def test_text_is_taken_as_it_is_whatever_encoding_it_names(format):
    plant = suploc.plant("P", [(0, "é", 0)], initial=0, marked="*", controllable="é")
    path = suploc.build(plant).convert(f"model.{format}")[0]
    text = Path(path).read_text(encoding="utf-8").replace("UTF-8", "ISO-8859-1")
    assert suploc.parse(text).events == suploc.load(path).events


def test_loading_takes_the_flags_of_the_model():
    parts = "param N = 1", machine(0), machine(1), "if N == 2 { forbid M0.busy }"
    model = suploc.build(parts, set={"N": 2}, group={"Pair": "M*"}, controllable=["start0"])
    assert (model.agents, model.synthesize().states) == (["Pair"], 2)
    assert "uncontrollable start1" in model.to_text()
