"""Ping and iperf3 between a testbed's nodes. Times and rates are by the radios' clocks."""

import re
import statistics
import time
from collections.abc import Sequence
from typing import Any

from .testbed import Child, Testbed

Figures = dict[str, Any]

# No multiple of a slot, so that pings meet every part of one.
_PING_INTERVAL_S = 0.137


def await_reply(bed: Testbed, node: Child, peer: str, seconds: float,
                needed: Sequence[Child] = ()) -> None:
    """Ping gives up at once while there is no route, so it is started again."""
    slow = bed.slow_motion
    deadline = time.monotonic() + seconds * slow
    while bed.start_beside(node, "ping", "-n", "-c", "1", "-i", f"{0.25 * slow:g}",
                           "-w", f"{2 * slow:.0f}", peer).wait(2 * slow + 30):
        for child in needed:
            child.require_running()
        if time.monotonic() > deadline:
            raise RuntimeError(f"no ping to {peer} was answered in {seconds:g} s; on a busy or "
                               "slow machine, try --slow-motion 10")
        time.sleep(0.25 * slow)


def ping(bed: Testbed, node: Child, peer: str, seconds: float) -> Figures:
    slow = bed.slow_motion
    count = round(seconds / _PING_INTERVAL_S)
    deadline_s = (seconds + 5) * slow
    child = bed.start_beside(node, "ping", "-n", "-c", str(count), "-w", f"{deadline_s:.0f}",
                             "-i", f"{_PING_INTERVAL_S * slow:.3f}", peer)
    child.wait(deadline_s + 30)
    replies = re.findall(r"icmp_seq=(\d+) ttl=(\d+) time=([\d.]+) ms", child.output())
    times_s = [float(ms) / 1e3 / slow for number, _, ms in replies if int(number) <= count]
    if not times_s:
        raise RuntimeError(f"{peer} stopped answering pings")
    # Linux answers with a TTL of 64, and each relay takes 1.
    return {"sent": count, "received": len(times_s), "median_s": statistics.median(times_s),
            "max_s": max(times_s), "hops": 65 - int(replies[-1][1])}


def tcp_beside_ping(bed: Testbed, client: Child, server: Child, peer: str,
                    seconds: float) -> tuple[float, Figures]:
    """A CUBIC stream's goodput, and the pings that went the same way meanwhile."""
    bed.start_beside(server, "iperf3", "--server", "--one-off", "--forceflush",
                     "--bind", peer).await_text("listening")
    host_s = round(seconds * bed.slow_motion)
    stream = bed.start_beside(client, "iperf3", "--client", peer, "--time", str(host_s),
                              "--congestion", "cubic", "--json")
    time.sleep(0.2 * host_s)  # for the queue to build up
    pings = ping(bed, client, peer, 0.75 * seconds)
    result = stream.report(host_s + 60 * bed.slow_motion)
    if "error" in result:
        raise RuntimeError(f"iperf3: {result['error']}")
    return float(result["end"]["sum_received"]["bits_per_second"]) * bed.slow_motion, pings
