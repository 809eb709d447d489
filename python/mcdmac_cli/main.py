"""Chooses the subcommand, and turns what it raises into one message and an exit status."""

import argparse
import difflib
import importlib
import os
import signal
import sys
from typing import NoReturn

from . import layout
from .arguments import find_examples
from .commands import SUMMARIES
from .output import note, reserve_stdout_for_json

FAILED = 1
BAD_INPUT = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see '{self.prog} --help')")


def _overview() -> str:
    commands = "\n".join(f"  {name:10}{summary}" for name, summary in SUMMARIES.items())
    return ("usage: gr-mcdmac COMMAND [ARGUMENTS]\n\n"
            "MCD-MAC, a multi-channel MAC for cognitive radios, on GNU Radio.\n\n"
            f"commands:\n{commands}\n\n"
            "'gr-mcdmac COMMAND --help' explains one, and --version prints the version.\n"
            "Exit status: 0 done, 1 the job failed, 2 bad arguments or input.\n"
            f"The examples are in {layout.EXAMPLES}\n"
            "Commands find them as examples/NAME from any folder.\n\n"
            "example:\n  gr-mcdmac loopback")


def parser_of(name: str) -> argparse.ArgumentParser:
    if name not in SUMMARIES:
        nearest = difflib.get_close_matches(name.lower(), SUMMARIES, n=1)
        hint = f"did you mean '{nearest[0]}'?" if nearest else f"use {', '.join(SUMMARIES)}"
        raise ValueError(f"unknown command {name!r}; {hint}")
    module = importlib.import_module(f"{__package__}.commands.{name.replace('-', '_')}")
    example = "\n".join(f"  {line}" for line in module.EXAMPLE.strip().splitlines())
    # No abbreviations: each would be a promise that a later option could break.
    parser = _Parser(prog=f"gr-mcdmac {name}", description=module.__doc__, allow_abbrev=False,
                     epilog=f"example:\n{example}",
                     formatter_class=argparse.RawDescriptionHelpFormatter)
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
    return parser


def _run_subcommand(name: str, arguments: list[str]) -> int:
    if layout.UHD_MODULES.is_dir():
        os.environ["UHD_MODULE_PATH"] = layout.search_paths()["UHD_MODULE_PATH"]
    args = parser_of(name).parse_args(arguments)
    if getattr(args, "json", False):
        reserve_stdout_for_json()
    find_examples(args)
    status: int = args.run(args)
    return status


def _run(arguments: list[str]) -> int:
    if not arguments:
        print(_overview(), file=sys.stderr)
        return BAD_INPUT
    first, *rest = arguments
    if first == "help" and rest:
        return _run_subcommand(rest[0], ["--help"])
    if first in ("-h", "--help", "help"):
        print(_overview())
    elif first == "--version":
        print(f"gr-mcdmac {layout.VERSION}")
    else:
        return _run_subcommand(first, rest)
    return 0


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'output'}: {error.strerror}"
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, (ValueError, RuntimeError, OSError)):
        return str(error)
    return f"internal error: {error!r} (MCDMAC_TRACEBACK=1 shows where)"


def _discard_stdout() -> None:
    """Python flushes standard output as it exits, and would complain a second time."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def main() -> int:
    # Unwinding on these as on Ctrl-C removes unfinished output files.
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) == signal.SIG_DFL:
            signal.signal(ending, signal.default_int_handler)
    try:
        try:
            return _run(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        note("interrupted")
        return FAILED
    except BrokenPipeError:
        _discard_stdout()
        return FAILED
    except Exception as error:
        if os.environ.get("MCDMAC_TRACEBACK"):
            raise
        _discard_stdout()
        note(_describe(error))
        return BAD_INPUT if isinstance(error, ValueError) else FAILED
