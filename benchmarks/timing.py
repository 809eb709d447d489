"""Runs work and says what it cost."""

import json
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mcdmac_cli import layout


@dataclass(frozen=True)
class Cost:
    cpu_s: float  # user and system time of all threads
    wall_s: float
    peak_bytes: int = 0


def run_flowgraph(graph: Any, is_done: Callable[[], bool] | None = None) -> Cost:
    """Until it ends by itself, or else until is_done()."""
    cpu_s, wall_s = time.process_time(), time.monotonic()
    graph.start()
    try:
        if is_done is None:
            graph.wait()
        while is_done is not None and not is_done():
            if time.monotonic() - wall_s > 120:
                raise RuntimeError("a flowgraph did not finish in two minutes")
            time.sleep(0.02)
        return Cost(time.process_time() - cpu_s, time.monotonic() - wall_s)
    finally:
        graph.stop()
        graph.wait()


def time_command(*arguments: object) -> tuple[str, Cost]:
    """A gr-mcdmac subcommand's output, and its cost with start-up."""
    # Under GNU time, because a direct child's peak memory would start at this process's.
    command = ["/usr/bin/time", "-f", "\n%U %S %e %M", layout.COMMAND, *arguments]
    finished = subprocess.run(list(map(str, command)), text=True, capture_output=True)
    messages, _, usage = finished.stderr.rstrip().rpartition("\n")
    if finished.returncode != 0:
        raise RuntimeError(f"{arguments[0]} failed: {messages.strip()}")
    user_s, system_s, wall_s, peak_kib = map(float, usage.split())
    return finished.stdout, Cost(user_s + system_s, wall_s, 1024 * int(peak_kib))


def run_command(*arguments: object) -> tuple[Any, Cost]:
    """The same for its JSON report."""
    output, cost = time_command(*arguments, "--json")
    return json.loads(output), cost


def run_program(name: str, *arguments: object, text: str = "") -> dict[str, float]:
    """The results of one of the C++ programs in this folder, which is given the text."""
    command = [layout.PREFIX / "benchmarks" / name, *arguments]
    finished = subprocess.run(list(map(str, command)), input=text, text=True, capture_output=True)
    if finished.returncode != 0:
        raise RuntimeError(finished.stderr.strip() or f"{name} ended with {finished.returncode}")
    results: dict[str, float] = json.loads(finished.stdout)
    return results


def measure(name: str, text: str = "", **settings: float) -> dict[str, float]:
    return run_program("measure", name, *(part for item in settings.items() for part in item),
                       text=text)
