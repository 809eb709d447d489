"""Runs one node on a USRP, until the scenario's duration_s, the end of its files, or Ctrl-C.

It carries the scenario's flows that start at, pass or end at it; with --tun also IPv4 packets, and
with --tap Ethernet frames. The scenario must state band.center_hz: send only on frequencies that
you may use.
"""

import argparse

from .. import _core, arguments, radio_arguments, tun
from ..policy import Policy
from ..stop_signal import StopSignal

EXAMPLE = """
sudo gr-mcdmac node lab.yaml --id 1 --args type=b200 \\
    --rx-gain 40 --tx-gain 50 --tun mcd0 --ip 10.77.0.1/24
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO")
    parser.add_argument("--id", metavar="N", type=arguments.whole_number(0, 65534), required=True,
                        help="which of the scenario's nodes this is")
    radio_arguments.add_receiver(parser, required=True)
    radio_arguments.add_transmitter(parser)
    parser.add_argument("--control-args", metavar="UHD_ARGS", type=radio_arguments.address,
                        help="a second radio for the CCC; the same as --args means its channel 1")
    interface = parser.add_mutually_exclusive_group()
    interface.add_argument("--tun", metavar="NAME", type=tun.interface_name,
                           help="create this IPv4 interface; needs root and --ip")
    interface.add_argument("--tap", metavar="NAME", type=tun.interface_name,
                           help="create this Ethernet interface; needs root")
    parser.add_argument("--ip", metavar="A.B.C.D/LEN", type=tun.interface_address,
                        help="its address; with --tun, the host part is the node's id")
    parser.add_argument("--pcap", metavar="FILE", help="capture every frame sent and heard")
    arguments.add_overrides(parser)
    arguments.add_policy(parser)
    arguments.add_json(parser)


def _check_interface(args: argparse.Namespace) -> None:
    if bool(args.tun) != bool(args.ip) and not args.tap:
        raise ValueError("--tun and --ip go together, and --ip needs --tun or --tap")
    if args.tun:
        tun.require_host_part(args.ip, args.id)


def _check_scenario(scenario: _core.Scenario, node_id: int) -> None:
    scenario.require_sample_level()
    if node_id not in scenario.node_ids:
        ids = ", ".join(map(str, scenario.node_ids))
        raise ValueError(f"{scenario.source}: nodes: --id {node_id} is none of {ids}")
    radio_arguments.require_stated_frequency(scenario)


def run(args: argparse.Namespace) -> int:
    stop = StopSignal()
    _check_interface(args)
    if args.control_args:
        args.overrides.append("mac.radios=2")
    file = _core.ScenarioFile(args.scenario)
    policy = None if args.policy is None else Policy(args.policy)

    def load(more_overrides: list[str]) -> _core.Scenario:
        # The files that other nodes send need not be on this computer.
        scenario = file.parse(args.overrides + more_overrides, needs_files=False)
        _check_scenario(scenario, args.id)
        return policy.apply(scenario) if policy else scenario

    scenario = load([])
    from ..radio_node import RadioNode  # GNU Radio is slow to load, and bad input needs none
    return RadioNode(args, scenario, load, stop).run()
