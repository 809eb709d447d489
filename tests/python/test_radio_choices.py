"""What is chosen for the device that is found. Expected values are from UHD's source and manual."""

import os
from types import SimpleNamespace

import pytest
from gnuradio import gr
from virtual_network import write_scenario

from mcdmac_cli import flowgraph, radio, radio_facts, radio_time
from mcdmac_cli.radio import Radio, find_device
from mcdmac_cli.testbed import Testbed


@pytest.fixture(scope="module")
def bed(tmp_path_factory):
    nodes = [{"id": number} for number in range(1, 20)]
    with Testbed(write_scenario(tmp_path_factory.mktemp("choices"), nodes=nodes)) as testbed:
        testbed.free_ids = iter(range(1, 20))
        yield testbed


def opened(bed, *arguments, rate_hz=12.5e6, **stated):
    found = Radio(find_device(bed.address(next(bed.free_ids), *arguments), [rate_hz]), 0, True)
    options = dict.fromkeys(("rx_gain", "tx_gain", "rx_antenna", "tx_antenna", "bandwidth"))
    found.configure(rate_hz, 915e6, SimpleNamespace(**{**options, "lo_offset": 0, **stated}))
    return found


@pytest.mark.parametrize("product, rates_hz, clock_hz", [
    ("n320", [12.5e6], 200e6), ("n320", [15.36e6], 245.76e6), ("x410", [12.5e6], 250e6),
    ("e320", [12.5e6], 50e6), ("e310_sg3", [2.5e6], 40e6), ("n310", [12.5e6], 125e6),
    ("n310", [15.36e6], 122.88e6), ("X310", [12.5e6, 5e6], 200e6), ("X300", [11.52e6], 184.32e6),
    ("X310", [13e6], None), ("B210", [12.5e6], None), ("", [12.5e6], None)])
def test_the_master_clock_is_one_that_the_rates_divide(product, rates_hz, clock_hz):
    chosen = radio_facts.opening_arguments(radio_facts.family_of(product), rates_hz)
    assert chosen.get("master_clock_rate") == (clock_hz and f"{clock_hz:.0f}")


def test_a_b200_gets_deep_buffers_and_a_narrow_filter(bed):
    found = opened(bed, "like=b200").settings()
    assert found["args"].endswith("like=b200,num_recv_frames=256,num_send_frames=256")
    assert (found["master_clock_hz"], found["bandwidth_hz"]) == (50e6, 12.5e6)
    assert opened(bed, "like=b200", lo_offset=-7e6).sink.get_bandwidth(0) == 26.5e6


def test_what_the_user_states_stays(bed):
    found = opened(bed, "like=b200", "num_recv_frames=32", "master_clock_rate=25e6",
                   bandwidth=20e6).settings()
    assert found["args"].endswith("num_recv_frames=32,master_clock_rate=25e6,num_send_frames=256")
    assert (found["master_clock_hz"], found["bandwidth_hz"]) == (25e6, 20e6)
    stated = opened(bed, "like=n310", "master_clock_rate=153.6e6")
    assert "153.6 MHz" in stated.rate_problem(12.5e6)


def test_another_rate_gets_another_master_clock(bed):
    found = opened(bed, "like=n310", rate_hz=15.36e6)
    assert (found.rate_problem(15.36e6), found.settings()["master_clock_hz"]) == (None, 122.88e6)


def test_only_daughterboards_that_need_calibration_are_asked_for_it(bed, tmp_path, monkeypatch):
    monkeypatch.setenv("UHD_CAL_DATA_PATH", str(tmp_path))
    assert opened(bed, "like=b200").calibration() is None
    found = opened(bed, "like=x310")
    assert "uhd_cal_tx_iq_balance" in found.calibration().detail
    for kind in ("rx_iq", "tx_iq", "tx_dc"):
        (tmp_path / f"{kind}_VIRTUALA.cal").touch()
    assert found.calibration().status == "ok"


@pytest.mark.parametrize("arguments, source, cause", [
    (["reference=unplugged"], "external", "does not lock to the external"),
    (["like=n310", "reference=unplugged"], "gpsdo", "no GPS lock"),
    (["like=b200"], "gpsdo", "--clock-source gpsdo: .* has none")])
def test_a_reference_that_is_not_there(bed, monkeypatch, arguments, source, cause):
    monkeypatch.setattr(radio_time, "REFERENCE_TIMEOUT_S", 0.1)
    with pytest.raises(RuntimeError, match=cause):
        opened(bed, *arguments).select_references(source, source)


def test_a_b200mini_takes_only_one_external_reference(bed):
    found = opened(bed, "like=b200")
    found.family = radio_facts.family_of("B205mini")
    with pytest.raises(ValueError, match="one input"):
        found.select_references("external", "external")
    found.select_references(None, "external")
    assert found.source.get_time_source(0) == "external"


def test_uhd_starts_its_threads_above_the_blocks(bed, monkeypatch):
    priorities, seen, source = [0], [], radio.uhd.usrp_source
    monkeypatch.setattr(os, "sched_setscheduler",
                        lambda _, policy, wish: priorities.append(wish.sched_priority))
    monkeypatch.setattr(radio.uhd, "usrp_source",
                        lambda *arguments: seen.append(priorities[-1]) or source(*arguments))
    opened(bed)
    assert seen[0] > radio.priority.BLOCKS and priorities[-1] == 0


def test_the_bindings_of_gnu_radio_3_10_1_suffice(monkeypatch):
    """Ubuntu 22.04's can neither set the log level nor search for a device."""
    monkeypatch.setattr(gr, "logging", SimpleNamespace)
    monkeypatch.delattr(radio.uhd, "find")
    assert isinstance(flowgraph.new_flowgraph(), gr.top_block)
    assert "num_recv_frames=256" in find_device("type=b200", [12.5e6]).arguments
