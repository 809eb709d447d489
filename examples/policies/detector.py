"""A detector that averages over many gaps, and so finds users too weak for any one window."""

from collections import deque
from typing import Any

MEMORY_S = 0.25
THRESHOLD = 1.04  # over the noise floor: a user 14 dB below the noise
MOST_POWER = 1.3  # or a strong user would keep the mean up for long after it has gone

recent: deque[tuple[float, list[float]]] = deque()


def sense(window: dict[str, Any]) -> list[bool]:
    if not window["repeated"]:
        recent.append((window["time_s"], [min(power, MOST_POWER) for power in window["power"]]))
    while recent[0][0] < recent[-1][0] - MEMORY_S:
        recent.popleft()
    return [sum(powers) / len(recent) > THRESHOLD
            for powers in zip(*(powers for _, powers in recent))]
