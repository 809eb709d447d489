"""Any `mac` section within the documented ranges is refused with its cause, or works on both airs.

MCDMAC_SETTINGS_SEEDS=100-400 draws other ones, and more of them.
"""

import json
import math
import os
import random
import re

import pytest

RATES = ["bpsk-1/2", "qpsk-3/4", "qam16-1/2", "qam64-3/4"]
FIRST, LAST = map(int, os.environ.get("MCDMAC_SETTINGS_SEEDS", "1-12").split("-"))


def draw_settings(seed):
    """Times stop where a run would take long; docs/scenario.md allows more."""
    draw = random.Random(seed)

    def between(least, most):
        return float(f"{math.exp(draw.uniform(math.log(least), math.log(most))):.3g}")

    choices = {
        "access": draw.choice(["cycles", "cycles", "burst"]), "radios": draw.choice([1, 2]),
        "turnaround_s": between(5e-4, 0.02), "slot_s": between(0.02, 0.4),
        "sensing_s": between(1.8e-3, 0.03), "cycle_s": between(4e-3, 0.1),
        "max_overlap": draw.choice([0, 0.01, 1]), "false_alarm": between(1e-6, 0.5),
        "max_transmission_s": between(5e-3, 4), "coherence_time_s": between(5e-3, 1),
        "slot_sync": draw.choice(["agreed", "pps"]), "min_window": draw.choice([1, 2, 8]),
        "retry_limit": draw.choice([1, 1000]), "queue_packets": draw.choice([1, 7, 16384]),
        "margin_db": draw.choice([0, 12, 40]), "tolerated_interference": between(1e-3, 1e6),
        "gain_correction": False, "rates": draw.sample(RATES, draw.choice([1, 2])),
        "key_file": "network.key"}
    rare = {"ack": "packet", "sounding": True}
    return {**{key: value for key, value in choices.items() if draw.random() < 0.4},
            **{key: value for key, value in rare.items() if draw.random() < 0.1}}


def delivered_or_refused(cli, mac, air):
    """The packets that each direction delivered, or None if the settings were refused."""
    (cli.folder / "network.key").write_text("5a" * 32)
    duration_s = 4 * mac.get("slot_s", 0.2) + 60 * mac.get("turnaround_s", 0.005)
    (cli.folder / "s.yaml").write_text(json.dumps({
        "duration_s": duration_s, "mac": mac, "band": {"sample_rate_hz": 5e6, "data_channels": 1},
        "nodes": [{"id": 1, "position_m": [0, 0]}, {"id": 2, "position_m": [30, 0]}],
        "flows": [{"from": 1, "to": 2, "load": 5e4, "packet_bytes": 200},
                  {"from": 2, "to": 1, "load": 2e4, "packet_bytes": 200}]}))
    finished = cli.run(air, "s.yaml", "--json", status=None)
    if finished.returncode == 2:
        assert re.search(r"mac\.\w+: .*(use|only with)", finished.stderr), finished.stderr
        return None
    assert finished.returncode == 0, finished.stderr
    return [flow["delivered"] for flow in json.loads(finished.stdout)["flows"]]


@pytest.mark.parametrize("seed", range(FIRST, LAST + 1))
def test_drawn_settings_are_refused_or_deliver(cli, seed):
    mac = draw_settings(seed)
    for air in ("simulate", "loopback"):
        delivered = delivered_or_refused(cli, mac, air)
        assert delivered is None or min(delivered) > 0, (air, mac)


@pytest.mark.parametrize("access", ["cycles", "burst"])
@pytest.mark.parametrize("sensing_s", [0.002, 0.0024])
def test_the_shortest_sensing_periods_deliver_at_sample_level(cli, access, sensing_s):
    assert min(delivered_or_refused(cli, {"access": access, "sensing_s": sensing_s},
                                    "loopback")) >= 10
