"""Flows that name their relays."""

import pytest
import yaml
from virtual_network import NARROW_BAND, flow

# The range is 250 m, so each node hears only its neighbours in the row.
ROW = [{"id": number + 1, "position_m": [130 * number, 0]} for number in range(4)]
VOICE = {"load": 32e3, "packet_bytes": 160}


def write(cli, flows, nodes=ROW, **sections):
    path = cli.folder / "row.yaml"
    path.write_text(yaml.safe_dump({"duration_s": 10, "nodes": nodes, "flows": flows, **sections}))
    return path


def simulate(cli, flows, **sections):
    return cli.json("simulate", write(cli, flows, **sections), "--json")


@pytest.mark.parametrize("access", ["cycles", "burst"])
def test_packets_cross_only_by_their_relays_and_each_hop_takes_time(cli, access):
    def run(to, relays):
        report = simulate(cli, [{"from": 1, "to": to, "relays": relays, **VOICE}],
                          mac={"access": access})
        assert len(report["flows"]) == 1
        assert report["goodput_bps"] == pytest.approx(report["flows"][0]["goodput_bps"])
        return flow(report, 1, to)

    assert run(3, [])["delivered"] == 0
    one, two, three = run(2, []), run(3, [2]), run(4, [2, 3])
    assert three["relays"] == [2, 3]
    for each in one, two, three:
        assert each["offered"] == 250
        assert each["goodput_bps"] == pytest.approx(32e3, rel=0.1)
    delays = [each["delay_s"]["median"] for each in (one, two, three)]
    # No hop is quicker than the turnaround.
    assert delays[0] + 0.005 < delays[1] < delays[2] - 0.005
    payload_s = three["goodput_bps"] * 10 / three["phy_rate_bps"]  # on one hop
    assert three["airtime_s"] > 0.9 * 3 * payload_s


def test_the_account_holds_when_a_relay_overflows_and_restarts(cli):
    nodes = [{"id": 1, "position_m": [0, 0]},
             {"id": 2, "position_m": [20, 0], "restart_every_s": 4},
             {"id": 3, "position_m": [200, 0]}]
    report = simulate(cli, [{"from": 1, "to": 3, "relays": [2]}, {"from": 2, "to": 3, **VOICE},
                            {"from": 3, "to": 1, "relays": [2], **VOICE}],
                      nodes=nodes, mac={"queue_packets": 64})
    relayed = flow(report, 1, 3)
    assert relayed["delivered"] > 50
    assert relayed["drops"]["queue_full"] > 0 < relayed["drops"]["sender_restart"]
    assert relayed["queued"] <= 2 * 64
    assert relayed["longest_wait_s"] < 3
    assert flow(report, 3, 1)["delivered"] > 0 < flow(report, 2, 3)["offered"]


def test_loopback_relays_too_and_the_summary_shows_the_path(cli):
    path = write(cli, [{"from": 1, "to": 3, "relays": [2], "load": 4e3, "packet_bytes": 100}],
                 nodes=ROW[:3], band=NARROW_BAND, duration_s=2.5)
    relayed = flow(cli.json("loopback", path, "--json"), 1, 3)
    assert relayed["delivered"] >= relayed["offered"] - 4 > 5
    assert relayed["delay_s"]["median"] > 0.01
    assert "1 -> 2 -> 3" in cli.run("simulate", path).stdout


@pytest.mark.parametrize("change, cause", [
    ({"relays": [9]}, "the id of a node"), ({"relays": [2, 2]}, "not yet on the flow's path"),
    ({"relays": [1]}, "not yet on"), ({"relays": [4]}, "not yet on"),
    ({"relays": [2] * 17}, "16"), ({"to": "broadcast"}, "a broadcast is not relayed"),
    ({"file": "row.yaml"}, "give a load")])
def test_bad_relays_are_refused(cli, change, cause):
    message = cli.refuses("simulate", write(cli, [{"from": 1, "to": 4, "relays": [2], **change}]))
    assert cause in message and "flows[0].relays" in message
