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
_TESTS_FOR_EACH_CORE = 2  # half of their time is spent waiting for virtual radios


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pattern", nargs="?", default=".", metavar="PATTERN",
                        help="run only the groups whose name matches this regular expression")


def run(args: argparse.Namespace) -> int:
    layout.require_checkout("test")
    jobs = _TESTS_FOR_EACH_CORE * len(os.sched_getaffinity(0))
    finished = subprocess.run(
        ["ctest", "--output-on-failure", "--no-tests=error", "--timeout", str(_TIMEOUT_S),
         "--parallel", str(jobs), "--tests-regex", args.pattern],
        cwd=layout.PREFIX)
    return 0 if finished.returncode == 0 else 1
