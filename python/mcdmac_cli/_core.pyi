import os
from collections.abc import Sequence

_Path = str | os.PathLike[str]


class OutputFile:
    def __init__(self, path: _Path, inputs: Sequence[_Path]) -> None: ...
    def write(self, data: bytes) -> None: ...
    def commit(self) -> None: ...
    def close(self) -> None: ...


class Scenario:
    source: str
    inputs: list[str]
    node_ids: list[int]
    duration_s: float | None
    stated_duration_s: float | None
    center_stated: bool
    def require_sample_level(self) -> None: ...


def load_scenario(path: _Path, overrides: Sequence[str] = ..., needs_nodes: bool = ...,
                  needs_files: bool = ...) -> Scenario: ...


def parse_scenario(text: str | bytes, overrides: Sequence[str] = ..., needs_nodes: bool = ...,
                   needs_files: bool = ..., source: _Path = ...,
                   folder: _Path = ...) -> Scenario: ...


def solve_problem_file(path: _Path) -> object: ...
