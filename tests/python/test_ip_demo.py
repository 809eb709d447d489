"""IP traffic between network namespaces."""

import subprocess
from pathlib import Path

import pytest
from virtual_network import SLOW_MOTION, slow_testbed, write_scenario

from mcdmac_cli.testbed import await_on_air, can_make_namespaces

pytestmark = pytest.mark.skipif(not can_make_namespaces(),
                                reason="network namespaces and /dev/net/tun need root")


def test_ping_and_tcp_cross_while_primary_users_come_and_go(cli):
    users = [{"channels": [0, 2, 5], "model": "markov", "busy": 0.4, "mean_busy_s": 0.5}]
    result = cli.json("ip-demo", write_scenario(cli.folder, primary_users=users), "--json",
                      "--seconds", 2, "--slow-motion", SLOW_MOTION)
    assert result["ping"]["received"] == result["ping"]["sent"] > 10
    # Each way takes a turnaround, and a wait for that end's part of a cycle.
    assert result["ping"]["median_s"] > 4 * 0.01
    assert result["tcp_bps"] > 200e3
    assert not Path("/sys/class/net/mcd0").exists()


def test_a_node_says_that_its_interface_has_gone(tmp_path):
    with slow_testbed(tmp_path) as bed:
        node = bed.start_node(1, ip="10.77.0.1/24")
        await_on_air(node)
        subprocess.run(["nsenter", f"--net=/proc/{node.process.pid}/ns/net",
                        "ip", "link", "delete", "mcd0"], check=True)
        assert node.wait(10) == 1
        assert "lost the radio or the interface" in node.log()
