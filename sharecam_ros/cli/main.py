"""Chooses a command, runs it, and turns whatever ends it into an exit status.

A command is a module beside this one with `add_arguments(parser)`, `run(args) -> int` and,
optionally, a text `EXAMPLES` for its help. Only the chosen module is imported.
"""

import argparse
import os
import re
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from sharecam_ros import __version__
from sharecam_ros.exceptions import InputError
from sharecam_ros.redaction import redact

__all__ = ["main"]

COMMANDS = {
    "solve": "find the best frame for a file of rectangles",
    "replay": "run a recorded bag through the solver, offline",
    "generate": "make a synthetic crowd, as a file or as a bag",
    "bench": "measure the time, memory and quality of each method",
    "probe": "say what camera is at a URL and which parameters to use, without moving it",
}

EXAMPLES = """\
  sharecam generate --users 200 | sharecam solve -
  sharecam solve requests.csv --plot frame.png
  sharecam replay my_bag --params-file solver.yaml --check
  sharecam probe vapix://192.168.0.90 --username root
  sharecam COMMAND --help

exit status: 0 for success, 1 for a failed check, 2 for bad input or usage
"""

BAD_INPUT = 2
# What a shell reports for a process that these signals ended.
INTERRUPTED = 128 + 2
PIPE_CLOSED = 128 + 13
TERMINATED = 128 + 15


class _Parser(argparse.ArgumentParser):
    """A parser with short errors, which takes `-1e-3` for a number and no option by a prefix."""

    def __init__(self, **kwargs: Any) -> None:
        # With abbreviations, every new option could break somebody's script.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **kwargs
        )
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: error: {redact(message)} (see '{self.prog} --help')\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `sharecam` with these arguments (by default the process's) and return its status."""
    if argv is None:
        argv = sys.argv[1:]
        # Unwinding, unlike the default action, removes unfinished outputs.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(TERMINATED))
    try:
        status = _run(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes again as it exits, and would complain of the same pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except InputError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    return status


def _run(argv: Sequence[str]) -> int:
    parser = _Parser(
        prog="sharecam",
        description="Share one pan-tilt-zoom camera among many users.",
        epilog=f"examples:\n{EXAMPLES}",
    )
    parser.add_argument("--version", action="version", version=f"sharecam {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        subparser = commands.add_parser(name, help=summary, description=description)
        if argv and argv[0] == name:
            command = import_module(f"sharecam_ros.cli.{name}")
            if hasattr(command, "EXAMPLES"):
                subparser.epilog = f"examples:\n{command.EXAMPLES}"
            command.add_arguments(subparser)
            return command.run(subparser.parse_args(argv[1:]))
    parser.parse_args(argv)
    parser.print_help(sys.stderr)
    return BAD_INPUT


def _fail(message: str) -> int:
    print(f"sharecam: error: {message}", file=sys.stderr)
    return BAD_INPUT
