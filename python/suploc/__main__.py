"""The `suploc` command."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command line, and ends the process with its exit code."""
    # Python's handler would hold Ctrl-C back until the command had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["suploc", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
