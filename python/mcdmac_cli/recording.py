"""A recording as the user names it, with its options, and all that is wrong with it."""

import argparse
import os
import re
from typing import Any

from . import _blocks, arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Else argparse takes a value such as -49e3 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("--config", metavar="SCENARIO",
                        help="the scenario that describes the channels; a recording needs none")
    parser.add_argument("--format", dest="raw_format", metavar="FORMAT", default="",
                        help="the datatype of bare samples, such as cf32_le, ci16_le, ci8 or cu8 "
                             "(default: the ending of the file's name)")
    parser.add_argument("--rate", metavar="HZ", type=arguments.hertz(1, 1e12),
                        help="the sample rate (default: the recording's, or the scenario's)")
    parser.add_argument("--center", metavar="HZ", type=arguments.hertz(0, 1e12),
                        help="the centre frequency (default: the recording's, or the scenario's)")
    parser.add_argument("--channel-width", metavar="HZ", type=arguments.hertz(1, 1e11),
                        help="the width of a channel")
    parser.add_argument("--swap-iq", action="store_true",
                        help="swap the recording's I and Q, which mirrors its spectrum")


def in_hertz(frequency_hz: float, unit: str = "Hz") -> str:
    for prefix, scale in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if abs(frequency_hz) >= scale:
            return f"{frequency_hz / scale:.9g} {prefix}{unit}"
    return f"{frequency_hz:.9g} {unit}"


class Recording:
    """`rate_hz` and `center_hz` are None until something states them."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.name: str = args.recording
        self.description: Any = _blocks.Description(os.fsencode(self.name), args.raw_format)
        self.problems = [os.fsdecode(problem) for problem in self.description.problems()]
        self.rate_hz: float | None = args.rate or self.description.rate_hz()
        self.center_hz: float | None = args.center or self.description.center_hz()
        self.swap_iq: bool = args.swap_iq

    def blame(self, problem: str) -> None:
        self.problems.append(f"{self.name}: {problem}")

    def refusal(self) -> ValueError:
        if len(self.problems) == 1:
            return ValueError(self.problems[0])
        listed = " ".join(f"({number}) {text}." for number, text in enumerate(self.problems, 1))
        return ValueError(f"{len(self.problems)} things are wrong: {listed}")

    def files(self) -> list[str]:
        return [os.fsdecode(path) for path in self.description.files()]
