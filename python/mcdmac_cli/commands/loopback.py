"""Runs a scenario's nodes on a simulated air, sample by sample, through the real blocks.

Time is virtual: the same scenario gives the same report and recordings under any load.
"""

import argparse
import json
import os
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .. import _blocks, _core, arguments, report
from ..flowgraph import counters_for_json, new_flowgraph, run_flowgraph, settings_of
from ..output import note
from ..policy import with_policy
from ..progress import progress_bar

EXAMPLE = """
gr-mcdmac loopback
gr-mcdmac loopback scenario.yaml --plot timeline.png --pcap frames.pcap --record recordings
"""

_DEMONSTRATION = """
duration_s: 1.6
nodes:
  - {id: 1, position_m: [0, 0]}
  - {id: 2, position_m: [30, 0]}
  - {id: 3, position_m: [10, 60]}
  - {id: 4, position_m: [90, 70]}
flows:
  - {from: 1, to: 2, load: saturated}
  - {from: 3, to: 4, load: saturated}
primary_users:
  - {channels: all, model: slotted, busy: 0.35, snr_db: 10}
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", nargs="?",
                        help="a YAML file (default: two pairs among primary users)")
    parser.add_argument("--pcap", metavar="FILE", help="write every frame sent, for Wireshark")
    parser.add_argument("--record", metavar="DIR",
                        help="write what each node sends and receives as SigMF, 8 bytes a sample")
    arguments.add_plot(parser, "draw time against channel, over what the first node receives")
    parser.add_argument("--counters", action="store_true",
                        help="add each node's counters, to find out why a link fails")
    arguments.add_overrides(parser)
    arguments.add_policy(parser)
    arguments.add_json(parser)


def _load(args: argparse.Namespace) -> _core.Scenario:
    if args.scenario is not None:
        return _core.load_scenario(args.scenario, args.overrides)
    scenario = _core.parse_scenario(_DEMONSTRATION, args.overrides, source="the demonstration")
    scenario.require_sample_level()
    note("no scenario given: running the demonstration, two saturated pairs among primary users")
    return scenario


def _check_outputs(args: argparse.Namespace, scenario: _core.Scenario) -> None:
    for option in ("pcap", "record", "plot"):
        if getattr(args, option) == "":
            raise ValueError(f"--{option} needs a name")
    recordings = {os.path.realpath(f"{args.record}/node{node_id}{radio}-{way}.sigmf-{part}")
                  for node_id in scenario.node_ids for radio in ("", "-control")
                  for way in ("tx", "rx") for part in ("data", "meta") if args.record}
    for path in (args.pcap, *scenario.outputs):
        if path and os.path.realpath(path) in recordings:
            raise ValueError(f"{path}: a recording is written there; choose another name")
    if args.plot:
        from ..plotting import check_plot_path  # matplotlib is slow to import

        check_plot_path(args.plot, scenario.inputs, [*scenario.outputs, args.pcap])


def _node_counters(loopback: Any, scenario: _core.Scenario) -> list[dict[str, float]]:
    # tx_bursts trails `bursts` by an amount that depends on the scheduler.
    return [{"id": node_id, **counters_for_json(counters, "tx_bursts")}
            for node_id, counters in zip(scenario.node_ids, loopback.node_counters())]


def _print_counters(nodes: list[dict[str, float]]) -> None:
    for name in nodes[0]:
        if name == "id" or any(node[name] for node in nodes):
            print(f"{name:24}" + "".join(f"{node[name]:13.7g}" for node in nodes))
    print()


def run(args: argparse.Namespace) -> int:
    scenario = with_policy(_load(args), args.policy)
    settings = settings_of(scenario)
    _check_outputs(args, scenario)
    span = arguments.plot_span(args, scenario.stated_duration_s)
    with ExitStack() as cleanup:
        folder = args.record or ""
        if args.plot and not folder:
            folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="gr-mcdmac-"))
        top = new_flowgraph()
        loopback = _blocks.Loopback(settings, os.fsencode(args.pcap or ""), os.fsencode(folder),
                                    first_receiver_only=not args.record,
                                    timeline=bool(args.plot))
        if span:
            loopback.set_timeline_span(*span)
        top.connect(loopback)
        if warning := scenario.noise_warning():
            note(warning)
        with progress_bar("loopback") as show:
            run_flowgraph(top, [loopback], lambda: show(loopback.progress()))
        result = json.loads(loopback.finish())
        if args.plot:
            from ..timeline_plot import draw_span

            result["failures"] += draw_span(
                json.loads(loopback.timeline()), span, args.plot,
                Path(folder, f"node{scenario.node_ids[0]}-rx.sigmf-data"), scenario.inputs)
    if args.counters:
        result["nodes"] = _node_counters(loopback, scenario)
        if not args.json:
            _print_counters(result["nodes"])
    return report.finish(result, args.json)
