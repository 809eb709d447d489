"""Fig. 4: the best total rate on several channels over that on one, against distance."""

import json

from gnuradio import mcdmac
from matplotlib.figure import Figure

from ..plotting import new_figure
from .study import Effort, Row, column, finish_axes

_CHANNELS = range(1, 7)
_DISTANCES_M = range(1, 251)


def _scenario(channels: int) -> str:
    return json.dumps({"profile": "paper", "band": {"data_channels": channels}})


def study(_: Effort) -> tuple[list[Row], Figure]:
    analyses = {channels: mcdmac.analysis(_scenario(channels), equal_gain=True)
                for channels in _CHANNELS}
    rows: list[Row] = []
    for distance_m in _DISTANCES_M:
        rates = {channels: each.best_rate_bps(distance_m) for channels, each in analyses.items()}
        rows += [{"distance_m": distance_m, "channels": channels, "rate_bps": rate_bps,
                  "gain": rate_bps / rates[1]} for channels, rate_bps in rates.items()]

    figure = new_figure(9, 3.8)
    figure.suptitle("Fig. 4: one pair on equal channels (exact, so without intervals)", fontsize=11)
    gain_axes, rate_axes = figure.subplots(1, 2)
    for channels in reversed(_CHANNELS):
        curve = [row for row in rows if row["channels"] == channels]
        distances_m = column(curve, "distance_m")
        gain_axes.plot(distances_m, column(curve, "gain"))
        rate_axes.plot(distances_m, column(curve, "rate_bps", 1e-6), label=str(channels))
    finish_axes(gain_axes, "rate gain", "distance (m)", "total rate / rate on one channel")
    finish_axes(rate_axes, "the rates behind it", "distance (m)", "total rate (Mbit/s)")
    rate_axes.legend(title="data channels", ncol=2)
    return rows, figure
