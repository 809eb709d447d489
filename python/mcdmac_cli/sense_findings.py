"""What `sense` makes of the detector's windows: a table, and what verdicts alone do not say."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _blocks
from .band_rise import longest_rise
from .recording import in_hertz
from .snapshots import Snapshots

_STRIP_COLUMNS = 40
_STRIP_MARKS = ".-+#"
# A carrier matters only where its channel is busy this often.
_CARRIER_BUSY_SHARE = 0.1
# No node's transmission lasts this long.
_LASTING_S = 0.25
_GREAT_RISE_DB = 3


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
    counters: dict[str, float]  # the detector's
    snapshots: Snapshots

    def __post_init__(self) -> None:
        self.centers_hz: list[float] = self.settings.data_channels_hz()
        self._channels = self.log.channels()
        self.busy = np.array([np.array(channel.busy, bool) for channel in self._channels])
        self.windows = self.busy.shape[1]
        self.rise = longest_rise(self.busy, self.window_s, self.snapshots)
        carriers_hz = self.snapshots.carriers_hz(_blocks.spurs_hz(self.settings))
        self.carriers_hz = [found if busy.sum() > _CARRIER_BUSY_SHARE * self.windows else []
                            for found, busy in zip(carriers_hz, self.busy)]

    def held_against_gain(self) -> bool:
        """Whether the floor did not follow what looks like a rise of the receiver's gain."""
        return bool(self.rise and self.rise.like_gain and (
            self.rise.rise_db >= _GREAT_RISE_DB or self.counters["unexplained_rise_db"]))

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

    def remarks(self) -> list[str]:
        remarks = self._rises()
        if self.windows and not remarks and not _blocks.knows_noise(self.settings):
            remarks.append("no noise level is known, so a user who fills the band from the first "
                           "sample would read as noise; give --set sensing.noise_dbfs=LEVEL, "
                           "the floor of one channel with the antenna terminated")
        return remarks + self._carriers()

    def _carriers(self) -> list[str]:
        named = [(number, hz) for number, found in enumerate(self.carriers_hz) for hz in found]
        if not named:
            return []
        listed = ", ".join(f"{hz:.0f}" for hz in
                           [*_blocks.spurs_hz(self.settings), *(hz for _, hz in named)])
        return [*(f"channel {number} holds a steady carrier at {in_hertz(hz)}"
                  for number, hz in named),
                "a carrier may be a user; one that stays with the antenna terminated is a spur: "
                f"give --set 'sensing.spurs_hz=[{listed}]'"]

    def _rises(self) -> list[str]:
        remarks = []
        if followed := int(self.counters["rises_followed"]):
            remarks.append(
                f"followed {followed} rise{'s' * (followed > 1)} of the whole band, of "
                f"{'up to ' * (followed > 1)}{self.counters['rise_followed_db']:.1f} dB, as noise; "
                "a user who fills the band would look the same, and a node would take it for one "
                "(so does sense, given sensing.noise_dbfs)")
        unexplained_db = self.counters["unexplained_rise_db"]
        # A great rise keeps every channel busy for a while before it is followed.
        if self.rise and (unexplained_db or not followed and self.rise.rise_db >= _GREAT_RISE_DB
                          and self.rise.end_s - self.rise.start_s >= _LASTING_S):
            cause = (f"the whole band rose {self.rise.rise_db:.1f} dB from {self.rise.start_s:.3f} "
                     f"to {self.rise.end_s:.3f} s")
        elif unexplained_db:
            cause = f"the whole band lies {unexplained_db:.1f} dB above its noise floor"
        else:
            return remarks
        cure = ("check sensing.noise_dbfs" if _blocks.knows_noise(self.settings)
                else "give --set sensing.max_rise_db=any")
        return [*remarks, f"{cause}, and that was taken for a wide user"
                + ("" if followed else f"; if the receiver's gain changed, {cure}")]
