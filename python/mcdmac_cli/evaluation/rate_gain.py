"""Fig. 4: the best total rate on several channels over that on one, against distance."""

from matplotlib.figure import Figure

from .. import _core
from ..plotting import new_figure
from .study import Effort, Row, column, finish_axes, saturated_pair, scenario_of

_CHANNELS = range(1, 7)
_DISTANCES_M = range(5, 251, 5)


def _analysis(channels: int) -> _core.Analysis:
    settings = {"profile": "paper", "band": {"data_channels": channels}, **saturated_pair(1)}
    return _core.Analysis(scenario_of(settings), equal_gain=True)


def study(_: Effort) -> tuple[list[Row], Figure]:
    analyses = {channels: _analysis(channels) for channels in _CHANNELS}
    rows: list[Row] = []
    for distance_m in _DISTANCES_M:
        rates = {channels: each.best_rate_bps(distance_m) for channels, each in analyses.items()}
        rows += [{"distance_m": distance_m, "channels": channels, "rate_bps": rate_bps,
                  "gain": rate_bps / rates[1]} for channels, rate_bps in rates.items()]

    figure = new_figure(6.4, 4)
    axes = figure.add_subplot()
    for channels in reversed(_CHANNELS):
        curve = [row for row in rows if row["channels"] == channels]
        axes.plot(column(curve, "distance_m"), column(curve, "gain"), marker=".", markersize=4,
                  label=str(channels))
    finish_axes(axes, "Fig. 4: rate gain over one channel (exact, so no intervals)",
                "distance (m)", "total rate / rate on one channel")
    axes.legend(title="data channels", ncol=2)
    return rows, figure
