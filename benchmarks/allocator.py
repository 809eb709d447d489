"""The knapsack allocator against HiGHS, on the same problems."""

import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp

from .figure import Figure
from .rates import BITS_PER_SYMBOL, SYMBOL_S, thresholds_db
from .timing import measure

Vector = NDArray[np.float64]

_PAPER_MBPS = np.array([2, 5.5, 11])
_PAPER_SNRS = (250 / np.array([250, 200, 100])) ** 4
_MODEM_MBPS = np.array(BITS_PER_SYMBOL) / SYMBOL_S / 1e6


def _highs_mbps(budget: float, mbps: Vector, snrs: Vector, gains: Vector) -> tuple[float, float]:
    """The best total rate, and the CPU time of the solver alone."""
    powers = (snrs / gains[:, None]).ravel()
    limits = [LinearConstraint(powers / budget, ub=1),
              LinearConstraint(np.kron(np.eye(len(gains)), np.ones(len(mbps))), ub=1)]
    losses = -np.tile(mbps, len(gains))
    started_s = time.process_time()
    answer = milp(losses, constraints=limits, integrality=np.ones(len(losses)), bounds=Bounds(0, 1))
    return -answer.fun, time.process_time() - started_s


def _compare(channels: int, mbps: Vector, snrs: Vector, count: int) -> list[Figure]:
    """Gains spread over 20 dB, and a budget that allows some channels the top rate but not all."""
    random = np.random.default_rng(channels)
    all_gains = 10 ** random.uniform(-1, 1, (count, channels))
    budgets = random.uniform(0.05, 0.6, count) * (snrs[-1] / all_gains).sum(axis=1)
    rates = np.column_stack([mbps, snrs]).ravel()
    numbers = np.column_stack([budgets, np.tile(rates, (count, 1)), all_gains])
    ours = measure("allocator", " ".join(map(str, numbers.ravel().tolist())),
                   channels=channels, rates=len(mbps), problems=count)

    highs_s = 0.0
    for index, (budget, gains) in enumerate(zip(budgets, all_gains)):
        best_mbps, spent_s = _highs_mbps(budget, mbps, snrs, gains)
        highs_s += spent_s / count
        if abs(best_mbps - ours[str(index)]) > 1e-4:
            raise RuntimeError(f"on problem {index} of {channels} channels the allocator finds "
                               f"{ours[str(index)]} Mbit/s and HiGHS {best_mbps}")
    size = f"{channels}x{len(mbps)}"
    return [Figure(f"allocator_ratio:{size}", f"allocator, {channels} channels, {len(mbps)} rates",
                   highs_s / ours["solve_s"], "x HiGHS", at_least=(300, 1000)),
            Figure(f"allocator_us:{size}", "  the allocator", ours["solve_s"] * 1e6, "us"),
            Figure(f"highs_us:{size}", "  HiGHS", highs_s * 1e6, "us")]


def against_highs(folder: Path) -> list[Figure]:
    snrs = 10 ** (np.array(thresholds_db()) / 10)
    return _compare(6, _PAPER_MBPS, _PAPER_SNRS, 200) + _compare(64, _MODEM_MBPS, snrs, 20)
