"""What a running node shows of itself on standard error."""

import shutil
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

Counters = Mapping[str, float]
Table = Mapping[str, Any]  # a message of the `neighbours` port

_ADVICE = {
    "late_bursts": "late bursts (L): raise mac.turnaround_s; 'gr-mcdmac doctor' recommends one",
    "underflows": "underflows (U): the computer or the link does not keep up",
    "stream_breaks": "overflows (O): the computer or the link does not keep up",
    "clipped_samples": "clipped samples: lower --rx-gain, unless they were the node's own",
    "ccc_off_frequency": "control frames lay {ccc_frequency_offset_hz:+.0f} Hz off, out of the "
                         "receiver's range: share a reference, or use wider channels",
    "ccc_iq_swapped": "control frames had I and Q swapped",
    "unexplained_rise_db": "dB rise of the whole band kept the node silent: a wide user, or a "
                           "receive gain that does not suit sensing.noise_dbfs",
    "other_version_frames": "frames were of another version, the last of version "
                            "{other_version:.0f} from node {other_version_node:.0f}: give all "
                            "nodes the same release, mac.access, mac.sounding and "
                            "band.backup_control_hz",
    "late_policy_answers": "answers of the policy came too late, and the built-in rule stood in: "
                           "it has a quarter of mac.turnaround_s",
    "channels_over_budget": "channels ended in limited use, to keep within mac.max_overlap: their "
                            "primary users come and go too fast",
    "control_moves": "moves between control channels, for users on them; the node ended on "
                     "number {control_channel:.0f}, where the CCC is 0",
}


def describe_faults(counters: Counters) -> list[str]:
    return [f"{counters[name]:.0f} {advice.format_map(counters)}"
            for name, advice in _ADVICE.items() if counters.get(name)]


def describe_neighbours(table: Table) -> list[str]:
    """Those that are gone come first, since a terminal cuts the line short."""
    lines = []
    for row in sorted(table["neighbours"], key=lambda row: not row["gone"]):
        facts = ["gone"] if row["gone"] else []
        if "last_heard_ns" in row:
            facts.append(f"heard {(table['time_ns'] - row['last_heard_ns']) / 1e9:.1f} s ago")
        if "snr_db" in row:
            facts.append(f"{row['snr_db']:.0f} dB")
        if "rate_bps" in row:
            facts.append(f"{row['rate_bps'] / 1e6:.1f} Mbit/s")
        if "loss" in row:
            facts.append(f"{row['loss']:.0%} lost")
        lines.append(f"node {row['id']}: {', '.join(facts)}")
    return lines


class StatusLine:
    """Rewritten in place on a terminal; in a log, a new line now and then."""

    def __init__(self, neighbours: Callable[[], Table | None] = lambda: None) -> None:
        self._neighbours = neighbours
        self._terminal = sys.stderr.isatty()
        self._period_s = 0.5 if self._terminal else 5
        self._due_s = time.monotonic() + self._period_s

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._terminal:
            self._write("\r\033[K")

    @staticmethod
    def _write(text: str) -> None:
        try:
            print(text, end="", file=sys.stderr, flush=True)
        except OSError:
            pass  # a node stays on the air when nobody watches

    def update(self, counters: Counters) -> None:
        if time.monotonic() < self._due_s:
            return
        self._due_s = time.monotonic() + self._period_s
        line = ("{elapsed_s:.0f} s | sent {acknowledged_packets:.0f} got {received_packets:.0f} "
                "queued {queued_packets:.0f} dropped {dropped_packets:.0f} | "
                "no CTS {cts_timeouts:.0f} no ACK {ack_timeouts:.0f} | "
                "L {late_bursts:.0f} U {underflows:.0f} O {stream_breaks:.0f}").format_map(counters)
        if limited := counters["channels_over_budget"]:
            line = f"{limited:.0f} ch over budget | {line}"
        if counters["other_version_frames"]:
            line = ("node {other_version_node:.0f} sends version {other_version:.0f} | "
                    .format_map(counters) + line)
        if counters.get("all_control_channels_taken"):
            line = f"silent: every control channel has a user | {line}"
        elif backup := counters.get("control_channel"):
            line = f"on CCC+{backup:.0f} | {line}"
        if rise_db := counters["unexplained_rise_db"]:
            line = f"silent: the band is {rise_db:.0f} dB up | {line}"
        if table := self._neighbours():
            line = " | ".join([line, *describe_neighbours(table)])
        columns = shutil.get_terminal_size().columns
        self._write(f"\r{line[:columns - 1]}\033[K" if self._terminal else f"{line}\n")
