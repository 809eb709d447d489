"""A link, and the receiving blocks, with foreign signals, cheap crystals and wrong wiring."""

import functools

import numpy as np
import pytest
from flowgraphs import RATE_HZ, Receivers, noise, render
from gnuradio import blocks
from saturated_link import CHANNEL_NOISE, SaturatedLink

CCC_HZ = -4.375e6  # from the centre


def link(*overrides, added=None, ppm=0, swapped=False, duration_s=1.2):
    """The counters of a saturated sender and of its peer, which both hear `added` over and over."""
    pair = SaturatedLink(*overrides, duration_s=duration_s,
                         node_keys=({"oscillator_ppm": ppm}, {"oscillator_ppm": -ppm}))
    for port in 0, 1:
        before = []
        if added is not None:
            before.append(blocks.add_cc())
            pair.top.connect(blocks.vector_source_c(added.astype(np.complex64), True),
                             (before[0], 1))
        if swapped and port == 1:
            before.append(blocks.conjugate_cc())
        pair.wire(port, before)
    return pair.run()


@functools.cache
def clean_packets(*overrides):
    packets = link(*overrides)[1]["received_packets"]
    assert packets > 200
    return packets


def on_the_ccc(frequencies_hz, power_db):
    phases = 2 * np.pi * np.cumsum(CCC_HZ + frequencies_hz) / RATE_HZ
    return np.sqrt(CHANNEL_NOISE * 10 ** (power_db / 10)) * np.exp(1j * phases)


def chirp(center_hz, width_hz, sweep_s, power_db):
    sweep = np.linspace(-0.5, 0.5, round(sweep_s * RATE_HZ), endpoint=False)
    return on_the_ccc(np.tile(center_hz + width_hz * sweep, 10), power_db)


def fsk(center_hz, deviation_hz, baud, power_db):
    signs = np.random.default_rng(1).choice([-1, 1], 200)
    return on_the_ccc(np.repeat(center_hz + deviation_hz * signs, round(RATE_HZ / baud)), power_db)


def impulses(length_s, per_s, power_db):
    """White, and so as far over the noise in every channel."""
    samples = np.zeros(round(0.047 * RATE_HZ), np.complex64)
    length = round(length_s * RATE_HZ)
    level = np.sqrt(10 * CHANNEL_NOISE * 10 ** (power_db / 10) / 2)
    for first in np.random.default_rng(1).integers(0, len(samples) - length, round(0.047 * per_s)):
        samples[first:first + length] = noise(length, level, first)
    return samples


@pytest.mark.parametrize("make, arguments", [
    (chirp, (200e3, 125e3, 1.024e-3, 6)), (chirp, (-100e3, 500e3, 0.256e-3, 15)),
    (chirp, (-300e3, 125e3, 8.192e-3, 28)), (fsk, (150e3, 20e3, 10e3, 12))])
def test_a_foreign_signal_on_the_ccc_does_not_cost_the_link(make, arguments):
    _, peer = link(added=make(*arguments))
    assert peer["received_packets"] >= 0.9 * clean_packets()
    assert peer["blanked_samples"] == 0


def test_a_link_of_16_qam_keeps_its_frames_through_impulses():
    # 64-QAM loses frames to the gaps that blanking leaves: see docs/waveform.md.
    rates = "mac.rates=[bpsk-1/2, qpsk-3/4, qam16-1/2, qam16-3/4]"
    _, peer = link(rates, added=impulses(2e-6, 1000, 45))
    assert peer["received_packets"] >= 0.9 * clean_packets(rates)
    assert peer["blanked_samples"] == pytest.approx(2e-6 * 1000 * peer["samples"], rel=0.1)


def band_at(center_hz, width_hz):
    return (f"band={{center_hz: {center_hz}, sample_rate_hz: {10 * width_hz}, "
            f"channel_width_hz: {width_hz}}}")


@pytest.mark.parametrize("center_hz, width_hz, ppm", [
    (2.45e9, 1.25e6, 20), (2.45e9, 1e6, -20), (915e6, 400e3, 20)])
def test_a_link_works_between_cheap_crystals(center_hz, width_hz, ppm):
    band = band_at(center_hz, width_hz)
    sender, peer = link(band, ppm=ppm)
    assert peer["received_packets"] >= 0.9 * clean_packets(band)
    assert sender["ccc_off_frequency"] == peer["ccc_off_frequency"] == 0


@pytest.mark.parametrize("width_hz, ppm", [(1.25e6, 50), (400e3, -20)])
def test_past_the_range_a_node_names_the_offset_once(capfd, width_hz, ppm):
    _, peer = link(band_at(2.45e9, width_hz), ppm=ppm, duration_s=0.5)
    assert peer["received_packets"] == 0 and peer["ccc_off_frequency"] >= 2
    assert peer["ccc_frequency_offset_hz"] == pytest.approx(2 * ppm * 2450, abs=2e3)
    log = "".join(capfd.readouterr())
    assert log.count(f"frequency offset of {'+' if ppm > 0 else '-'}") == 1


def test_a_node_says_that_its_radio_swaps_i_and_q(capfd):
    sender, peer = link(swapped=True, duration_s=0.5)
    assert peer["received_packets"] == 0 and peer["ccc_iq_swapped"] >= sender["rts_sent"] - 1 > 0
    assert "".join(capfd.readouterr()).count("I and Q swapped") == 1


def heard(samples):
    return np.concatenate([samples, np.zeros(5000)]) + noise(len(samples) + 5000, 1e-3)


def test_the_receivers_name_an_offset_out_of_range():
    burst = render(*((channel, 0, 0.2, bytes(30)) for channel in (-1, 1, 4) * 3))
    run = Receivers(heard(burst * np.exp(-2j * np.pi * 230e3 / RATE_HZ * np.arange(len(burst)))))
    assert not run.control and not run.data
    for receiver, frames in ((run.ccc, 3), (run.aggregate, 6)):
        counters = receiver.counters()
        assert counters["off_frequency"] >= frames and counters["iq_swapped"] == 0
        assert counters["frequency_offset_hz"] == pytest.approx(-230e3, abs=2e3)


@pytest.mark.parametrize("channel, name", [(-1, "ccc"), (2, "aggregate")])
def test_the_receivers_name_swapped_i_and_q_once(capfd, channel, name):
    run = Receivers(heard(np.conj(render(*((channel, 0, 1, bytes(100)),) * 5))))
    assert not run.data and not run.control
    assert getattr(run, name).counters()["iq_swapped"] == 5
    assert "".join(capfd.readouterr()).count("I and Q swapped") == 1


def test_an_iq_image_is_not_called_a_swap(capfd):
    burst = render(*((channel, 0, 0.5, bytes(100)) for channel in (-1, 2) * 5))
    run = Receivers(heard(burst + 0.05 * np.conj(burst)))
    assert len(run.control) == len(run.data) == 5 and run.ccc.counters()["iq_swapped"] == 0
    assert "swapped" not in "".join(capfd.readouterr())


def test_channels_read_idle_between_impulses():
    quiet = noise(round(0.188 * RATE_HZ), np.sqrt(10 * CHANNEL_NOISE / 2))
    windows = Receivers(quiet + np.tile(impulses(2e-6, 1000, 45), 4)).windows
    assert len(windows) > 100
    assert np.mean([window["busy"] for window in windows[len(windows) // 4:]]) < 0.03
