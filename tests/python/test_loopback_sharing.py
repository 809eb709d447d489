"""How pairs share the channels with each other and with primary users, at sample level."""

import json

import numpy as np
from gnuradio import gr, mcdmac
from mcdmac_cli import _blocks
from scenarios import loopback, read_pcap, saturated, write_scenario


def timeline_of(folder, *scenario, **sections):
    """What --plot draws, from the air's own record. The frames sent go to sent.pcap."""
    settings = mcdmac.settings.from_file(write_scenario(folder, *scenario, **sections))
    run = _blocks.Loopback(settings, str(folder / "sent.pcap"), "", False, timeline=True)
    top = gr.top_block()
    top.connect(run)
    top.run()
    run.finish()
    return json.loads(run.timeline())


def overlap(first, second):
    return (first["channel"] == second["channel"]
            and first["start_s"] < second["end_s"] and second["start_s"] < first["end_s"])


def test_distant_pairs_use_one_channel_at_the_same_time(cli):
    report = loopback(cli, [0, 30, 900, 930], [saturated(1, 2), saturated(3, 4)], duration_s=0.6,
                      band={"data_channels": 1})
    assert all(flow["delivered"] > 100 for flow in report["flows"])
    airtimes_s = [flow["airtime_s"] for flow in report["flows"]]
    assert sum(airtimes_s) > 1.5 * report["channels"][0]["airtime_s"]


def test_an_overhearing_node_keeps_to_its_cap(tmp_path):
    # Nodes 2 and 3 are 130 m apart, and each pair can use a low rate under the other's cap.
    timeline = timeline_of(tmp_path, [0, 30, 160, 190], [saturated(2, 1), saturated(3, 4)],
                           duration_s=1, band={"data_channels": 1},
                           mac={"access": "burst", "tolerated_interference": 0.1})
    frames = read_pcap(tmp_path / "sent.pcap")
    # At P_max the CCC's SNR is over 0 dB at 250 m, which bounds the cap of equation 5 from above.
    cap_db = 10 * np.log10(0.1 / (250 / 130) ** 4)
    data = [burst for burst in timeline["bursts"] if burst["type"] == "data"]
    powers_db = {True: [], False: []}
    for burst in data:
        # Two handshakes at the same moment cannot hear each other.
        is_second = any(overlap(burst, other) and other["start_s"] < burst["start_s"] - 0.01
                        for other in data)
        powers_db[is_second] += [power_db for time_s, channel, _, power_db, node, _ in frames
                                 if node == burst["from"] and channel == 0
                                 and burst["start_s"] <= time_s < burst["end_s"]]
    assert max(powers_db[True]) <= cap_db < min(powers_db[False])


def test_a_hidden_sender_does_not_starve_another(cli):
    flows = loopback(cli, [0, 170, 340], [saturated(1, 2), saturated(3, 2)], duration_s=3,
                     band={"data_channels": 2})["flows"]
    delivered = [flow["delivered"] for flow in flows]
    assert min(delivered) > 0.2 * sum(delivered)


def test_a_primary_user_that_ignores_slots_is_overlapped_for_a_slot_at_most(tmp_path):
    user = {"channels": "all", "model": "markov", "busy": 0.5, "snr_db": 5, "mean_busy_s": 0.3}
    timeline = timeline_of(tmp_path, [0, 30], [saturated(1, 2)], duration_s=2,
                           primary_users=[user], mac={"slot_s": 0.1})
    users = timeline["primary_users"]
    assert sum(user["end_s"] - user["start_s"] > 0.2 for user in users) >= 3
    overlaps_until_s = [min(burst["end_s"], user["end_s"]) - user["start_s"]
                        for user in users for burst in timeline["bursts"] if overlap(burst, user)]
    assert 0 < max(overlaps_until_s) <= 0.1
