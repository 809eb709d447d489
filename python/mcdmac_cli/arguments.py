"""Arguments that several subcommands share."""

import argparse
import math
from collections.abc import Callable


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true",
                        help="print one JSON value on standard output, and nothing else")


def add_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", dest="overrides", metavar="KEY=VALUE", action="append", default=[],
                        help="change a scenario key, such as mac.ack=packet; may be repeated")


def add_raw_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", dest="raw_format", metavar="FORMAT", default="",
                        help="the recording is bare samples: cf32_le, ci16_le, ci8 or cu8")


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
