"""Reservations and cycles at sample level. Overlap is measured from the samples that were sent."""

import json
import math

import pytest
from flowgraphs import Tap, join
from gnuradio import gr, mcdmac
from scenarios import loopback, saturated, write_scenario

PAIR = [0, 30], [saturated(1, 2)]
TOP_RATE_BPS = 3.75e6


def overlaps(report):
    return [channel["primary_overlap_s"] / channel["primary_busy_s"]
            for channel in report["channels"] if channel["primary_busy_s"]]


def longest_overlap_s(report):
    return max(channel["longest_overlap_s"] for channel in report["channels"])


def packets(channels, period_s, length_s, until_s, snr_db=20):
    starts_s = (0.0037 + number * period_s for number in range(round(until_s / period_s)))
    return {"channels": channels, "model": "schedule", "snr_db": snr_db,
            "on_s": [[start_s, start_s + length_s] for start_s in starts_s]}


def test_markov_users_are_left_at_once_and_the_rest_is_used(cli):
    report = loopback(cli, *PAIR, duration_s=6, primary_users=[{"model": "markov", "snr_db": 3}])
    free_bps = TOP_RATE_BPS * sum(1 - each["primary_busy_s"] / 6 for each in report["channels"])
    assert 0.005 < longest_overlap_s(report) <= 0.03
    assert max(overlaps(report)) <= 0.03
    assert report["goodput_bps"] >= 0.55 * free_bps


def test_a_turnaround_of_two_milliseconds_shortens_delay_and_overlap(cli):
    def simulate(flows, **settings):
        return cli.json("simulate", write_scenario(cli.folder, PAIR[0], flows, duration_s=20,
                                                   mac={"turnaround_s": 0.002}, **settings),
                        "--json")

    pings = [{"from": 1 + end, "to": 2 - end, "load": 4711 + 194 * end, "packet_bytes": 84}
             for end in (0, 1)]
    assert sum(flow["delay_s"]["median"] for flow in simulate(pings)["flows"]) <= 0.014
    for place in ({}, {"position_m": [32, 0]}):
        report = simulate(PAIR[1], primary_users=[{"model": "markov", "snr_db": 3, **place}])
        assert 0.005 < longest_overlap_s(report) <= 0.02


@pytest.mark.parametrize("radios, keyed", [(1, False), (2, True)])
def test_a_user_that_only_the_receiver_hears_is_left_too(cli, radios, keyed):
    (cli.folder / "key").write_text("5a" * 32)
    users = [{"channels": [channel], "model": "schedule", "snr_db": 3, "position_m": [32, 0],
              "on_s": [[0.5 + 0.0519 * channel, 1]]} for channel in range(6)]
    report = loopback(cli, *PAIR, duration_s=1, primary_users=users,
                      mac={"radios": radios, **({"key_file": "key"} if keyed else {})})
    # One that the sender heard would be left within 18 ms.
    assert 0.019 < longest_overlap_s(report) <= 0.03


@pytest.mark.parametrize("share", [0.02, 0.1])
def test_the_budget_holds_for_short_bursts_over_the_whole_band(cli, share):
    report = loopback(cli, [0, 60], [saturated(1, 2)], duration_s=3,
                      primary_users=[packets("all", 300e-6 / share, 300e-6, 3)])
    assert max(overlaps(report)) <= 0.05


def test_voice_packets_wait_little_and_the_report_says_how_long(cli):
    [flow] = loopback(cli, [0, 30], [{"from": 1, "to": 2, "load": 64e3, "packet_bytes": 160}],
                      duration_s=2)["flows"]
    delay_s = flow["delay_s"]
    assert 0.005 < delay_s["median"] <= 0.015 and delay_s["median"] < delay_s["p99"]
    # The first packet waits while its node listens for a slot.
    assert delay_s["max"] == flow["longest_wait_s"] == pytest.approx(0.23, abs=0.02)


def run_nodes(settings_of_nodes, tapped=1, tapped_port="dcul"):
    top, medium = gr.top_block(), mcdmac.medium(settings_of_nodes[0])
    nodes = [mcdmac.node(each, index + 1) for index, each in enumerate(settings_of_nodes)]
    join(top, medium, nodes)
    tap = Tap(top, nodes[tapped], tapped_port)
    top.run()
    return nodes, tap.dictionaries()


def test_the_dcul_says_why_each_channel_is_closed(tmp_path):
    users = [{"channels": [0], "busy": 1}, packets([2], 0.01, 0.0005, 1.5),
             {"channels": [4], "busy": 1, "snr_db": -7}]
    settings = mcdmac.settings.from_file(
        write_scenario(tmp_path, *PAIR, duration_s=1.5, primary_users=users))
    _, views = run_nodes([settings] * 2)
    assert {channel["state"] for channel in views[0]["channels"]} == {"unsensed"}
    late = [view["channels"] for view in views if view["time_ns"] > 1e9]
    states = [{str(view[channel]["state"]) for view in late} for channel in range(6)]
    assert states[0] == {"primary_user"} and states[4] <= {"primary_user", "weak_user"}
    assert "over_budget" in states[2]
    assert all(sum(view[channel]["state"] == "open" for view in late) > 0.9 * len(late)
               for channel in (1, 3, 5))  # the pair's own signals are no user
    assert 0 < late[-1][2]["overlap"] <= late[-1][2]["allowed_share"] <= 0.05
    assert (late[-1][1]["overlap"], late[-1][1]["allowed_share"]) == (0, 1)


def test_the_neighbours_port_shows_a_live_peer_and_one_that_never_came(tmp_path):
    flows = [{"from": 1, "to": peer, "load": 64e3, "packet_bytes": 160} for peer in (2, 3)]
    settings = mcdmac.settings.from_file(
        write_scenario(tmp_path, [0, 100, 5000], flows, duration_s=1.4,
                       mac={"slot_s": 0.05, "retry_limit": 4}))
    _, tables = run_nodes([settings] * 3, 0, "neighbours")
    assert list(tables[0]["neighbours"]) == []
    live, absent = tables[-1]["neighbours"]
    assert absent == {"id": 3, "gone": True}
    assert (live["id"], live["gone"]) == (2, False)
    assert 0 <= tables[-1]["time_ns"] - live["last_heard_ns"] < 0.1e9
    # The lowest rate needs 0.6 dB at 250 m, and power falls with the fourth power of distance.
    assert live["snr_db"] == pytest.approx(0.6 + 40 * math.log10(250 / 100), abs=1)
    assert 1e6 < live["rate_bps"] <= 6 * TOP_RATE_BPS and live["loss"] < 0.2


def test_a_node_counts_the_frames_of_a_peer_of_another_version(tmp_path):
    path = write_scenario(tmp_path, *PAIR, duration_s=0.6)
    nodes, _ = run_nodes([mcdmac.settings.from_file(path, ["mac.access=burst"]),
                          mcdmac.settings.from_file(path)])
    counters = nodes[1].counters()
    assert (counters["other_version_node"], counters["other_version"]) == (1, 1)
    assert counters["other_version_frames"] > 1 and counters["received_packets"] == 0


@pytest.mark.parametrize("mac, cause", [
    ({"cycle_s": 0.004}, "mac.cycle_s"), ({"max_overlap": 1.5}, "mac.max_overlap"),
    ({"access": "cycles", "ack": "packet"}, "mac.ack"),
    ({"access": "cycles", "max_transmission_s": "paper"}, "mac.max_transmission_s"),
    ({"access": "cycles", "sounding": True}, "mac.sounding")])
def test_settings_that_cycles_cannot_have_are_refused(cli, mac, cause):
    scenario = write_scenario(cli.folder, *PAIR, mac=mac)
    assert cause in cli.run("simulate", scenario, status=2).stderr


@pytest.mark.parametrize("settings, handshakes", [
    ({}, 1), ({"mac": {"access": "burst"}}, 4), ({"mac": {"ack": "packet"}}, 4),
    ({"mac": {"max_transmission_s": "paper"}}, 4), ({"profile": "paper"}, 4)])
def test_cycles_are_the_default_of_usrp_alone(cli, settings, handshakes):
    scenario = write_scenario(cli.folder, *PAIR, duration_s=1, **settings)
    sent = json.loads(cli.run("simulate", scenario, "--json").stdout)["control"]["res"]
    assert sent == 1 if handshakes == 1 else sent >= handshakes


def test_sounding_finds_a_hidden_loss_in_the_first_handshake(cli):
    def delivered(sounding):
        return loopback(cli, *PAIR, duration_s=0.4, air={"channel_loss_db": [0, 8, 0, 8, 0, 0]},
                        mac={"access": "burst", "sounding": sounding})["flows"][0]["delivered"]
    assert delivered(True) > 250 > 2 * delivered(False)


def test_voice_flows_share_one_channel_by_minislots_and_leave_it_in_time(cli):
    flows = [{"from": node, "to": node + 1, "load": 64e3, "packet_bytes": 160} for node in (1, 3)]
    user = {"channels": [5], "model": "schedule", "snr_db": 5, "on_s": [[1.03, 2]]}
    report = loopback(cli, [0, 30, 10, 45], flows, duration_s=1.5, primary_users=[user])
    assert 0 < longest_overlap_s(report) <= 0.03
    assert report["control"]["res"] <= 8  # whole cycles would need one in every 92 ms, for each
    for flow in report["flows"]:
        assert flow["delay_s"]["median"] <= 0.08 and flow["delivered"] >= flow["offered"] - 3
