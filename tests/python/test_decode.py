"""`decode` without a scenario, and on recordings that another receiver might have made."""

import json

import numpy as np
import pytest
from recordings import noise, tone, write_sigmf
from scenarios import RATE_HZ, loopback, read_pcap, read_recording, saturated, span_of
from scipy.signal import resample_poly


def record(cli, **sections):
    loopback(cli, [0, 30], [saturated(1, 2)], "--record", "rec", "--pcap", "sent.pcap",
             duration_s=0.3, **sections)


def sent_by_node_1(cli):
    return sorted((channel, frame) for _, channel, _, _, node, frame
                  in read_pcap(cli.folder / "sent.pcap") if node == 1)


def heard(cli, *arguments):
    cli.run("decode", *arguments, "--pcap", "heard.pcap")
    return sorted((frame[1], frame[5]) for frame in read_pcap(cli.folder / "heard.pcap"))


@pytest.fixture(scope="module")
def bursts(module_cli):
    """Node 1's control frames alone, in noise, and how many they are."""
    record(module_cli, mac={"max_transmission_s": 0.03})
    samples, annotations = read_recording(module_cli.folder / "rec/node1-tx")
    kept = [samples[span_of(entry)] for entry in annotations
            if entry["core:freq_upper_edge"] <= 911.25e6]
    joined = np.concatenate([np.pad(burst, 10_000) for burst in kept])
    assert len(kept) >= 2
    return joined + noise(len(joined), 1e-5), len(kept)


def test_our_own_recordings_state_their_channels(cli):
    record(cli, band={"center_hz": 2.45e9, "sample_rate_hz": 4e6, "channel_width_hz": 1e6,
                      "control_hz": 2.4505e9, "data_channels": [2.4495e9]},
           mac={"max_transmission_s": 0.03})
    found = heard(cli, "rec/node1-tx")
    assert {channel for channel, _ in found} == {-1, 0}
    assert set(found) <= set(sent_by_node_1(cli))


def test_the_default_band_lies_about_the_centre_at_any_rate(cli, bursts):
    samples, count = bursts
    name = write_sigmf(cli.folder, resample_poly(samples, 1010, 1009), RATE_HZ * 1010 / 1009,
                       2.4e9)
    finished = cli.run("decode", name, "--json")
    assert json.loads(finished.stdout)["control_frames"] == count
    assert "resampled" in finished.stderr and "2.395625 GHz" in finished.stderr


def test_a_scenario_takes_another_rate_and_centre(module_cli, cli, bursts):
    samples = read_recording(module_cli.folder / "rec/node1-tx")[0][int(0.2 * RATE_HZ):]
    # This leaves faint images of each frame in other channels, and no noise to hide them.
    wider = resample_poly(samples, 192, 125)
    name = write_sigmf(cli.folder, wider * tone(len(wider), 19.2e6, -2.1e6), 19.2e6, 917.1e6)
    found = heard(cli, name, "--config", module_cli.folder / "scenario.yaml")
    assert {channel for channel, _ in found} == {-1, 0, 1, 2, 3, 4, 5}
    assert set(found) <= set(sent_by_node_1(module_cli))


def test_swapped_i_and_q_are_found_from_control_frames_alone(cli, bursts):
    samples, count = bursts
    name = write_sigmf(cli.folder, np.conj(samples), RATE_HZ)
    finished = cli.run("decode", name, "--json")
    totals = json.loads(finished.stdout)
    assert totals["control_frames"] == 0 and totals["iq_swapped"]
    assert "give --swap-iq" in finished.stderr
    assert cli.json("decode", name, "--swap-iq", "--json")["control_frames"] == count


def test_an_offset_out_of_range_is_named_and_can_be_corrected(cli, bursts):
    samples, count = bursts
    name = write_sigmf(cli.folder, samples * tone(len(samples), RATE_HZ, -230e3), RATE_HZ)
    finished = cli.run("decode", name, "--json")
    totals = json.loads(finished.stdout)
    assert totals["control_frames"] == 0 and "iq_swapped" not in totals
    assert totals["frequency_offset_hz"] == pytest.approx(-230e3, abs=2e3)
    assert f"--offset {totals['frequency_offset_hz']}" in finished.stderr
    assert cli.json("decode", name, "--offset", "-230e3", "--json")["control_frames"] == count


def test_narrow_noise_gets_an_answer_and_no_blame(cli):
    totals = cli.json("decode", write_sigmf(cli.folder, noise(100_000), 1e6), "--json")
    assert set(totals.values()) == {0}
