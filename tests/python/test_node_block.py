"""The Node block's message ports, on the Medium."""

import json
from contextlib import contextmanager

import numpy as np
import pmt
import pytest
from flowgraphs import Relay, Tap, join, pdu, post, post_done, wait_until
from gnuradio import blocks, gr, mcdmac
from scenarios import read_pcap


class Network:
    """Nodes 1, 2, ... 30 m apart, until they are stopped. The keywords go to node 1."""

    def __init__(self, count=2, sections=None, **first):
        nodes = [{"id": index + 1, "position_m": [30 * index, 0]} for index in range(count)]
        self.settings = mcdmac.settings.from_text(json.dumps(
            {"band": {"sample_rate_hz": 5e6}, "nodes": nodes, **(sections or {})}))
        self.top = gr.top_block()
        self.medium = mcdmac.medium(self.settings)
        self.nodes = [mcdmac.node(self.settings, index + 1, **(first if index == 0 else {}))
                      for index in range(count)]
        join(self.top, self.medium, self.nodes)
        self.received = [Tap(self.top, node, "received") for node in self.nodes]
        self.dropped = Tap(self.top, self.nodes[0], "dropped")
        self.source = Relay(self.top, self.nodes[0], "send")

    def send(self, *messages):
        post(self.source, "in", *messages)

    @contextmanager
    def running(self):
        self.top.start()
        try:
            yield
        finally:
            self.top.stop()
            self.top.wait()


def ipv4(destination, text):
    return bytes([0x45, *bytes(15), *destination]) + text


def test_each_packet_is_delivered_whole_or_refused_and_counted():
    network = Network(destination=2, sections={"mac": {"rates": ["bpsk-1/2"]}})
    packets = {size: np.random.default_rng(size).bytes(size)
               for size in (9000, 9001, 0, 1, 1500, 1514)}
    network.send(*map(pdu, packets.values()), pmt.intern("no PDU"), pdu(b"last"))
    with network.running():
        wait_until(lambda: len(network.received[1]) + len(network.dropped) == len(packets) + 2)
    drops = [(drop["reason"], drop["bytes"]) for drop in network.dropped.dictionaries()]
    assert sorted(drops) == [("bad_size", 0), ("bad_size", 9001), ("malformed", 0)]
    assert network.nodes[0].counters()["dropped_packets"] == 3
    assert network.received[1].payloads() == [*(packets[size] for size in (9000, 1, 1500, 1514)),
                                              b"last"]
    assert {metadata["from"] for metadata, _ in network.received[1].pdus()} == {1}


def test_one_packet_needs_one_exchange_and_a_node_outlives_its_source(tmp_path):
    network = Network(destination=2)
    grants, dcul, status = (Tap(network.top, network.nodes[0], port)
                            for port in ("grant", "dcul", "status"))
    network.top.msg_connect(network.nodes[0], "frames",
                            mcdmac.pcap_sink(network.settings, tmp_path / "1.pcap", 1), "frames")
    answer = Relay(network.top, network.nodes[1], "send")
    network.send(pdu(b"only"))
    with network.running():
        wait_until(lambda: network.nodes[0].counters()["acknowledged_packets"])
        post_done(network.source)
        post(answer, "in", pdu(b"answer", to=1))
        wait_until(lambda: network.nodes[1].counters()["acknowledged_packets"])
    assert [tap.payloads() for tap in network.received] == [[b"answer"], [b"only"]]

    [grant] = grants.dictionaries()
    [(delivery, _)] = network.received[1].pdus()
    assert grant["to"] == 2 and grant["start_ns"] < delivery["time_ns"] < grant["end_ns"]
    assert grant["rate_bps"] == sum(channel["rate_bps"] for channel in grant["channels"]) > 0
    assert any(not channel["primary_user"] for view in dcul.dictionaries()
               for channel in view["channels"])
    assert status.dictionaries()[-1]["late_bursts"] == 0
    captured = [frame[-1] for frame in read_pcap(tmp_path / "1.pcap")]
    for text in (b"only", b"answer"):
        assert sum(frame.endswith(text) for frame in captured) == 1


def test_the_metadata_then_the_ip_address_then_the_default_name_the_destination():
    network = Network(3, destination=2, ip_prefix_length=24)
    to_three, to_all = ipv4([10, 0, 0, 3], b"three"), ipv4([10, 0, 0, 255], b"all")
    network.send(pdu(to_three), pdu(to_three, to=2), pdu(b"\x60 is not IPv4" * 3), pdu(to_all))
    with network.running():
        wait_until(lambda: [len(tap) for tap in network.received] == [0, 3, 2])
    assert sorted(network.received[2].payloads()) == [to_three, to_all]
    assert sorted(network.received[1].payloads()) == [to_three, to_all, b"\x60 is not IPv4" * 3]


def test_a_message_strobe_plugs_in():
    network = Network(destination=2)
    strobe = blocks.message_strobe(pdu(b"tick"), 20)
    network.top.msg_connect(strobe, "strobe", network.nodes[0], "send")
    with network.running():
        wait_until(lambda: len(network.received[1]) >= 3)
    assert set(network.received[1].payloads()) == {b"tick"}


def test_nodes_run_the_flows_of_their_scenario_and_the_flowgraph_ends():
    flows = [{"from": 1, "to": 2, "load": 400e3}]
    network = Network(sections={"duration_s": 0.6, "flows": flows})
    post_done(network.source)
    network.top.run()
    sent, heard = (json.loads(node.report())["flows"][0] for node in network.nodes)
    assert sent["offered"] == pytest.approx(0.6 * 400e3 / 8000, abs=1)
    assert 20 <= sent["delivered"] <= heard["delivered"] <= sent["offered"]


@pytest.mark.parametrize("parameters", [{"id": -1}, {"id": 65535}, {"id": 1, "destination": -2},
                                        {"id": 1, "ip_prefix_length": 31}])
def test_bad_parameters_are_refused(parameters):
    with pytest.raises(ValueError, match="must be from"):
        mcdmac.node(mcdmac.settings(), **parameters)


def test_its_own_signal_leaves_no_mark_in_the_dcul():
    network = Network(sections={"duration_s": 1, "mac": {"access": "burst"},
                                "flows": [{"from": 1, "to": 2, "load": "saturated"}]})
    dcul = Tap(network.top, network.nodes[0], "dcul")
    post_done(network.source)
    network.top.run()
    counters = network.nodes[0].counters()
    assert counters["own_frames"] >= 8 and counters["acknowledged_packets"] > 100
    views = dcul.dictionaries()
    assert not any(entry["neighbour"] for view in views for entry in view["channels"])
    # A list is all busy from a slot's start until sensing ends, and must be all free afterwards.
    sensed = [view for view in views if view["time_ns"] % 200_000_000 >= 4_000_000]
    assert len(sensed) >= 4
    assert not any(entry["primary_user"] for view in sensed for entry in view["channels"])


def overhearing_network(watched, sample_rate_hz):
    """Node 3 stands by while node 1 sends to node 2."""
    nodes = [{"id": 1, "position_m": [0, 0]}, {"id": 2, "position_m": [30, 0]},
             {"id": 3, "position_m": [15, 0]}]
    network = Network(3, {"duration_s": 0.6, "flows": [{"from": 1, "to": 2, "load": "saturated"}],
                          "nodes": nodes,
                          "band": {"sample_rate_hz": sample_rate_hz, "data_channels": 2}})
    for node in network.nodes if watched else []:
        network.top.msg_connect(node, "frames", blocks.message_debug(), "store")
    post_done(network.source)
    network.top.run()
    return network.nodes


@pytest.mark.parametrize("sample_rate_hz", [7.5e6, 20e6], ids=["one-thread", "two-threads"])
def test_a_bystander_decodes_data_only_for_a_watcher_and_the_pair_does_not_notice(sample_rate_hz):
    plain, watched = (overhearing_network(each, sample_rate_hz) for each in (False, True))
    assert plain[2].counters()["data_frames"] == 0
    assert watched[2].counters()["data_frames"] >= plain[1].counters()["data_frames"] > 100
    assert [node.report() for node in plain] == [node.report() for node in watched]


def test_every_slot_is_sensed_after_a_node_has_joined_another_clock():
    nodes = [{"id": 1, "position_m": [0, 0], "start_s": 0.4337}, {"id": 2, "position_m": [30, 0]}]
    users = [{"channels": [1], "model": "slotted", "busy": 1, "snr_db": -3}]
    network = Network(sections={"duration_s": 3, "nodes": nodes, "primary_users": users,
                                "mac": {"access": "burst"},
                                "band": {"sample_rate_hz": 7.5e6, "data_channels": 2}})
    dcul = Tap(network.top, network.nodes[0], "dcul")
    post_done(network.source)
    network.top.run()
    verdicts = [[entry["primary_user"] for entry in view["channels"]]
                for view in dcul.dictionaries() if view["time_ns"] > 1_100_000_000]
    assert [busy for busy in verdicts if not all(busy)] == [[False, True]] * 9
    # All of the first 256 windows, then those of sensing periods and one in eight of the others.
    assert network.nodes[0].counters()["windows"] == pytest.approx(256 + 2310 * 0.147, rel=0.05)


def test_a_node_hears_a_frame_that_ends_with_its_input():
    top, sent = gr.top_block(), blocks.vector_sink_c()
    transmitter = mcdmac.ccc_transmitter(mcdmac.settings())
    top.connect(transmitter, sent)
    post(transmitter, "pdus", pdu(b"last words"))
    post_done(transmitter)
    top.run()
    tail = round(150e-6 * 12.5e6)  # the burst's padding
    top, node = gr.top_block(), mcdmac.node(mcdmac.settings(), 1)
    top.connect(blocks.vector_source_c(sent.data()[:-tail]), node,
                blocks.null_sink(gr.sizeof_gr_complex))
    top.run()
    assert node.counters()["ccc_frames"] == node.counters()["malformed_frames"] == 1


def test_locking_a_flowgraph_ends_its_medium_with_the_cause(capfd):
    network = Network(sections={"duration_s": 3600})
    network.top.start()
    wait_until(lambda: network.medium.elapsed_s() > 0.1)
    network.top.lock()
    network.top.unlock()
    post_done(network.source)
    network.top.wait()
    assert "cannot go on after lock()" in "".join(capfd.readouterr())
