"""The `vlpc` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the program on the command line's arguments, and give its exit status."""
    # Python's handler would wait for the program to return. The program installs its own where it needs one.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["vlpc", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
