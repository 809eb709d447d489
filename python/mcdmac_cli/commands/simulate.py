"""Runs a scenario at event level: the protocol of `loopback` and `node`, with SINR thresholds in
place of samples. It is fast enough for hundreds of nodes, and gives the same report."""

import argparse
import json
import os

from .. import _core, arguments, report
from ..policy import with_policy
from ..progress import progress_bar

EXAMPLE = """
gr-mcdmac simulate examples/paper-network.yaml --set mac.protocol=moar --plot timeline.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario file")
    arguments.add_json(parser)
    parser.add_argument("--pcap", metavar="FILE", help="write every frame sent, for Wireshark")
    arguments.add_plot(parser, "draw the start of the run as time against channel")
    arguments.add_overrides(parser)
    arguments.add_policy(parser)


def run(args: argparse.Namespace) -> int:
    scenario = with_policy(_core.load_scenario(args.scenario, args.overrides), args.policy)
    if args.pcap == "":
        raise ValueError("--pcap needs the name of a file")
    if args.plot is not None:
        # matplotlib takes longer to import than most runs take.
        from ..plotting import check_plot_path
        check_plot_path(args.plot, scenario.inputs, [args.pcap, *scenario.outputs])
    span = arguments.plot_span(args, scenario.stated_duration_s)
    simulation = _core.Simulation(scenario, args.pcap or "", args.plot is not None)
    if span:
        simulation.set_timeline_span(*span)
    with progress_bar("simulating") as show:
        failure = simulation.run(show)
    result = json.loads(simulation.report())
    if failure:
        result["failures"] = [os.fsdecode(failure)]
    if args.plot is not None:
        from ..timeline_plot import draw_span
        result["failures"] += draw_span(json.loads(simulation.timeline()), span, args.plot)
    return report.finish(result, args.json)
