"""A run's timeline, as lib/traffic/timeline.cc writes it, and the part worth a close look."""

import bisect
import itertools
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

Timeline = dict[str, Any]
Span = dict[str, Any]

_CYCLES_SHOWN = 8


@dataclass(frozen=True)
class CloseUp:
    start_s: float
    end_s: float
    overlap: Span | None  # the longest that is shown


def _length_s(span: Span) -> float:
    return float(span["end_s"] - span["start_s"])


def _overlaps(timeline: Timeline) -> Iterator[Span]:
    """From a primary user's start to the end of the last frame sent over it."""
    for channel in range(len(timeline["data_hz"])):
        bursts = [burst for burst in timeline["bursts"] if burst["channel"] == channel]
        starts_s = [burst["start_s"] for burst in bursts]
        last_ends_s = [0, *itertools.accumulate((burst["end_s"] for burst in bursts), max)]
        for user in timeline["primary_users"]:
            # One that was on before the span began is not known to have started then.
            if user["channel"] == channel and not 0 < timeline["start_s"] == user["start_s"]:
                end_s = min(user["end_s"], last_ends_s[bisect.bisect_left(starts_s, user["end_s"])])
                if end_s > user["start_s"]:
                    yield user | {"end_s": end_s}


def needs_close_up(timeline: Timeline) -> bool:
    """Whether it has cycles, and too many of them to be told apart."""
    return len(timeline["gaps"]) > 2 * _CYCLES_SHOWN


def close_up(timeline: Timeline) -> CloseUp:
    """Some cycles around the longest overlap, or else around the first data.
    Needs two gaps or more."""
    gaps_s = [gap["start_s"] for gap in timeline["gaps"]]
    cycle_s = statistics.median_low(after - before for before, after in itertools.pairwise(gaps_s))
    length_s = _CYCLES_SHOWN * cycle_s
    overlap = max(_overlaps(timeline), key=_length_s, default=None)
    if overlap:
        length_s = max(length_s, 2 * _length_s(overlap))
        start_s = (overlap["start_s"] + overlap["end_s"] - length_s) / 2
    else:
        start_s = next((burst["start_s"] for burst in timeline["bursts"]
                        if burst["type"] == "data"), 0) - 3 * cycle_s
    start_s = max(timeline["start_s"], min(start_s, timeline["end_s"] - length_s))
    return CloseUp(start_s, min(start_s + length_s, timeline["end_s"]), overlap)
