"""A Node's byte streams: whole, held back by a slow reader, or failed with a cause."""

import threading

import numpy as np
import pytest
from flowgraphs import join, pair, settings, wait_until
from gnuradio import blocks, gr, mcdmac, pdu

PAYLOAD_BYTES = 1492


def random_bytes(size):
    return np.random.default_rng(size).bytes(size)


def source_of(data):
    return blocks.vector_source_b(list(data))


class Transfer:
    """From node 1 to node 2."""

    def __init__(self, scenario, source, *readers):
        self.top, self.medium = gr.top_block(), mcdmac.medium(scenario)
        self.nodes = [mcdmac.node(scenario, 1, 2, stream_in=True),
                      mcdmac.node(scenario, 2, stream_out=bool(readers)),
                      *(mcdmac.node(scenario, other) for other in scenario.node_ids()[2:])]
        self.sender, self.receiver = self.nodes[:2]
        join(self.top, self.medium, self.nodes)
        self.top.connect(source, (self.sender, 1))
        if readers:
            self.top.connect((self.receiver, 1), *readers)


@pytest.mark.parametrize("size", [0, 1, PAYLOAD_BYTES, 3 * PAYLOAD_BYTES + 1])
def test_any_length_arrives_and_ends_the_flowgraph(size):
    data, sink = random_bytes(size), blocks.vector_sink_b()
    transfer = Transfer(pair(), source_of(data), sink)
    transfer.top.run()
    assert bytes(sink.data()) == data
    assert transfer.sender.counters()["stream_bytes_sent"] == size
    assert transfer.sender.failure() == transfer.receiver.failure() == ""


@pytest.mark.parametrize("access", ["cycles", "burst"])
def test_it_outlasts_a_time_without_channels_and_an_idle_bystander(access):
    data, sink = random_bytes(150_001), blocks.vector_sink_b()
    scenario = pair("nodes=[{id: 1}, {id: 2, position_m: [30, 0]}, {id: 3, position_m: [0, 50]}]",
                    "primary_users=[{model: schedule, on_s: [[0.35, 1]], snr_db: 30}]",
                    f"mac.access={access}", "mac.retry_limit=1", "air.control_loss=0.1")
    transfer = Transfer(scenario, source_of(data), sink)
    transfer.top.run()
    assert bytes(sink.data()) == data and transfer.medium.elapsed_s() > 1


def test_both_ways_at_once():
    scenario, top = pair(), gr.top_block()
    nodes = [mcdmac.node(scenario, own, 3 - own, stream_in=True, stream_out=True) for own in (1, 2)]
    join(top, mcdmac.medium(scenario), nodes)
    sent, sinks = [random_bytes(40_000), random_bytes(9_000)], []
    for node, data in zip(nodes, sent):
        sinks.append(blocks.vector_sink_b())
        top.connect(source_of(data), (node, 1))
        top.connect((node, 1), sinks[-1])
    top.run()
    assert [bytes(sink.data()) for sink in sinks] == sent[::-1]


class Gate(gr.sync_block):
    def __init__(self):
        gr.sync_block.__init__(self, "gate", [np.uint8], [np.uint8])
        self.opened = threading.Event()

    def work(self, inputs, outputs):
        self.opened.wait()
        outputs[0][:] = inputs[0]
        return len(outputs[0])


def test_a_reader_that_waits_holds_the_sender_back():
    data, gate, sink = random_bytes(1_500_000), Gate(), blocks.vector_sink_b()
    transfer = Transfer(settings("nodes=[{id: 1}, {id: 2, position_m: [30, 0]}]"), source_of(data),
                        gate, sink)
    transfer.top.start()
    try:
        # Unhindered, all would have crossed in a second.
        wait_until(lambda: transfer.medium.elapsed_s() > 1.2)
        held = transfer.receiver.counters()["stream_bytes_received"]
    finally:
        gate.opened.set()
    transfer.top.wait()
    assert 1_000_000 < held < 1_200_000
    assert bytes(sink.data()) == data


@pytest.mark.parametrize("scenario, readers, cause", [
    (pair(), lambda: [], "refuses it. It needs a stream output"),
    (pair(), lambda: [blocks.head(1, 1000), blocks.null_sink(1)], "broke off"),
    (pair("duration_s=0.4"), lambda: [blocks.null_sink(1)], "this node ended first"),
    (pair("band.sample_rate_hz=1e6", "band.channel_width_hz=200e3", "mac.turnaround_s=0.02",
          distance_m=2000), lambda: [blocks.null_sink(1)], "after 0 bytes: no packet has crossed")])
def test_an_endless_stream_that_cannot_go_on_says_why_and_ends(capfd, scenario, readers, cause):
    transfer = Transfer(scenario, blocks.null_source(1), *readers())
    transfer.top.run()
    assert cause in transfer.sender.failure()
    assert transfer.sender.failure() in "".join(capfd.readouterr())


def test_a_stream_needs_a_destination():
    with pytest.raises(ValueError, match="give the node a destination"):
        mcdmac.node(pair(), 1, stream_in=True)


def test_packets_from_a_fast_source_are_not_dropped_in_silence(capfd):
    scenario, top = pair("duration_s=0.3", "mac.queue_packets=16"), gr.top_block()
    nodes = [mcdmac.node(scenario, 1, 2), mcdmac.node(scenario, 2)]
    packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    top.connect(source_of(bytes(300_000)), blocks.stream_to_tagged_stream(1, 1, 1000, "length"),
                packets)
    top.msg_connect(packets, "pdus", nodes[0], "send")
    join(top, mcdmac.medium(scenario), nodes)
    top.run()
    log, dropped = "".join(capfd.readouterr()), nodes[0].counters()["dropped_packets"]
    assert log.count("The Node's byte stream input can") == 1
    assert f"node 1 dropped {dropped:.0f} packets in all: queue_full" in log
