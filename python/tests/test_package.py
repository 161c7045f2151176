"""The stubs, the command, the manual and the notebook."""

import doctest
import re

import nbclient
import nbformat

import suploc


def test_the_stubs_match_the_module(python, root):
    run = python(
        "-m", "mypy.stubtest", "suploc._native", "--mypy-config-file", root / "pyproject.toml"
    )
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_command_has_its_name_and_its_exit_codes(command):
    assert command("--version").stdout == f"suploc {suploc.__version__}\n"
    run = command("localize")
    assert run.returncode == 2 and "Usage: suploc localize" in run.stderr


def test_the_command_keeps_to_its_memory(command):
    run = command("synth specs/line.slm --set N=14 --engine explicit --max-memory 40")
    assert run.returncode == 3 and "out of memory" in run.stderr


def test_every_command_is_a_job(command):
    listed = command("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    commands = set(re.findall(r"^  (\w+)", listed, re.MULTILINE)) - {"help", "completions"}
    renamed, for_editors = {"synth", "wiring"}, {"fmt", "lsp"}
    assert commands - {*dir(suploc.Model), *suploc.__all__} == renamed | for_editors


def test_the_manuals_examples_run(root):
    for page in ["README.md", "docs/reference/python.md"]:
        text = (root / page).read_text(encoding="utf-8")
        examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
        test = doctest.DocTestParser().get_doctest(examples, {}, page, page, 0)
        failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
        assert attempted and not failed


def test_the_notebook_runs_and_shows_pictures_and_tables(root):
    notebook = nbformat.read(root / "examples/transfer_line.ipynb", as_version=4)
    nbclient.execute(notebook, timeout=240)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    assert sum("image/svg+xml" in data for data in shown) >= 4
    assert sum("<table" in data.get("text/html", "") for data in shown) >= 2
    assert not [output for output in outputs if output.get("name") == "stderr"]
