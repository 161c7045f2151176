"""Shows how far a long call has come. The native module drives it."""

import sys
import time
from collections.abc import Callable
from typing import Any

QUIET_SECONDS = 0.4
SECONDS_BETWEEN = 0.2


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class Meter:
    """One line, which is gone when the call ends."""

    def __init__(self, choice: bool | Callable[[str], object] | None) -> None:
        self._choice = choice
        self._started = time.monotonic()
        self._due = QUIET_SECONDS
        self._display: Any = None
        self._width = 0

    def show(self, activity: str) -> None:
        """Takes each report, and shows some of them."""
        seconds = time.monotonic() - self._started
        if seconds < self._due or self._choice is False:
            return
        self._due = seconds + SECONDS_BETWEEN
        line = f"{activity} ({int(seconds)} s)"
        if callable(self._choice):
            self._choice(line)
        elif self._display is not None:
            self._display.update({"text/plain": line}, raw=True)
        elif _in_notebook():
            # The handle comes first, so that the line is cleared even if Ctrl-C comes right now.
            self._display = sys.modules["IPython.display"].DisplayHandle()
            self._display.display({"text/plain": line}, raw=True)
        elif sys.stderr is not None and (self._choice or sys.stderr.isatty()):
            self._width = max(self._width, len(line))
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Clears the line."""
        if self._display is not None:
            self._display.update({"text/plain": ""}, raw=True)
        elif self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
