"""Exceptions, warnings, and answers other than yes."""

import json
import pickle
from pathlib import Path

import pytest

import suploc


def test_an_input_error_has_the_commands_message_and_place(command):
    Path("bad.slm").write_text("plant P {\n  initial 0; marked *\n  0 -> 0 on strat\n}\n")
    with pytest.raises(suploc.InputError) as caught:
        suploc.load("bad.slm")
    run = command("check bad.slm")
    for error in [caught.value, pickle.loads(pickle.dumps(caught.value))]:
        assert (f"{error}\n", 2) == (run.stderr, run.returncode)
        assert (error.file, error.line, error.column) == ("bad.slm", 3, 13)
        assert "strat" in error.message and "\n" not in error.message


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(suploc.ModelWarning, match="never uses|no transition") as caught:
        suploc.parse("plant P { controllable a, b; initial 0; marked *; 0 -> 0 on a }")
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda m: suploc.load("missing.slm"), suploc.InputError, "cannot read missing.slm"),
        (lambda m: suploc.parse(None), TypeError, "str or bytes"),
        (lambda m: suploc.load(), TypeError, "needs a path"),
        (lambda m: suploc.parse(b"\xff\x00\x01\x00\x00"), suploc.InputError, "model"),
        (lambda m: suploc.parse("\ud800"), suploc.InputError, "not valid UTF-8"),
        (lambda m: suploc.parse("param N = " + "(" * 100_000), suploc.InputError, "nest"),
        (lambda m: suploc.load("specs/line.slm", set={"N": 2**70}), suploc.InputError, "`set`"),
        (lambda m: m.cover("M9"), suploc.InputError, "M9"),
        (lambda m: m.cover("M1", together=[[0, 99]]), suploc.InputError, "no state `99`"),
        (lambda m: m.draw(cells=[[99]]), suploc.InputError, "no state `99`"),
        (lambda m: m.localize(marking="all"), suploc.InputError, "one of: each, monitor"),
        (lambda m: m.localize(time_limit=float("nan")), suploc.InputError, "`time_limit`"),
        (lambda m: m.localize(threads=0), suploc.InputError, "`threads`"),
        (lambda m: m.localize(max_states=-1), suploc.InputError, "`max_states`"),
        (lambda m: m.localize(fast="no"), TypeError, "`fast`"),
        (lambda m: m.localize(fsat=True), TypeError, "did you mean 'fast'"),
        (lambda m: m.synthesize(fast=True), TypeError, "unexpected keyword"),
        (lambda m: m.draw("M1", reduced=True), TypeError, "cannot be used with"),
        (lambda m: m.certify([]), suploc.InputError, "empty"),
        (lambda m: m.convert("specs/transfer_line.slm"), suploc.InputError, "input"),
        (lambda m: m.cover("M1").save("specs/transfer_line.slm"), suploc.InputError, "input"),
        (lambda m: m.cover("M1").to_dimacs(), suploc.NoResult, "formula=True"),
        (lambda m: m.simulate(fast=True).step("nine"), suploc.InputError, "nine"),
        (lambda m: suploc.hunt("theorem1", agents=99), suploc.InputError, "from 2 to 8"),
    ],
)
def test_bad_input_is_an_exception(call, kind, words, line):
    with pytest.raises(kind, match=words):
        call(line)


def test_an_invalid_certificate_raises(line):
    certificate = json.loads(line.localize(fast=True).certificate())
    del certificate["controllers"][0]["automaton"]["transitions"][0]
    with pytest.raises(suploc.InvalidCertificate):
        line.verify(json.dumps(certificate))


@pytest.mark.parametrize(
    ("job", "part"),
    [
        (lambda m: m.localize(), lambda result: result.controllers),
        (lambda m: m.localize(), lambda result: result.save("out")),
        (lambda m: m.reduce(), lambda result: result.certificate()),
        (lambda m: m.cover("P"), lambda result: result.cells),
        (lambda m: m.claims(), lambda result: result.rulings),
        (lambda m: m.observe(hide="a"), lambda result: result.projection),
        (lambda m: m.synthesize(), lambda result: result.draw()),
    ],
)
def test_an_empty_supervisor_is_a_no_with_its_reason(job, part, hopeless):
    result = job(hopeless)
    assert not result and result.answer is suploc.Answer.NO
    with pytest.raises(suploc.NoResult) as caught:
        part(result)
    assert result.reason in str(caught.value)


def test_an_agent_that_may_not_hear_enough_is_a_no(line):
    result = line.localize(never_hear={"M1": [6]})
    assert not result and "can do without 6" in result.reason
    with pytest.raises(suploc.NoResult, match="can do without 6"):
        result.certificate()


def test_a_limit_raises_with_the_commands_message(line, command):
    with pytest.raises(suploc.Undecided) as caught:
        line.synthesize(engine="explicit", max_states=5)
    run = command("synth specs/transfer_line.slm --engine explicit --max-states 5")
    assert (f"undecided: {caught.value}\n", 3) == (run.stderr, run.returncode)


def test_undecided_is_neither_true_nor_false():
    result = suploc.hunt("prop2", agents=3, events=6, states=8, time_limit=0)
    assert result.answer is suploc.Answer.UNDECIDED
    ruling = suploc.Ruling("prop1", "A", "some", suploc.Verdict("undecided"), None, None, [])
    for undecided in [result, result.answer, ruling, ruling.verdict]:
        with pytest.raises(suploc.Undecided):
            bool(undecided)
    assert not suploc.Verdict("refuted") and not suploc.Answer.NO
