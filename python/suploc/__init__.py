"""Supervisor synthesis and localization for discrete-event systems, with checkable certificates.

    model = suploc.load("transfer_line.slm")
    result = model.localize()
    [controller.states for controller in result.controllers]
    model.verify(result.certificate())

A model comes from `load`, `parse` or `build`. Each command of `suploc` is one of its methods, and
keyword arguments mirror the flags. Numbers in brackets, such as (3), are the paper's equations.
"""

import os as _os

from . import _native
from ._automata import Automaton, Controller
from ._claims import Claims, Cover, Ignorable, Ruling
from ._controllers import Certification, Localization, Reduction, Verification
from ._deployment import Code, Delays, Distribution, Link, Lock, Node, ScanChecks
from ._errors import (
    Error,
    InputError,
    InternalError,
    InvalidCertificate,
    ModelWarning,
    NoResult,
    Undecided,
)
from ._explanation import Constraint, Explanation
from ._hunt import Hunt, hunt
from ._keywords import Deploying, Limits, Loading, Placing, Reading, Search, View
from ._model import Model
from ._picture import Picture
from ._read import build, load, parse
from ._result import Answer, Result, Verdict
from ._simulator import Simulator
from ._supervisor import ControlData, Observation, Sensors, Supervisor
from ._text import Text, controller, plant, spec

__version__ = _native.VERSION

__all__ = [
    "Answer",
    "Automaton",
    "Certification",
    "Claims",
    "Code",
    "ControlData",
    "Controller",
    "Cover",
    "Delays",
    "Deploying",
    "Distribution",
    "Error",
    "Hunt",
    "Ignorable",
    "InputError",
    "InternalError",
    "InvalidCertificate",
    "Limits",
    "Link",
    "Loading",
    "Localization",
    "Lock",
    "Model",
    "ModelWarning",
    "NoResult",
    "Node",
    "Observation",
    "Picture",
    "Placing",
    "Reading",
    "Reduction",
    "Result",
    "Ruling",
    "ScanChecks",
    "Constraint",
    "Explanation",
    "Search",
    "Sensors",
    "Simulator",
    "Supervisor",
    "Text",
    "Undecided",
    "Verdict",
    "Verification",
    "View",
    "build",
    "controller",
    "hunt",
    "load",
    "parse",
    "plant",
    "spec",
]

# oxidd would give its worker a stack of 1 GiB, which a tight `ulimit -v` refuses.
_os.environ.setdefault("OXIDD_STACK_SIZE", str(64 << 20))

# Tracebacks should show the names that users write.
for _kind in [Error, *Error.__subclasses__(), ModelWarning]:
    _kind.__module__ = __name__
