"""Back-to-back frames at the top rate on every data channel, through the real blocks."""

from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, mcdmac

from . import rates
from .timing import Cost, run_flowgraph

FRAME_BYTES = 1000
# What the allocator leaves over a threshold by default, for its margin and for interference.
USUAL_MARGIN_DB = 2.5
WIDE_BAND = "band: {sample_rate_hz: 40e6, channel_width_hz: 4e6, data_channels: 7}"

_FRAMES_IN_A_ROW = 60  # about the longest default transmission


class FullLoad:
    def __init__(self, settings: Any) -> None:
        self.settings = settings
        self._channels = len(settings.data_channels_hz())
        self.burst_frames = _FRAMES_IN_A_ROW * self._channels
        random = np.random.default_rng(1)
        frames = pmt.make_vector(self.burst_frames, pmt.PMT_NIL)
        for index in range(self.burst_frames):
            fields = {"channel": index % self._channels, "rate": rates.TOP,
                      "power": 1 / self._channels}
            payload = pmt.init_u8vector(FRAME_BYTES, random.integers(0, 256, FRAME_BYTES).tolist())
            pmt.vector_set(frames, index, pmt.cons(pmt.to_pmt(fields), payload))
        self._burst = pmt.dict_add(pmt.make_dict(), pmt.intern("frames"), frames)

    def transmit(self, bursts: int, sink: Any) -> Cost:
        graph = gr.top_block()
        transmitter = mcdmac.aggregating_transmitter(self.settings)
        graph.connect(transmitter, sink)
        post = transmitter.to_basic_block()._post
        for _ in range(bursts):
            post(pmt.intern("bursts"), self._burst)
        post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        cost = run_flowgraph(graph)
        if transmitter.counters()["bursts"] != bursts:
            raise RuntimeError(f"the transmitter refused the load: {transmitter.counters()}")
        return cost

    def record(self, path: Path, bursts: int, margin_db: float = USUAL_MARGIN_DB) -> float:
        """Writes the load with white noise, and gives its length in seconds."""
        sink = blocks.file_sink(gr.sizeof_gr_complex, str(path))
        self.transmit(1, sink)
        sink.close()
        sink.do_update()
        samples = np.fromfile(path, np.complex64)
        snr = 10 ** ((rates.thresholds_db()[rates.TOP] + margin_db) / 10)
        widths = self.settings.sample_rate_hz() / self.settings.channel_width_hz()
        noise_power = np.mean(np.abs(samples) ** 2) / self._channels * widths / snr
        noise = np.random.default_rng(2).standard_normal(2 * len(samples), np.float32)
        samples += np.float32(np.sqrt(noise_power / 2)) * noise.view(np.complex64)
        with path.open("wb") as file:
            for _ in range(bursts):
                samples.tofile(file)
        return float(bursts * len(samples) / self.settings.sample_rate_hz())

    def receive(self, path: Path, *listeners: Any) -> tuple[int, Cost]:
        """The bits that came out as good frames. Further blocks may share the channelizer."""
        graph = gr.top_block()
        channelizer = mcdmac.channelizer(self.settings)
        receiver = mcdmac.aggregate_receiver(self.settings)
        packets = blocks.message_debug()
        graph.connect(blocks.file_source(gr.sizeof_gr_complex, str(path)), channelizer)
        for block in (receiver, *listeners):
            graph.connect(channelizer, block)
        graph.msg_connect(receiver, "frames", packets, "store")
        cost = run_flowgraph(graph)
        return 8 * FRAME_BYTES * int(receiver.counters()["frames"]), cost
