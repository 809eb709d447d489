"""The baseline: GNU Radio's own OFDM receiver, on 500-byte packets of uncoded QPSK."""

from pathlib import Path

import numpy as np
from gnuradio import blocks, digital, gr

from .timing import run_flowgraph

_PACKETS = 600
_PACKET_BYTES = 500
_GAP_SAMPLES = 600
_NOISE_AMPLITUDE = 0.01  # of the signal's
_LENGTH_TAG = "packet_length"


def record(path: Path) -> None:
    random = np.random.default_rng(1)
    graph = gr.top_block()
    sink = blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_b(random.integers(0, 256, _PACKETS * _PACKET_BYTES).tolist()),
        blocks.stream_to_tagged_stream(1, 1, _PACKET_BYTES, _LENGTH_TAG),
        digital.ofdm_tx(packet_length_tag_key=_LENGTH_TAG, bps_payload=2), sink)
    graph.run()
    packets = np.array(sink.data(), np.complex64).reshape(_PACKETS, -1)
    # The receiver holds a packet back until more samples come.
    samples = np.pad(packets / packets.std(), ((0, 2), (_GAP_SAMPLES, 0))).ravel()
    noise = random.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    (samples + _NOISE_AMPLITUDE * noise).astype(np.complex64).tofile(path)


def bits_per_cpu_second(path: Path) -> float:
    graph = gr.top_block()
    sink = blocks.vector_sink_b()
    graph.connect(blocks.file_source(gr.sizeof_gr_complex, str(path)),
                  digital.ofdm_rx(packet_length_tag_key=_LENGTH_TAG, bps_payload=2), sink)
    cpu_s = run_flowgraph(graph).cpu_s
    received = len(sink.data())
    if received < 0.95 * _PACKETS * _PACKET_BYTES:
        raise RuntimeError(f"ofdm_rx received only {received // _PACKET_BYTES} of {_PACKETS} "
                           "packets, so it is no baseline")
    return 8 * received / cpu_s
