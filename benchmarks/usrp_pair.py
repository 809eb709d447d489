"""Runs two nodes on virtual USRPs in real time."""

import time
from collections.abc import Sequence
from typing import Any

from mcdmac_cli import layout
from mcdmac_cli.testbed import Child, Testbed, await_on_air, can_make_namespaces

from .timing import run_command

Figures = dict[str, Any]

SCENARIO = layout.EXAMPLES / "two-usrps.yaml"
FREE_CHANNELS = "primary_users=[]"


def both_ways(load: str) -> str:
    return f"flows=[{{from: 1, to: 2, load: {load}}}, {{from: 2, to: 1, load: {load}}}]"


def start_pair(bed: Testbed, radio: Sequence[str] = (),
               options: Sequence[str] = ()) -> list[Child]:
    nodes = [bed.start_node(each, *options, radio=radio) for each in (1, 2)]
    await_on_air(*nodes)
    return nodes


def saturated_pair(overrides: list[str], seconds: float, slow_motion: float,
                   radio: Sequence[str] = (), options: Sequence[str] = ()) -> Figures:
    overrides = [FREE_CHANNELS, both_ways("saturated"), *overrides]
    with Testbed(SCENARIO, overrides, slow_motion) as bed:
        nodes = start_pair(bed, radio, options)
        cpu_s = sum(node.cpu_s() for node in nodes)
        time.sleep(seconds * slow_motion)
        cpu_s = sum(node.cpu_s() for node in nodes) - cpu_s
        resident_bytes = max(node.resident_bytes() for node in nodes)
        reports = [node.stop() for node in nodes]

    def total(counter: str) -> int:
        return sum(report["counters"][counter] for report in reports)

    return {"bursts": total("bursts"), "late_bursts": total("late_bursts"),
            "underflows": total("underflows"), "overflows": total("stream_breaks"),
            "on_time_share": 1 - total("late_bursts") / max(1, total("bursts")),
            "goodput_bps": reports[1]["goodput_bps"], "resident_bytes": resident_bytes,
            "cores_for_each_node": cpu_s / seconds / len(nodes)}


def ip_demo(slow_motion: float, *options: str) -> Figures:
    """Its report on free channels. Needs root."""
    report: Figures = run_command("ip-demo", "--set", FREE_CHANNELS, "--slow-motion", slow_motion,
                                  *options)[0]
    return report


def ip(seconds: float = 10, slow_motion: float = 1, overrides: Sequence[str] = ()) -> Figures:
    """The figures are None without root."""
    if not can_make_namespaces():
        return {"median_ping_s": None, "tcp_bps": None}
    result = ip_demo(slow_motion, f"--seconds={seconds}", *(f"--set={each}" for each in overrides))
    return {"median_ping_s": result["ping"]["median_s"], "tcp_bps": result["tcp_bps"],
            "ping": result["ping"]}
