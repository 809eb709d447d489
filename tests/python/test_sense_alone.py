"""`sense` on recordings of any rate and centre, and what it says beside its verdicts."""

import json
import re

import numpy as np
import pytest
from matplotlib.image import imread
from recordings import noise, tone, user, write_sigmf


def verdicts(result):
    return np.array([channel["busy"] for channel in result["channels"]])


def assert_only_busy(result, number):
    shares = verdicts(result).mean(axis=1)
    assert shares[number] > 0.95
    assert np.delete(shares, number).mean() < 0.04


@pytest.mark.parametrize("rate_hz, seconds, window_s",
                         [(48e3, 3, 0.02), (7.68e6, 0.05, 1e-3), (200e6, 2.5e-3, 2e-4)])
def test_it_divides_the_band_by_itself(cli, rate_hz, seconds, window_s):
    count = round(rate_hz * seconds)
    samples = noise(count) + user(count, rate_hz, 0.15 * rate_hz, 0.08 * rate_hz, 1e-3)
    finished = cli.run("sense", write_sigmf(cli.folder, samples, rate_hz, 763.45e6), "--json")
    result = json.loads(finished.stdout)
    assert [channel["center_hz"] for channel in result["channels"]] == pytest.approx(
        763.45e6 + (np.arange(8) - 3.5) * rate_hz / 10, abs=1)
    assert result["window_s"] == window_s
    assert verdicts(result).shape[1] == int(seconds / window_s + 1e-6)
    assert_only_busy(result, 5)
    assert "763.45 MHz" in finished.stderr and "sensing.noise_dbfs=LEVEL" in finished.stderr


def test_bare_samples_with_a_width_that_needs_resampling_and_a_plot(cli):
    samples = noise(200_000, 1e-2)
    samples[100_000:] += user(100_000, 1.024e6, 1.5 * 123_457, 90e3, 0.1)
    np.round(samples.view(float) * 128 + 127.5).astype("u1").tofile(cli.folder / "r.cu8")
    finished = cli.run("sense", "r.cu8", "--rate", "1.024M", "--channel-width", 123_457, "--json",
                       "--plot", "r.png")
    assert "resampled" in finished.stderr and "centre unknown" in finished.stderr
    busy = verdicts(json.loads(finished.stdout))
    assert busy.shape == (6, 195)
    assert busy[4, 97:].all() and busy[4, :97].mean() < 0.06

    red, green = np.moveaxis(imread(cli.folder / "r.png")[40:], 2, 0)[:2]
    marked = (red > 0.9) & (green < 0.4)
    row = marked.sum(axis=1).argmax()
    assert row < len(marked) / 2
    assert marked[row].mean() > 0.35 and np.median(np.flatnonzero(marked[row])) > 0.6 * red.shape[1]


@pytest.mark.parametrize("band, rate_hz, center_hz, user_hz", [
    ({"center_hz": 915e6}, 9.1e6, 914.7e6, 913.125e6),
    ({"channel_width_hz": 25e3, "data_channels": [868.9e6, 868.925e6, 868.95e6]}, 1e6, 869e6,
     868.925e6)], ids=["the CCC lies outside", "channels alone, too narrow for the MAC"])
def test_a_scenario_takes_the_recordings_rate_and_centre(cli, band, rate_hz, center_hz, user_hz):
    width_hz = band.get("channel_width_hz", 1.25e6)
    samples = noise(500_000) + user(500_000, rate_hz, user_hz - center_hz, 0.8 * width_hz, 1e-3)
    (cli.folder / "band.yaml").write_text(json.dumps({"band": band}))
    result = cli.json("sense", write_sigmf(cli.folder, samples, rate_hz, center_hz), "--config",
                      "band.yaml", "--json")
    assert result["channels"][1]["center_hz"] == user_hz
    assert_only_busy(result, 1)


def test_a_carrier_is_named_and_can_be_declared_a_spur(cli):
    samples = noise(400_000) + np.sqrt(2e-5) * tone(400_000, 1e6, -137e3)
    name = write_sigmf(cli.folder, samples, 1e6, 433.92e6)
    text = cli.run("sense", name).stdout
    assert text.count("holds a steady carrier") == 1 and "channel 2 holds" in text
    override, named_hz = re.search(r"--set '(sensing\.spurs_hz=\[(\d+)\])'", text).groups()
    assert float(named_hz) == pytest.approx(433.783e6, abs=1e3)
    assert verdicts(cli.json("sense", name, "--set", override, "--json"))[2].mean() < 0.05


@pytest.mark.parametrize("rise_db", [6, 10, 30])
def test_a_rise_of_gain_is_followed_and_said_unless_the_noise_is_known(cli, rise_db):
    samples = noise(900_000)
    samples[200_000:] *= 10 ** (rise_db / 20)
    name = write_sigmf(cli.folder, samples, 1e6)
    followed = cli.run("sense", name, "--json")
    assert verdicts(json.loads(followed.stdout))[:, 480:].mean() < 0.03
    said_db = re.search(r"followed 1 rise of the whole band, of ([\d.]+) dB", followed.stderr)[1]
    assert float(said_db) == pytest.approx(rise_db, abs=0.5)
    held = cli.run("sense", name, "--json", "--set", "sensing.noise_dbfs=-50")
    assert verdicts(json.loads(held.stdout))[:, 201:].all()
    assert re.search(r"whole band rose .* (0.199|0.20.) to 0.900 s.*noise_dbfs", held.stderr)


def test_a_user_who_covers_all_channels_but_not_the_edges_stays_busy(cli):
    samples = noise(900_000)
    samples[200_000:] += user(700_000, 1e6, 0, 0.8e6, 1e-3)
    finished = cli.run("sense", write_sigmf(cli.folder, samples, 1e6), "--json", "--set",
                       "band.channel_width_hz=1e5")
    assert verdicts(json.loads(finished.stdout))[:, 201:].all()
    assert re.search("taken for a wide user.*max_rise_db=any", finished.stderr)


def test_a_known_noise_level_shows_a_user_who_fills_the_band(cli):
    name = write_sigmf(cli.folder, noise(200_000, 1e-3), 1e6)  # -40 dBFS in a channel
    finished = cli.run("sense", name, "--set", "sensing.noise_dbfs=-50", "--json")
    assert verdicts(json.loads(finished.stdout)).all()
    assert "no noise level" not in finished.stderr
    assert "check sensing.noise_dbfs" in finished.stderr


def test_a_margin_hides_users_below_it(cli):
    samples = (noise(200_000) + user(200_000, 1e6, -150e3, 80e3, 2e-4)
               + user(200_000, 1e6, 250e3, 80e3, 3e-3, seed=3))
    name = write_sigmf(cli.folder, samples, 1e6)
    assert verdicts(cli.json("sense", name, "--json"))[2].mean() > 0.99
    assert_only_busy(cli.json("sense", name, "--set", "sensing.margin_db=8", "--json"), 6)


def test_a_keyed_carrier_is_not_called_steady(cli):
    keyed = np.arange(400_000) // 5000 % 3 > 0
    samples = noise(400_000) + 0.1 * keyed * tone(400_000, 1e6, 233e3)
    assert "steady carrier" not in cli.run("sense", write_sigmf(cli.folder, samples, 1e6)).stdout


def test_a_faint_carrier_is_named_between_wide_bursts(cli):
    bursting = np.arange(1_000_000) // 50_000 % 3 > 0
    samples = (noise(1_000_000) + np.sqrt(3e-6) * tone(1_000_000, 1e6, 262e3)
               + bursting * noise(1_000_000, 3e-2, seed=3))
    text = cli.run("sense", write_sigmf(cli.folder, samples, 1e6)).stdout
    assert text.count("holds a steady carrier") == 1 and "channel 6 holds" in text


@pytest.mark.parametrize("levels_db", [(0, 2, 2, 4, 4, 4), (0, 0, 3, 6, 9, 9)],
                         ids=["two small steps", "three steps"])
def test_a_rise_of_gain_in_steps_is_followed_and_said(cli, levels_db):
    samples = noise(1_500_000) * 10 ** (np.repeat(levels_db, 250_000) / 20)
    finished = cli.run("sense", write_sigmf(cli.folder, samples, 1e6), "--json")
    assert verdicts(json.loads(finished.stdout))[:, 1200:].mean() < 0.03
    assert re.search(r"followed \d rise", finished.stderr)
    assert "wide user" not in finished.stderr
