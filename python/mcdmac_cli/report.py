"""A run's report, as JSON or as a readable summary."""

from collections.abc import Sequence
from typing import Any

from .output import note, print_json

Report = dict[str, Any]

_MOST_FLOWS_SHOWN = 20
_MOST_CAUSES_SHOWN = 5


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join([row[0].ljust(widths[0]),
                       *(cell.rjust(width) for cell, width in zip(row[1:], widths[1:]))])
            for row in rows]


def _rate(bps: float) -> str:
    return f"{bps / 1e6:.2f} Mbit/s" if bps >= 1e5 or bps == 0 else f"{bps / 1e3:.2f} kbit/s"


def _share(part: float | None, whole: float | None, digits: int = 1) -> str:
    return "-" if part is None or not whole else f"{part / whole:.{digits}%}"


def _milliseconds(time_s: float | None) -> str:
    return "-" if time_s is None else f"{time_s * 1e3:.1f} ms"


def _flow_lines(report: Report) -> list[str]:
    flows = report["flows"]
    rows = [["flow", "offered", "delivered", "dropped", "queued", "goodput", "PHY rate", "airtime",
             "median delay"]]
    for flow in flows[:_MOST_FLOWS_SHOWN]:
        rows.append([" -> ".join(map(str, [flow["from"], *flow["relays"], flow["to"]])),
                     *(str(flow[state]) for state in rows[0][1:5]),
                     _rate(flow["goodput_bps"]), _rate(flow["phy_rate_bps"]),
                     _share(flow["airtime_s"], report["simulated_s"]),
                     _milliseconds(flow["delay_s"]["median"])])
    # A radio does not know when another node's packets were offered.
    timed = any(flow["delay_s"]["median"] is not None for flow in flows)
    lines = _table(rows if timed else [row[:-1] for row in rows])
    if len(flows) > _MOST_FLOWS_SHOWN:
        lines.append(f"and {len(flows) - _MOST_FLOWS_SHOWN} more; --json lists all")
    drops: dict[str, int] = {}
    for flow in flows:
        for cause, count in flow["drops"].items():
            drops[cause] = drops.get(cause, 0) + count
    if drops:
        causes = (f"{count} {cause.replace('_', ' ')}" for cause, count in drops.items())
        lines.append(f"Dropped: {', '.join(causes)}.")
    failed = [flow for flow in flows if flow["diagnosis"]]
    lines += [f"Nothing arrived from {flow['from']} to {flow['to']}: {flow['diagnosis']}."
              for flow in failed[:_MOST_CAUSES_SHOWN]]
    if len(failed) > _MOST_CAUSES_SHOWN:
        lines.append(f"Nor in {len(failed) - _MOST_CAUSES_SHOWN} more flows; --json says why.")
    return lines


def control_name(number: int) -> str:
    return f"CCC+{number}" if number else "CCC"


def _control_lines(control: Report) -> list[str]:
    """Nothing unless the control channels have backups or users."""
    channels = control.get("channels", [])
    lines = []
    if control.get("moves"):
        places = (f"{channel['nodes']} on {control_name(number)}"
                  for number, channel in enumerate(channels) if channel["nodes"])
        lines.append(f"Moves between control channels: {control['moves']}; nodes at the end: "
                     f"{', '.join(places) or 'none free to send'}.")
    if control.get("silent_s"):
        lines.append(f"A node was silent for {control['silent_s']:.3f} s, because every control "
                     "channel had a user.")
    if len(channels) == 1 and channels[0]["primary_busy_s"]:
        lines.append("The CCC had a user, which nodes avoid only with band.backup_control_hz.")
    return lines


def _channel_lines(report: Report) -> list[str]:
    rows = [["channel", "centre", "airtime", "primary user", "overlap", "longest overlap"]]
    named = [(control_name(number), channel)
             for number, channel in enumerate(report["control"].get("channels", []))]
    for name, channel in [*named, *enumerate(report["channels"])]:
        rows.append([str(name), f"{channel['center_hz'] / 1e6:.3f} MHz",
                     _share(channel["airtime_s"], report["simulated_s"]),
                     _share(channel["primary_busy_s"], report["simulated_s"]),
                     _milliseconds(channel["primary_overlap_s"]),
                     _milliseconds(channel["longest_overlap_s"])])
    # A radio cannot know what the primary users really did.
    known = report["channels"][0]["primary_busy_s"] is not None
    return _table(rows if known else [row[:3] for row in rows])


def summary(report: Report) -> str:
    lines = [f"{_rate(report['goodput_bps'])} of goodput over {report['simulated_s']:.3f} s", ""]
    if report["flows"]:
        lines += [*_flow_lines(report), ""]
    else:
        lines += ["No packet was offered: there is no flow.", ""]
    lines += [*_channel_lines(report), ""]
    busy_s = sum(channel["primary_busy_s"] or 0 for channel in report["channels"])
    overlap_s = sum(channel["primary_overlap_s"] or 0 for channel in report["channels"])
    if busy_s:
        lines.append(f"Overlap with primary users: {_share(overlap_s, busy_s, 3)} "
                     "of their busy time.")
    control = report["control"]
    lines.append(f"{control['rts']} RTS, {control['cts']} CTS, {control['res']} RES; "
                 f"{report['bursts']} bursts, {report['late_bursts']} late.")
    return "\n".join(lines + _control_lines(control))


def finish(report: Report, as_json: bool) -> int:
    """Prints the report and its failures, and returns the exit status."""
    if as_json:
        print_json(report)
    else:
        print(summary(report), flush=True)
    for failure in report["failures"]:
        note(failure)
    return 1 if report["failures"] else 0
