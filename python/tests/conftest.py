"""What the tests share. Each runs in a folder of its own, with a copy of specs/."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import suploc

ROOT = Path(__file__).parents[2]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def line():
    """The transfer line."""
    return suploc.load("specs/transfer_line.slm")


@pytest.fixture
def switches():
    """A model with 2 ** 100 states."""
    body = "controllable flip[i]; initial 0; marked 0; 0 -> 1 on flip[i]; 1 -> 0 on flip[i]"
    return suploc.parse("for i in 1..100 { plant P[i] { " + body + " } }")


@pytest.fixture
def hopeless():
    """A model whose supervisor is empty."""
    return suploc.parse(
        """plant P { controllable a; uncontrollable u; initial 0; marked *; 0 -> 0 on a, u }
           spec S { alphabet u; initial 0; marked * }"""
    )


@pytest.fixture
def python():
    """Runs another interpreter, for what must not harm this one."""

    def run(*arguments):
        line = [sys.executable, *arguments]
        return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=240)

    return run


@pytest.fixture
def command(python):
    """Runs the command line that the package installs."""
    return lambda line: python("-m", "suploc", *shlex.split(line))
