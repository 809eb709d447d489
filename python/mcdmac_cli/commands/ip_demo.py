"""Runs ping and iperf3 between nodes on virtual USRPs, each in its own network namespace.

Needs root. Everything that it sets up is removed when it ends. In slow motion, times and rates
are given by the radios' clocks.
"""

import argparse
import shutil

from .. import _core, arguments, ip_probes, layout
from ..ip_probes import Figures
from ..output import note, print_json
from ..radio_arguments import require_stated_frequency
from ..routed_network import CONVERGENCE_S, IPV4_NETWORK, IPV6_NETWORK, find_babeld, start_routers
from ..testbed import Child, Testbed, await_on_air, can_make_namespaces

EXAMPLE = """
sudo gr-mcdmac ip-demo
sudo gr-mcdmac ip-demo --set 'primary_users=[]' --json
sudo gr-mcdmac ip-demo --routed
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", nargs="?",
                        help="its first two nodes take part; default: examples/two-usrps.yaml")
    parser.add_argument("--routed", action="store_true",
                        help="all nodes take part, with a TAP and babeld each, and the first talks "
                        "to the last; the default scenario is then examples/chain.yaml")
    parser.add_argument("--seconds", type=arguments.number(1, 600), default=10.0,
                        help="for each ping, and again for iperf3; default: 10")
    parser.add_argument("--slow-motion", metavar="FACTOR", type=arguments.number(1, 100),
                        default=1.0, help="for a machine that cannot keep up")
    arguments.add_overrides(parser)
    arguments.add_json(parser)


def _check(args: argparse.Namespace) -> list[int]:
    scenario = _core.load_scenario(args.scenario, args.overrides)
    scenario.require_sample_level()
    require_stated_frequency(scenario)
    ids = scenario.node_ids if args.routed else scenario.node_ids[:2]
    if len(ids) < 2 or 0 in ids or scenario.stated_duration_s is not None:
        raise ValueError(f"{args.scenario}: needs two nodes with ids above 0, and no duration_s")
    for program, package in (("ping", "iputils-ping"), ("iperf3", "iperf3")):
        if not shutil.which(program):
            raise RuntimeError(f"{program} is missing: sudo apt-get install {package}")
    if args.routed:
        find_babeld()
    if not can_make_namespaces():
        raise RuntimeError("network namespaces and /dev/net/tun need root: run this with sudo")
    return ids


def _start_pair(bed: Testbed, ids: list[int]) -> list[Child]:
    nodes = [bed.start_node(each, ip=f"{IPV4_NETWORK[each]}/{IPV4_NETWORK.prefixlen}")
             for each in ids]
    await_on_air(*nodes)
    return nodes


def _measure(bed: Testbed, ids: list[int], routed: bool, seconds: float) -> Figures:
    nodes, daemons = start_routers(bed, ids) if routed else (_start_pair(bed, ids), [])
    note(f"{len(nodes)} nodes are on the air{'; babeld looks for routes' if routed else ''}")
    peers = {"ping": str(IPV4_NETWORK[ids[-1]])}
    if routed:
        peers["ping_ipv6"] = str(IPV6_NETWORK[ids[-1]])
    result: Figures = {}
    for key, peer in peers.items():
        ip_probes.await_reply(bed, nodes[0], peer, CONVERGENCE_S if routed else 10, nodes + daemons)
        note(f"ping from node {ids[0]} to {peer}")
        result[key] = ip_probes.ping(bed, nodes[0], peer, seconds)
    if routed:
        result["routes"] = [line.strip() for family in ("-4", "-6") for line in bed.run_beside(
            nodes[0], "ip", family, "route", "show", "proto", "babel").splitlines()]
    note("iperf3")
    result["tcp_bps"], result["ping_beside_tcp"] = ip_probes.tcp_beside_ping(
        bed, nodes[0], nodes[-1], peers["ping"], seconds)
    result["nodes"] = [{"id": each, "resident_bytes": node.resident_bytes(), **node.stop()}
                       for each, node in zip(ids, nodes)]
    return result


def _print_summary(result: Figures) -> None:
    if "routes" in result:
        print(f"routes of node {result['nodes'][0]['id']}:", *result["routes"], sep="\n  ")
    for key, label in (("ping", "ping"), ("ping_ipv6", "ping over IPv6"),
                       ("ping_beside_tcp", "ping beside TCP")):
        if ping := result.get(key):
            hops = f" over {ping['hops']} hops" if ping["hops"] > 1 else ""
            print(f"{label}: {ping['received']} of {ping['sent']} answered{hops}, median "
                  f"{ping['median_s'] * 1e3:.1f} ms, longest {ping['max_s'] * 1e3:.1f} ms")
    print(f"TCP: {result['tcp_bps'] / 1e6:.2f} Mbit/s")
    for report in result["nodes"]:
        print(f"node {report['id']}: {report['bursts']} bursts, {report['late_bursts']} late, "
              f"{report['resident_bytes'] / 1e6:.0f} MB of memory")


def run(args: argparse.Namespace) -> int:
    if args.scenario is None:
        args.scenario = str(layout.EXAMPLES / ("chain.yaml" if args.routed else "two-usrps.yaml"))
    ids = _check(args)
    with Testbed(args.scenario, args.overrides, args.slow_motion) as bed:
        result = _measure(bed, ids, args.routed, args.seconds)
    if args.json:
        print_json(result)
    else:
        _print_summary(result)
    return 0
