"""A node on a virtual USRP through stalls, restarts, a stepped clock and a lost radio."""

import json
import random
import signal
import time
from contextlib import contextmanager

import pmt
import pytest
from gnuradio import gr, mcdmac, uhd
from virtual_network import BOTH_WAYS, SLOW_MOTION, TIMEOUT_S, flow, slow_testbed, wait_until

from mcdmac_cli.testbed import await_on_air


def sleep_on_air(seconds):
    time.sleep(seconds * SLOW_MOTION)


def stall(node, seconds):
    node.process.send_signal(signal.SIGSTOP)
    sleep_on_air(seconds)
    node.process.send_signal(signal.SIGCONT)


@contextmanager
def node_in_this_process(bed, folder, node_id):
    """So that a test can wait on its counters. Gives the Node and its radio's source."""
    settings = mcdmac.settings.from_file(str(folder / "scenario.yaml"))
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    source = uhd.usrp_source(bed.address(node_id), stream)
    sink = uhd.usrp_sink(bed.address(node_id), stream, "packet_len")
    source.set_time_now(uhd.time_spec(1000.0), 0)
    node, top = mcdmac.node(settings, node_id), gr.top_block()
    top.connect(source, node, sink)
    top.start()
    try:
        yield node, source
    finally:
        top.stop()
        top.wait()


def await_traffic(node, packets):
    """Until so many more have gone each way."""
    before = node.counters()
    wait_until(lambda: all(node.counters()[name] > before[name] + packets
                           for name in ("acknowledged_packets", "received_packets")))


def test_stalls_make_late_bursts_and_overflows_and_lose_no_byte(tmp_path):
    draws = random.Random(2)
    content = draws.randbytes(60_000)
    (tmp_path / "in.bin").write_bytes(content)
    # The flow back keeps both nodes answering for as long as the stalls go on.
    flows = [{"from": 1, "to": 2, "file": "in.bin", "save_as": "out.bin"}, BOTH_WAYS[1]]
    with slow_testbed(tmp_path, mac={"max_transmission_s": 0.04}, flows=flows) as bed:
        sender, receiver = bed.start_node(1), bed.start_node(2)
        await_on_air(sender, receiver)
        sleep_on_air(0.4)
        # Each is longer than a turnaround; every tenth is longer than the radio's buffer too.
        for number in range(1, 41):
            stall(receiver, 0.02 if number % 10 else 0.08)
            sleep_on_air(draws.uniform(0.01, 0.04))
        wait_until((tmp_path / "out.bin").exists)
        report = receiver.stop()
        assert "raise mac.turnaround_s" in receiver.log()
        radio = bed.air.stop()["nodes"][1]

    assert (tmp_path / "out.bin").read_bytes() == content
    # The node also counts those that it withheld; the last news may not have reached it.
    withheld = report["counters"]["bursts"] - report["counters"]["tx_bursts"]
    assert radio["late_bursts"] > 0
    assert report["late_bursts"] - withheld == pytest.approx(radio["late_bursts"], abs=2)
    assert 4 <= report["counters"]["stream_breaks"] <= radio["overflows"]


def test_a_killed_node_comes_back_and_its_new_packets_count(tmp_path):
    # The flow's packets are numbered from 0 in each life, as its segments are.
    flows = [{"from": 1, "to": 2, "load": 200e3}, {"from": 2, "to": 1, "load": 100e3}]
    with slow_testbed(tmp_path, flows=flows) as bed, \
            node_in_this_process(bed, tmp_path, 2) as (peer, _):
        def arrived():
            return flow(json.loads(peer.report()), 1, 2)["delivered"]

        first_life = bed.start_node(1)
        wait_until(lambda: arrived() >= 40)
        first_life.process.kill()
        first_life.wait(TIMEOUT_S)
        second_life = bed.start_node(1)
        await_on_air(second_life)
        before = arrived()
        await_traffic(peer, 10)
        await_traffic(peer, 0)  # by now the second life has had an ACK
        report = second_life.stop()
        # Had the peer taken new packets for repeats, it would have acknowledged 40 more than this.
        assert 0 < flow(report, 1, 2)["delivered"] <= arrived() - before
    assert flow(report, 2, 1)["delivered"] > 0


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_node_under_backlog(tmp_path, ending):
    with slow_testbed(tmp_path, flows=[{"from": 1, "to": 2, "load": 50e6}]) as bed:
        node = bed.start_node(1)
        await_on_air(node)
        sleep_on_air(0.4)
        node.process.send_signal(ending)
        report = node.report(10)
    assert flow(report, 1, 2)["queued"] > 0


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_node_says_that_its_air_has_gone(tmp_path, ending):
    with slow_testbed(tmp_path, flows=BOTH_WAYS) as bed:
        node = bed.start_node(1)
        await_on_air(node)
        bed.air.process.send_signal(ending)
        assert node.wait(10) == 1
        assert f"lost the radio {bed.address(1)}: the air" in node.log()


def test_a_node_follows_its_clock_backwards(tmp_path):
    with slow_testbed(tmp_path, flows=BOTH_WAYS) as bed:
        peer = bed.start_node(2)
        await_on_air(peer)
        with node_in_this_process(bed, tmp_path, 1) as (node, source):
            await_traffic(node, 100)
            # Small, since a burst timed just before the step blocks the radio for as long.
            source.set_time_now(source.get_time_now(0) - uhd.time_spec(0.5), 0)
            source.to_basic_block()._post(pmt.intern("command"), pmt.to_pmt({"tag": True}))
            await_traffic(node, 100)
            assert node.counters()["stream_breaks"] >= 1
            lag_s = source.get_time_now(0).get_real_secs() - node.counters()["device_time_s"]
            assert abs(lag_s) < 0.25
