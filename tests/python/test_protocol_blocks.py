"""The DCUL Manager and the CCC Engine, driven by plain messages in place of receivers."""

import subprocess
import sys

import numpy as np
import pmt
import pytest
from flowgraphs import DEFAULTS, MS, Relay, Tap, pdu, post, post_done, wait_until
from gnuradio import blocks, gr, mcdmac

SECOND = 1000 * MS


def reports(source, until_ns, items=(), **fields):
    vector = pmt.make_vector(len(items), pmt.PMT_NIL)
    for index, item in enumerate(items):
        pmt.vector_set(vector, index, item)
    batch = pmt.to_pmt({"source": source, "until_ns": until_ns, **fields})
    return pmt.dict_add(batch, pmt.intern("reports"), vector)


def sensing(start_ns, duration_ms, busy=(0,) * 6):
    """An unbroken run of the Energy Detector's batches."""
    def batch(time_ns):
        window = pmt.to_pmt({"start_ns": time_ns, "end_ns": time_ns + MS, "noise": 1.0,
                             "busy": np.array(busy, dtype=np.uint8)})
        first = {"start_ns": start_ns} if time_ns == start_ns else {}
        return reports("sensing", time_ns + MS, [window], **first)
    return [batch(start_ns + index * MS) for index in range(duration_ms)]


def frame(name, channel, end_ms):
    return pdu(name, start_ns=0, end_ns=end_ms * MS, channel=channel, rate=0, power=1.0, snr=9.0,
               intact=True)


class Protocol:
    def __init__(self, settings=DEFAULTS):
        self.top = gr.top_block()
        self.manager = mcdmac.dcul_manager(settings, 1)
        self.engine = mcdmac.ccc_engine(settings, 1, destination=2)
        self.top.msg_connect(self.manager, "events", self.engine, "events")
        self.bursts = Tap(self.top, self.engine, "control_bursts")

    def run(self, batches, packet=None):
        self.top.start()
        try:
            # Packets come in on another thread, which the reports could outrun.
            if packet:
                post(self.engine, "send", pdu(packet))
                wait_until(lambda: self.engine.counters()["queued_packets"])
            post(self.manager, "reports", *batches)
        finally:
            post_done(self.manager)
            self.top.wait()


@pytest.mark.parametrize("data_first", [False, True])
def test_reports_come_out_in_one_order_however_they_came_in(data_first):
    protocol = Protocol()
    frames = Tap(protocol.top, protocol.manager, "frames")
    control = [reports("control", 4 * MS, [frame(b"b", -1, 3)]),
               reports("control", 9 * MS, [frame(b"f", -1, 7)])]
    data = [reports("data", 8 * MS, [frame(b"e", 0, 5), frame(b"d", 4, 3), frame(b"a", 5, 2)]
                    + [frame(b"c", 1, 3)]),
            reports("data", 20 * MS, [frame(b"held for the CCC", 1, 10)])]
    starts = [reports(source, 0, start_ns=0) for source in ("control", "data")]
    protocol.run(starts + (data + control if data_first else control + data))
    assert b"".join(frames.payloads()) == b"abcdef"


def test_the_dcul_shows_what_was_sensed():
    protocol = Protocol()
    dcul = Tap(protocol.top, protocol.manager, "dcul")
    protocol.run(sensing(0, 20, busy=[0, 1, 0, 0, 1, 0]))
    unsensed, sensed = ([entry["primary_user"] for entry in message["channels"]]
                        for message in dcul.dictionaries())
    assert unsensed == [True] * 6
    assert sensed == [False, True, False, False, True, False]


@pytest.mark.parametrize("before_s, after_s", [(0, 1_800_000_000), (1_800_000_000, 0), (50, 50),
                                               (50, 52)])
def test_bursts_follow_the_device_clock_through_a_step(before_s, after_s):
    protocol = Protocol()
    protocol.run(sensing(before_s * SECOND, 600) + sensing(after_s * SECOND, 600), b"unanswered")
    times_ns = [burst["time_ns"] for burst in map(metadata_of, protocol.bursts.messages())]
    step = next(index for index in range(1, len(times_ns))
                if not 0 < times_ns[index] - times_ns[index - 1] < SECOND)
    for start_s, times in ((before_s, times_ns[:step]), (after_s, times_ns[step:])):
        assert all(0 < time_ns - start_s * SECOND < 620 * MS for time_ns in times)
    assert protocol.manager.counters()["clock_steps"] == (after_s != 52)


def metadata_of(burst):
    return pmt.to_python(pmt.dict_delete(burst, pmt.intern("frames")))


def test_a_session_repeats_only_in_virtual_time():
    def first_rts(virtual_time):
        protocol = Protocol()
        protocol.run([reports("sensing", 0, start_ns=0, virtual_time=virtual_time),
                      *sensing(0, 300)], b"hello")
        return [pmt.serialize_str(burst) for burst in protocol.bursts.messages()]

    assert first_rts(True) == first_rts(True) != []
    assert first_rts(False) != first_rts(False)


def test_the_sinks_late_bursts_are_counted():
    protocol = Protocol()
    for code in ("burst_ack", "time_error", "underflow", "time_error"):
        event = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), pmt.list1(pmt.intern(code)))
        post(protocol.engine, "async_msgs", pmt.cons(pmt.intern("uhd_async_msg"), event))
    protocol.run([])
    counters = protocol.engine.counters()
    assert (counters["late_bursts"], counters["underflows"]) == (2, 1)


def test_without_a_peer_every_packet_is_queued_or_counted_as_dropped():
    protocol = Protocol()
    post(protocol.engine, "send", *[pdu(bytes(1000))] * 100_000)
    protocol.run(sensing(0, 2))
    counters = protocol.engine.counters()
    assert counters["queued_packets"] + counters["dropped_packets"] == 100_000
    assert 0 < counters["queued_packets"] <= 2048


JUNK = [pmt.PMT_NIL, pmt.PMT_T, pmt.intern("text"), pmt.from_double(np.nan), pmt.from_long(-7),
        pmt.cons(pmt.PMT_T, pmt.PMT_F), pmt.make_tuple(pmt.PMT_NIL), pmt.make_vector(6, pmt.PMT_T),
        pmt.cons(pmt.PMT_NIL, pmt.make_c32vector(3, 0)),
        pmt.cons(pmt.PMT_T, pmt.make_u8vector(3, 0)),
        pmt.to_pmt({"source": "sensing", "until_ns": 2 ** 63 - 1, "gain": [np.nan] * 6,
                    "channels": [{"channel": 99}], "frames": [1], "event_code": 3}),
        pdu(b"x", to="you", time_ns=-2 ** 62, start_ns=1.5)]


@pytest.mark.parametrize("name, arguments, ports", [
    ("dcul_manager", [1], ["reports"]),
    ("ccc_engine", [1], ["events", "send", "async_msgs"]),
    ("knapsack_allocator", [], ["problem"]),
    ("ccc_transmitter", [], ["bursts", "pdus"]),
    ("aggregating_transmitter", [], ["bursts", "allocation", "pdus"]),
    ("aggregate_receiver", [], ["own_bursts"]),
    ("energy_detector", [], ["plan"]),
    ("pcap_sink", ["/dev/null"], ["frames"]),
])
def test_malformed_messages_are_counted_and_stop_no_block(name, arguments, ports):
    top = gr.top_block()
    block = getattr(mcdmac, name)(DEFAULTS, *arguments)
    if name.endswith("transmitter"):
        top.connect(block, blocks.null_sink(gr.sizeof_gr_complex))
    elif name.endswith(("receiver", "detector")):
        top.connect(blocks.null_source(gr.sizeof_gr_complex), mcdmac.channelizer(DEFAULTS), block)
    else:
        relay = Relay(top, block, ports[0])  # noqa: F841 (an unconnected block would not run)
    for port in ports:
        post(block, port, *JUNK)
    top.start()
    try:
        wait_until(lambda: block.counters()["malformed_messages"] == len(JUNK) * len(ports))
    finally:
        top.stop()
        top.wait()
    assert block.failure() == ""


BUILD_AND_DESTROY = """
import os
from gnuradio import blocks, gr, mcdmac

def cycle():
    top = gr.top_block()
    top.connect(blocks.vector_source_c([0] * 5000), mcdmac.node(mcdmac.settings(), 1),
                blocks.null_sink(gr.sizeof_gr_complex))
    top.run()
    return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE")

sizes = [cycle() for _ in range(120)]
print((sizes[-1] - sizes[39]) / 80)
"""


def test_destroyed_nodes_give_their_memory_back():
    finished = subprocess.run([sys.executable, "-c", BUILD_AND_DESTROY], check=True, text=True,
                              stdout=subprocess.PIPE, timeout=300)
    assert float(finished.stdout) < 50_000  # a node takes several hundred kB
