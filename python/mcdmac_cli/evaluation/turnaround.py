"""What the paper leaves out: one pair's goodput against the turnaround, for both ACK modes."""

from matplotlib.figure import Figure

from ..plotting import new_figure
from .study import (Effort, Row, Settings, column, finish_axes, mean_and_interval, plot_simulated,
                    saturated_pair, simulate_points)

_DISTANCE_M = 30
_PROFILES = {"paper": "paper profile: grants of 4 ms (eq. 7)",
             "usrp": "usrp profile: grants of up to 160 ms"}
_ACKS = {"block": "one block ACK", "packet": "an ACK for each packet"}


def _settings(profile: str, ack: str, turnaround_s: float, seed: int,
              duration_s: float) -> Settings:
    # With PPS no slot is spent listening, so a short run shows the steady state.
    return {"profile": profile, "seed": seed, "duration_s": duration_s,
            "mac": {"access": "burst", "ack": ack, "turnaround_s": turnaround_s,
                    "slot_sync": "pps"},
            **saturated_pair(_DISTANCE_M)}


def study(effort: Effort) -> tuple[list[Row], Figure]:
    if effort.quick:
        turnarounds_us, seeds, duration_s = [10, 100, 1000, 5000, 10_000], 3, 1.0
    else:
        turnarounds_us = [10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000]
        seeds, duration_s = 6, 4.0
    points = {(profile, ack, turnaround_us / 1e6):
              [_settings(profile, ack, turnaround_us / 1e6, seed, duration_s)
               for seed in range(1, seeds + 1)]
              for profile in _PROFILES for ack in _ACKS for turnaround_us in turnarounds_us}
    rows: list[Row] = []
    for (profile, ack, turnaround_s), reports in simulate_points(points, effort).items():
        mean, interval = mean_and_interval(column(reports, "goodput_bps"))
        rows.append({"turnaround_s": turnaround_s, "profile": profile, "ack": ack,
                     "goodput_bps": mean, "ci95_bps": interval, "runs": seeds})

    figure = new_figure(9, 3.8)
    figure.suptitle(f"One pair {_DISTANCE_M} m apart on six free channels, with 95% intervals",
                    fontsize=11)
    for axes, (profile, title) in zip(figure.subplots(1, 2), _PROFILES.items()):
        for ack, name in _ACKS.items():
            curve = [row for row in rows if (row["profile"], row["ack"]) == (profile, ack)]
            plot_simulated(axes, curve, "turnaround_s", "goodput_bps", label=name)
        axes.set_xscale("log")
        axes.set_xticks([1e-5, 1e-4, 1e-3, 1e-2], ["10 µs", "100 µs", "1 ms", "10 ms"])
        finish_axes(axes, title, "turnaround", "goodput (Mbit/s)")
        axes.legend()
    return rows, figure
