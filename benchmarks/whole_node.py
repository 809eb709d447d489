"""What whole nodes cost, without the air between them."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from gnuradio import gr, mcdmac

from mcdmac_cli.testbed import Testbed

from . import usrp_pair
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
# All but the first are a baseline's, whose Node is made of the single blocks.
_OUR_BLOCKS = ("node_", "channelizer", "energy_", "ccc_", "aggregat", "dcul_")


@dataclass(frozen=True)
class Progress:
    air_s: float
    bits: float
    cpu_s: float  # of both nodes


def _threads_cpu_s(process: int, counts: Callable[[str], bool]) -> float:
    """GNU Radio names each thread after its block."""
    threads = [thread for thread in Path(f"/proc/{process}/task").iterdir()
               if int(thread.name) != process and counts((thread / "comm").read_text())]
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
                        8 * _PACKET_BYTES * nodes[1].counters()["received_packets"],
                        _threads_cpu_s(os.getpid(), lambda name: not name.startswith("medium")))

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


def _run_in_real_time(flows: str, seconds: float = 5) -> usrp_pair.Figures:
    """Two `node` commands. Their processes also make the virtual USRPs' samples."""
    with Testbed(usrp_pair.SCENARIO, [usrp_pair.FREE_CHANNELS, flows]) as bed:
        nodes = usrp_pair.start_pair(bed)

        def spent_s() -> tuple[float, float]:
            return (sum(_threads_cpu_s(node.process.pid, lambda name: name.startswith(_OUR_BLOCKS))
                        for node in nodes), sum(node.cpu_s() for node in nodes))

        time.sleep(_SETTLING_S)
        before = spent_s()
        time.sleep(seconds)
        own, whole = ((last - first) / seconds for first, last in zip(before, spent_s()))
        return {"own_cores": own, "cores": whole,
                "resident_bytes": max(node.resident_bytes() for node in nodes),
                "goodput_bps": [node.stop() for node in nodes][0]["goodput_bps"]}


def real_time_ns_per_bit() -> float:
    run = _run_in_real_time(usrp_pair.both_ways("saturated"))
    if not run["goodput_bps"]:
        raise RuntimeError("the pair delivered nothing; is the machine busy?")
    return float(1e9 * run["own_cores"] / run["goodput_bps"])


def in_real_time(folder: Path) -> list[Figure]:
    figures = []
    for load, flows in (("idle", "flows=[]"), ("saturated", usrp_pair.both_ways("saturated"))):
        run = _run_in_real_time(flows)
        figures += [Figure(f"node_percent:{load}", f"node on a virtual USRP, {load}",
                           100 * run["own_cores"] / 2, "% of a core"),
                    Figure(f"process_percent:{load}", "  with gr-uhd and the virtual USRP",
                           100 * run["cores"] / 2, "% of a core"),
                    Figure(f"process_mb:{load}", "  memory", run["resident_bytes"] / 1e6, "MB")]
    return figures + [Figure("node_cost_ratio", "  CPU time for each bit, over the baseline's",
                             over_baseline(real_time_ns_per_bit), "x", at_most=(1.2, 0.7))]
