"""What `node` refuses, and why. Every address here is a virtual USRP's."""

import argparse

import pytest
from virtual_network import write_scenario

from mcdmac_cli.radio_arguments import address
from mcdmac_cli.testbed import Testbed, await_on_air

NO_AIR = "type=mcdmac_virtual,air=there-is-none,node=1"


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_scenario(tmp_path_factory.mktemp("refusals"))


@pytest.fixture(scope="module")
def bed(scenario):
    with Testbed(scenario, slow_motion=20) as testbed:
        yield testbed


def complaint(cli, *arguments, status):
    """The command's one message, among UHD's log."""
    log = cli.run("node", *arguments, status=status).stderr
    line, = (line for line in log.splitlines() if "gr-mcdmac:" in line)
    return line


@pytest.mark.parametrize("text", ["", " ", "serial=31C9237", "type=", "master_clock_rate=50e6"])
def test_an_address_that_would_start_a_search_is_refused(text):
    with pytest.raises(argparse.ArgumentTypeError, match="which radio"):
        address(text)


def test_nothing_is_opened_without_a_stated_frequency(cli):
    path = write_scenario(cli.folder, band={"sample_rate_hz": 12.5e6})
    assert "band.center_hz" in cli.refuses("node", path, "--id", 1, "--args", NO_AIR)
    assert "band.center_hz" in cli.refuses("doctor", "--args", NO_AIR, "--transmit")


@pytest.mark.parametrize("options, cause", [
    (["--id", 3], "none of 1, 2"),
    (["--id", 1, "--tun", "mcd0"], "go together"),
    (["--id", 1, "--tun", "mcd0", "--ip", "10.77.0.2/24"], "host part is 2"),
    (["--id", 1, "--tun", "mcd0", "--ip", "10.77.0.1"], "A.B.C.D/LEN"),
    (["--id", 1, "--ip", "10.77.0.1/24"], "needs --tun or --tap"),
    (["--id", 1, "--tun", "mcd0", "--ip", "fd77::1/64"], "--tap takes any address"),
    (["--id", 1, "--tun", "mcd0", "--ip", "10.77.0.1/32"], "from 1 to 30"),
    (["--id", 1, "--tun", "mcd0", "--tap", "mcd1"], "not allowed with"),
    (["--id", 1, "--tun", "a name", "--ip", "10.77.0.1/24"], "not a name"),
])
def test_bad_arguments(cli, scenario, options, cause):
    assert cause in cli.refuses("node", scenario, "--args", NO_AIR, *options)


def test_a_capture_does_not_replace_the_scenario(cli, scenario):
    before = scenario.read_text()
    assert scenario.name in cli.refuses("node", scenario, "--id", 1, "--args", NO_AIR,
                                        "--pcap", scenario)
    assert scenario.read_text() == before


def test_a_missing_air_is_a_failure_with_its_cause(cli, scenario):
    stderr = cli.run("node", scenario, "--id", 1, "--args", NO_AIR, status=1).stderr
    assert "no air named 'there-is-none'" in stderr
    assert f"cannot open {NO_AIR}" in stderr


def test_a_rate_that_the_radio_changed_is_named_with_the_one_asked(cli, scenario, bed):
    line = complaint(cli, scenario, "--id", 1, "--args", bed.address(1, "master_clock_rate=50.5e6"),
                     status=2)
    assert "2525000" in line and "2500000" in line


def test_a_shared_lo_cannot_serve_two_frequencies(cli, scenario, bed):
    radio = bed.address(1, "lo=shared")
    line = complaint(cli, scenario, "--id", 1, "--args", radio, "--control-args", radio,
                     "--set", "band.control_hz=433e6", status=2)
    assert "share one LO" in line and "915" in line and "433" in line


@pytest.mark.parametrize("options, status, cause", [
    (["--tx-gain", 80], 2, "-30 to 30 dB"),
    (["--rx-antenna", "RX9"], 2, "RX2, TX/RX"),
    (["--bandwidth", 1e6], 2, "160 to 160 MHz"),
])
def test_what_the_radio_cannot_do(cli, scenario, bed, options, status, cause):
    assert cause in complaint(cli, scenario, "--id", 1, "--args",
                              bed.address(1, "reference=unplugged"), *options, status=status)


@pytest.mark.parametrize("like, cause", [("n310", "share one LO"), ("b200", "share one LO"),
                                         ("n210", "has one channel")])
def test_two_radios_are_refused_before_anything_is_sent(cli, scenario, like, cause):
    with Testbed(scenario, slow_motion=20) as own:
        assert cause in complaint(cli, scenario, "--id", 1, "--set", "mac.radios=2",
                                  "--args", own.address(1, f"like={like}"), status=2)
        assert own.air.stop()["nodes"][0]["bursts"] == 0


@pytest.mark.parametrize("command", [["node", "--id", 1], ["doctor", "--transmit", "--config"],
                                     ["sense", "--config"]], ids=lambda command: command[0])
def test_a_scenario_through_a_pipe_keeps_its_frequency(cli, bed, command):
    finished = cli.run(*command, "/dev/stdin", "--args", bed.address(1), status=2, timeout=60,
                       input="{band: {center_hz: 9e9}, nodes: [{id: 1}]}")
    assert "cannot tune to 9000 MHz" in finished.stderr


def test_a_radio_serves_one_process(cli, scenario, bed):
    await_on_air(bed.start_node(2))
    assert "in use" in complaint(cli, scenario, "--id", 2, "--args", bed.address(2), status=1)
