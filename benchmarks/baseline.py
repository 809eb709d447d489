"""Runs a measurement in turns on this build and on the one that MCDMAC_BASELINE names."""

import importlib
import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median

from mcdmac_cli import layout

_ROUNDS = 15


def _run_in(build: Path, measurement: Callable[..., float], arguments: tuple[str, ...]) -> float:
    # Or Python would quietly import an installed module in its place.
    if not any((build / "python" / "gnuradio" / "mcdmac").glob("*.so")):
        raise RuntimeError(f"{build} is no build folder of gr-mcdmac")
    search_path = os.pathsep.join(map(str, (build / "python", Path(__file__).parent.parent)))
    finished = subprocess.run(
        [sys.executable, "-B", "-m", __name__, measurement.__module__, measurement.__name__,
         *arguments], env={**os.environ, "PYTHONPATH": search_path}, text=True, capture_output=True)
    if finished.returncode != 0:
        raise RuntimeError(f"{measurement.__name__} failed in {build}: {finished.stderr[-300:]}")
    return float(json.loads(finished.stdout.splitlines()[-1]))


def over_baseline(measurement: Callable[..., float], *arguments: str) -> float | None:
    """The median ratio of its results, or None without a baseline."""
    if not (baseline := os.environ.get("MCDMAC_BASELINE")):
        return None
    return median(_run_in(layout.PREFIX, measurement, arguments) /
                  _run_in(Path(baseline).resolve(), measurement, arguments) for _ in range(_ROUNDS))


if __name__ == "__main__":
    print(json.dumps(getattr(importlib.import_module(sys.argv[1]), sys.argv[2])(*sys.argv[3:])))
