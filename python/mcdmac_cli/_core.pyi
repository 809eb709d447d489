import os
from collections.abc import Callable, Sequence

_Path = str | os.PathLike[str]


def student_t(degrees_of_freedom: float, probability: float) -> float: ...


def simulate(scenario: Scenario, progress: Callable[[float], None], pcap: _Path = ...,
             timeline: bool = ..., save_files: bool = ...) -> tuple[str, str]: ...


class OutputFile:
    def __init__(self, path: _Path, inputs: Sequence[_Path]) -> None: ...
    def write(self, data: bytes) -> None: ...
    def commit(self) -> None: ...
    def close(self) -> None: ...


class Scenario:
    source: str
    inputs: list[str]
    outputs: list[str]
    node_ids: list[int]
    duration_s: float | None
    stated_duration_s: float | None
    seed: int
    center_stated: bool
    turnaround_s: float
    slots_by_pps: bool
    def require_sample_level(self) -> None: ...


class ScenarioFile:
    def __init__(self, path: _Path) -> None: ...
    def parse(self, overrides: Sequence[str]) -> Scenario: ...
    def content(self) -> bytes: ...


def load_scenario(path: _Path, overrides: Sequence[str] = ..., needs_nodes: bool = ...,
                  needs_files: bool = ...) -> Scenario: ...


def parse_scenario(text: str | bytes, overrides: Sequence[str] = ..., needs_nodes: bool = ...,
                   needs_files: bool = ..., source: _Path = ...,
                   folder: _Path = ...) -> Scenario: ...


def solve_problem_file(path: _Path) -> object: ...


def exit_on_abort(prefix: str) -> None: ...


class VirtualAir:
    def __init__(self, name: str, scenario: _Path, overrides: Sequence[str],
                 slow_motion: float) -> None: ...
    def elapsed_s(self) -> float: ...
    def counters(self) -> list[dict[str, int]]: ...
    def close(self) -> None: ...
