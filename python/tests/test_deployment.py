"""Late events and generated code."""

from pathlib import Path

import pytest

import suploc

LINE = "specs/transfer_line.slm"
IDLE = suploc.Text("controller Idle for M1 { initial 0; marked * }")


def test_links_have_verdicts_and_witnesses_that_replay(line):
    result = line.localize(marking="monitor")
    delays = line.delays(result)
    (fault,) = [link for link in delays.links if not link]
    assert not delays and (fault.agent, fault.events, fault.verdict) == ("M2", ["5"], "critical")
    simulator = line.simulate(result)
    assert simulator.step(*fault.witness[:-1]) and fault.witness[-1] in simulator.disabled
    assert [link.agent for link in delays.together] == ["M2"]

    tolerant = line.localize(marking="monitor", late="all")
    assert line.delays(tolerant) and "may be late</th>" in tolerant._repr_html_()


def test_a_network_is_the_commands(line, command):
    found = line.distribute(nodes=2, pin={"Cell": "M2"}, node_size={"Cell": (2, 2)}, why="Cell")
    flags = "--nodes 2 --pin Cell=M2 --node-size Cell=2..2 --why Cell -o theirs --json"
    assert found.to_json() == command(f"distribute {LINE} {flags}").stdout
    assert found.is_minimal and found.cost == sum(len(node.hears) for node in found.nodes)
    assert [len(node.agents) for node in found.nodes] == [2, 1]
    assert (found.locks, found.waiting_sensors) == ([], [])
    assert line.verify(found.certificate()) and "Cell" in found.draw()._repr_svg_()
    for path in found.save("ours"):
        assert path.read_text() == Path("theirs", path.name).read_text()

    simulator = line.simulate(network=True)
    assert simulator.step(1, "2~M2") and "3" in simulator.disabled
    assert simulator.step("2@M2") and "3" in simulator.enabled


def test_impossible_wishes_are_a_no_with_its_reason(line):
    refused = line.distribute(nodes=2, node_size=(1, 1))
    assert not refused and "at most 2 plants together" in refused.reason
    with pytest.raises(suploc.NoResult):
        refused.certificate()


@pytest.mark.filterwarnings("ignore::suploc.ModelWarning")
@pytest.mark.parametrize("language", ["c", "st"])
def test_the_code_is_the_commands(language, line, command):
    code = line.generate(language, fast=True)
    run = command(f"generate {LINE} --language {language} --fast -o theirs --json")
    assert code.to_json() == run.stdout
    assert code.files == {
        path.name: path.read_bytes().decode() for path in Path("theirs").iterdir()
    }
    assert {path.name: path.read_bytes().decode() for path in code.save("ours")} == code.files


def test_wrong_controllers_get_no_verdicts_and_no_code(line):
    delays, code = line.delays(IDLE), line.generate("c", IDLE)
    assert not delays and not code
    for part in [lambda: delays.links, lambda: code.files, lambda: code.save("code")]:
        with pytest.raises(suploc.NoResult):
            part()
    assert not Path("code").exists()


def test_the_form_of_the_code_can_be_chosen() -> None:
    lock = suploc.load("specs/lock.slm")
    usual = lock.generate("st", fast=True).files
    with pytest.warns(suploc.ModelWarning, match="the order within one scan"):
        chosen = lock.generate("st", fast=True, tables=True, plcopen="beremiz").files
    assert "ARRAY" in chosen["LOC_Head_1.st"] and "ARRAY" not in usual["LOC_Head_1.st"]
    assert "<xhtml:p" in chosen["LOC_Head_1.xml"] and "<xhtml:p" not in usual["LOC_Head_1.xml"]


@pytest.mark.filterwarnings("ignore::suploc.ModelWarning")
@pytest.mark.parametrize("language", ["c", "st"])
def test_whole_programs_are_the_commands(language, line, command):
    table = line.draft_wiring()
    assert table == command(f"wiring {LINE}").stdout
    Path("line.csv").write_text(table)
    code = line.generate(language, wiring="line.csv", nodes=2)
    flags = f"--wiring line.csv --nodes 2 --language {language} -o theirs --json"
    assert code.to_json() == command(f"generate {LINE} {flags}").stdout
    assert all(Path("theirs", name).read_text() == text for name, text in code.files.items())


def test_a_table_can_be_checked_as_text():
    lock = suploc.load("specs/lock.slm")
    checks = lock.check_wiring(lock.draft_wiring())
    assert checks.bounded_response is suploc.Answer.YES and checks.longest_chain == 1
    unasked = "\n".join(row for row in lock.draft_wiring().splitlines() if "request" not in row)
    assert lock.check_wiring(unasked).bounded_response is suploc.Answer.NO
    assert not lock.generate("c", wiring=unasked)
