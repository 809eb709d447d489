"""Measures speed, sensitivity and delay, and sets each figure beside its target.

Figures in real time need a machine that is otherwise idle. A missed target is reported, and does
not change the exit status. MCDMAC_BASELINE may name the build folder of another version, to compare
with. docs/performance.md has the methods.
"""

import argparse
import importlib
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

from .. import arguments, layout
from ..output import note, print_json

EXAMPLE = """
./gr-mcdmac bench
./gr-mcdmac bench chains allocator --json
"""

# Each is a function in the checkout's benchmarks/ that takes a scratch folder and gives figures.
_USUAL_PARTS = {
    "chains": "chains.against_stock",
    "idle": "chains.listening",
    "wide": "chains.wide_band",
    "pair": "whole_node.saturated",
    "sensitivity": "sensitivity.ten_percent",
    "allocator": "allocator.against_highs",
    "kernels": "scaling.kernels",
    "decoders": "scaling.decoders",
    "channels": "scaling.channels",
    "recording": "scaling.recording_length",
    "loopback": "networks.loopback",
    "simulate": "event_level.speed",
    "policy": "policy.in_python",
    "usrp": "networks.on_virtual_usrps",
    "node": "whole_node.in_real_time",
    "reply": "latency.reply",
    "short": "latency.short_turnaround",
    "stalls": "latency.stalls",
    "routing": "routing.pings",
}
_FURTHER_PARTS = {"thresholds": "sensitivity.thresholds", "impairments": "sensitivity.impairments",
                  "cutoff": "event_level.cutoff"}
_PARTS = _USUAL_PARTS | _FURTHER_PARTS


def _part(name: str) -> str:
    if name not in _PARTS:
        raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(_PARTS)}")
    return name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("parts", nargs="*", type=_part, metavar="PART",
                        help=f"{', '.join(_USUAL_PARTS)} (all of these by default); "
                        f"{', '.join(_FURTHER_PARTS)}")
    arguments.add_json(parser)


def _machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
            f"load {os.getloadavg()[0]:.1f} at the start")


def run(args: argparse.Namespace) -> int:
    sys.path.insert(0, str(layout.require_checkout("bench")))
    table = importlib.import_module("benchmarks.figure").table
    machine = _machine()
    print(machine, table([], heading=True), sep="\n", flush=True)
    figures, failures = [], []
    for part in dict.fromkeys(args.parts or _USUAL_PARTS):
        module, function = f"benchmarks.{_PARTS[part]}".rsplit(".", 1)
        try:
            with tempfile.TemporaryDirectory(prefix="gr-mcdmac-bench-") as folder:
                found = getattr(importlib.import_module(module), function)(Path(folder))
        except (RuntimeError, OSError) as error:
            failures.append(f"{part}: {error}")
            note(failures[-1])
            continue
        print(f"{part}\n{table(found)}", flush=True)
        figures += [{"part": part, **figure.as_json()} for figure in found]
    if args.json:
        print_json({"machine": machine, "figures": figures, "failures": failures})
    return 1 if failures else 0
