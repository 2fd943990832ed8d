"""The command line. Its modules import nothing heavy until a command runs."""

import argparse
import atexit
import gc
import os
import shlex
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from bayes_ss import __version__
from bayes_ss.cli import allowable, read, report, simulate
from bayes_ss.formatting import printable


def _once(kind: type[argparse.Action]) -> type[argparse.Action]:
    """The same action, which refuses a second value where it would drop the first in silence."""

    def call(action: Any, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        seen, before = vars(options).setdefault("_given", set()), getattr(options, action.dest)
        kind.__call__(action, parser, options, value, flag)
        after = getattr(options, action.dest)
        # "cens=0" may follow "cens", as when a message asks which cell means censored.
        if action.dest in seen and after != before and not str(after).startswith(f"{before}="):
            parser.error(f"{flag} is given twice, with different values. Keep one")
        seen.add(action.dest)

    return type(kind.__name__, (kind,), {"__call__": call})


class _Store(argparse.Action):
    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        setattr(options, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later release adds an option.
        options["allow_abbrev"] = False
        super().__init__(**options)
        for name in (None, "store"):
            self.register("action", name, _once(_Store))
        self.register("action", "either", _once(argparse.BooleanOptionalAction))

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"bayes-ss: error: {printable(message)}. See {self.prog} --help.\n")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(
        prog="bayes-ss",
        description="Stress-strength reliability R = P(stress < strength), from two samples.",
        epilog="Try: bayes-ss report --example insulating-fluid",
    )
    parser.add_argument("--version", action="version", version=f"bayes-ss {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    report.add_commands(commands)
    allowable.add_commands(commands)
    read.add_commands(commands)
    simulate.add_commands(commands)
    options = parser.parse_args(arguments)
    options.command = shlex.join(["bayes-ss", *(sys.argv[1:] if arguments is None else arguments)])

    if arguments is None:  # the process is ours, and imports make objects that all stay
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    from frequentist.errors import InputError

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = options.run(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"bayes-ss: error: {printable(str(error))}", file=sys.stderr)
        return 2
    except MemoryError:
        print("bayes-ss: error: Out of memory. Ask for fewer draws or replicates.", file=sys.stderr)
        return 1
    except BrokenPipeError:
        _drop_output()
        return 141
    except OSError as error:
        print(f"bayes-ss: error: {printable(str(error))}", file=sys.stderr)
        try:
            sys.stdout.flush()
        except OSError:
            _drop_output()
        return 1
    except KeyboardInterrupt:
        return 130
    return status or 0


def _drop_output() -> None:
    """Or Python would try to write it again on leaving, and fail with a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"bayes-ss: warning: {printable(str(message))}", file=sys.stderr)
