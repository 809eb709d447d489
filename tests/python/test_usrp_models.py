"""Virtual USRPs with `like=`, through gr-uhd. Expected values are from UHD's source."""

import math
import random
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, uhd
from virtual_network import PAIR, SLOW_MOTION, TIMEOUT_S, slow_testbed, write_scenario

from mcdmac_cli.testbed import Testbed, await_on_air

RATE_HZ = 2.5e6
NOISE_DBFS = -75  # in a channel of 250 kHz; docs/air.md


def source_of(address, channel=0):
    source = uhd.usrp_source(f"{address},rx_buffer_s=0.3",
                             uhd.stream_args(cpu_format="fc32", channels=[channel]))
    source.set_samp_rate(RATE_HZ)
    return source


def span(found):
    return found.start(), found.stop()


class Dawdler(gr.sync_block):
    def __init__(self):
        super().__init__("dawdler", [np.complex64], None)

    def work(self, inputs, outputs):
        if self.nitems_read(0) == 0:
            time.sleep(0.05)
        return len(inputs[0])


@pytest.fixture
def bed(tmp_path):
    with Testbed(write_scenario(tmp_path)) as testbed:
        yield testbed


@pytest.mark.parametrize("like, board, front_end, subdevs, clock_hz, rx_db, tx_db", [
    ("b200", "B210", "FE-RX2", "A:A A:B", 40e6, 76, 89.75),
    ("n210", "N210r4", "SBXv3 RX", "A:0", 100e6, 38, 31.5),
    ("x310", "X310", "UBX RX", "A:0 B:0", 200e6, 37.5, 31.5),
    ("n310", "n310", "Magnesium", "A:0 A:1", 125e6, 75, 65)])
def test_names_and_ranges(bed, like, board, front_end, subdevs, clock_hz, rx_db, tx_db):
    address = bed.address(1, f"like={like}")
    source, sink = source_of(address), uhd.usrp_sink(address, uhd.stream_args(cpu_format="fc32"))
    names = source.get_usrp_info(0)
    assert (names["mboard_id"], names["rx_subdev_name"]) == (board, front_end)
    assert (source.get_subdev_spec(0), source.get_clock_rate(0)) == (subdevs, clock_hz)
    assert [span(block.get_gain_range(0)) for block in (source, sink)] == [(0, rx_db), (0, tx_db)]
    assert ("gps_locked" in source.get_mboard_sensor_names(0)) == (like == "n310")


@pytest.mark.parametrize("argument, cause", [("like=b300", "b200, n210, x310 or n310"),
                                             ("like=x310,master_clock_rate=190e6", "184320000")])
def test_what_a_model_cannot_be(bed, argument, cause):
    with pytest.raises(RuntimeError, match=cause):
        source_of(bed.address(1, argument))


@pytest.mark.parametrize("frames, overflows", [(16, True), (1024, False)])
def test_a_b200_buffers_only_its_usb_frames(bed, frames, overflows):
    """16 hold 13 ms here, and the host takes 50 ms off."""
    source = uhd.usrp_source(bed.address(1, "like=b200", f"num_recv_frames={frames}"),
                             uhd.stream_args(cpu_format="fc32"))
    source.set_samp_rate(RATE_HZ)
    top = gr.top_block()
    dawdler = Dawdler()
    top.connect(source, blocks.head(gr.sizeof_gr_complex, 300_000), dawdler)
    top.run()
    assert (bed.air.stop()["nodes"][0]["overflows"] > 0) == overflows


@pytest.mark.parametrize("like, shows_new_time_at_once", [("n210", False), ("x310", True)])
def test_the_latch_at_the_pulse_that_sets_the_time(bed, like, shows_new_time_at_once):
    source = source_of(bed.address(2, f"like={like}"))
    source.set_time_source("external", 0)
    source.set_time_next_pps(uhd.time_spec(5.0))
    while source.get_time_now(0).get_real_secs() > 1000:
        time.sleep(0.01)
    assert (source.get_time_last_pps(0).get_real_secs() == 5) == shows_new_time_at_once


def record(source, sink=None, burst=None):
    """40 ms from a radio, while a sink with the same clock sends a burst from 10 ms on."""
    top, heard = gr.top_block(), blocks.vector_sink_c()
    start_s = math.ceil(source.get_time_now(0).get_real_secs() * 100) / 100 + 0.1
    source.set_start_time(uhd.time_spec(start_s))
    top.connect(source, blocks.head(gr.sizeof_gr_complex, 100_000), heard)
    if sink:
        fraction_s, whole_s = math.modf(start_s + 0.01)
        tags = [gr.python_to_tag({"offset": 0, "key": pmt.intern(key), "value": value})
                for key, value in (("packet_len", pmt.from_long(len(burst))),
                                   ("tx_time", pmt.make_tuple(pmt.from_uint64(int(whole_s)),
                                                              pmt.from_double(fraction_s))))]
        top.connect(blocks.vector_source_c(burst, False, 1, tags), sink)
    top.run()
    return np.array(heard.data())


def sink_of(address):
    sink = uhd.usrp_sink(address, uhd.stream_args(cpu_format="fc32"), "packet_len")
    sink.set_samp_rate(RATE_HZ)
    return sink


def dbfs(samples, low_hz, high_hz):
    window = np.blackman(len(samples))
    powers = np.abs(np.fft.fft(samples * window)) ** 2 / len(samples) / np.sum(window ** 2)
    frequencies_hz = np.fft.fftfreq(len(samples), 1 / RATE_HZ)
    return 10 * np.log10(powers[(frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)].sum())


USER = [{"channels": [4], "model": "slotted", "busy": 1, "snr_db": 20}]
USERS_BAND_HZ = (250e3, 500e3)
SAME_CLOCKS = [{"id": 1, "position_m": [0, 0]}, {"id": 2, "position_m": [30, 0]}]


def test_an_n310_retunes_its_other_channel_without_saying_so(tmp_path):
    with slow_testbed(tmp_path, primary_users=USER) as bed:
        first, second = (source_of(bed.address(1, "like=n310"), channel) for channel in (0, 1))
        first.set_gain(37.5, 0)
        assert dbfs(record(first), *USERS_BAND_HZ) == pytest.approx(NOISE_DBFS + 20, abs=1)
        second.set_center_freq(433e6, 0)
        assert first.get_center_freq(0) == 915e6
        assert dbfs(record(first), *USERS_BAND_HZ) == pytest.approx(NOISE_DBFS, abs=1)


@pytest.mark.parametrize("antenna, during_db", [("TX/RX", 0), ("RX2", 20)])
def test_a_shared_antenna_hears_no_user_during_a_burst(tmp_path, antenna, during_db):
    with slow_testbed(tmp_path, primary_users=USER) as bed:
        address = bed.address(1, "like=b200", "num_send_frames=256")
        source = source_of(address)
        source.set_gain(38, 0)
        source.set_antenna(antenna, 0)
        heard = record(source, sink_of(address), np.zeros(25_000))
    levels = [dbfs(part, *USERS_BAND_HZ) - NOISE_DBFS for part in heard.reshape(4, -1)]
    assert levels == pytest.approx([20, during_db, 20, 20], abs=1)


@pytest.mark.parametrize("lo_offset_hz", [0, 200e3])
def test_image_and_leakage_lie_around_the_lo(tmp_path, lo_offset_hz):
    with slow_testbed(tmp_path, nodes=SAME_CLOCKS) as bed:
        sink, source = sink_of(bed.address(1, "like=n210")), source_of(bed.address(2))
        sink.set_center_freq(uhd.tune_request(915e6, lo_offset_hz), 0)
        tone = 0.1 * np.exp(2j * np.pi * 500e3 / RATE_HZ * np.arange(50_000))
        heard = record(source, sink, tone)[26_000:74_000]
    signal, image, leakage = (dbfs(heard, hz - 1e3, hz + 1e3)
                              for hz in (500e3, 2 * lo_offset_hz - 500e3, lo_offset_hz))
    # docs/virtual-usrp.md: -30 dB against the signal, and -45 dBFS against its -20.
    assert (image - signal, leakage - signal) == pytest.approx((-30, -25), abs=0.5)


@pytest.mark.parametrize("stated, is_spared", [({}, True), ({"tx_image_db": -60}, False)])
def test_a_node_keeps_its_image_and_its_bursts_off_a_user(tmp_path, stated, is_spared):
    """A third radio stands beside a sender that shares one antenna and has a far receiver."""
    nodes = [{"id": 1}, {"id": 2, "position_m": [70, 0]}, {"id": 3, "position_m": [0, 1]}]
    user = {**USER[0], "snr_db": 6}
    with slow_testbed(tmp_path, nodes=nodes, mac=stated, primary_users=[user],
                      flows=[{"from": 1, "to": 2, "load": "saturated"}]) as bed:
        await_on_air(*(bed.start_node(each, "--rx-antenna", "TX/RX", radio=["like=x310"])
                       for each in (1, 2)))
        source, levels = source_of(bed.address(3)), []
        deadline = time.monotonic() + TIMEOUT_S
        while len(levels) < 24:
            assert time.monotonic() < deadline
            for part in record(source).reshape(8, -1):
                if dbfs(part, 520e3, 730e3) > NOISE_DBFS + 30:  # data, on channel 5
                    levels.append(dbfs(part, *USERS_BAND_HZ) - NOISE_DBFS)
    # The user and the noise are at 7 dB. An image at the level of the noise would add 0.8.
    assert max(levels) < 9 if is_spared else 12 < max(levels) < 30, levels


@pytest.mark.parametrize("like, mac, options", [
    ("b200", {}, ["--rx-antenna", "TX/RX"]), ("n210", {"slot_sync": "pps"}, []),
    ("x310", {"radios": 2}, []), ("n310", {}, [])])
def test_a_file_crosses_at_the_default_gains(tmp_path, like, mac, options):
    content = random.Random(5).randbytes(30_000)
    (tmp_path / "in.bin").write_bytes(content)
    flows = [{"from": 1, "to": 2, "file": "in.bin", "save_as": "out.bin"}]
    path = write_scenario(tmp_path, mac=mac, flows=flows, nodes=PAIR)
    with Testbed(path, slow_motion=SLOW_MOTION) as bed:
        nodes = [bed.start_node(each, *options, radio=[f"like={like}"]) for each in (1, 2)]
        deadline = time.monotonic() + TIMEOUT_S
        while not (tmp_path / "out.bin").exists():
            assert time.monotonic() < deadline and nodes[0].process.poll() is None, nodes[0].log()
            time.sleep(0.1)
    assert (tmp_path / "out.bin").read_bytes() == content
