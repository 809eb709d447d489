"""Speed and memory of `simulate`, what its cut-off changes, and how long `figures` takes."""

import math
import statistics
from pathlib import Path
from typing import Any

from mcdmac_cli import layout

from .figure import Figure
from .timing import Cost, run_command, time_command

# Each node then has about 50 others in range.
_NODES_PER_KM2 = 255


def _simulate(folder: Path, nodes: int, diameter_m: float, *settings: str) -> tuple[Any, Cost]:
    scenario = folder / "network.yaml"
    scenario.write_text(f"placement: {{nodes: {nodes}, diameter_m: {diameter_m}}}")
    return run_command("simulate", scenario, *(f"--set={setting}" for setting in settings))


def _diameter_m(nodes: int) -> float:
    return 2000 * math.sqrt(nodes / _NODES_PER_KM2 / math.pi)


def _paper_network(duration_s: float) -> Cost:
    return run_command("simulate", layout.EXAMPLES / "paper-network.yaml",
                       "--set=placement.nodes=100", "--set=placement.flows=50",
                       f"--set=duration_s={duration_s}")[1]


def speed(folder: Path) -> list[Figure]:
    cycles = _simulate(folder, 100, 250, "duration_s=30")[1]
    short, long = _paper_network(3), _paper_network(30)
    small, large = (_simulate(folder, nodes, _diameter_m(nodes), "duration_s=3")[1]
                    for nodes in (200, 2000))
    figures = time_command("figures", "--quick", "--out", folder)[1]
    return [Figure("simulate_cycles_speed", "simulate, 100 nodes, 50 flows, cycles",
                   30 / cycles.cpu_s, "x real time", at_least=(5, 20)),
            Figure("simulate_speed", "the same in the paper profile", 30 / long.cpu_s,
                   "x real time", at_least=(1,)),
            Figure("simulate_memory_ratio", "simulate, ten times as long: memory",
                   long.peak_bytes / short.peak_bytes, "x", at_most=(1.05,)),
            Figure("simulate_2000_s", "2,000 nodes for 3 s", large.cpu_s, "CPU-s"),
            Figure("simulate_growth", "that over 200 nodes at equal density",
                   large.cpu_s / small.cpu_s, "x", at_most=(20, 12)),
            Figure("simulate_2000_mb", "memory with 2,000 nodes", large.peak_bytes / 1e6, "MB",
                   at_most=(500, 200)),
            Figure("figures_quick_s", "figures --quick", figures.cpu_s, "CPU-s", at_most=(30,))]


def _goodputs_bps(folder: Path, seeds: int, *settings: str) -> list[float]:
    return [_simulate(folder, 300, 2000, f"seed={seed}", *settings)[0]["goodput_bps"]
            for seed in range(1, seeds + 1)]


def cutoff(folder: Path) -> list[Figure]:
    """Any change sends a run down another path of chance, so it takes many to see a bias."""
    figures = []
    for name, seeds, settings in [
            ("cycles", 40, ["duration_s=2"]),
            ("bursts", 40, ["duration_s=2", "mac.access=burst"]),
            ("paper", 30, ["duration_s=1", "profile=paper"])]:
        cut = _goodputs_bps(folder, seeds, *settings)
        whole = _goodputs_bps(folder, seeds, *settings, "air.cutoff=false")
        changes = [100 * (one - other) / statistics.mean(whole) for one, other in zip(cut, whole)]
        figures += [
            Figure(f"cutoff_{name}", f"{name}: the cut-off's change of goodput",
                   abs(statistics.mean(changes)), "%", at_most=(2,)),
            Figure(f"cutoff_{name}_error", "its standard error",
                   statistics.stdev(changes) / math.sqrt(seeds), "%")]
    return figures
