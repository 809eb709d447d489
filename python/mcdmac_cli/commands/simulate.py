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
    parser.add_argument("--plot", metavar="FILE",
                        help="draw the start of the run as time against channel")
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
    simulation = _core.Simulation(scenario, args.pcap or "", args.plot is not None)
    with progress_bar("simulating") as show:
        failure = simulation.run(show)
    result = json.loads(simulation.report())
    if failure:
        result["failures"] = [os.fsdecode(failure)]
    if args.plot is not None:
        from ..timeline_plot import draw_timeline
        draw_timeline(json.loads(simulation.timeline()), args.plot)
    return report.finish(result, args.json)
