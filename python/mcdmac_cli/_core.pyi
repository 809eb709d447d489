import os
from collections.abc import Callable, Sequence

_Path = str | os.PathLike[str]


class Analysis:
    def __init__(self, scenario: Scenario, equal_gain: bool = ...) -> None: ...
    def best_rate_bps(self, distance_m: float) -> float: ...
    def expected_rate_bps(self, powers: Sequence[float], radius_m: float) -> float: ...
    def throughput_bps(self, rate_bps: float, packet_bytes: int) -> float: ...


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
    def require_sample_level(self) -> None: ...


def load_scenario(path: _Path, overrides: Sequence[str] = ..., needs_nodes: bool = ...,
                  needs_files: bool = ...) -> Scenario: ...


def parse_scenario(text: str | bytes, overrides: Sequence[str] = ..., needs_nodes: bool = ...,
                   needs_files: bool = ..., source: _Path = ...,
                   folder: _Path = ...) -> Scenario: ...


def solve_problem_file(path: _Path) -> object: ...
