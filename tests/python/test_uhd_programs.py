"""UHD's own programs, unchanged, against the virtual USRP."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from mcdmac_cli.testbed import Testbed

PROGRAMS = Path("/usr/libexec/uhd/examples")
SLOW_MOTION = 4

pytestmark = pytest.mark.skipif(not PROGRAMS.is_dir(), reason="needs the package uhd-host")


@pytest.fixture(scope="module")
def bed(checkout):
    with Testbed(checkout / "examples/two-usrps.yaml", slow_motion=SLOW_MOTION) as testbed:
        yield testbed


def run(program, address, *options, status=0):
    assert address.startswith("type=mcdmac_virtual")
    finished = subprocess.run([shutil.which(program) or PROGRAMS / program, "--args", address,
                               *options], text=True, timeout=120,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert (finished.returncode == 0) == (status == 0), finished.stdout
    return finished.stdout


def figure(output, name):
    return int(re.search(re.escape(name) + r":\s+(\d+)", output)[1])


def test_probe_lists_both_channels_and_the_references(bed):
    output = run("uhd_usrp_probe", bed.address(1))
    for line in ("Virtual RX1", "Virtual TX1", "Antennas: RX2, TX/RX", "Gain range PGA",
                 "Time sources:  internal, external", f"serial: {bed.name}-1-0"):
        assert line in output


def test_find_devices_lists_each_node(bed):
    output = run("uhd_find_devices", f"type=mcdmac_virtual,air={bed.name}")
    assert re.findall(r"node: (\d+)", output) == ["1", "2"]


def test_messages(bed):
    output = run("test_messages", bed.address(1), "--ntests", "25", "--test-chain")
    results = re.findall(r"(\d+) successes,\s+(\d+) failures", output)
    assert len(results) == 5
    assert sum(int(successes) for successes, _ in results) == 25


def test_benchmark_rate_moves_the_samples_of_its_duration(bed):
    output = run("benchmark_rate", bed.address(1, "rx_buffer_s=0.5", "tx_buffer_s=0.25"),
                 "--rx_rate", "1e6", "--tx_rate", "1e6", "--duration", "2", "--tx_delay", "0.1")
    expected = 2.1 / SLOW_MOTION * 1e6
    assert expected * 0.8 < figure(output, "Num received samples") < expected * 1.3
    # What the transmitter's buffer holds at the end counts too.
    assert expected * 0.8 < figure(output, "Num transmitted samples") < expected * 1.3 + 0.25e6
    for fault in ("Num dropped samples", "Num overruns detected", "Num underruns detected",
                  "Num late commands", "Num timeouts (Tx)", "Num timeouts (Rx)"):
        assert figure(output, fault) == 0, output


def test_rx_timed_samples_start_on_time_at_a_rounded_rate(bed):
    output = run("rx_timed_samples", bed.address(2), "--secs", "0.25", "--rate", "3e6",
                 "--nsamps", "5000")
    assert f"Actual RX Rate: {200 / 67:f} Msps" in output
    packets = re.findall(r"(\d+) samples, 0 full secs, ([\d.]+) frac", output)
    assert [int(count) for count, _ in packets] == [2000, 2000, 1000]
    assert [float(time) for _, time in packets] == pytest.approx(
        [0.25 + packet * 2000 * 67 / 200e6 for packet in range(3)], abs=1e-6)


def test_tx_bursts_is_acknowledged(bed):
    # Once `send` has returned, the program waits for no longer than --secs. A burst that fits in
    # the buffer would end after that unless the host is slow, so this one is twice as long.
    output = run("tx_bursts", bed.address(1, "tx_buffer_s=0.1"), "--secs", "0.25", "--rate", "2e6",
                 "--nsamps", "400000", "--freq", "915e6", "--dilv")
    assert "Waiting for async burst ACK... success" in output


@pytest.mark.parametrize("round_trip_s, late", [("0.08", 0), ("0.00001", 10)])
def test_latency_test_is_late_only_when_asked_the_impossible(bed, round_trip_s, late):
    output = run("latency_test", bed.address(1), "--nruns", "10", "--rtt", round_trip_s)
    assert figure(output, "Late packets") == late
    assert figure(output, "ACKs received") == 10 - late


@pytest.mark.parametrize("node, extra, cause", [(7, "radio=0", "has no node 7"),
                                                (1, "lo=both", "lo is separate or shared")])
def test_a_wrong_address_gives_the_cause(bed, node, extra, cause):
    assert cause in run("uhd_usrp_probe", bed.address(node, extra), status=1)
