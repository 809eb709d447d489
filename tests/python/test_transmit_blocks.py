"""The allocator and the transmitters, without the MAC."""

import numpy as np
import pmt
import pytest
from flowgraphs import (DEFAULTS, MS, RATE_HZ, Receivers, Tap, burst, noise, pdu, post, post_done,
                        render, settings, transmit)
from gnuradio import gr, mcdmac

LEAD_NS = 250_000


def allocate(chosen, *problems):
    top = gr.top_block()
    allocator = mcdmac.knapsack_allocator(chosen)
    answers = Tap(top, allocator, "allocation")
    post(allocator, "problem", *map(pmt.to_pmt, problems))
    post_done(allocator)
    top.run()
    return answers


def channel_power(samples, channel, share=1.0):
    """Over the middle `share` of a data channel."""
    spectrum = np.abs(np.fft.fft(samples * np.hanning(len(samples)))) ** 2
    offset_hz = DEFAULTS.data_channels_hz()[channel] - DEFAULTS.center_hz()
    distance_hz = np.abs(np.fft.fftfreq(len(samples), 1 / RATE_HZ) - offset_hz)
    return spectrum[distance_hz < share * DEFAULTS.channel_width_hz() / 2].sum()


@pytest.mark.parametrize("tolerated", [0, 0.25])
def test_allocator_keeps_to_the_allowed_rates_the_caps_and_the_budget(tolerated):
    problem = {"gain": [1e4, 0, 1e4, 1e4, 1e4, 0], "max_power": [1, 1, 0, 1, 1, 1],
               "interference": [0, 0, 0, 0, 3, 0]}
    chosen = settings("mac.rates=[qpsk-3/4]", f"mac.tolerated_interference={tolerated}")
    [answer] = allocate(chosen, problem).dictionaries()
    assert [(used["channel"], used["rate"]) for used in answer["channels"]] == [(0, 3), (3, 3),
                                                                                (4, 3)]
    clean, _, disturbed = (used["power"] for used in answer["channels"])
    assert disturbed == pytest.approx((4 + tolerated) / (1 + tolerated) * clean)  # equation 14
    assert answer["rate_bps"] == pytest.approx(3 * 72 / (72 / 1.25e6))
    assert answer["power"] == pytest.approx(2 * clean + disturbed) and answer["power"] <= 1


def test_allocation_shapes_the_waveform_and_the_pdu_comes_back():
    [allocation] = allocate(DEFAULTS, [400.0, 0.0, 40.0, 0.0, 0.0, 1500.0]).messages()
    granted = pmt.to_python(allocation)["channels"]
    assert [used["channel"] for used in granted] == [0, 2, 5]
    payload = np.random.default_rng(2).bytes(9000)
    [(_, samples)] = transmit(mcdmac.aggregating_transmitter(DEFAULTS), allocation=[allocation],
                              pdus=[pdu(payload)])

    reference = render(*[(0, 7, 1, payload[start:start + 1500]) for start in range(0, 9000, 1500)])
    steady = slice(10_000, 90_000)
    p_max = channel_power(reference[steady], 0)
    for used in granted:
        power = channel_power(samples[steady], used["channel"]) / p_max
        assert abs(10 * np.log10(power / used["power"])) < 0.5
    weakest = min(channel_power(samples[steady], channel) for channel in (0, 2))
    assert channel_power(samples[steady], 1, 0.8) < 10 ** -4.5 * weakest

    heard = Receivers(samples + noise(len(samples), 1e-4)).data
    heard.sort(key=lambda frame: (frame[0]["channel"], frame[0]["start_ns"]))
    assert b"".join(piece for _, piece in heard) == payload


@pytest.mark.parametrize("clock_ns", [0, 1_800_000_000_000 * MS])
def test_bursts_of_any_size_are_timed_and_whole(clock_ns):
    times_ns = [clock_ns + 100 * MS * index + 7 for index in range(1, 5)]
    messages = [pdu(bytes(size), time_ns=time_ns)
                for size, time_ns in zip((1, 100, 1500, 2047), times_ns)]
    bursts = transmit(mcdmac.ccc_transmitter(DEFAULTS), pdus=messages)
    assert [time_ns + LEAD_NS for time_ns, _ in bursts] == times_ns
    assert len(bursts[-1][1]) > 2047 * 8 / 24 * 720  # far beyond the output buffer


def test_a_burst_that_overlaps_the_last_is_dropped_and_counted():
    transmitter = mcdmac.ccc_transmitter(DEFAULTS)
    bursts = transmit(transmitter, pdus=[pdu(bytes(100), time_ns=ms * MS) for ms in (5, 6, 20)])
    assert [time_ns + LEAD_NS for time_ns, _ in bursts] == [5 * MS, 20 * MS]
    assert transmitter.counters()["dropped_bursts"] == 1


def test_bursts_that_cannot_be_sent_do_not_hold_up_the_next():
    transmitter = mcdmac.aggregating_transmitter(DEFAULTS)
    bad = [burst((6, 0, 1, b"no such channel")), burst((0, 8, 1, b"no such rate")),
           burst((0, 0, 0.7, b"over"), (1, 0, 0.7, b"P_max")), burst((0, 0, np.nan, b"NaN")),
           burst((0, 0, 1, bytes(2048))), burst()]
    [(_, samples)] = transmit(transmitter, bursts=[*bad, burst((2, 3, 1, b"good"))])
    assert transmitter.counters()["malformed_messages"] == len(bad)
    assert [payload for _, payload in Receivers(samples).data] == [b"good"]
