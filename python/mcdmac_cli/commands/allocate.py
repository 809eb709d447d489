"""Finds the highest total rate within a power budget, exactly, and prints it as JSON.

Units are linear. A rate needs the power snr * (noise + interference) / gain on a channel:

  {"max_power": 1.0, "noise": 1e-3,
   "rates": [{"bps": 2e6, "snr": 2.0}, {"bps": 5.5e6, "snr": 4.9}],
   "channels": [{"gain": 0.01, "interference": 0.0, "max_power": 1.0}]}

A list of problems gives a list of answers.
"""

import argparse

from .. import _core
from ..output import print_json

EXAMPLE = "gr-mcdmac allocate examples/allocation.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM.json", help="a file, or - for standard input")
    parser.add_argument("--json", action="store_true", help="the answer is JSON in any case")


def run(args: argparse.Namespace) -> int:
    print_json(_core.solve_problem_file("/dev/stdin" if args.problem == "-" else args.problem))
    return 0
