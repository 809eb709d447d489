"""Small flowgraphs, messages and signals for the tests of the blocks."""

import time

import numpy as np
import pmt
from gnuradio import blocks, gr, mcdmac

RATE_HZ = 12.5e6
MS = 1_000_000  # in nanoseconds
DEFAULTS = mcdmac.settings()


def settings(*overrides):
    return mcdmac.settings.from_text("", list(overrides))


# Two data channels in a fifth of the default rate: a second of air costs little.
NARROW = ("band.sample_rate_hz=2.5e6", "band.channel_width_hz=500e3", "band.data_channels=2")


def pair(*overrides, distance_m=30):
    return settings(*NARROW, f"nodes=[{{id: 1}}, {{id: 2, position_m: [{distance_m}, 0]}}]",
                    *overrides)


def join(top, medium, nodes, before_rx=(), after_tx=()):
    """Puts the nodes on the Medium, with some blocks in the first one's paths."""
    for port, node in enumerate(nodes):
        top.connect((medium, port), *(before_rx if port == 0 else ()), node)
        top.connect(node, *(after_tx if port == 0 else ()), (medium, port))
        top.msg_connect(node, "promise", medium, "promise")


def pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata) if metadata else pmt.PMT_NIL,
                    pmt.init_u8vector(len(payload), list(payload)))


def post(block, port, *messages):
    target, name = block.to_basic_block(), pmt.intern(port)
    for message in messages:
        target._post(name, message)


def post_done(block):
    post(block, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def rx_time(offset, seconds, fraction=0.0):
    return tag(offset, "rx_time",
               pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction)))


def noise(samples, level=1e-3, seed=1):
    pairs = np.random.default_rng(seed).standard_normal(2 * samples, dtype=np.float32)
    return pairs.view(np.complex64) * np.float32(level)


def wait_until(condition, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph never got there"
        time.sleep(0.01)


class Relay(gr.basic_block):
    """Passes on what is posted to it, since nothing can be posted to a hierarchical block."""

    def __init__(self, top, block, port):
        gr.basic_block.__init__(self, "relay", None, None)
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.pass_on)
        top.msg_connect(self, "out", block, port)

    def pass_on(self, message):
        self.message_port_pub(pmt.intern("out"), message)


class Tap:
    """Keeps what a port publishes."""

    def __init__(self, top, block, port):
        self.store = blocks.message_debug()
        top.msg_connect(block, port, self.store, "store")

    def __len__(self):
        return self.store.num_messages()

    def messages(self):
        """Call it once the flowgraph has stopped."""
        # The stock block stops as soon as it is told to, and may leave messages in its queue.
        port = pmt.intern("store")
        kept = [self.store.get_message(index) for index in range(len(self))]
        while not self.store.empty_p(port):
            kept.append(self.store.delete_head_nowait(port))
        return kept

    def dictionaries(self):
        return [pmt.to_python(message) for message in self.messages()]

    def pdus(self):
        return [(pmt.to_python(pmt.car(message)), bytes(pmt.u8vector_elements(pmt.cdr(message))))
                for message in self.messages()]

    def payloads(self):
        return [payload for _, payload in self.pdus()]


class BurstSink:
    """Keeps a transmitter's stream."""

    def __init__(self, top, source):
        self.sink = blocks.vector_sink_c()
        top.connect(source, self.sink)

    def bursts(self):
        """Each burst's time, or None, and its samples. Checks that they are all there is."""
        samples = np.array(self.sink.data(), dtype=np.complex64)
        tags = {(found.offset, str(found.key)): found.value for found in self.sink.tags()}
        bursts, offset = [], 0
        while offset < len(samples):
            length = tags.pop((offset, "packet_len"))
            assert pmt.is_integer(length)
            when = tags.pop((offset, "tx_time"), None)
            if when is not None:
                assert pmt.is_uint64(pmt.tuple_ref(when, 0))
                seconds, fraction = pmt.to_python(when)
                assert 0 <= fraction < 1
                when = seconds * 1000 * MS + round(fraction * 1e9)
            bursts.append((when, samples[offset:offset + pmt.to_long(length)]))
            offset += pmt.to_long(length)
        assert offset == len(samples) and not tags
        return bursts


def transmit(transmitter, **ports):
    """The bursts that these messages, by port, become."""
    top = gr.top_block()
    sink = BurstSink(top, transmitter)
    for port, messages in ports.items():
        post(transmitter, port, *messages)
    post_done(transmitter)
    top.run()
    return sink.bursts()


def burst(*frames, **fields):
    """Each frame is (channel, rate, power, payload)."""
    items = pmt.make_vector(len(frames), pmt.PMT_NIL)
    for index, (channel, rate, power, payload) in enumerate(frames):
        pmt.vector_set(items, index, pdu(payload, channel=channel, rate=rate, power=float(power)))
    return pmt.dict_add(pmt.to_pmt(fields), pmt.intern("frames"), items)


def render(*frames):
    [(_, samples)] = transmit(mcdmac.aggregating_transmitter(DEFAULTS), bursts=[burst(*frames)])
    return samples


def source_of(samples, tags=()):
    return blocks.vector_source_c(np.asarray(samples, dtype=np.complex64), False, 1, list(tags))


class Receivers:
    """The channelizer and the three receiving blocks, run over some samples."""

    def __init__(self, samples, tags=(), chunk=None):
        top = gr.top_block()
        source = source_of(samples, tags)
        if chunk:
            source.set_max_noutput_items(chunk)
        self.channelizer = mcdmac.channelizer(DEFAULTS)
        self.detector = mcdmac.energy_detector(DEFAULTS)
        self.ccc = mcdmac.ccc_receiver(DEFAULTS)
        self.aggregate = mcdmac.aggregate_receiver(DEFAULTS)
        top.connect(source, self.channelizer)
        taps = []
        for block, port in ((self.detector, "windows"), (self.ccc, "frames"),
                            (self.aggregate, "frames")):
            top.connect(self.channelizer, block)
            taps.append(Tap(top, block, port))
        top.run(chunk or 10_000_000)
        self.windows = taps[0].dictionaries()
        self.control = taps[1].pdus()
        self.data = taps[2].pdus()
