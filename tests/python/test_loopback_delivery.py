"""What arrives, and how fast, through the real blocks and waveform."""

import pytest
from scenarios import Files, loopback, saturated, write_scenario

HALF_BUSY = [{"channels": "all", "model": "slotted", "busy": 0.5, "snr_db": 0}]


@pytest.mark.parametrize("control_loss", [0, 0.2])
def test_a_megabyte_crosses_each_way_past_primary_users(cli, control_loss):
    files = Files(cli.folder, 1_000_000, (1, 2), (2, 1))
    report = loopback(cli, [0, 30], files.flows, primary_users=HALF_BUSY,
                      air={"control_loss": control_loss})
    assert files.arrived()
    busy_s = sum(channel["primary_busy_s"] for channel in report["channels"])
    assert busy_s > 0.3 * 6 * report["simulated_s"]
    assert sum(channel["primary_overlap_s"] for channel in report["channels"]) < 0.001 * busy_s
    assert (report["control"]["res"] < report["control"]["rts"]) or not control_loss


def test_a_pair_220_m_apart_delivers(cli):
    files = Files(cli.folder, 20_000, (1, 2))
    loopback(cli, [0, 220], files.flows)
    assert files.arrived()


def test_six_channels_carry_five_times_one_and_half_their_rate(cli):
    six, one = (loopback(cli, [0, 30], [saturated(1, 2)], duration_s=1.6,
                         band={"data_channels": count})["flows"][0] for count in (6, 1))
    assert six["goodput_bps"] >= 5 * one["goodput_bps"] > 0
    assert six["goodput_bps"] >= 0.5 * six["phy_rate_bps"]


@pytest.mark.parametrize("mac, band", [
    ({"radios": 2}, {}),
    ({"radios": 2}, {"control_hz": 433.92e6}),
    ({"ack": "packet"}, {}),
    ({"ack": "packet", "max_transmission_s": "paper", "turnaround_s": 0.002}, {}),
    ({"turnaround_s": 0.0008}, {}),
    ({}, {"sample_rate_hz": 5e6, "channel_width_hz": 0.75e6, "center_hz": 2.45e9}),
])
def test_other_settings_deliver(cli, mac, band):
    files = Files(cli.folder, 12_000, (1, 2), (2, 1))
    loopback(cli, [0, 30], files.flows, mac=mac, band=band)
    assert files.arrived()


def test_nodes_10_ppm_apart_with_unrelated_clocks_deliver_and_sense_together(cli):
    files = Files(cli.folder, 300_000, (1, 2), (2, 1))
    early = {"position_m": [0, 0], "oscillator_ppm": -5, "clock_start_s": 1.8e9}
    late = {"position_m": [30, 0], "oscillator_ppm": 5, "clock_start_s": 12.34, "start_s": 0.13,
            "dc_offset_db": 30, "rx_gain_db": -10}
    report = loopback(cli, [early, late], files.flows, "--counters", band={"center_hz": 2.45e9})
    assert files.arrived()
    first, second = ((counters["slot_start_s"] - node["clock_start_s"])
                     / (1 + node["oscillator_ppm"] * 1e-6)
                     for counters, node in zip(report["nodes"], (early, late)))
    assert abs((first - second + 0.1) % 0.2 - 0.1) < 500e-6


def test_hidden_losses_cost_little_more_than_known_ones(cli):
    losses_db = [0, 15, 0, 0, 15, 0]
    hidden, known = (loopback(cli, [0, 30], [saturated(1, 2)], duration_s=2, mac=mac,
                              air={"channel_loss_db": losses_db})["goodput_bps"]
                     for mac in ({}, {"known_loss_db": losses_db}))
    assert hidden >= 0.85 * known > 5e6


def test_a_node_that_hears_itself_learns_nothing_from_it(cli):
    lone = {"position_m": [0, 0], "self_interference_db": 50}
    node, far = loopback(cli, [lone, 5000], [saturated(1, 2)], "--counters",
                         duration_s=0.6)["nodes"]
    assert node["own_frames"] >= node["rts_sent"] > 2
    assert node["cts_sent"] == node["refusals_sent"] == 0
    assert node["noise"] == pytest.approx(far["noise"], rel=0.1)


def test_a_file_that_does_not_arrive_fails_the_run_and_leaves_nothing(cli):
    files = Files(cli.folder, 1_000_000, (1, 2))
    scenario = write_scenario(cli.folder, [0, 30], files.flows, duration_s=0.3)
    finished = cli.run("loopback", scenario, status=1)
    assert "in0.bin from node 1 to node 2 did not arrive whole" in finished.stderr
    assert sorted(path.name for path in cli.folder.iterdir()) == ["in0.bin", "scenario.yaml"]
