"""`doctor` and `sense --args` on a virtual USRP."""

import pytest
import yaml
from recordings import noise, tone, write_sigmf
from virtual_network import PAIR, SLOW_MOTION, slow_testbed

NOISE_DBFS = -75  # docs/air.md
USERS = [{"channels": [1, 4], "model": "slotted", "busy": 1, "snr_db": 10}]


@pytest.fixture
def bed(tmp_path):
    nodes = [{**PAIR[0], "rx_gain_db": -5, "dc_offset_db": 20}, {**PAIR[1], "rx_gain_db": 45}]
    with slow_testbed(tmp_path, nodes=nodes, primary_users=USERS) as testbed:
        yield testbed


def doctor(cli, radio, *options, **expected):
    result = cli.json("doctor", "--json", "--config", "scenario.yaml", "--args", radio,
                      "--seconds", 0.3, *options, **expected)
    return result["radio"], {check["name"]: check for check in result["checks"]}


def test_without_a_radio_it_checks_the_installation(cli):
    result = cli.json("doctor", "--json")
    assert result["radio"] is None
    good = {check["name"] for check in result["checks"] if check["status"] == "ok"}
    assert good >= {"GNU Radio", "UHD", "blocks", "virtual USRP", "GRC"}
    assert {check["name"] for check in result["checks"]} >= {
        "system", "images", "udev", "socket buffers", "CPU governor", "priority"}


def test_it_measures_levels_and_rate_and_sends_nothing(cli, bed):
    radio, _ = doctor(cli, bed.address(1))
    assert radio["noise_floor_dbfs"] == pytest.approx(NOISE_DBFS - 5, abs=0.7)
    assert radio["dc_dbfs"] == pytest.approx(NOISE_DBFS - 5 + 20, abs=0.3)
    assert [level > NOISE_DBFS + 3 for level in radio["data_channels_dbfs"]] == [
        channel in (1, 4) for channel in range(6)]
    assert radio["measured_rate_hz"] == pytest.approx(2.5e6 / SLOW_MOTION, rel=1e-3)
    assert radio["clipped_share"] == 0
    assert radio["recommended_turnaround_s"] > radio["round_trip_s"] > 0
    assert bed.air.stop()["nodes"][0]["bursts"] == 0


def test_it_reports_clipping_and_a_rate_that_the_radio_cannot_make(cli, bed):
    radio, checks = doctor(cli, bed.address(2, "master_clock_rate=50.5e6"), "--rx-gain", 20,
                           status=1)
    assert radio["sample_rate_hz"] == 2.525e6
    assert checks["sample rate"]["status"] == "failed"
    assert radio["clipped_share"] > 0.1
    assert "lower --rx-gain" in checks["clipping"]["detail"]


def test_terminated_it_gives_the_noise_level_and_names_a_spur(cli, tmp_path):
    samples = noise(250_000, 1) + 0.5 * tone(250_000, 2.5e6, 410e3)
    quiet = write_sigmf(tmp_path, samples, 2.5e6, name="quiet")
    with slow_testbed(tmp_path, nodes=PAIR, air={"noise_file": quiet}) as bed:
        radio, checks = doctor(cli, bed.address(1), "--terminated")
        _, live_checks = doctor(cli, bed.address(1))
    section = yaml.safe_load(checks["sensing"]["detail"].split("scenario: ")[1])["sensing"]
    assert section["noise_dbfs"] == pytest.approx(NOISE_DBFS, abs=1)
    assert section["spurs_hz"] == radio["carriers_hz"] == [pytest.approx(915.41e6, abs=200)]
    assert "--terminated" in live_checks["carriers"]["detail"] and "sensing" not in live_checks


def test_asked_to_it_times_bursts(cli, bed):
    radio, _ = doctor(cli, bed.address(1), "--transmit")
    sent = bed.air.stop()["nodes"][0]
    assert radio["round_trip_measured"]
    assert radio["round_trip_s"] > 100e-6  # the link's delay, both ways
    assert sent["bursts"] - sent["late_bursts"] >= 198


def test_sense_reads_a_radio(cli, bed):
    result = cli.json("sense", "--args", bed.address(1), "--config", "scenario.yaml", "--json",
                      "--seconds", 0.3, "--window-s", 0.002)
    for number, channel in enumerate(result["channels"]):
        assert len(channel["busy"]) == pytest.approx(150, abs=1)
        assert sum(channel["busy"]) / 150 == pytest.approx(number in (1, 4), abs=0.1)
    assert bed.air.stop()["nodes"][0]["bursts"] == 0
