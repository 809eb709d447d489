"""The Medium block between stock sources and sinks, as a user would wire it."""

import numpy as np
import pmt
import pytest
from flowgraphs import RATE_HZ, settings, source_of, tag, wait_until
from gnuradio import blocks, gr, mcdmac

PAIR = "nodes=[{id: 7, position_m: [0, 0]}, {id: 3, position_m: [30, 0], clock_start_s: 100.5}]"
TONE = np.full(25_000, 0.15, dtype=np.complex64)


def timed(offset, seconds, fraction, length):
    when = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return [tag(offset, "tx_time", when), tag(offset, "packet_len", pmt.from_long(length))]


def hear(medium, *sources):
    """Runs until the Medium ends it, and gives each radio's sink."""
    top = gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in sources]
    for port, (source, sink) in enumerate(zip(sources, sinks)):
        top.connect(source, (medium, port))
        top.connect((medium, port), sink)
    top.run()
    return sinks


def loud_span(sink):
    loud = np.flatnonzero(np.abs(sink.data()) > 4e-3)
    return (loud[0], loud[-1] + 1) if len(loud) else None


def test_a_burst_arrives_at_its_time_and_each_radio_has_its_own_clock():
    medium = mcdmac.medium(settings(PAIR, "duration_s=0.02"))
    sinks = hear(medium, source_of([]), source_of(TONE, timed(0, 100, 0.51, len(TONE))))
    assert medium.elapsed_s() == 0.02
    for sink, clock in zip(sinks, [(0, 0.0), (100, 0.5)]):
        assert len(sink.data()) == 0.02 * RATE_HZ
        assert loud_span(sink) == (125_000, 150_000)
        assert {str(found.key): pmt.to_python(found.value) for found in sink.tags()} == {
            "rx_time": clock, "rx_rate": RATE_HZ, "rx_freq": 915e6, "virtual_time": True}


def test_twice_the_distance_costs_twelve_decibels():
    amplitudes = []
    for distance_m in (30, 60):
        medium = mcdmac.medium(settings(PAIR, "duration_s=0.01"))
        medium.set_position(3, 0, distance_m)
        sinks = hear(medium, source_of(TONE, timed(0, 0, 0.008, len(TONE))), source_of([]))
        amplitudes.append(abs(np.mean(sinks[1].data()[100_000:])))
    assert amplitudes[0] / amplitudes[1] == pytest.approx(4, rel=0.01)


def test_samples_without_proper_tags_are_dropped_and_the_next_burst_is_not():
    tags = [tag(10, "packet_len", pmt.from_long(500)), tag(600, "packet_len", pmt.PMT_T),
            *timed(1000, 0, 0.001, 1000), *timed(5000, 0, 0.006, 10_000)]
    medium = mcdmac.medium(settings(PAIR, "duration_s=0.01"))
    sinks = hear(medium, source_of(TONE, tags), source_of([]))
    assert loud_span(sinks[1]) == (75_000, 85_000)


def test_it_stops_while_it_waits_for_a_promise_that_never_comes():
    medium = mcdmac.medium(settings(PAIR))
    top = gr.top_block()
    silent = [mcdmac.aggregating_transmitter(settings()) for _ in range(2)]
    nonsense = blocks.message_strobe(pmt.intern("nonsense"), 5)
    top.msg_connect(nonsense, "strobe", medium, "promise")
    for port, transmitter in enumerate(silent):
        top.connect(transmitter, (medium, port))
        top.connect((medium, port), blocks.null_sink(gr.sizeof_gr_complex))
    top.start()
    wait_until(lambda: medium.elapsed_s() > 0.004)
    top.stop()
    top.wait()
    assert medium.elapsed_s() < 0.005


def test_bad_arguments_name_their_cause():
    with pytest.raises(ValueError, match="with nodes"):
        mcdmac.medium(settings())
    medium = mcdmac.medium(settings(PAIR))
    with pytest.raises(ValueError, match="no node 1"):
        medium.set_position(1, 0, 0)
    with pytest.raises(ValueError, match="finite"):
        medium.set_position(7, float("nan"), 0)
    with pytest.raises(ValueError, match="from 0 to 1"):
        medium.set_primary_busy(1.5)
