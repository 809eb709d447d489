"""Whole networks at sample level."""

from pathlib import Path

from . import usrp_pair, virtual_usrp
from .figure import Figure, scaled
from .timing import run_command

_SATURATED_PAIR = """
duration_s: 10
nodes: [{id: 1, position_m: [0, 0]}, {id: 2, position_m: [30, 0]}]
flows: [{from: 1, to: 2, load: saturated}]
"""


def loopback(folder: Path) -> list[Figure]:
    (folder / "pair.yaml").write_text(_SATURATED_PAIR)
    report, cost = run_command("loopback", folder / "pair.yaml")
    air_s = report["simulated_s"]
    return [Figure("loopback_speed", "loopback, a saturated pair", air_s / cost.wall_s,
                   "x real time", at_least=(1, 3)),
            Figure("loopback_cores", "  CPU time at real time", cost.cpu_s / air_s, "cores")]


def on_virtual_usrps(folder: Path) -> list[Figure]:
    results = virtual_usrp.turnaround() | usrp_pair.ip()
    # No turnaround was long enough: that is a miss, not a gap.
    turnaround_s = results["turnaround_s"] or 2 * virtual_usrp.LONGER_TURNAROUNDS_S[-1]
    return [Figure("turnaround_ms", "turnaround with 99% of bursts on time", turnaround_s * 1e3,
                   "ms", at_most=(5, 2)),
            Figure("node_mb", "memory of a saturated node", results["resident_bytes"] / 1e6, "MB",
                   at_most=(120, 80)),
            Figure("ping_ms", "median ping", scaled(results["median_ping_s"], 1e3), "ms",
                   at_most=(30, 20)),
            Figure("tcp_mbps", "TCP", scaled(results["tcp_bps"], 1e-6), "Mbit/s",
                   at_least=(12, 16))]
