"""Fig. 5: one pair's throughput against the number of channels, under interference."""

import json
import random
import statistics

from gnuradio import mcdmac
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..plotting import new_figure
from .study import (PACKET_BYTES, Effort, Row, Settings, column, finish_axes, mean_and_interval,
                    plot_simulated, saturated_pair, simulate_points)

_CHANNELS = range(1, 7)
_INTERFERENCES = (0, 2, 10)
_RADIUS_M = 125
_INTEGRATION_STEPS = 1000


def _settings(channels: int, interference: float, distance_m: float, seed: int) -> Settings:
    return {"profile": "paper", "seed": seed, "duration_s": 0.2,
            "band": {"data_channels": channels}, "air": {"interference": interference},
            "mac": {"margin_db": 0, "tolerated_interference": 0}, **saturated_pair(distance_m)}


def _distance_m(share_of_area: float) -> float:
    return float(_RADIUS_M * share_of_area ** 0.5)


def _predictions(channels: int, interference: float) -> Row:
    analysis = mcdmac.analysis(json.dumps(_settings(channels, interference, 1, 1)))
    # The paper's analysis takes the powers as given, and does not say what they are.
    equal_bps = analysis.expected_rate_bps([1 / channels] * channels, _RADIUS_M)
    best_bps = (analysis.best_rate_bps(_distance_m((step + 0.5) / _INTEGRATION_STEPS))
                for step in range(_INTEGRATION_STEPS))
    return {"analysis_bps": analysis.throughput_bps(equal_bps, PACKET_BYTES),
            "analysis_knapsack_bps": statistics.fmean(
                analysis.throughput_bps(rate_bps, PACKET_BYTES) for rate_bps in best_bps)}


def _plot(rows: list[Row]) -> Figure:
    figure = new_figure(6.4, 4.4)
    axes = figure.add_subplot()
    keys = []
    for number, interference in enumerate(_INTERFERENCES):
        curve = [row for row in rows if row["interference"] == interference]
        colour = f"C{number}"
        plot_simulated(axes, curve, "channels", "throughput_bps", color=colour)
        for name, style in (("analysis_bps", "--"), ("analysis_knapsack_bps", ":")):
            axes.plot(column(curve, "channels"), column(curve, name, 1e-6), style, color=colour)
        keys.append(Line2D([], [], color=colour, linewidth=5,
                           label=f"interference {interference} × noise"))
    keys += [Line2D([], [], color="black", marker="o", markersize=4, label="simulation, 95%"),
             Line2D([], [], color="black", linestyle="--", label="eq. 35, equal powers"),
             Line2D([], [], color="black", linestyle=":", label="eq. 35, knapsack")]
    finish_axes(axes, f"Fig. 5: one pair, the destination anywhere within {_RADIUS_M} m",
                "data channels", "mean throughput (Mbit/s)")
    axes.legend(handles=keys, fontsize=9)
    return figure


def study(effort: Effort) -> tuple[list[Row], Figure]:
    # A sample is the mean over one destination in each of some rings of equal area. That is still
    # uniform in the disc, and varies far less than single destinations do.
    samples, rings = (3, 5) if effort.quick else (8, 12)
    draw = random.Random(1)
    distances_m = [_distance_m((ring + draw.random()) / rings)
                   for _ in range(samples) for ring in range(rings)]
    points = {(channels, interference): [_settings(channels, interference, distance_m, seed)
                                         for seed, distance_m in enumerate(distances_m, start=1)]
              for interference in _INTERFERENCES for channels in _CHANNELS}
    rows: list[Row] = []
    for (channels, interference), reports in simulate_points(points, effort).items():
        mean, interval = mean_and_interval(
            [statistics.fmean(column(reports[first:first + rings], "goodput_bps"))
             for first in range(0, len(reports), rings)])
        rows.append({"channels": channels, "interference": interference, "throughput_bps": mean,
                     "ci95_bps": interval, **_predictions(channels, interference),
                     "runs": len(reports)})
    return rows, _plot(rows)
