"""Fig. 6: a network's throughput against the number of flows, for the three protocols."""

from matplotlib.figure import Figure

from ..plotting import new_figure
from .study import (PACKET_BYTES, Effort, Row, Settings, column, finish_axes, mean_and_interval,
                    plot_simulated, simulate_points)

_PROTOCOLS = {"mcd": "MCD-MAC", "moar": "MOAR-style", "ommac": "OMMAC-style"}


def _settings(protocol: str, flows: int, seed: int, duration_s: float) -> Settings:
    return {"profile": "paper", "seed": seed, "duration_s": duration_s,
            "band": {"data_channels": 6}, "mac": {"protocol": protocol},
            "placement": {"nodes": 2 * flows, "flows": flows, "diameter_m": 250,
                          "packet_bytes": PACKET_BYTES},
            "primary_users": [{"channels": "all", "model": "slotted", "busy": 0.5}]}


def study(effort: Effort) -> tuple[list[Row], Figure]:
    # Placements differ far more than slots do, so many short runs give the narrowest intervals.
    if effort.quick:
        flow_counts, seeds, duration_s = [1, 2, 5, 10, 20], 14, 0.4
    else:
        flow_counts, seeds, duration_s = [1, 2, 3, 5, 10, 15, 20, 30], 100, 0.6
    # The same seeds give every protocol the same nodes, flows and primary users.
    points = {(protocol, flows): [_settings(protocol, flows, seed, duration_s)
                                  for seed in range(1, seeds + 1)]
              for protocol in _PROTOCOLS for flows in flow_counts}
    goodputs = {point: column(reports, "goodput_bps")
                for point, reports in simulate_points(points, effort).items()}
    rows: list[Row] = []
    for (protocol, flows), samples in goodputs.items():
        mean, interval = mean_and_interval(samples)
        lead, lead_interval = mean_and_interval(
            [ours - theirs for ours, theirs in zip(goodputs["mcd", flows], samples)])
        rows.append({"flows": flows, "protocol": protocol, "throughput_bps": mean,
                     "ci95_bps": interval, "mcd_lead_bps": lead,
                     "mcd_lead_ci95_bps": lead_interval, "runs": seeds})

    figure = new_figure(6.4, 4)
    axes = figure.add_subplot()
    for (protocol, name), marker in zip(_PROTOCOLS.items(), "os^"):
        plot_simulated(axes, [row for row in rows if row["protocol"] == protocol], "flows",
                       "throughput_bps", label=name, marker=marker)
    finish_axes(axes, "Fig. 6: a disc 250 m across, six channels each busy half the time",
                "saturated flows", "network throughput (Mbit/s)")
    axes.set_xticks(flow_counts)
    axes.legend(title="with 95% intervals", loc="lower right")
    return rows, figure
