"""The speed of the whole chains, in flowgraphs."""

import os
from pathlib import Path
from statistics import median

import numpy as np
from gnuradio import blocks, gr, mcdmac

from . import stock_ofdm
from .baseline import over_baseline
from .figure import Figure
from .full_load import FRAME_BYTES, USUAL_MARGIN_DB, WIDE_BAND, FullLoad
from .timing import run_flowgraph

_ROUNDS = 7
_BURSTS = 6


def transmit_bps() -> float:
    load = FullLoad(mcdmac.settings())
    cost = load.transmit(2 * _BURSTS, blocks.null_sink(gr.sizeof_gr_complex))
    return 8 * FRAME_BYTES * load.burst_frames * 2 * _BURSTS / cost.cpu_s


def receive_bps(path: str) -> float:
    bits, cost = FullLoad(mcdmac.settings()).receive(Path(path))
    return bits / cost.cpu_s


def against_stock(folder: Path) -> list[Figure]:
    """Ours and `ofdm_rx` take turns, so that a machine whose speed varies is fair to both."""
    load = FullLoad(mcdmac.settings())
    stock_ofdm.record(folder / "stock")
    margins_db = {"usual": USUAL_MARGIN_DB, "edge": 0, "clean": 12}
    for name, margin_db in margins_db.items():
        load.record(folder / name, _BURSTS, margin_db)

    rounds = []
    for _ in range(_ROUNDS):
        speeds = {"transmit": transmit_bps(),
                  "stock": stock_ofdm.bits_per_cpu_second(folder / "stock")}
        rounds.append(speeds | {name: receive_bps(str(folder / name)) for name in margins_db})

    def mbps(name: str) -> float:
        return median(speeds[name] for speeds in rounds) / 1e6

    def times(name: str) -> float:
        return mbps(name) / mbps("stock")

    return [
        Figure("stock_mbps", "digital.ofdm_rx", mbps("stock"), "Mbit/CPU-s"),
        Figure("receive_mbps", "receive chain", mbps("usual"), "Mbit/CPU-s"),
        Figure("transmit_mbps", "transmit chain", mbps("transmit"), "Mbit/CPU-s"),
        Figure("receive_ratio", "receive chain", times("usual"), "x ofdm_rx", at_least=(40, 60)),
        Figure("receive_edge_ratio", "  right at the threshold", times("edge"), "x ofdm_rx"),
        Figure("receive_clean_ratio", "  12 dB over it", times("clean"), "x ofdm_rx"),
        Figure("transmit_ratio", "transmit chain", times("transmit"), "x ofdm_rx",
               at_least=(None, 200)),
        Figure("receive_over_baseline", "receive chain",
               over_baseline(receive_bps, str(folder / "usual")), "x baseline"),
        Figure("transmit_over_baseline", "transmit chain", over_baseline(transmit_bps),
               "x baseline", at_least=(1,))]


def _paced_cores(with_node: bool) -> float:
    """Noise in real time, in pieces of a millisecond as a radio gives it."""
    settings = mcdmac.settings()
    rate_hz, seconds = settings.sample_rate_hz(), 4
    piece = round(rate_hz / 1000)
    noise = np.random.default_rng(1).standard_normal(2 << 18, np.float32) * np.float32(1e-3)
    graph = gr.top_block()
    source = blocks.vector_source_c(noise.view(np.complex64), True)
    throttle = blocks.throttle(gr.sizeof_gr_complex, rate_hz)
    for block in (source, throttle):
        block.set_min_output_buffer(0, 8 * piece)
    throttle.set_max_noutput_items(piece)
    listener = [mcdmac.node(settings, 1)] if with_node else []
    graph.connect(source, throttle, *listener, blocks.null_sink(gr.sizeof_gr_complex))
    cost = run_flowgraph(graph, lambda: bool(throttle.nitems_written(0) >= seconds * rate_hz))
    return cost.cpu_s / seconds


def listening(folder: Path) -> list[Figure]:
    share = _paced_cores(with_node=True) - _paced_cores(with_node=False)
    return [Figure("idle_percent", "node on an idle band of 12.5 MS/s", 100 * share, "% of a core",
                   at_most=(12, 5))]


def wide_band(folder: Path) -> list[Figure]:
    settings = mcdmac.settings.from_text(WIDE_BAND)
    load = FullLoad(settings)
    air_s = load.record(folder / "wide", 20)
    cores = sorted(os.sched_getaffinity(0))
    speeds = {}
    try:
        for count in (1, 2):
            os.sched_setaffinity(0, cores[:count])
            runs = [load.receive(folder / "wide", mcdmac.ccc_receiver(settings),
                                 mcdmac.energy_detector(settings)) for _ in range(3)]
            speeds[count] = air_s / median(cost.wall_s for _, cost in runs)
    finally:
        os.sched_setaffinity(0, cores)
    return [
        Figure("wide_mbps", "seven 4 MHz channels and the CCC at 40 MS/s", runs[0][0] / air_s / 1e6,
               "Mbit/s", at_least=(66,)),
        Figure("wide_cores", "  CPU time", median(cost.cpu_s for _, cost in runs) / air_s, "cores"),
        Figure("wide_two_cores", "  received on two cores", speeds[2] if len(cores) > 1 else None,
               "x real time", at_least=(1,)),
        Figure("wide_one_core", "  received on one core", speeds[1], "x real time",
               at_least=(None, 1))]
