"""Schedules, recordings and moving faults as input to the three airs."""

import numpy as np
import pytest
from gnuradio import blocks, gr, uhd
from recordings import noise, tone, write_sigmf
from scenarios import Files, loopback, saturated, write_scenario

from mcdmac_cli.testbed import Testbed


@pytest.mark.parametrize("command", ["simulate", "loopback"])
def test_a_scheduled_user_is_avoided_once_sensed_and_a_short_one_is_counted(cli, command):
    blips = [[0.3 + index * 0.0101, 0.3001 + index * 0.0101] for index in range(20)]
    scenario = write_scenario(
        cli.folder, [0, 30], [saturated(1, 2)], duration_s=0.6, band={"data_channels": 3},
        primary_users=[{"channels": [0], "model": "schedule", "on_s": [[0, 0.55], [0.5, 9]]},
                       {"channels": [1], "model": "schedule", "on_s": blips, "snr_db": -20}])
    steady, short, free = cli.json(command, scenario, "--json")["channels"]
    assert (steady["primary_busy_s"], steady["primary_overlap_s"]) == (pytest.approx(0.6), 0)
    assert short["primary_busy_s"] == pytest.approx(0.002)
    assert 0 < short["primary_overlap_s"] <= 0.002
    assert free["primary_busy_s"] == 0 < free["airtime_s"]


def test_a_file_crosses_recorded_noise_and_fading_past_a_recorded_user(cli):
    files = Files(cli.folder, 100_000, (1, 2))
    (20 * noise(100_000, 1, 1).view(float)).astype("i1").tofile(cli.folder / "capture.bin")
    capture = {"path": "capture.bin", "format": "ci8", "sample_rate_hz": "3.2 MS/s"}
    faults = {"phase_noise_hz": 1, "impulse_rate_hz": 10, "impulse_db": 20}
    report = loopback(
        cli, [faults, {"position_m": [20, 0], **faults}], files.flows, duration_s=5,
        air={"noise_file": write_sigmf(cli.folder, noise(300_000, 1, 2), 15e6, name="quiet"),
             "fading_coherence_s": 2},
        primary_users=[{"channels": [2, 3], "model": "recording", "file": capture}])
    assert files.arrived()
    for channel in report["channels"][2:4]:
        assert channel["primary_busy_s"] == pytest.approx(report["simulated_s"])
        assert channel["primary_overlap_s"] == 0


def test_noise_of_a_low_rate_serves_the_default_band_with_a_warning(cli):
    files = Files(cli.folder, 20_000, (1, 2))
    scenario = write_scenario(cli.folder, [0, 30], files.flows, duration_s=3, air={
        "noise_file": write_sigmf(cli.folder, noise(100_000, 1, 5), 1e6, name="quiet")})
    assert "played at the band's 12.5 MHz" in cli.run("loopback", scenario).stderr
    assert files.arrived()


def test_recordings_are_refused_whole_and_never_overwritten(cli):
    user = {"model": "recording",
            "file": write_sigmf(cli.folder, noise(5000, 1, 3), 1e6, name="user")}
    scenario = write_scenario(cli.folder, [0, 30], [saturated(1, 2)], primary_users=[user])
    assert "only at sample level" in cli.refuses("simulate", scenario)
    assert "only at sample level" in cli.refuses("sweep", scenario)
    assert "user.sigmf-data" in cli.refuses("loopback", scenario, "--pcap", "user.sigmf-data")
    write_sigmf(cli.folder, noise(100, 1, 3), 1e6, name="brief")
    for command in (["loopback"], ["air", "--name", f"refused-{cli.folder.name}"]):
        message = cli.refuses(*command, scenario, "--set", "air.noise_file=brief.sigmf-meta",
                              "--set", "primary_users.0.file=absent.sigmf-meta", timeout=30)
        assert "too short" in message and "absent.sigmf-meta" in message


def test_a_virtual_usrp_hears_recordings_at_its_own_rate(tmp_path):
    user = write_sigmf(tmp_path, tone(10_000, 1e6, 100e3), 1e6, name="user")
    quiet = write_sigmf(tmp_path, noise(250_000, 1, 4) + tone(250_000, 12.5e6, -250e3), 12.5e6)
    scenario = write_scenario(
        tmp_path, [0, 30], [], band={"center_hz": 915e6}, air={"noise_file": quiet},
        primary_users=[{"channels": [3], "model": "recording", "file": user, "snr_db": 20}])
    with Testbed(scenario, slow_motion=4) as bed:
        source = uhd.usrp_source(bed.address(1, "rx_buffer_s=1"), uhd.stream_args("fc32"))
        source.set_samp_rate(5e6)
        source.set_center_freq(915e6, 0)
        source.set_gain(0, 0)
        top, sink = gr.top_block(), blocks.vector_sink_c()
        top.connect(source, blocks.head(gr.sizeof_gr_complex, 50_000), sink)
        top.run()
    spectrum = np.abs(np.fft.fft(sink.data()) / 50_000) ** 2
    hz = np.fft.fftfreq(50_000, 1 / 5e6)
    for line_hz, level_db in ((725e3, 20), (-250e3, 10)):
        heard_db = 10 * np.log10(spectrum[np.abs(hz - line_hz) < 5e3].sum())
        assert heard_db == pytest.approx(-75 + level_db, abs=0.3)
