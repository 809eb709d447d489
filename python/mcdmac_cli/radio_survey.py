"""Measures a radio through a flowgraph, as a node would use it."""

import math
import statistics
import time
from collections.abc import Callable
from typing import Any

from .node_status import Counters
from .on_air import POLL_S, RadioWatch, connect_sink, streaming
from .radio import Radio
from .radio_echo import db

_LEADS_S = [ms / 1e3 for ms in (0.25, 0.5, 1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50)]
_BURSTS_FOR_EACH_LEAD = 200
# What a node adds to the round trip: its filter banks, a burst's padding, and decoding.
_NODE_DELAY_S = 1e-3
_MARGIN = 1.5


def _read_clock(radio: Radio) -> tuple[float, float, float]:
    """The host's time, the radio's, and how long asking took: the quickest of several tries."""
    tries = []
    for _ in range(20):
        before_s, device_s, after_s = time.monotonic(), radio.now_s(), time.monotonic()
        tries.append(((before_s + after_s) / 2, device_s, after_s - before_s))
    return min(tries, key=lambda each: each[2])


def _wait(radio: Radio, probe: Any, done: Callable[[Counters], object]) -> Counters:
    watch = RadioWatch(radio)
    while not done(counters := probe.counters()):
        time.sleep(POLL_S)
        if trouble := watch.trouble():
            raise RuntimeError(trouble)
    return dict(counters)


def _late_share(radio: Radio, probe: Any, lead_s: float) -> float:
    """A burst of which the radio says nothing counts as late."""
    bursts, rate_hz = _BURSTS_FOR_EACH_LEAD, radio.source.get_samp_rate()
    before = probe.counters()
    probe.answer(bursts, lead_s)
    after = _wait(radio, probe, lambda now: (
        now["on_time"] + now["late"] >= before["on_time"] + before["late"] + bursts or
        now["samples"] > before["samples"] + (0.005 * bursts + 1) * rate_hz))
    return float(1 - (after["on_time"] - before["on_time"]) / bursts)


def _round_trip_s(radio: Radio, probe: Any, least_s: float) -> float | None:
    for lead_s in _LEADS_S:
        if lead_s >= least_s and _late_share(radio, probe, lead_s) < 0.0101:
            return lead_s
    return None


def _listen(radio: Radio, probe: Any, seconds: float) -> dict[str, Any]:
    rate_hz = radio.source.get_samp_rate()
    _wait(radio, probe, lambda now: now["samples"] >= min(0.1, seconds) * rate_hz)
    probe.take_notes()
    before = probe.counters()
    host_start_s, device_start_s, asking_s = _read_clock(radio)
    after = _wait(radio, probe, lambda now: now["samples"] >= before["samples"] + seconds * rate_hz)
    host_end_s, device_end_s, _ = _read_clock(radio)
    notes = probe.take_notes()

    speed = (device_end_s - device_start_s) / (host_end_s - host_start_s)
    ages_s = sorted(device_start_s + (note.host_s - host_start_s) * speed - note.device_s
                    for note in notes)
    powers = [statistics.median(channel) for channel in zip(*(note.power for note in notes))]
    return {
        "sample_rate_hz": rate_hz,
        "measured_rate_hz": rate_hz * speed,
        "overflows": int(after["overflows"] - before["overflows"]),
        "noise_floor_dbfs": db(min(powers)),
        "control_channel_dbfs": db(powers[0]),
        "data_channels_dbfs": [db(power) for power in powers[1:]],
        "dc_dbfs": db(after["dc"] ** 2),
        "peak_dbfs": db(after["peak"] ** 2),
        "clipped_share": after["clipped_samples"] / after["samples"],
        "receive_delay_s": ages_s[int(0.99 * len(ages_s))],
        "round_trip_s": ages_s[int(0.99 * len(ages_s))] + asking_s * speed,
        "round_trip_measured": False,
    }


def survey(flowgraph: Any, radio: Radio, probe: Any, seconds: float,
           sends: bool) -> dict[str, Any]:
    """Sends only if told to. `round_trip_s` is None if no lead was long enough."""
    flowgraph.connect(radio.source, probe)
    if sends:
        connect_sink(flowgraph, radio, probe, 0)
    with streaming(flowgraph):
        found = _listen(radio, probe, seconds)
        if sends:
            found["round_trip_s"] = _round_trip_s(radio, probe, found["receive_delay_s"] / 2)
            found["round_trip_measured"] = True
    trip_s = found["round_trip_s"]
    found["recommended_turnaround_s"] = trip_s and math.ceil(
        (trip_s + _NODE_DELAY_S) * _MARGIN * 2000) / 2000
    return found
