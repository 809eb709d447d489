"""Runs a scenario at event level: the protocol of `loopback` and `node`, with SINR thresholds in
place of samples. It is fast enough for hundreds of nodes, and gives the same report."""

import argparse
import json

from .. import _core, arguments, report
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


def run(args: argparse.Namespace) -> int:
    scenario = _core.load_scenario(args.scenario, args.overrides)
    if args.pcap == "":
        raise ValueError("--pcap needs the name of a file")
    if args.plot is not None:
        # matplotlib takes longer to import than most runs take.
        from ..plotting import check_plot_path
        check_plot_path(args.plot, scenario.inputs, [args.pcap, *scenario.outputs])
    with progress_bar("simulating") as show:
        result, timeline = _core.simulate(scenario, show, args.pcap or "", args.plot is not None)
    if args.plot is not None:
        from ..timeline_plot import draw_timeline
        draw_timeline(json.loads(timeline), args.plot)
    return report.finish(json.loads(result), args.json)
