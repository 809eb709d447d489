"""Scenarios and helpers for the tests that run nodes on virtual USRPs."""

import time

import yaml

from mcdmac_cli.testbed import Testbed

# With the long turnaround below, the host has 50 ms for each reply.
SLOW_MOTION = 5
TIMEOUT_S = 200

# A fifth of the default band, and so a fifth of the work.
NARROW_BAND = {"center_hz": 915e6, "sample_rate_hz": 2.5e6, "channel_width_hz": 250e3}
PAIR = [{"id": 1, "position_m": [0, 0], "oscillator_ppm": -1, "clock_start_s": 0},
        {"id": 2, "position_m": [30, 0], "oscillator_ppm": 1, "clock_start_s": 1800000000.07}]
BOTH_WAYS = [{"from": 1, "to": 2, "load": "saturated"}, {"from": 2, "to": 1, "load": "saturated"}]


def write_scenario(folder, mac=None, **sections):
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump({"band": NARROW_BAND, "nodes": PAIR,
                                    "mac": {"turnaround_s": 0.01, **(mac or {})}, **sections}))
    return path


def slow_testbed(folder, **sections):
    return Testbed(write_scenario(folder, **sections), slow_motion=SLOW_MOTION)


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def flow(report, sender, receiver):
    found, = (each for each in report["flows"] if (each["from"], each["to"]) == (sender, receiver))
    assert found["offered"] == found["delivered"] + found["dropped"] + found["queued"]
    return found
