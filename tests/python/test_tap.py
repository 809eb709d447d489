"""Ethernet between network namespaces, and routes over it."""

import os
import signal
import sys
from pathlib import Path

import pytest
from virtual_network import SLOW_MOTION, slow_testbed, wait_until, write_scenario

from mcdmac_cli import ip_probes
from mcdmac_cli.testbed import await_on_air, can_make_namespaces

pytestmark = pytest.mark.skipif(not can_make_namespaces(),
                                reason="network namespaces and /dev/net/tun need root")

# From a group address; IPv4 without its header; too large to broadcast; too large for any packet.
SEND_BAD_FRAMES = """
import socket
out = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
out.bind(("mcd0", 0))
everyone, own = bytes.fromhex("ffffffffffff"), bytes.fromhex("020000000001")
for source, kind, size in ((everyone, 0x88b5, 50), (own, 0x0800, 10), (own, 0x88b5, 2000),
                           (own, 0x88b5, 20000)):
    out.send(everyone + source + kind.to_bytes(2, "big") + bytes(size))
"""


def test_arp_ipv6_and_multicast_cross_and_bad_frames_are_counted(tmp_path):
    with slow_testbed(tmp_path) as bed:
        one, two = bed.start_node(1, ip="192.0.2.50/24", tap=True), bed.start_node(2, tap=True)
        await_on_air(one, two)
        # Neither address has anything to do with its node's id, and one card is replaced.
        bed.run_beside(two, "ip", "link", "set", "mcd0", "address", "02:11:22:33:44:55")
        bed.run_beside(two, "ip", "address", "add", "192.0.2.9/24", "dev", "mcd0")
        bed.run_beside(two, "ip", "address", "add", "fe80::99/64", "dev", "mcd0", "nodad")
        ip_probes.await_reply(bed, one, "192.0.2.9", 20)
        ip_probes.await_reply(bed, one, "fe80::99%mcd0", 20)
        assert "02:11:22:33:44:55" in bed.run_beside(one, "ip", "neighbour", "show", "192.0.2.9")
        bed.run_beside(one, "ping", "-n", "-L", "-c", "1", "-w", "60", "ff02::1%mcd0")

        for node in one, two:
            bed.run_beside(node, "ip", "link", "set", "mcd0", "mtu", "30000")
        bed.run_beside(one, sys.executable, "-c", SEND_BAD_FRAMES)
        # Too large to broadcast, so it crosses only if the address was learned.
        bed.run_beside(one, "ping", "-n", "-c", "1", "-s", "4000", "-w", "60", "192.0.2.9")
        assert one.stop()["counters"]["dropped_packets"] == 4


def test_babeld_routes_both_families_over_a_relay(cli):
    result = cli.json("ip-demo", "--routed", "--json", "--seconds", 2, "--slow-motion", 3)
    for ping in result["ping"], result["ping_ipv6"]:
        assert ping["hops"] == 2
        assert ping["received"] > ping["sent"] / 2
    assert any(route.startswith("10.77.0.3 via") for route in result["routes"])
    assert result["tcp_bps"] > 0


def children_of(process):
    return [Path("/proc", each) for each in
            Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()]


def names_of(children):
    try:
        return [(each / "comm").read_text().strip() for each in children]
    except (FileNotFoundError, ProcessLookupError):
        return []


@pytest.mark.parametrize("ending", ["Ctrl-C", "a node dies"])
def test_the_routed_demo_leaves_nothing_behind(cli, monkeypatch, ending):
    scratch = cli.folder / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    with cli.start("ip-demo", write_scenario(cli.folder), "--routed",
                   "--slow-motion", SLOW_MOTION) as demo:
        try:
            wait_until(lambda: names_of(children_of(demo)).count("babeld") == 2)
            children = children_of(demo)
            if ending == "Ctrl-C":
                demo.send_signal(signal.SIGINT)
            else:
                os.kill(int(children[2].name), signal.SIGKILL)
            assert demo.wait(100) == 1
        finally:
            demo.terminate()
        assert ("interrupted" if ending == "Ctrl-C" else "node 2 has ended") in demo.stderr.read()
    assert not any(each.exists() for each in children)
    assert not list(scratch.iterdir())
