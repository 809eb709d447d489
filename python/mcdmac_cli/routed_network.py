"""A testbed's nodes as routers: each has a TAP, an address of each family, and a babeld."""

import ipaddress
import shutil
from collections.abc import Sequence

from .testbed import INTERFACE, Child, Testbed, await_on_air

IPV4_NETWORK = ipaddress.IPv4Network("10.77.0.0/16")
IPV6_NETWORK = ipaddress.IPv6Network("fd77::/64")
# Routes take a few Hellos for each hop.
CONVERGENCE_S = 60

_HELLO_INTERVAL_S = 1


def find_babeld() -> str:
    if program := shutil.which("babeld") or shutil.which("babeld", path="/usr/sbin:/sbin"):
        return program
    raise RuntimeError("babeld is missing: sudo apt-get install babeld")


def _babeld_configuration(slow_motion: float) -> str:
    # A busy neighbour misses broadcasts, so all but the Hellos go with ACKs.
    return (f"interface {INTERFACE} type wireless unicast true "
            f"hello-interval {_HELLO_INTERVAL_S * slow_motion:.2f}\n")


def start_routers(bed: Testbed, ids: Sequence[int]) -> tuple[list[Child], list[Child]]:
    """Gives the nodes and their daemons."""
    # Host addresses: with a subnet, the kernel would take every node for a neighbour.
    nodes = [bed.start_node(each, ip=f"{IPV4_NETWORK[each]}/32", tap=True) for each in ids]
    await_on_air(*nodes)
    daemons = []
    for each, node in zip(ids, nodes):
        bed.run_beside(node, "ip", "address", "add", f"{IPV6_NETWORK[each]}/128", "dev", INTERFACE,
                       "nodad")
        # A relay sends a packet out where it came in, which is no sign of a shorter way here.
        bed.run_beside(node, "sh", "-c", 'for each in /proc/sys/net/ipv4/conf/*/send_redirects; '
                                         'do echo 0 > "$each"; done')
        # With files of its own, so that it does not disturb a babeld of the host.
        folder = bed.new_folder()
        (folder / "conf").write_text(_babeld_configuration(bed.slow_motion))
        daemons.append(bed.start_beside(node, find_babeld(), "-c", f"{folder}/conf",
                                        "-I", f"{folder}/pid", "-S", f"{folder}/state"))
    return nodes, daemons
