"""Waits for a radio's references, and gives radios one time at a pulse per second."""

import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from gnuradio import uhd

from .output import note

# As in UHD's own examples.
REFERENCE_TIMEOUT_S = 30.0

_POLL_S = 0.01
# One pulse may latch the same time as the one before it, and so go unseen.
_PULSE_TIMEOUT_S = 2.5
# Later than this after a pulse, the host's time may round to the wrong second.
_FRESH_S = 0.3
_MOST_PULSES = 6


class Stop(Protocol):
    def wait(self, timeout_s: float) -> bool:
        """Sleeps, and is true once a stop has been asked for."""


class Clocked(Protocol):
    address: str
    source: Any

    def now_s(self) -> float: ...

    def last_pps_s(self) -> float: ...


def await_lock(is_locked: Callable[[], bool], what: str, timeout_s: float,
               stop: Stop | None) -> bool:
    """False after the timeout. A stop ends the wait as a lock does."""
    step_s = 0.05
    for step in range(round(timeout_s / step_s)):
        if is_locked():
            return True
        if step == 40 and sys.stderr.isatty():
            note(f"waiting up to {timeout_s:g} s for {what}")
        if stop is None:
            time.sleep(step_s)
        elif stop.wait(step_s):
            return True
    return is_locked()


def _await_pulse(radio: Clocked, last_s: float, stop: Stop) -> float | None:
    """The next time that a pulse latches after `last_s`, or None if told to stop first."""
    waited_s, before_s = 0.0, radio.now_s()
    while abs((latched_s := radio.last_pps_s()) - last_s) < 1e-4:
        # By the radio's clock, but for its jump at the pulse that sets it.
        now_s = radio.now_s()
        waited_s += now_s - before_s if 0 < now_s - before_s < 0.25 else _POLL_S
        before_s = now_s
        if waited_s > _PULSE_TIMEOUT_S:
            raise RuntimeError(f"{radio.address} gets no pulse per second; is it connected?")
        if stop.wait(_POLL_S):
            return None
    return latched_s


def _arm(radios: Sequence[Clocked], stop: Stop) -> tuple[float, int] | None:
    """Gives the last pulse's time and that which the next will set, or None if told to stop."""
    first = radios[0]

    def is_fresh(latched_s: float) -> bool:
        return -1e-3 < first.now_s() - latched_s < _FRESH_S

    # This computer may be held up at any point, and must then wait for another pulse.
    for _ in range(_MOST_PULSES):
        if (pulse_s := _await_pulse(first, first.last_pps_s(), stop)) is None:
            return None
        next_second = round(time.time()) + 1
        if is_fresh(pulse_s):
            for radio in radios:
                radio.source.set_time_next_pps(uhd.time_spec(float(next_second)))
            if is_fresh(pulse_s) and first.last_pps_s() == pulse_s:
                return pulse_s, next_second
    raise RuntimeError(f"this computer is too busy to set the time of {first.address} at a pulse")


def set_time_at_pps(radios: Sequence[Clocked], stop: Stop) -> None:
    """Gives radios that share a PPS the same time: the host's, to the nearest second."""
    if not (armed := _arm(radios, stop)):
        return
    last_s, next_second = armed
    # An N210 latches its old time at the pulse that sets it, and shows the new one a pulse later.
    for _ in range(_MOST_PULSES):
        if (pulse_s := _await_pulse(radios[0], last_s, stop)) is None:
            return
        last_s, seconds = pulse_s, round(pulse_s - next_second)
        wrong = [radio for radio in radios if not 0 <= seconds < 10 or
                 abs(radio.last_pps_s() - next_second - seconds) > 1e-3]
        if not wrong:
            return
    raise RuntimeError(f"{wrong[0].address} did not take its time from the pulse per second; "
                       "is it connected?")
