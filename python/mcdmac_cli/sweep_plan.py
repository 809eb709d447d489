"""Which runs make up a sweep, and the row that each gives."""

import hashlib
import itertools
import math
from collections.abc import Iterable, Sequence

from . import _core
from .policy import Policy
from .report import Report
from .tables import as_text

_MOST_RUNS = 10_000_000
_PACKET_STATES = ("offered", "delivered", "dropped", "queued")
_HANDSHAKE = ("rts", "cts", "res")
_PRIMARY_TIMES = ("primary_busy_s", "primary_overlap_s")
_WORST = ("worst_overlap", "longest_overlap_s", "delay_median_s", "delay_p99_s", "longest_wait_s")

# With these, a merge can tell that the shards belong together and that none is missing.
FIRST_COLUMNS = ["sweep", "run", "runs"]


def _split_values(text: str) -> list[str]:
    """At the commas that are outside brackets."""
    values, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth == 0:
            values.append("")
        else:
            values[-1] += character
    return [value.strip() for value in values]


def _parse_axes(varied: Sequence[str]) -> dict[str, list[str]]:
    axes: dict[str, list[str]] = {}
    for text in varied:
        key, _, listed = (part.strip() for part in text.partition("="))
        values = _split_values(listed)
        if not key or "" in values:
            raise ValueError(f"--vary {text!r}: write KEY=VALUE,VALUE,..., as in mac.radios=1,2")
        if key.lower() == "seed":
            raise ValueError("--vary seed: use --seeds N, and --set seed=FIRST")
        if key.lower() in map(str.lower, axes):
            raise ValueError(f"--vary {key} is given twice; list all its values in one")
        axes[key] = values
    return axes


def jain_index(shares: Sequence[float]) -> float | None:
    squares = sum(share * share for share in shares)
    return sum(shares) ** 2 / (len(shares) * squares) if squares else None


def _largest(values: Iterable[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)


def worst_overlap(report: Report) -> float | None:
    """The largest share of its primary user's busy time that any channel overlapped."""
    return _largest(channel["primary_overlap_s"] / channel["primary_busy_s"]
                    for channel in report["channels"] if channel["primary_busy_s"])


class Sweep:
    """Every combination of the varied values with every seed. Runs count from 0."""

    def __init__(self, path: str, overrides: Sequence[str], varied: Sequence[str],
                 seeds: int, policy: Policy | None = None) -> None:
        self._policy = policy
        self._file, self._overrides, self._seeds = _core.ScenarioFile(path), overrides, seeds
        self._axes = _parse_axes(varied)
        self.runs = seeds * math.prod(map(len, self._axes.values()))
        if self.runs > _MOST_RUNS:
            raise ValueError(f"this sweep has {self.runs} runs; at most {_MOST_RUNS} are allowed")
        self._points = list(itertools.product(*self._axes.values()))

        inputs: set[str] = set()
        for point in self._points:
            scenario = self._load(point)
            inputs.update(scenario.inputs)
        self.inputs = sorted(inputs)
        self._first_seed = scenario.seed
        identity = self._file.content() + ascii((overrides, self._axes, seeds)).encode()
        identity += policy.content if policy else b""
        self._name = "s" + hashlib.sha256(identity).hexdigest()[:8]

    def _load(self, point: Sequence[str], *more: str) -> _core.Scenario:
        chosen = (f"{key}={value}" for key, value in zip(self._axes, point))
        scenario = self._file.parse([*self._overrides, *chosen, *more])
        scenario.require_event_level()
        return self._policy.apply(scenario) if self._policy else scenario

    def _point_and_seed(self, run: int) -> tuple[Sequence[str], int]:
        return self._points[run // self._seeds], self._first_seed + run % self._seeds

    def scenario(self, run: int) -> _core.Scenario:
        point, seed = self._point_and_seed(run)
        try:
            return self._load(point, f"seed={seed}")
        except ValueError as error:
            raise ValueError(f"with seed {seed}: {error}") from error

    def check(self, runs: range) -> None:
        """A random placement can fail for one seed, which should not come out after hours."""
        for run in runs:
            self.scenario(run)

    def header(self) -> list[str]:
        """`failures` comes last: a row cut within a longer number would look whole."""
        return [*FIRST_COLUMNS, *map(as_text, self._axes), "seed", "simulated_s", "goodput_bps",
                *_PACKET_STATES, "airtime_jain", *_HANDSHAKE, *_PRIMARY_TIMES, *_WORST, "failures"]

    def row(self, run: int, report: Report) -> list[object]:
        point, seed = self._point_and_seed(run)
        flows, channels = report["flows"], report["channels"]
        return [self._name, run, self.runs, *map(as_text, point), seed,
                report["simulated_s"], report["goodput_bps"],
                *(sum(flow[state] for flow in flows) for state in _PACKET_STATES),
                jain_index([flow["airtime_s"] for flow in flows]),
                *(report["control"][frame] for frame in _HANDSHAKE),
                *(sum(channel[time] for channel in channels) for time in _PRIMARY_TIMES),
                worst_overlap(report),
                _largest(channel["longest_overlap_s"] for channel in channels),
                *(_largest(flow["delay_s"][rank] for flow in flows) for rank in ("median", "p99")),
                _largest(flow["longest_wait_s"] for flow in flows),
                len(report["failures"])]
