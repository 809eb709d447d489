"""What the figures share: runs, intervals and axes."""

import json
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from matplotlib.axes import Axes

from .. import _core, batch
from ..report import Report

Row = dict[str, Any]
Settings = dict[str, Any]
Key = TypeVar("Key")

PACKET_BYTES = 1000


@dataclass(frozen=True)
class Effort:
    quick: bool
    jobs: int
    label: str


def scenario_of(settings: Settings) -> _core.Scenario:
    return _core.parse_scenario(json.dumps(settings))


def saturated_pair(distance_m: float) -> Settings:
    return {"nodes": [{"id": 1, "position_m": [0, 0]}, {"id": 2, "position_m": [distance_m, 0]}],
            "flows": [{"from": 1, "to": 2, "load": "saturated", "packet_bytes": PACKET_BYTES}]}


def simulate_points(points: Mapping[Key, Sequence[Settings]],
                    effort: Effort) -> dict[Key, list[Report]]:
    runs = [settings for point in points.values() for settings in point]
    reports = iter(list(batch.simulate_all(map(scenario_of, runs), len(runs), effort.jobs,
                                           effort.label)))
    return {key: [next(reports) for _ in point] for key, point in points.items()}


def mean_and_interval(samples: Sequence[float]) -> tuple[float, float]:
    """The mean, and half the width of its 95% interval by Student's t."""
    error = statistics.stdev(samples) / len(samples) ** 0.5
    return statistics.fmean(samples), _core.student_t(len(samples) - 1, 0.975) * error


def column(rows: Sequence[Row], name: str, scale: float = 1) -> list[float]:
    return [row[name] * scale for row in rows]


def plot_simulated(axes: Axes, rows: Sequence[Row], x_name: str, y_name: str,
                   **style: Any) -> None:
    axes.errorbar(column(rows, x_name), column(rows, y_name, 1e-6), column(rows, "ci95_bps", 1e-6),
                  **{"marker": "o", "markersize": 4, "capsize": 3, **style})


def finish_axes(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, fontsize=10)
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
