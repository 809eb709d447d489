"""Arguments that several subcommands share."""

import argparse
import math
import os
import re
from collections.abc import Callable
from pathlib import Path

from . import layout
from .output import note


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true",
                        help="print one JSON value on standard output, and nothing else")


def add_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", dest="overrides", metavar="KEY=VALUE", action="append", default=[],
                        help="change a scenario key, such as mac.ack=packet; may be repeated")


def add_policy(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--policy", metavar="FILE.py",
                        help="your own allocate(), sense() or backoff(), or a shared library")


def add_plot(parser: argparse.ArgumentParser, description: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=description)
    parser.add_argument("--plot-span", metavar=("START", "END"), nargs=2, type=number(0, 1e9),
                        help="draw only this time, in seconds")


def plot_span(args: argparse.Namespace, duration_s: float | None) -> tuple[float, float] | None:
    """Cut to the duration, if that is known."""
    if args.plot_span is None:
        return None
    start_s, end_s = args.plot_span
    if args.plot is None:
        raise ValueError("--plot-span needs --plot")
    if end_s - start_s < 1e-6:
        raise ValueError(f"--plot-span: the end, {end_s:g} s, must come after the start")
    if duration_s is not None and start_s >= duration_s:
        raise ValueError(f"--plot-span: it starts at {start_s:g} s, but there are only "
                         f"{duration_s:g} s")
    return start_s, min(end_s, duration_s or end_s)


def find_examples(args: argparse.Namespace) -> None:
    """An input `examples/NAME` that is not there means the example that came with the command."""
    for name in ("scenario", "config", "problem", "policy"):
        path = Path(getattr(args, name, None) or "")
        if path.parts[:1] != ("examples",) or os.path.lexists(path):
            continue
        if (example := layout.EXAMPLES.joinpath(*path.parts[1:])).is_file():
            note(f"using {example}")
            setattr(args, name, str(example))


def hertz(least: float, most: float) -> Callable[[str], float]:
    """An argparse type for a frequency or a rate: 1.6e6, 1.6M, 1.6MHz or 1.6MS/s."""
    def parse(text: str) -> float:
        scaled = re.fullmatch(r"\s*([-+]?[\d.]+)\s*([kKMG]?)(?i:hz|s/s|sps)?\s*", text)
        if scaled and scaled[2]:
            return number(least, most)(f"{scaled[1]}e{3 + 3 * 'KMG'.index(scaled[2].upper())}")
        return number(least, most)(scaled[1] if scaled else text)
    return parse


def number(least: float, most: float) -> Callable[[str], float]:
    """An argparse type for a number within limits."""
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {least:g} to {most:g}")
        return value
    return parse


def whole_number(least: int, most: int) -> Callable[[str], int]:
    """An argparse type for a whole number within limits."""
    def parse(text: str) -> int:
        try:
            if least <= int(text) <= most:
                return int(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most}")
    return parse
