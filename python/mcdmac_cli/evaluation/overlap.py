"""What the paper leaves out: harm and goodput against the pace of users that ignore the slots."""

from matplotlib.figure import Figure

from ..plotting import new_figure
from ..report import Report
from ..sweep_plan import worst_overlap
from .study import (Effort, Row, Settings, column, finish_axes, mean_and_interval, plot_simulated,
                    saturated_pair, simulate_points)

_DISTANCE_M = 30
_BUDGET = 0.05
# By access and budget. Bursts have no budget.
_CURVES = {("burst", 1.0): "bursts", ("cycles", 1.0): "cycles, no budget",
           ("cycles", _BUDGET): f"cycles, budget of {_BUDGET:.0%} (the default)"}


def _settings(access: str, max_overlap: float, mean_busy_s: float, seed: int,
              duration_s: float) -> Settings:
    return {"seed": seed, "duration_s": duration_s,
            "mac": {"access": access, "max_overlap": max_overlap}, **saturated_pair(_DISTANCE_M),
            "primary_users": [{"channels": "all", "model": "markov", "busy": 0.5,
                               "mean_busy_s": mean_busy_s}]}


def _overlap(report: Report) -> float:
    channels = report["channels"]
    return sum(column(channels, "primary_overlap_s")) / sum(column(channels, "primary_busy_s"))


def _results(reports: list[Report]) -> Row:
    overlap, overlap_interval = mean_and_interval([_overlap(report) for report in reports])
    goodput, interval = mean_and_interval(column(reports, "goodput_bps"))
    return {"overlap": overlap, "overlap_ci95": overlap_interval,
            "worst_overlap": max(worst_overlap(report) or 0 for report in reports),
            "longest_overlap_s": max(channel["longest_overlap_s"] for report in reports
                                     for channel in report["channels"]),
            "goodput_bps": goodput, "ci95_bps": interval, "runs": len(reports)}


def _plot(rows: list[Row]) -> Figure:
    figure = new_figure(9, 4)
    figure.suptitle(f"One pair {_DISTANCE_M} m apart, six channels with Markov users busy half the "
                    "time, with 95% intervals", fontsize=11)
    harm, goodput = figure.subplots(1, 2)
    for (key, name), marker in zip(_CURVES.items(), "s^o"):
        curve = [row for row in rows if (row["access"], row["max_overlap"]) == key]
        harm.errorbar(column(curve, "mean_busy_s"), column(curve, "overlap", 100),
                      column(curve, "overlap_ci95", 100), marker=marker, markersize=4, capsize=3)
        plot_simulated(goodput, curve, "mean_busy_s", "goodput_bps", marker=marker, label=name)
    harm.axhline(100 * _BUDGET, color="black", linestyle=":", linewidth=1)
    harm.annotate("the budget", (1, 100 * _BUDGET), (-4, 3), xycoords=("axes fraction", "data"),
                  textcoords="offset points", ha="right", fontsize=9)
    finish_axes(harm, "harm to the users", "users' mean busy time",
                "overlap (% of the users' busy time)")
    finish_axes(goodput, "goodput", "users' mean busy time", "goodput (Mbit/s)")
    for axes in (harm, goodput):
        axes.set_xscale("log")
        axes.set_xticks([0.01, 0.1, 1, 10], ["10 ms", "100 ms", "1 s", "10 s"])
    goodput.legend(fontsize=9, loc="upper left")
    return figure


def study(effort: Effort) -> tuple[list[Row], Figure]:
    if effort.quick:
        busy_times_s, seeds, duration_s = [0.005, 0.05, 0.5, 5], 3, 8
    else:
        busy_times_s = [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]
        seeds, duration_s = 4, 60
    points = {(access, budget, busy_s): [_settings(access, budget, busy_s, seed, duration_s)
                                         for seed in range(1, seeds + 1)]
              for access, budget in _CURVES for busy_s in busy_times_s}
    rows = [{"mean_busy_s": busy_s, "access": access, "max_overlap": budget, **_results(reports)}
            for (access, budget, busy_s), reports in simulate_points(points, effort).items()]
    return rows, _plot(rows)
