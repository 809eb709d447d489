"""What virtual USRPs hear of each other, through the stock gr-uhd blocks; and the air's life."""

import math
import signal
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, uhd
from virtual_network import PAIR, write_scenario

from mcdmac_cli.testbed import Testbed

RATE_HZ = 1e6
CENTER_HZ = 915e6
TONE_HZ = 125e3
SAMPLES = 20_000
STREAM = uhd.stream_args(cpu_format="fc32", channels=[0])
NODES = [{**PAIR[0], "oscillator_ppm": 10, "self_interference_db": 40},
         {**PAIR[1], "oscillator_ppm": -10, "dc_offset_db": 30, "clock_start_s": 0}]


@pytest.fixture(scope="module")
def bed(tmp_path_factory):
    scenario = write_scenario(tmp_path_factory.mktemp("air"), nodes=NODES,
                              band={"center_hz": CENTER_HZ})
    with Testbed(scenario, slow_motion=4) as testbed:
        yield testbed


def tag(key, value):
    return gr.python_to_tag({"offset": 0, "key": pmt.intern(key), "value": value,
                             "srcid": pmt.PMT_F})


def hear(bed, receiver=2, amplitude=0.1, prepare=lambda source, sink: None):
    """Node 1 sends a tone in the middle third of what `receiver` records."""
    source = uhd.usrp_source(bed.address(receiver, "rx_buffer_s=1"), STREAM, False)
    sink = uhd.usrp_sink(bed.address(1, "rx_buffer_s=1"), STREAM, "packet_len")
    for block in (source, sink):
        block.set_samp_rate(RATE_HZ)
        block.set_center_freq(CENTER_HZ, 0)
        block.set_gain(0, 0)
    prepare(source, sink)

    start_s = sink.get_time_now(0).get_real_secs() + 0.2
    tone = amplitude * np.exp(2j * np.pi * TONE_HZ / RATE_HZ * np.arange(SAMPLES))
    when = pmt.make_tuple(pmt.from_uint64(int(start_s)), pmt.from_double(start_s % 1))
    burst = blocks.vector_source_c(tone, tags=[tag("tx_time", when),
                                               tag("packet_len", pmt.from_long(SAMPLES))])
    head = blocks.head(gr.sizeof_gr_complex, round(3 * SAMPLES * source.get_samp_rate() / RATE_HZ))
    top, recorded = gr.top_block(), blocks.vector_sink_c()
    top.connect(burst, sink)
    top.connect(source, head, recorded)
    top.start()
    command = uhd.stream_cmd(uhd.stream_mode.STREAM_MODE_START_CONTINUOUS)
    command.stream_now, command.time_spec = False, uhd.time_spec(start_s - SAMPLES / RATE_HZ)
    source.issue_stream_cmd(command)
    top.wait()
    return np.split(np.array(recorded.data()), 3)


def strongest_hz(samples, rate_hz=RATE_HZ):
    spectrum = np.abs(np.fft.fft(samples * np.hanning(len(samples)), 1 << 18))
    return np.fft.fftfreq(len(spectrum), 1 / rate_hz)[spectrum.argmax()]


def power_db(samples):
    return 10 * math.log10(np.var(samples[1000:-1000]))


def test_a_burst_arrives_on_time_and_off_by_both_oscillators(bed):
    before, during, after = hear(bed)
    assert strongest_hz(during) == pytest.approx(TONE_HZ + 20e-6 * CENTER_HZ, abs=20)
    assert power_db(during) > power_db(before) + 20
    assert power_db(after) == pytest.approx(power_db(before), abs=0.5)


def test_an_external_reference_removes_the_offset(bed):
    def lock(source, sink):
        for block in (source, sink):
            block.set_clock_source("external", 0)
    assert strongest_hz(hear(bed, prepare=lock)[1]) == pytest.approx(TONE_HZ, abs=20)


def test_another_rate_and_centre_hear_the_tone_where_it_is_and_gains_add(bed):
    def retune(source, sink):
        source.set_samp_rate(2 * RATE_HZ)
        source.set_center_freq(CENTER_HZ - 300e3, 0)
        source.set_gain(4, 0)
        sink.set_gain(6, 0)
    usual, changed = hear(bed)[1], hear(bed, prepare=retune)[1]
    assert strongest_hz(changed, 2 * RATE_HZ) == pytest.approx(
        TONE_HZ + 300e3 + 20e-6 * CENTER_HZ, abs=30)
    assert power_db(changed) - power_db(usual) == pytest.approx(10, abs=0.3)


def test_a_radio_hears_itself_in_16_bits(bed):
    before, during, _ = hear(bed, receiver=1)
    assert strongest_hz(during) == pytest.approx(TONE_HZ, abs=20)
    assert power_db(during) > power_db(before) + 20
    steps = during.real * 32767
    assert np.abs(steps - steps.round()).max() < 0.01


def test_both_converters_clip(bed):
    full, overdriven = (power_db(hear(bed, amplitude=each)[1]) for each in (1, 100))
    assert overdriven - full < 3.1  # a square wave on I and on Q has twice a tone's power
    loud = hear(bed, amplitude=1, prepare=lambda source, sink: source.set_gain(30, 0))[1]
    assert np.abs(loud.real).max() == pytest.approx(1, abs=1e-4)


def test_an_lo_offset_moves_the_leakage(bed):
    def offset(source, sink):
        source.set_center_freq(uhd.tune_request(CENTER_HZ, 200e3), 0)
    centred, moved = hear(bed)[0], hear(bed, prepare=offset)[0]
    assert strongest_hz(centred) == pytest.approx(0, abs=20)
    assert strongest_hz(moved) == pytest.approx(200e3, abs=20)


def test_an_air_removes_its_memory_and_that_of_one_that_was_killed(cli):
    scenario = write_scenario(cli.folder)
    with Testbed(scenario) as killed:
        abandoned, = Path("/dev/shm").glob(f"*{killed.name}")
        assert "already running" in cli.run("air", scenario, "--name", killed.name, status=1).stderr
        killed.air.process.send_signal(signal.SIGKILL)
        killed.air.wait(10)
    with Testbed(scenario) as later:
        memory, = Path("/dev/shm").glob(f"*{later.name}")
        assert not abandoned.exists()
    assert not memory.exists()


def test_an_air_refuses_a_name_that_is_a_path(cli):
    assert "letters" in cli.refuses("air", write_scenario(cli.folder), "--name", "../air")
