"""Backup control channels at sample level, and through gr-uhd. Overlap is the air's own record."""

import json
import random
import re

import pytest
from how_to import Page
from scenarios import loopback, read_pcap, saturated
from virtual_network import TIMEOUT_S, slow_testbed

# A fifth of the default band, with the CCC at its lower end.
BAND = {"center_hz": 915e6, "sample_rate_hz": 2.5e6, "channel_width_hz": 250e3,
        "data_channels": 3, "backup_control_hz": [915.875e6]}
LATE_PAIR = [0, {"position_m": [100, 0], "start_s": 0.75}]


def user(number, start_s, snr_db, **more):
    return {"control_channels": [number], "model": "schedule", "on_s": [[start_s, 1000]],
            "snr_db": snr_db, **more}


def test_the_manuals_example(tmp_path):
    assert "3 on CCC+1" in Page("docs/backup-control.md", tmp_path).run("Backup control channels")


@pytest.mark.parametrize("mac", [{}, {"radios": 2, "key_file": "key"}, {"access": "burst"}],
                         ids=["cycles", "two-radios-keyed", "bursts"])
def test_a_newcomer_is_served_on_the_backup_though_it_does_not_hear_the_user(cli, mac):
    (cli.folder / "key").write_text("5a" * 32)
    report = loopback(cli, LATE_PAIR, [saturated(2, 1)], "--counters", band=BAND, mac=mac,
                      duration_s=1.8, primary_users=[user(0, 0.33, 40, position_m=[-2, 0])])
    ccc, backup = report["control"]["channels"]
    assert (ccc["nodes"], backup["nodes"]) == (0, 2)
    assert ccc["longest_overlap_s"] < 0.1 and backup["airtime_s"] > 0
    assert report["flows"][0]["delivered"] > 20
    assert [node["control_channel"] for node in report["nodes"]] == [1, 1]


def test_users_that_were_there_first_keep_all_silent_and_the_run_says_why(cli):
    (cli.folder / "net.yaml").write_text(json.dumps({
        "band": BAND, "duration_s": 1, "nodes": [{"id": 1}, {"id": 2, "position_m": [30, 0]}],
        "flows": [saturated(1, 2)],
        "primary_users": [{"control_channels": "all", "busy": 1, "snr_db": 3}]}))
    summary = cli.run("loopback", "net.yaml", "--counters").stdout
    assert "; 0 bursts" in summary and "because every control channel had a user" in summary
    assert "primary users held every control channel" in summary
    assert re.search(r"all_control_channels_taken +1 +1", summary)


def test_unsteady_radios_and_users_of_data_channels_move_nobody(cli):
    faults = {"iq_gain_db": 1, "edge_droop_db": 3, "gain_ripple_db": 1, "impulse_rate_hz": 100}
    report, plain = (
        loopback(cli, [faults, {"position_m": [10, 0], "start_s": 0.07, **faults}],
                 [saturated(1, 2),
                  {"from": 2, "to": "broadcast", "load": 8e3, "packet_bytes": 200}],
                 band={**BAND, "backup_control_hz": backups}, duration_s=2,
                 air={"fading_coherence_s": 0.1},
                 primary_users=[{"channels": [0], "model": "markov", "snr_db": 30}])
        for backups in (BAND["backup_control_hz"], []))
    assert report["control"]["cts"] > plain["control"]["cts"] / 2 > 0
    assert list(plain["control"]) == ["rts", "cts", "res"]
    assert report["control"]["moves"] == report["control"]["silent_s"] == 0


def test_the_peaks_of_a_strong_user_on_the_ccc_close_no_data_channel(cli):
    """Blanked as impulses, they would splash over the band like a wide user's packets."""
    report = loopback(cli, [0, 30], [], "--counters", band=BAND, duration_s=8,
                      primary_users=[user(0, 0, 45)])
    for node in report["nodes"]:
        assert node["blanked_samples"] == node["channels_over_budget"] == 0


def test_a_recording_names_its_backups_and_decode_reads_them(cli):
    loopback(cli, [0, 30], [saturated(1, 2)], "--record", "run", "--pcap", "sent.pcap", "--plot",
             "run.png", band=BAND, duration_s=0.5, primary_users=[user(0, 0, 20)])
    sent = [frame for frame in read_pcap(cli.folder / "sent.pcap") if frame[1] < 0]
    assert sent and {frame[1] for frame in sent} == {-2}
    listing = cli.run("decode", "run/node2-rx.sigmf-meta").stdout
    assert listing.count("CCC+1") == len(sent)


def test_a_file_crosses_between_virtual_usrps_whose_ccc_is_drowned(tmp_path):
    content = random.Random(1).randbytes(8000)
    (tmp_path / "in.bin").write_bytes(content)
    flows = [{"from": 1, "to": 2, "file": "in.bin", "save_as": "out.bin"}]
    with slow_testbed(tmp_path, band=BAND, mac={"radios": 2}, flows=flows,
                      primary_users=[user(0, 0, 45)]) as bed:
        started = [bed.start_node(each) for each in (1, 2)]
        reports = [node.report(TIMEOUT_S) for node in started]
    assert (tmp_path / "out.bin").read_bytes() == content
    for report in reports:
        ccc, backup = report["control"]["channels"]
        assert ccc["airtime_s"] == 0 < backup["airtime_s"]
