"""Checks on virtual USRPs: the shortest turnaround, the B200 model, a restart, a long overload.

    eval "$(./gr-mcdmac env)"
    /usr/bin/python3 -m benchmarks.virtual_usrp PART [--slow-motion FACTOR]
"""

import argparse
import json
import sys
import time
from collections.abc import Callable

from mcdmac_cli.testbed import Testbed, await_on_air

from .usrp_pair import FREE_CHANNELS, SCENARIO, Figures, both_ways, ip, saturated_pair, start_pair

TURNAROUNDS_S = [5e-3, 3e-3, 2e-3, 1.5e-3, 1e-3]
LONGER_TURNAROUNDS_S = [7e-3, 10e-3, 20e-3]
ON_TIME_SHARE = 0.99


def turnaround(seconds: float = 8, slow_motion: float = 1) -> Figures:
    """In the default cycle for each turnaround."""
    runs = []

    def keeps_up(turnaround_s: float) -> bool:
        run = saturated_pair([f"mac.turnaround_s={turnaround_s}"], seconds, slow_motion)
        runs.append({"turnaround_s": turnaround_s, **run})
        return bool(run["on_time_share"] >= ON_TIME_SHARE and run["goodput_bps"] > 0)

    shortest_s = None
    for turnaround_s in TURNAROUNDS_S:
        if not keeps_up(turnaround_s):
            break
        shortest_s = turnaround_s
    longer_s = (each for each in LONGER_TURNAROUNDS_S if keeps_up(each))
    return {"turnaround_s": shortest_s or next(longer_s, None),
            "resident_bytes": max(run["resident_bytes"] for run in runs), "runs": runs}


def b200(seconds: float = 5, slow_motion: float = 1) -> Figures:
    """Goodput on the B200 model with one antenna over that on the plain device, taken in turns."""
    plain, like = [], []
    for _ in range(3):
        plain.append(saturated_pair([], seconds, slow_motion))
        like.append(saturated_pair([], seconds, slow_motion, ["like=b200"],
                                   ["--rx-antenna", "TX/RX"]))
    plain_bps, like_bps = (sorted(run["goodput_bps"] for run in runs)[1] for runs in (plain, like))
    share = like_bps / plain_bps if plain_bps else 0
    return {"share": share, "plain_bps": plain_bps, "b200_bps": like_bps, "plain": plain,
            "b200": like, "failures": ["the B200 model has under 80%"] if share < 0.8 else []}


def restart(seconds: float = 20, slow_motion: float = 1) -> Figures:
    """From starting a killed node's command again to the first ping that it answers. Needs root."""
    with Testbed(SCENARIO, [FREE_CHANNELS], slow_motion) as bed:
        peer = bed.start_node(1, ip="10.77.0.1/24")
        await_on_air(peer)
        times_s = []
        for _ in range(4):
            started_s = time.monotonic()
            node = bed.start_node(2, ip="10.77.0.2/24")
            if bed.start_beside(peer, "ping", "-n", "-c", "1", "-i", "0.05", "-w",
                                f"{seconds:.0f}", "10.77.0.2").wait(seconds + 10):
                return {"failures": ["a restarted node answered no ping"]}
            times_s.append((time.monotonic() - started_s) / slow_motion)
            node.process.kill()
            node.wait(10)
    return {"back_after_s": times_s[1:]}


def _imbalances(reports: list[Figures]) -> list[str]:
    """A sender's account against itself, and against what the other process received."""
    problems = []
    for sent, heard in zip(reports[0]["flows"], reports[1]["flows"]):
        if sent["from"] == 2:
            sent, heard = heard, sent
        if sent["offered"] != sent["delivered"] + sent["dropped"] + sent["queued"]:
            problems.append(f"the sender's account does not add up: {sent}")
        # A packet may arrive whose ACK never does.
        unsure = sent["queued"] + sent["dropped"] - sent["drops"].get("queue_full", 0)
        if not 0 < sent["delivered"] <= heard["delivered"] <= sent["delivered"] + unsure:
            problems.append(f"{heard['delivered']} packets arrived, but the sender has {sent}")
    return problems


def soak(seconds: float = 600, slow_motion: float = 1) -> Figures:
    """Ten times the load that the pair carries on free channels, among primary users."""
    capacity_bps = saturated_pair([], 5, slow_motion)["goodput_bps"]
    with Testbed(SCENARIO, [both_ways(f"{10 * capacity_bps / 2:.0f}")], slow_motion) as bed:
        nodes = start_pair(bed)
        memory = []
        for tenth in range(1, 11):
            time.sleep(seconds * slow_motion / 10)
            memory.append(max(node.resident_bytes() for node in nodes))
            print(f"{tenth * seconds / 10:.0f} s: {memory[-1] / 1e6:.1f} MB", file=sys.stderr)
        reports = [node.stop() for node in nodes]
    failures = _imbalances(reports)
    if memory[-1] > 1.03 * memory[1]:
        failures.append(f"memory grew from {memory[1]} to {memory[-1]} bytes")
    return {"offered_bps": 10 * capacity_bps, "resident_bytes": memory, "failures": failures,
            "nodes": [{key: report[key] for key in ("flows", "bursts", "late_bursts")}
                      for report in reports]}


def main() -> int:
    parts: dict[str, Callable[..., Figures]] = {
        "turnaround": turnaround, "ip": ip, "restart": restart, "soak": soak, "b200": b200}
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seconds", type=float, default=argparse.SUPPRESS)
    parser.add_argument("--slow-motion", type=float, default=1)
    options = vars(parser.parse_args())
    figures = parts[options.pop("part")](**options)
    print(json.dumps(figures, indent=2))
    return 1 if figures.get("failures") else 0


if __name__ == "__main__":
    sys.exit(main())
