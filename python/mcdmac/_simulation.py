"""The event-level simulator and the allocator, for scripts."""

import json
import os
import threading
import weakref
from collections.abc import Mapping, Sequence
from queue import SimpleQueue
from typing import Any

from mcdmac_cli import _core
from mcdmac_cli.policy import Policy, PolicyError
from mcdmac_cli.rules import RULES, Question

from .mcdmac_python import settings as Settings

__all__ = ["PolicyError", "allocate", "simulate", "stepper"]

Report = dict[str, Any]


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else os.fspath(value)


def load(settings: Any, overrides: Sequence[str], seed: int | None) -> _core.Scenario:
    if isinstance(overrides, (str, Mapping)):
        raise ValueError("overrides must be a list, such as ['mac.access=burst']")
    if isinstance(settings, Settings):
        if overrides:
            raise ValueError("a settings object takes its overrides when it is made")
        scenario = _core.scenario_of(settings)
        if not scenario.node_ids:
            raise ValueError("these settings have no nodes to simulate")
        if seed is not None:
            scenario.seed = seed
        return scenario
    overrides = [*overrides, *([] if seed is None else [f"seed={seed}"])]
    if isinstance(settings, Mapping):
        return _core.parse_scenario(json.dumps(dict(settings), default=_plain), overrides,
                                    source="settings")
    if not isinstance(settings, (str, os.PathLike)):
        raise TypeError("settings must be a scenario's file name, a dictionary or mcdmac.settings, "
                        f"not {type(settings).__name__}")
    return _core.load_scenario(settings, overrides)


def allocate(problem: Mapping[str, Any]) -> dict[str, Any]:
    """The built-in rule: the highest total rate within the budget and the caps."""
    return _core.solve_problem(dict(problem))


def simulate(settings: Any, overrides: Sequence[str] = (), *, policy: Any = None,
             seed: int | None = None) -> Report:
    """Runs a scenario at event level, and returns the report.

    `settings` is a scenario's file name, a dictionary of its keys, or mcdmac.settings. `policy` is
    a policy's file name, a class, or an object or a dictionary that holds the rules.
    Raises ValueError for bad input, and PolicyError.
    """
    scenario = load(settings, overrides, seed)
    rules = None if policy is None else Policy(policy)
    simulation = _core.Simulation(rules.apply(scenario) if rules else scenario)
    if failure := simulation.run(lambda _: None):
        raise PolicyError(os.fsdecode(failure)) from (rules.last_exception() if rules else None)
    report: Report = json.loads(simulation.report())
    return report


class _Exchange:
    """The simulator runs on a thread of its own, but only while the caller waits for it."""

    def __init__(self) -> None:
        self.questions: SimpleQueue[Question | Exception | None] = SimpleQueue()
        self.answers: SimpleQueue[object] = SimpleQueue()
        self.is_closed = False

    def ask(self, question: Question) -> object:
        self.questions.put(question)
        answer = self.answers.get()
        self._end_if_closed()
        return answer

    def _end_if_closed(self, _: float = 0) -> None:
        if self.is_closed:
            raise RuntimeError("the run was closed")

    def run(self, simulation: _core.Simulation) -> None:
        try:
            failure = simulation.run(self._end_if_closed)
            self.questions.put(PolicyError(os.fsdecode(failure)) if failure else None)
        except Exception as error:
            self.questions.put(error)

    def close(self, thread: threading.Thread) -> None:
        self.is_closed = True
        self.answers.put(None)
        if thread is not threading.current_thread():
            thread.join()


class stepper:
    """A run at event level that stops at each decision of these rules, on any node.

    `question` is what a policy would be asked now, and None once the run is over.
    """

    def __init__(self, settings: Any, overrides: Sequence[str] = (), *,
                 rules: Sequence[str] = ("allocate",), seed: int | None = None) -> None:
        if isinstance(rules, str) or not rules:
            raise ValueError(f"rules must be a list of some of {', '.join(RULES)}")
        self._exchange = _Exchange()
        policy = Policy(dict.fromkeys(rules, self._exchange.ask), where="step()")
        self._simulation = _core.Simulation(policy.apply(load(settings, overrides, seed)))
        thread = threading.Thread(target=self._exchange.run, args=[self._simulation], daemon=True)
        thread.start()
        self._close = weakref.finalize(self, self._exchange.close, thread)
        self.question: Question | None = None
        self._await_question()

    def _await_question(self) -> None:
        try:
            question = self._exchange.questions.get()
            if isinstance(question, Exception):
                raise question
        except BaseException:
            self.close()
            raise
        self.question = question

    def step(self, answer: object) -> Question | None:
        """Answers the question, and runs on to the next. Raises PolicyError for a wrong answer."""
        if self.question is None:
            raise RuntimeError("the run is over")
        self._exchange.answers.put(answer)
        self._await_question()
        return self.question

    def report(self) -> Report:
        """Of the run so far."""
        report: Report = json.loads(self._simulation.report())
        return report

    def close(self) -> None:
        self.question = None
        self._close()

    def __enter__(self) -> "stepper":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
