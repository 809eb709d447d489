"""Joins virtual USRPs in other processes over shared memory, until Ctrl-C.

UHD opens the radio of node N as type=mcdmac_virtual,air=NAME,node=N. The scenario gives the
positions, clocks, front-end faults and primary users.
"""

import argparse
from contextlib import closing

from .. import _core, arguments, layout
from ..output import note, print_json
from ..stop_signal import StopSignal

EXAMPLE = """
gr-mcdmac air examples/two-usrps.yaml --name lab &
gr-mcdmac node examples/two-usrps.yaml --id 1 --args type=mcdmac_virtual,air=lab,node=1
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO")
    parser.add_argument("--name", required=True, help="by which radios find this air")
    parser.add_argument("--slow-motion", metavar="FACTOR", type=arguments.number(1, 1000),
                        default=1.0, help="run every radio's clock this many times slower")
    arguments.add_overrides(parser)
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    if not layout.HAS_VIRTUAL_USRP:
        raise ValueError("this build has no virtual USRP; configure it with "
                         "-DMCDMAC_VIRTUAL_USRP=ON")
    stop = StopSignal()
    with closing(_core.VirtualAir(args.name, args.scenario, args.overrides,
                                  args.slow_motion)) as air:
        if warning := air.noise_warning():
            note(warning)
        ids = ", ".join(str(node["id"]) for node in air.counters())
        note(f"the air is ready: type=mcdmac_virtual,air={args.name},node=N for N in {ids}")
        stop.wait()
        elapsed_s, nodes = air.elapsed_s(), air.counters()
    if args.json:
        print_json({"elapsed_s": elapsed_s, "nodes": nodes})
    else:
        for node in nodes:
            print("node {id}: {bursts} bursts, {late_bursts} late, {underflows} underflows, "
                  "{overflows} overflows".format(**node))
    return 0
