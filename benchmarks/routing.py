"""IP under load and over relays, on virtual USRPs. Needs root and babeld.

    eval "$(./gr-mcdmac env)"
    /usr/bin/python3 -m benchmarks.routing {loaded,chain,diamond} [--slow-motion FACTOR]
"""

import argparse
import json
import re
import sys
import time
from pathlib import Path

from mcdmac_cli import ip_probes, layout
from mcdmac_cli.routed_network import CONVERGENCE_S, IPV4_NETWORK, IPV6_NETWORK, start_routers
from mcdmac_cli.testbed import Testbed, can_make_namespaces
from mcdmac_cli.tun import ethernet_address

from .figure import Figure
from .usrp_pair import Figures, ip_demo

# Nodes 1 and 4 are out of each other's range.
_DIAMOND = ["nodes=[{id: 1, position_m: [0, 0]}, {id: 2, position_m: [175, 30]}, "
            "{id: 3, position_m: [175, -30]}, {id: 4, position_m: [350, 0]}]"]


def _demo(slow_motion: float, *options: str) -> Figures:
    result = ip_demo(slow_motion, *options)
    result["nodes"] = [{key: node[key] for key in ("id", "bursts", "late_bursts")}
                       for node in result["nodes"]]
    return result


def loaded(slow_motion: float = 1) -> Figures:
    """Ping beside a CUBIC stream, between two nodes."""
    return _demo(slow_motion)


def chain(slow_motion: float = 1) -> Figures:
    """The same over one relay."""
    return _demo(slow_motion, "--routed")


def diamond(slow_motion: float = 1) -> Figures:
    """From the killing of the relay in use to the first ping of each family that crosses again."""
    peers = {"ipv4": str(IPV4_NETWORK[4]), "ipv6": str(IPV6_NETWORK[4])}
    with Testbed(layout.EXAMPLES / "chain.yaml", _DIAMOND, slow_motion) as bed:
        nodes, _ = start_routers(bed, [1, 2, 3, 4])

        def relay_to(peer: str) -> int:
            route = bed.run_beside(nodes[0], "ip", "route", "get", peer)
            next_hop = re.findall(r"via (?:inet6 )?(\S+)", route)[0]
            neighbour = bed.run_beside(nodes[0], "ip", "neighbour", "show", next_hop)
            return 2 if ethernet_address(2) in neighbour else 3

        for peer in peers.values():
            ip_probes.await_reply(bed, nodes[0], peer, CONVERGENCE_S)
        killed = relay_to(peers["ipv4"])
        nodes[killed - 1].process.kill()
        killed_at = time.monotonic()
        figures: Figures = {"killed_relay": killed}
        for family, peer in peers.items():
            ip_probes.await_reply(bed, nodes[0], peer, CONVERGENCE_S)
            figures[family] = {"back_after_s": (time.monotonic() - killed_at) / slow_motion,
                               "relay": relay_to(peer)}
    return figures


def pings(folder: Path) -> list[Figure]:
    """What `gr-mcdmac bench` shows."""
    beside_ms = two_hops_ms = None
    if can_make_namespaces():
        beside_ms = loaded()["ping_beside_tcp"]["median_s"] * 1e3
        two_hops_ms = chain()["ping"]["median_s"] * 1e3
    return [Figure("ping_beside_tcp_ms", "median ping beside a CUBIC stream", beside_ms, "ms",
                   at_most=(60, 40)),
            Figure("two_hop_ping_ms", "median ping over two hops, under babeld", two_hops_ms, "ms",
                   at_most=(100, 50))]


def main() -> int:
    parts = {"loaded": loaded, "chain": chain, "diamond": diamond}
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--slow-motion", type=float, default=1)
    args = parser.parse_args()
    print(json.dumps(parts[args.part](args.slow_motion), indent=2))
    return 0


if __name__ == "__main__":
    sys.exit(main())
