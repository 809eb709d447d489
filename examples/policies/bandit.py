"""A bandit that learns which channels stay free, and keeps to the best few, by Thompson sampling.

It learns only from the channels that it has chosen: how long it held each, and how often a
primary user arrived meanwhile.
"""

import random
from collections import defaultdict
from typing import Any

from gnuradio import mcdmac

CHANNELS_TO_USE = 3

# Each node has its own copy of these.
held_s: dict[int, float] = defaultdict(float)
arrivals: dict[int, int] = defaultdict(int)
chosen: dict[int, dict[str, Any]] = {}  # each as it was when chosen


def allocate(problem: dict[str, Any]) -> Any:
    channels = problem["channels"]
    for index, before in chosen.items():
        held_s[index] += channels[index]["sensed_s"] - before["sensed_s"]
        arrivals[index] += channels[index]["arrivals"] - before["arrivals"]

    draw = random.Random(problem["random"])
    arrivals_per_s = {index: draw.gammavariate(1 + arrivals[index], 1 / (1 + held_s[index]))
                      for index, channel in enumerate(channels) if channel["gain"] > 0}
    best = sorted(arrivals_per_s, key=arrivals_per_s.__getitem__)[:CHANNELS_TO_USE]
    chosen.clear()
    for index, channel in enumerate(channels):
        if index in best:
            chosen[index] = channel
        else:
            channel["gain"] = 0
    return mcdmac.allocate(problem)
