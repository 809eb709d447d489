"""Speed and memory of `simulate`, and how long `figures` takes."""

import subprocess
import tempfile

from mcdmac_cli import layout

from .timing import Cost

_SHORT_RUN_S = 3


def _cost(*arguments: object) -> Cost:
    # A child of this process would report this process's memory as its own peak.
    command = ["/usr/bin/time", "-f", "%U %S %e %M", layout.COMMAND, *arguments]
    finished = subprocess.run([str(part) for part in command], text=True, capture_output=True)
    if finished.returncode != 0:
        raise RuntimeError(f"{arguments[0]} failed: {finished.stderr.strip()}")
    user_s, system_s, wall_s, peak_kib = map(float, finished.stderr.splitlines()[-1].split())
    return Cost(user_s + system_s, wall_s, int(1024 * peak_kib))


def _hundred_nodes(duration_s: float) -> Cost:
    return _cost("simulate", layout.EXAMPLES / "paper-network.yaml", "--set", "placement.nodes=100",
                 "--set", "placement.flows=50", "--set", f"duration_s={duration_s}")


def measure(full_figures: bool = False) -> dict[str, float]:
    """Takes about 20 s of CPU time, and 100 s more with the full figures."""
    short, long = _hundred_nodes(_SHORT_RUN_S), _hundred_nodes(10 * _SHORT_RUN_S)
    results = {"simulated_s_per_cpu_s": 10 * _SHORT_RUN_S / long.cpu_s,
               "peak_bytes": long.peak_bytes,
               "memory_ratio_at_ten_times": long.peak_bytes / short.peak_bytes}
    with tempfile.TemporaryDirectory() as folder:
        results["figures_quick_cpu_s"] = _cost("figures", "--quick", "--out", folder).cpu_s
        if full_figures:
            results["figures_cpu_s"] = _cost("figures", "--out", folder).cpu_s
    return results
