"""The channelizer, the detector and the receivers, without the MAC."""

import numpy as np
import pmt
import pytest
from flowgraphs import DEFAULTS, MS, RATE_HZ, Receivers, noise, render, rx_time, source_of, tag
from gnuradio import gr, mcdmac
from scenarios import read_pcap

FIRST_FRAME = 3125  # a burst's padding, in samples
SAMPLES_IN_MS = 12_500


@pytest.fixture(scope="module")
def bursts():
    """Each has a frame on the CCC and one on channel 4, which carry its number."""
    return [render((-1, 0, 0.5, bytes([number] * 9)), (4, 5, 0.5, bytes([number] * 120)))
            for number in range(4)]


def numbers(frames):
    return [payload[0] for _, payload in frames]


def test_results_do_not_depend_on_how_the_samples_arrive(bursts):
    frame_samples = 12 * 720
    cut = [burst[FIRST_FRAME:FIRST_FRAME + frame_samples] for burst in bursts]
    pieces = [np.zeros(5000)]
    for frames, gap in zip(cut, (0, 13, 200, 5000)):
        pieces += [frames, np.zeros(gap)]
    samples = np.concatenate(pieces)

    whole = Receivers(samples)
    assert numbers(whole.control) == numbers(whole.data) == [0, 1, 2, 3]
    assert all(np.isfinite([*window["power"], window["noise"]]).all() for window in whole.windows)
    for chunk in (1, 7, 64, 4096):
        chunked = Receivers(samples, chunk=chunk)
        assert (chunked.control, chunked.data) == (whole.control, whole.data)
        np.testing.assert_equal(chunked.windows, whole.windows)


def test_frames_carry_device_time_channel_rate_and_snr(bursts):
    samples = np.concatenate([np.zeros(SAMPLES_IN_MS), bursts[0]])
    level = 0.01
    heard = Receivers(samples + noise(len(samples), level), [rx_time(0, 1_800_000_000, 0.25)])
    [(frame, _)] = heard.data
    assert (frame["channel"], frame["rate"]) == (4, 5)
    assert abs(frame["start_ns"] - (1_800_000_000_251 * MS + 250_000)) < 4000
    power, channel_noise = 0.5 * 0.15 ** 2, 2 * level ** 2 / 10
    assert frame["power"] == pytest.approx(power, rel=0.15)
    assert 10 * np.log10(frame["snr"] * channel_noise / power) == pytest.approx(0, abs=1.5)


def test_the_last_frame_and_window_need_no_further_samples(bursts):
    samples = np.concatenate([noise(2 * SAMPLES_IN_MS), bursts[0]])
    [(frame, _)] = Receivers(samples).data
    last_sample = round(frame["end_ns"] * RATE_HZ / 1e9) + 40
    assert numbers(Receivers(samples[:last_sample]).data) == [0]
    assert len(Receivers(noise(7 * SAMPLES_IN_MS)).windows) == 7
    assert len(Receivers(noise(7 * SAMPLES_IN_MS - 100)).windows) == 6


def test_an_overflow_abandons_the_frame_and_time_follows_the_new_tag(bursts):
    long = render((4, 0, 1, bytes(100)))
    samples = np.concatenate([long, bursts[1]])
    samples += noise(len(samples))
    cut, lost = FIRST_FRAME + 8000, 10_000
    heard = Receivers(np.concatenate([samples[:cut], samples[cut + lost:]]),
                      [rx_time(0, 5), rx_time(cut, 5, (cut + lost) / RATE_HZ)])
    [(frame, payload)] = heard.data
    assert payload[0] == 1
    assert abs(frame["start_ns"] - (5000 * MS + (len(long) + FIRST_FRAME) * 80)) < 4000
    assert heard.aggregate.counters()["abandoned_frames"] == 1
    assert heard.channelizer.counters()["stream_breaks"] == 1


def test_no_window_that_lacks_samples_reads_idle():
    cut, lost = 40 * SAMPLES_IN_MS + 1000, 10_000
    after_gap = rx_time(cut, 0, (cut + lost) / RATE_HZ)
    windows = Receivers(noise(60 * SAMPLES_IN_MS), [after_gap]).windows
    idle = [window for window in windows if not all(window["busy"])]
    assert len(idle) > 45
    assert not any(window["start_ns"] <= (cut + lost) * 80 and window["end_ns"] > cut * 80
                   for window in idle)


def test_a_tag_that_continues_the_stream_is_no_break(bursts):
    middle = FIRST_FRAME + 4000
    heard = Receivers(bursts[2], [rx_time(0, 9), rx_time(middle, 9, middle / RATE_HZ)])
    assert numbers(heard.data) == [2]


@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 3e38])
def test_the_frame_after_invalid_samples_decodes(bursts, value):
    samples = np.concatenate([bursts[0], bursts[1]])
    samples[FIRST_FRAME + 2000:FIRST_FRAME + 9000] = value
    heard = Receivers(samples, [tag(10, "rx_time", pmt.intern("noon")),
                                tag(10, "rx_rate", pmt.PMT_NIL)])
    assert numbers(heard.control) == numbers(heard.data) == [1]
    assert heard.channelizer.counters()["invalid_samples"] == (7000 if value else 0)


def test_another_sample_rate_is_one_failure_that_names_both(bursts):
    heard = Receivers(bursts[0], [tag(0, "rx_rate", pmt.from_double(12.625e6))])
    assert "12625000" in heard.channelizer.failure() and "12500000" in heard.channelizer.failure()
    assert not heard.data


def test_a_flowgraph_can_be_run_again(bursts):
    top = gr.top_block()
    source, receiver = source_of(bursts[0]), mcdmac.ccc_receiver(DEFAULTS)
    top.connect(source, mcdmac.channelizer(DEFAULTS), receiver)
    for runs in (1, 2):
        source.rewind()
        top.run()
        assert receiver.counters()["frames"] == runs


def test_a_capture_outlives_the_first_of_its_feeds(bursts, tmp_path):
    top, capture = gr.top_block(), mcdmac.pcap_sink(DEFAULTS, tmp_path / "both.pcap")
    for samples in (bursts[0], np.concatenate([noise(300 * SAMPLES_IN_MS), bursts[1]])):
        receiver = mcdmac.ccc_receiver(DEFAULTS)
        top.connect(source_of(samples), mcdmac.channelizer(DEFAULTS), receiver)
        top.msg_connect(receiver, "frames", capture, "frames")
    top.run()
    assert [frame[-1][0] for frame in read_pcap(tmp_path / "both.pcap")] == [0, 1]
