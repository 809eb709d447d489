"""Runs the C++ and Python tests of a checkout, on all cores."""

import argparse
import os
import subprocess

from .. import layout

EXAMPLE = """
./gr-mcdmac test
./gr-mcdmac test scenario
"""

_TIMEOUT_S = 900


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pattern", nargs="?", default=".", metavar="PATTERN",
                        help="run only the groups whose name matches this regular expression")


def run(args: argparse.Namespace) -> int:
    layout.require_checkout("test")
    finished = subprocess.run(
        ["ctest", "--output-on-failure", "--no-tests=error", "--timeout", str(_TIMEOUT_S),
         "--parallel", str(len(os.sched_getaffinity(0))), "--tests-regex", args.pattern],
        cwd=layout.PREFIX)
    return 0 if finished.returncode == 0 else 1
