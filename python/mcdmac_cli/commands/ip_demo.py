"""Runs ping and iperf3 between two nodes on virtual USRPs, each in its own network namespace.

Needs root. Everything that it sets up is removed when it ends. In slow motion, times and rates
are given by the radios' clocks.
"""

import argparse
import ipaddress
import re
import shutil
import statistics
from typing import Any

from .. import _core, arguments, layout
from ..output import note, print_json
from ..radio_arguments import require_stated_frequency
from ..testbed import Child, Testbed, await_on_air, can_make_namespaces

EXAMPLE = """
sudo gr-mcdmac ip-demo
sudo gr-mcdmac ip-demo --set 'primary_users=[]' --json
"""

_NETWORK = ipaddress.IPv4Network("10.77.0.0/16")
# No multiple of a slot, so that pings meet every part of one.
_PING_INTERVAL_S = 0.137


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", nargs="?",
                        default=str(layout.EXAMPLES / "two-usrps.yaml"),
                        help="its first two nodes take part; default: examples/two-usrps.yaml")
    parser.add_argument("--seconds", type=arguments.number(1, 600), default=10.0,
                        help="for ping, and again for iperf3; default: 10")
    parser.add_argument("--slow-motion", metavar="FACTOR", type=arguments.number(1, 100),
                        default=1.0, help="for a machine that cannot keep up")
    arguments.add_overrides(parser)
    arguments.add_json(parser)


def _ping(bed: Testbed, node: Child, peer: str, seconds: float) -> dict[str, Any]:
    slow = bed.slow_motion
    # The first reply shows that the nodes have found each other.
    if bed.start_beside(node, "ping", "-n", "-c", "1", "-i", f"{slow:g}", "-w", f"{10 * slow:.0f}",
                        peer).wait(10 * slow + 30):
        raise RuntimeError(f"no ping to {peer} was answered in 10 s; on a busy or slow machine, "
                           "try --slow-motion 10")
    count = round(seconds / _PING_INTERVAL_S)
    deadline_s = (seconds + 5) * slow
    ping = bed.start_beside(node, "ping", "-n", "-c", str(count), "-w", f"{deadline_s:.0f}",
                            "-i", f"{_PING_INTERVAL_S * slow:.3f}", peer)
    ping.wait(deadline_s + 30)
    replies = re.findall(r"icmp_seq=(\d+) .*time=([\d.]+) ms", ping.output())
    times_s = [float(ms) / 1e3 / slow for number, ms in replies if int(number) <= count]
    if not times_s:
        raise RuntimeError(f"{peer} stopped answering pings")
    return {"sent": count, "received": len(times_s), "median_s": statistics.median(times_s),
            "max_s": max(times_s)}


def _tcp_bps(bed: Testbed, client: Child, server: Child, peer: str, seconds: float) -> float:
    bed.start_beside(server, "iperf3", "--server", "--one-off", "--forceflush",
                     "--bind", peer).await_text("listening")
    host_s = round(seconds * bed.slow_motion)
    result = bed.start_beside(client, "iperf3", "--client", peer, "--time", str(host_s),
                              "--json").report(host_s + 60 * bed.slow_motion)
    if "error" in result:
        raise RuntimeError(f"iperf3: {result['error']}")
    return float(result["end"]["sum_received"]["bits_per_second"]) * bed.slow_motion


def _check(args: argparse.Namespace) -> list[int]:
    scenario = _core.load_scenario(args.scenario, args.overrides)
    scenario.require_sample_level()
    require_stated_frequency(scenario)
    ids = scenario.node_ids[:2]
    if len(ids) < 2 or 0 in ids or scenario.stated_duration_s is not None:
        raise ValueError(f"{args.scenario}: needs two nodes with ids above 0, and no duration_s")
    for program, package in (("ping", "iputils-ping"), ("iperf3", "iperf3")):
        if not shutil.which(program):
            raise RuntimeError(f"{program} is missing: sudo apt-get install {package}")
    if not can_make_namespaces():
        raise RuntimeError("network namespaces and /dev/net/tun need root: run this with sudo")
    return ids


def run(args: argparse.Namespace) -> int:
    ids = _check(args)
    peer = str(_NETWORK[ids[1]])
    with Testbed(args.scenario, args.overrides, args.slow_motion) as bed:
        nodes = [bed.start_node(each, ip=f"{_NETWORK[each]}/{_NETWORK.prefixlen}") for each in ids]
        await_on_air(*nodes)
        note(f"two nodes are on the air; ping from {_NETWORK[ids[0]]} to {peer}")
        ping = _ping(bed, nodes[0], peer, args.seconds)
        note("iperf3")
        tcp_bps = _tcp_bps(bed, nodes[0], nodes[1], peer, args.seconds)
        reports = [{"id": each, "resident_bytes": node.resident_bytes(), **node.stop()}
                   for each, node in zip(ids, nodes)]
    if args.json:
        print_json({"ping": ping, "tcp_bps": tcp_bps, "nodes": reports})
        return 0
    print(f"ping: {ping['received']} of {ping['sent']} answered, median "
          f"{ping['median_s'] * 1e3:.1f} ms, longest {ping['max_s'] * 1e3:.1f} ms")
    print(f"TCP: {tcp_bps / 1e6:.2f} Mbit/s")
    for report in reports:
        print(f"node {report['id']}: {report['bursts']} bursts, {report['late_bursts']} late, "
              f"{report['resident_bytes'] / 1e6:.0f} MB of memory")
    return 0
