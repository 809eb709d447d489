"""What the nodes of a saturated pair cost, without the air between them."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from gnuradio import gr, mcdmac

from .baseline import over_baseline
from .figure import Figure
from .full_load import WIDE_BAND

_PACKET_BYTES = 1000
_PAIR = f"""
duration_s: 1000
nodes: [{{id: 1, position_m: [0, 0]}}, {{id: 2, position_m: [30, 0]}}]
flows: [{{from: 1, to: 2, load: saturated, packet_bytes: {_PACKET_BYTES}}}]
"""
_SETTLING_S = 0.6


@dataclass(frozen=True)
class Progress:
    air_s: float
    bits: float
    cpu_s: float  # of both nodes


def _nodes_cpu_s() -> float:
    """GNU Radio names each thread after its block."""
    threads = [thread for thread in Path("/proc/self/task").iterdir()
               if int(thread.name) != os.getpid()
               and not (thread / "comm").read_text().startswith("medium")]
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9


def saturate(band: str, seconds: float) -> Progress:
    settings = mcdmac.settings.from_text(_PAIR + band)
    graph, medium = gr.top_block(), mcdmac.medium(settings)
    nodes = [mcdmac.node(settings, 1), mcdmac.node(settings, 2)]
    for port, node in enumerate(nodes):
        graph.connect((medium, port), node, (medium, port))
        graph.msg_connect(node, "promise", medium, "promise")

    def progress_at(air_s: float) -> Progress:
        deadline = time.monotonic() + 120
        while medium.elapsed_s() < air_s:
            if time.monotonic() > deadline:
                raise RuntimeError("the pair did not finish in two minutes")
            time.sleep(0.02)
        return Progress(medium.elapsed_s(),
                        8 * _PACKET_BYTES * nodes[1].counters()["received_packets"], _nodes_cpu_s())

    graph.start()
    try:
        first, last = progress_at(_SETTLING_S), progress_at(_SETTLING_S + seconds)
    finally:
        graph.stop()
        graph.wait()
    if last.bits == first.bits:
        raise RuntimeError("the pair delivered nothing")
    return Progress(last.air_s - first.air_s, last.bits - first.bits, last.cpu_s - first.cpu_s)


def ns_per_bit() -> float:
    run = saturate("", 3)
    return 1e9 * run.cpu_s / run.bits


def saturated(folder: Path) -> list[Figure]:
    wide = saturate(WIDE_BAND, 3)
    return [
        Figure("pair_ns_per_bit", "a saturated pair, for each delivered bit", ns_per_bit(), "ns"),
        Figure("pair_cost_ratio", "  over the baseline's", over_baseline(ns_per_bit), "x",
               at_most=(1.2, 0.7)),
        Figure("wide_pair_mbps", "a pair at 40 MS/s with seven 4 MHz channels",
               wide.bits / wide.air_s / 1e6, "Mbit/s", at_least=(45, 60)),
        Figure("wide_pair_cores", "  CPU time of each node", wide.cpu_s / wide.air_s / 2, "cores",
               at_most=(1, 0.5))]
