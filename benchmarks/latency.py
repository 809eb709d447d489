"""What a host's speed decides: its share of a reply, a short turnaround, and stalls."""

import json
import random
import signal
import struct
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import median

from mcdmac_cli.radio_node import batch_s
from mcdmac_cli.testbed import Child, Testbed

from . import rates, usrp_pair
from .figure import Figure, scaled
from .timing import run_program
from .usrp_pair import FREE_CHANNELS, SCENARIO, Figures

_SHORT_TURNAROUND = "mac.turnaround_s=0.002"
_STALL_S = 0.01
_USER_CHANNEL = 3
_USER_STAYS_S = 0.15
# Their device time is then the air's.
_EXACT_CLOCKS = "nodes=[{id: 1, position_m: [0, 0]}, {id: 2, position_m: [30, 0]}]"
_BURST_TAIL_S = 150e-6
_USRP_PACKET_S = 2000 / 12.5e6


def reply(folder: Path) -> list[Figure]:
    figures = []
    for turnaround_ms, feed in product((2, 5), ("packets", "batches")):
        turnaround_s = turnaround_ms / 1e3
        piece_s = _USRP_PACKET_S if feed == "packets" else batch_s(turnaround_s)
        found = run_program("reply_time", 8, piece_s, f"mac.turnaround_s={turnaround_s}")
        case = f"{turnaround_ms}" + ("" if feed == "packets" else ":batches")
        figures += [
            Figure(f"reply_p99_ms:{case}",
                   f"own share of a {turnaround_ms} ms turnaround, in {feed}, 99%",
                   found["p99_s"] * 1e3, "ms", at_most=(1, 0.4)),
            Figure(f"reply_median_ms:{case}", "  median", found["median_s"] * 1e3, "ms"),
            Figure(f"reply_stalled_percent:{case}", "  bursts left out for a stall",
                   100 * found["stalled"] / (found["stalled"] + found["bursts"]), "%")]
    return figures


def _sent_frames(capture: Path, channel: int) -> Iterator[tuple[float, float]]:
    """The start and the last sample of each."""
    data, place = capture.read_bytes(), 24
    while place < len(data):
        whole_s, nanos, length, sent, used, rate = struct.unpack_from("<III4xxBbB", data, place)
        place += 16 + length
        if sent and used == channel:
            start_s, bits = whole_s + nanos / 1e9, 8 * (length - 8) + 46
            symbols = 5 - (-bits // rates.BITS_PER_SYMBOL[rate])
            yield start_s, start_s + symbols * rates.SYMBOL_S + _BURST_TAIL_S


def _leaving_times_s(folder: Path, seconds: float = 15) -> list[float]:
    """From each arrival of a primary user on a channel in use, to the last sample sent there."""
    draws = random.Random(1)  # so that no period can be predicted
    arrivals_s = [0.4 * count + draws.uniform(0, 0.15) for count in range(round(seconds / 0.4))]
    user = {"channels": [_USER_CHANNEL], "model": "schedule", "snr_db": 10,
            "on_s": [[start_s, start_s + _USER_STAYS_S] for start_s in arrivals_s]}
    with Testbed(SCENARIO, [_SHORT_TURNAROUND, _EXACT_CLOCKS, usrp_pair.both_ways("saturated"),
                            "mac.max_overlap=1", f"primary_users=[{json.dumps(user)}]"]) as bed:
        nodes = [bed.start_node(each, "--pcap", str(folder / f"{each}.pcap")) for each in (1, 2)]
        time.sleep(seconds)
        for node in nodes:
            node.stop()
    frames = [frame for each in (1, 2)
              for frame in _sent_frames(folder / f"{each}.pcap", _USER_CHANNEL)]
    times_s = []
    for arrival_s in arrivals_s:
        if ends_s := [end_s for start_s, end_s in frames
                      if arrival_s - 0.01 < end_s and start_s < arrival_s + _USER_STAYS_S]:
            times_s.append(max(0, max(ends_s) - arrival_s))
    if len(times_s) < len(arrivals_s) / 2:
        raise RuntimeError(f"only {len(times_s)} of {len(arrivals_s)} arrivals found the channel "
                           "in use; is the machine busy?")
    return times_s


def short_turnaround(folder: Path) -> list[Figure]:
    ip = usrp_pair.ip(overrides=[_SHORT_TURNAROUND])
    times_s = _leaving_times_s(folder)
    return [Figure("short_ping_ms", "median ping at a turnaround of 2 ms",
                   scaled(ip["median_ping_s"], 1e3), "ms", at_most=(15, 10)),
            Figure("short_tcp_mbps", "  TCP", scaled(ip["tcp_bps"], 1e-6), "Mbit/s"),
            Figure("leave_ms", f"  longest of {len(times_s)} times to leave a channel",
                   max(times_s) * 1e3, "ms", at_most=(20, 10)),
            Figure("leave_median_ms", "  their median", median(times_s) * 1e3, "ms")]


def _stall(node: Child, seconds: float) -> None:
    node.process.send_signal(signal.SIGSTOP)
    try:
        time.sleep(seconds)
    finally:
        node.process.send_signal(signal.SIGCONT)


def _stalled_pair(stall_s: float, seconds: int = 10) -> Figures:
    """A saturated flow, whose two ends stall in turn, one each second."""
    with Testbed(SCENARIO, [FREE_CHANNELS, "flows=[{from: 1, to: 2, load: saturated}]"]) as bed:
        nodes = usrp_pair.start_pair(bed)
        for count in range(seconds):
            time.sleep(1 - stall_s)
            if stall_s:
                _stall(nodes[count % 2], stall_s)
        time.sleep(0.1)
        reports = [node.stop() for node in nodes]
    return {"goodput_bps": reports[0]["goodput_bps"],
            **{name: sum(report["counters"][name] for report in reports)
               for name in ("late_bursts", "underflows", "cts_sent")}}


def stalls(folder: Path) -> list[Figure]:
    steady, stalled = _stalled_pair(0), _stalled_pair(_STALL_S)
    if not steady["goodput_bps"]:
        raise RuntimeError("the pair delivered nothing; is the machine busy?")
    figures = [Figure("stalled_mbps", "goodput with a 10 ms stall each second",
                      stalled["goodput_bps"] / 1e6, "Mbit/s"),
               Figure("stalled_percent", "  of that without",
                      100 * stalled["goodput_bps"] / steady["goodput_bps"], "%")]
    for name, label in (("late_bursts", "late bursts"), ("underflows", "underflows"),
                        ("cts_sent", "handshakes")):
        figures += [Figure(f"stalled_{name}", f"  {label}", stalled[name], ""),
                    Figure(f"steady_{name}", "    without stalls", steady[name], "")]
    return figures
