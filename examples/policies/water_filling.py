"""Water-filling: pours the power over the channels, and sends the best rate that each then reaches.

Rates come in steps, so the power between two steps buys only margin.
"""

from typing import Any


def allocate(problem: dict[str, Any]) -> dict[str, Any]:
    channels = problem["channels"]
    # The power that gives an SINR of 1. A closed channel has a max_power of 0.
    floors = [(problem["noise"] + each["interference"]) / (each["gain"] or 1) for each in channels]

    def powers(level: float) -> list[float]:
        return [min(max(level - floor, 0), each["max_power"])
                for floor, each in zip(floors, channels)]

    low, high = 0.0, max(floors) + problem["max_power"]
    for _ in range(30):
        level = (low + high) / 2
        low, high = (level, high) if sum(powers(level)) <= problem["max_power"] else (low, level)

    def best_bps(sinr: float) -> float:
        return max((rate["bps"] for rate in problem["rates"] if rate["snr"] <= sinr), default=0.0)

    return {"channels": [{"rate_bps": best_bps(power / floor), "power": power}
                         for power, floor in zip(powers(low), floors)]}
