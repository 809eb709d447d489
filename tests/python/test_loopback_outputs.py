"""The recordings, captures and reports of `loopback`, and `decode` and `sense` on them."""

import filecmp
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from flowgraphs import wait_until
from scenarios import (P_MAX, RATE_HZ, Files, channel_powers, loopback, read_pcap, read_recording,
                       saturated, span_of, write_scenario)

GRANTED = [0, 2, 5]
OTHERS_BUSY = [{"channels": [1, 3, 4], "model": "slotted", "busy": 1, "snr_db": 5}]


@pytest.fixture(scope="module")
def run(module_cli):
    report = loopback(module_cli, [0, 75], [saturated(1, 2)], "--record", "rec", "--pcap",
                      "sent.pcap", "--plot", "timeline.png", duration_s=0.4,
                      primary_users=OTHERS_BUSY,
                      mac={"access": "burst", "known_loss_db": [0, 0, 3, 0, 0, 7]},
                      air={"channel_loss_db": [0, 0, 3, 0, 0, 7]})
    yield module_cli, report
    for data in (module_cli.folder / "rec").glob("*.sigmf-data"):
        data.unlink()


def test_channels_apart_are_on_together_each_at_its_power(run):
    cli, _ = run
    samples, annotations = read_recording(cli.folder / "rec" / "node1-tx")
    [data] = [span_of(burst) for burst in annotations if burst["core:label"] == "data"]
    allocated_db = {channel: power_db for _, channel, _, power_db, node, _
                    in read_pcap(cli.folder / "sent.pcap") if node == 1 and channel >= 0}
    assert sorted(allocated_db) == GRANTED and len(set(allocated_db.values())) == 3

    stretch = samples[data][20_000:20_000 + 2 ** 19]
    powers = channel_powers(stretch) / P_MAX
    for channel, power_db in allocated_db.items():
        assert 10 * np.log10(powers[channel]) == pytest.approx(power_db, abs=0.5)
    assert sum(10 ** (power_db / 10) for power_db in allocated_db.values()) <= 1.003  # to 0.01 dB
    assert np.abs(samples).max() < 1
    between = channel_powers(stretch, 0.8)[[1, 3, 4]] / P_MAX
    assert between.max() < 10 ** -4.5 * powers[GRANTED].min()


def test_recordings_span_the_run_and_are_zero_outside_annotated_bursts(run):
    cli, report = run
    bursts = 0
    for node in (1, 2):
        samples, annotations = read_recording(cli.folder / "rec" / f"node{node}-tx")
        heard, _ = read_recording(cli.folder / "rec" / f"node{node}-rx")
        assert len(samples) == len(heard) == round(report["simulated_s"] * RATE_HZ)
        outside = np.ones(len(samples), dtype=bool)
        for annotation in annotations:
            assert samples[span_of(annotation)].any()
            outside[span_of(annotation)] = False
        assert not samples[outside].any()
        bursts += len(annotations)
    assert bursts == report["bursts"]
    assert (cli.folder / "timeline.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name, senders", [("node1-tx", {1}), ("node2-rx", {1, 2})])
def test_decode_finds_the_frames_that_were_sent(run, name, senders):
    cli, report = run
    totals = cli.json("decode", f"rec/{name}.sigmf-meta", "--config", "scenario.yaml", "--json",
                      "--pcap", "heard.pcap")
    sent = sorted((channel, frame) for _, channel, _, _, node, frame
                  in read_pcap(cli.folder / "sent.pcap") if node in senders)
    assert sorted((frame[1], frame[5]) for frame in read_pcap(cli.folder / "heard.pcap")) == sent
    assert totals["control_frames"] == sum(channel < 0 for channel, _ in sent)
    assert totals["payload_bytes"] // 1000 == report["flows"][0]["delivered"] > 0


def test_decode_lists_the_handshake_in_order(run):
    cli, _ = run
    listing = cli.run("decode", "rec/node2-rx.sigmf-meta", "--config", "scenario.yaml").stdout
    places = [listing.index(frame) for frame in
              ("rts 1 -> 2", "cts 2 -> 1", "res 1 -> 2", "data 1 -> 2", "ack 2 -> 1")]
    assert places == sorted(places)


def test_sense_sees_the_primary_users(run):
    cli, _ = run
    channels = cli.json("sense", "rec/node2-rx.sigmf-meta", "--config", "scenario.yaml",
                        "--window-s", "0.002", "--json")["channels"]
    assert [len(channel["busy"]) for channel in channels] == [200] * 6
    first_slot = [np.mean(channel["busy"][:100]) for channel in channels]
    assert [share > 0.95 for share in first_slot] == [False, True, False, True, True, False]
    assert max(first_slot[channel] for channel in GRANTED) < 0.06


def test_the_same_scenario_gives_the_same_bytes_on_one_loaded_core(cli):
    files = Files(cli.folder, 20_000, (1, 2), (3, 1))
    scenario = write_scenario(cli.folder, [0, 30, {"position_m": [9, 50], "oscillator_ppm": 3}],
                              files.flows, mac={"slot_s": 0.1}, air={"control_loss": 0.1},
                              band={"sample_rate_hz": 5e6},
                              primary_users=[{"channels": [0], "model": "markov"}])

    def run_into(folder, **options):
        return cli.run("loopback", scenario, "--json", "--counters", "--record", folder, "--pcap",
                       f"{folder}/sent.pcap", **options).stdout

    def on_one_core():
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    calm = run_into("calm")
    spin = [sys.executable, "-c", "while True: pass"]
    with subprocess.Popen(spin, preexec_fn=on_one_core) as load:
        try:
            assert run_into("loaded", preexec_fn=on_one_core) == calm
        finally:
            load.kill()
    names = os.listdir(cli.folder / "calm")
    assert len(names) == 13
    assert filecmp.cmpfiles(cli.folder / "calm", cli.folder / "loaded", names, False)[0] == names


def test_the_demonstration_moves_data_past_primary_users(cli):
    summary = cli.run("loopback", "--set", "duration_s=0.8").stdout
    flows = [line.split() for line in summary.splitlines() if " -> " in line]
    assert len(flows) == 2 and all(int(flow[4]) > 0 for flow in flows)
    assert "Overlap with primary users: 0.000%" in summary


def test_an_interrupted_run_stops_and_leaves_no_file(cli):
    scenario = write_scenario(cli.folder, [0, 30], [saturated(1, 2)], duration_s=3600)
    with cli.start("loopback", scenario, "--record", "rec", "--pcap", "rec/sent.pcap") as process:
        wait_until(lambda: any(path.stat().st_size > 3e7 for path in cli.folder.glob("rec/.*")))
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 1
    assert not os.listdir(cli.folder / "rec")


def test_a_full_disk_is_an_error_with_its_cause(cli):
    scenario = write_scenario(cli.folder, [0, 30], [], duration_s=3600)
    (cli.folder / "node2-rx.sigmf-data").symlink_to("/dev/full")
    finished = cli.run("loopback", scenario, "--record", ".", status=1)
    assert "node2-rx.sigmf-data" in finished.stderr and "No space left" in finished.stderr
    assert not list(cli.folder.glob("*.sigmf-meta"))


def test_no_output_replaces_an_input_or_another_output(run):
    cli, _ = run
    assert "a recording is written there" in cli.refuses(
        "loopback", "scenario.yaml", "--record", "new", "--pcap", "new/node1-tx.sigmf-data")
    assert "scenario.yaml" in cli.refuses("loopback", "scenario.yaml", "--pcap", "scenario.yaml")
    assert "node1-tx" in cli.refuses("decode", "rec/node1-tx.sigmf-meta", "--config",
                                     "scenario.yaml", "--pcap", "rec/node1-tx.sigmf-data")


@pytest.mark.parametrize("command", ["sense", "decode"])
def test_a_recording_of_another_band_is_refused(run, command):
    cli, _ = run
    message = cli.refuses(command, "rec/node1-tx.sigmf-meta", "--config", "scenario.yaml",
                          "--set", "band.sample_rate_hz=25e6")
    assert "node1-tx" in message and "12.5" in message and "25" in message
