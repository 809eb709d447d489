"""What `sense` makes of the detector's windows."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_STRIP_COLUMNS = 40
_STRIP_MARKS = ".-+#"


def _strip(busy: NDArray[np.bool_]) -> str:
    columns = min(_STRIP_COLUMNS, len(busy))
    parts = (busy[len(busy) * column // columns:len(busy) * (column + 1) // columns]
             for column in range(columns))
    return "".join(_STRIP_MARKS[round((len(_STRIP_MARKS) - 1) * part.mean())] for part in parts)


def _mean_db(total: float, count: int) -> float:
    return 10 * math.log10(total / count) if total > 0 else -math.inf


@dataclass
class Findings:
    settings: Any
    window_s: float
    log: Any

    def __post_init__(self) -> None:
        self.centers_hz: list[float] = self.settings.data_channels_hz()
        self._channels = self.log.channels()
        self.busy = np.array([np.array(channel.busy, bool) for channel in self._channels])
        self.windows = self.busy.shape[1]

    def as_json(self) -> dict[str, Any]:
        return {"window_s": self.window_s, "channel_width_hz": self.settings.channel_width_hz(),
                "channels": [{"center_hz": center_hz, "busy": busy.tolist()}
                             for center_hz, busy in zip(self.centers_hz, self.busy)]}

    def table(self) -> list[str]:
        lines = [f"{self.windows} windows of {self.window_s * 1e3:g} ms"]
        if not self.windows:
            return lines
        lines += ["", "channel        centre    busy  power dBFS  floor dBFS  "
                      "over time (. idle, # busy)"]
        digits = max(3, 7 - math.floor(math.log10(self.settings.channel_width_hz())))
        for number, (center_hz, channel, busy) in enumerate(
                zip(self.centers_hz, self._channels, self.busy)):
            lines.append(f"{number:<5} {center_hz / 1e6:11.{digits}f} MHz {busy.mean():7.1%} "
                         f"{_mean_db(channel.power_sum, self.windows):11.1f} "
                         f"{_mean_db(channel.floor_sum, self.windows):11.1f}  {_strip(busy)}")
        return lines
