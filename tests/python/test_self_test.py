"""`doctor --self-test`. A virtual radio's self_interference_db stands for the attenuator."""

import pytest
from virtual_network import write_scenario

from mcdmac_cli.testbed import Testbed


def self_test(cli, like, *options, status=0, users=(), **node):
    path = write_scenario(cli.folder, nodes=[{"id": 1, **node}], primary_users=list(users))
    with Testbed(path, slow_motion=2) as bed:
        result = cli.json("doctor", "--json", "--config", "scenario.yaml", "--seconds", 0.1,
                          "--args", bed.address(1, f"like={like}"), "--self-test", *options,
                          status=status)
        bursts = bed.air.stop()["nodes"][0]["bursts"]
    checks = {check["name"]: check for check in result["checks"]}
    return result["radio"]["self_test"], checks, bursts


def test_it_finds_the_faults_that_the_model_has(cli):
    found, checks, _ = self_test(cli, "x310", "--transmit", self_interference_db=45,
                                 dc_offset_db=30, clock_start_s=1.8e9)
    assert all(rate["decoded"] == rate["sent"] > 0 for rate in found["rates"])
    assert len(found["rates"]) == 8
    # docs/virtual-usrp.md. P_max is at -16.5 dBFS, and the image is what limits the EVM.
    assert found["image_db"] == pytest.approx(-30, abs=0.5)
    assert found["leakage_db"] == pytest.approx(-45 + 16.5, abs=1)
    assert found["evm_db"] == pytest.approx(-30, abs=1.2)
    assert found["delay_s"] == pytest.approx(0, abs=1e-6)
    assert f"--tx-gain {found['tx_gain_db']:g}" in checks["gains"]["detail"]


def test_it_stops_where_the_amplifier_distorts(cli):
    found, _, _ = self_test(cli, "n310", "--tx-gain", 65, self_interference_db=-5)
    steps = {step["tx_gain_db"]: step["evm_db"] for step in found["gain_steps"]}
    assert 45 <= found["tx_gain_db"] < max(steps)
    assert steps[max(steps)] > found["evm_db"] + 3


def test_with_too_little_signal_only_the_low_rates_decode(cli):
    """10 dB in each of six channels: qpsk-3/4 needs 6.3, and qam16-3/4 12.7."""
    found, checks, _ = self_test(cli, "b200", "--tx-gain", 5, self_interference_db=12.8)
    shares = [rate["decoded"] / rate["sent"] for rate in found["rates"]]
    assert shares[:4] == [1] * 4 and max(shares[6:]) == 0
    assert [step["tx_gain_db"] for step in found["gain_steps"]] == [0, 5]
    assert checks["rates"]["status"] == checks["EVM"]["status"] == "note"


def test_without_a_cable_it_fails_and_says_so(cli):
    found, checks, _ = self_test(cli, "n210", self_interference_db=-100, status=1)
    assert "check the cable" in checks["self-test"]["detail"]
    assert (found["evm_db"], found["gain_steps"][-1]["tx_gain_db"]) == (None, 21.5)


def test_on_an_antenna_that_hears_a_user_it_sends_nothing(cli):
    user = {"channels": [2], "model": "slotted", "busy": 1, "snr_db": 10}
    found, checks, bursts = self_test(cli, "b200", users=[user], status=1)
    assert (found, bursts) == (None, 0)
    assert "hears signals" in checks["self-test"]["detail"]


def test_it_needs_a_radio_and_a_stated_frequency(cli):
    assert "--self-test needs a radio" in cli.refuses("doctor", "--self-test")
    path = write_scenario(cli.folder, band={"sample_rate_hz": 12.5e6})
    assert "band.center_hz" in cli.refuses("doctor", "--self-test", "--config", path, "--args",
                                           "type=mcdmac_virtual,air=none,node=1")
