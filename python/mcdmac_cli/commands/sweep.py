"""Simulates a scenario for every combination of some values and for many seeds, on all cores, and
writes one CSV row for each run. Shards of one sweep can run on different machines; merged, they
give the same file as the whole sweep."""

import argparse
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager

from .. import arguments, batch
from ..output import streamed_file
from ..policy import Policy
from ..sweep_merge import merge
from ..sweep_plan import Sweep
from ..tables import csv_bytes

EXAMPLE = """
gr-mcdmac sweep examples/paper-network.yaml --vary mac.protocol=mcd,moar --seeds 4 --out all.csv
gr-mcdmac sweep examples/paper-network.yaml --seeds 4 --shard 1/2 --out part1.csv
gr-mcdmac sweep examples/paper-network.yaml --seeds 4 --shard 2/2 --out part2.csv
gr-mcdmac sweep --merge part1.csv part2.csv --out all.csv
"""


def _shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise argparse.ArgumentTypeError(f"{text!r} is not K/N with K from 1 to N")
    return int(match[1]), int(match[2])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("scenario", metavar="SCENARIO", nargs="?", help="a scenario file")
    source.add_argument("--merge", metavar="CSV", nargs="+", help="join the files of all shards")
    parser.add_argument("--vary", metavar="KEY=A,B,...", action="append", default=[],
                        help="the values of a scenario key; may be repeated")
    parser.add_argument("--seeds", metavar="N", type=arguments.whole_number(1, 1_000_000),
                        help="seeds for each combination, from the scenario's up (default: 1)")
    parser.add_argument("--shard", metavar="K/N", type=_shard,
                        help="run only the K-th of N equal parts, counting from 1")
    parser.add_argument("--out", metavar="FILE", help="the CSV file (default: standard output)")
    batch.add_jobs(parser)
    arguments.add_overrides(parser)
    arguments.add_policy(parser)


@contextmanager
def _destination(path: str | None, inputs: Sequence[str]) -> Iterator[Callable[[bytes], object]]:
    if path is None:
        yield sys.stdout.buffer.write
    else:
        with streamed_file(path, inputs) as file:
            yield file.write


def run(args: argparse.Namespace) -> int:
    if args.merge:
        if args.vary or args.seeds or args.shard or args.overrides or args.policy:
            raise ValueError("--merge runs nothing, so it takes no --vary, --seeds, --shard, "
                             "--policy or --set")
        with _destination(args.out, args.merge) as write:
            write(csv_bytes(merge(args.merge)))
        return 0

    policy = None if args.policy is None else Policy(args.policy)
    sweep = Sweep(args.scenario, args.overrides, args.vary, args.seeds or 1, policy)
    part, parts = args.shard or (1, 1)
    runs = range(part - 1, sweep.runs, parts)
    sweep.check(runs)
    reports = (batch.simulate_forked(sweep.scenario, runs, args.jobs, "sweeping") if policy else
               batch.simulate_all(map(sweep.scenario, runs), len(runs), args.jobs, "sweeping"))
    with _destination(args.out, sweep.inputs) as write, closing(reports):
        write(csv_bytes([sweep.header()]))
        for number, report in zip(runs, reports, strict=True):
            write(csv_bytes([sweep.row(number, report)]))
    return 0
