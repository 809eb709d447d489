"""Tells a change of a receiver's gain from a wide user, by what the band's edges did."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .snapshots import Snapshots

_FEWEST_WINDOWS = 24
_LEAST_RISE_DB = 1
# No channel of a usual band, and no user that a node could tell from noise, lies further out.
_EDGE = 0.42
_EDGE_TOLERANCE_DB = 2


@dataclass(frozen=True)
class BandRise:
    start_s: float
    end_s: float
    rise_db: float
    like_gain: bool  # both edges rose with the rest


def longest_rise(busy: NDArray[np.bool_], window_s: float, snapshots: Snapshots) -> BandRise | None:
    """From the verdicts of a detector that followed none, channel by window."""
    all_busy = busy.all(axis=0)
    runs = np.flatnonzero(np.diff(all_busy, prepend=False, append=False)).reshape(-1, 2)
    if not len(runs):
        return None
    first, end = runs[np.argmax(runs[:, 1] - runs[:, 0])]
    windows = np.minimum(snapshots.times_s() // window_s, len(all_busy) - 1).astype(int)
    spectra = snapshots.spectra()
    during, idle = spectra[(first <= windows) & (windows < end)], ~all_busy[windows]
    earlier = idle & (windows < first)
    quiet = spectra[earlier if earlier.any() else idle]
    if end - first < _FEWEST_WINDOWS or not len(during) or not len(quiet):
        return None

    def rise_db(part: NDArray[np.bool_]) -> float:
        after, before = (np.median(rows[:, part]) + 1e-30 for rows in (during, quiet))
        return float(10 * np.log10(after / before))

    offsets = snapshots.offsets_hz / -snapshots.offsets_hz[0] / 2
    inner_db = rise_db(np.abs(offsets) < _EDGE)
    tolerance_db = min(_EDGE_TOLERANCE_DB, inner_db / 2)
    like_gain = all(abs(rise_db(side * offsets >= _EDGE) - inner_db) < tolerance_db
                    for side in (-1, 1))
    if inner_db < _LEAST_RISE_DB:
        return None
    return BandRise(first * window_s, end * window_s, inner_db, like_gain)
