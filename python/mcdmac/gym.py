"""The event-level simulator as a Gymnasium environment, registered as mcdmac/Channels-v0."""

import math
from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from mcdmac_cli.rules import Question

from ._simulation import allocate, load, stepper

Observation = NDArray[np.float32]

_TOP_SINR_DB = 60


def _features(problem: Question, channel: dict[str, float]) -> list[float]:
    sinr = channel["gain"] * channel["max_power"] / (problem["noise"] + channel["interference"])
    return [channel["gain"] > 0,
            min(10 * math.log10(1 + sinr) / _TOP_SINR_DB, 1),
            channel["busy_s"] / channel["sensed_s"] if channel["sensed_s"] else 0,
            channel["idle_s"] / (1 + channel["idle_s"])]


class ChannelsEnv(gymnasium.Env):  # type: ignore[misc]
    """Each step is one allocation, on any node. The action says which channels it may use.

    The observation has a row for each channel: whether it is open, its SINR, the share of time
    for which it was busy, and for how long it has been idle, each from 0 to 1. The reward is the
    Mbit delivered, less `overlap_cost` for each second sent over a primary user.
    """

    def __init__(self, settings: Any, overrides: Sequence[str] = (),
                 overlap_cost: float = 100) -> None:
        self._settings, self._overrides, self._overlap_cost = settings, overrides, overlap_cost
        self._channels = load(settings, overrides, None).data_channels
        self.action_space = gymnasium.spaces.MultiBinary(self._channels)
        self.observation_space = gymnasium.spaces.Box(0, 1, (self._channels, 4), np.float32)
        self._run: stepper | None = None
        self._score = 0.0

    def reset(self, *, seed: int | None = None,
              options: dict[str, Any] | None = None) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self.close()
        run_seed = int(self.np_random.integers(2**31)) if seed is None else seed
        self._run = stepper(self._settings, self._overrides, seed=run_seed)
        self._score = 0.0
        self._answer_feedback(self._run, np.ones(self._channels))
        return self._observe(self._run), {"problem": self._run.question}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if (run := self._run) is None:
            raise gymnasium.error.ResetNeeded("call reset() before step()")
        allowed = np.asarray(action)
        if allowed.shape != (self._channels,) or not np.isin(allowed, (0, 1)).all():
            raise ValueError(f"an action is {self._channels} values of 0 or 1, not {action!r}")
        if run.question is not None:
            self._answer(run, run.question, allowed)
        self._answer_feedback(run, allowed)
        report = run.report()
        overlap_s = sum(channel["primary_overlap_s"] for channel in report["channels"])
        score = report["goodput_bps"] * report["simulated_s"] / 1e6 - self._overlap_cost * overlap_s
        reward, self._score = score - self._score, score
        return (self._observe(run), reward, False, run.question is None,
                {"problem": run.question, "report": report})

    def close(self) -> None:
        if self._run is not None:
            self._run.close()
        self._run = None

    @staticmethod
    def _answer(run: stepper, problem: Question, allowed: NDArray[Any]) -> None:
        channels = [channel if may_use else {"gain": 0}
                    for channel, may_use in zip(problem["channels"], allowed)]
        run.step(allocate({**problem, "channels": channels}))

    def _answer_feedback(self, run: stepper, allowed: NDArray[Any]) -> None:
        """An end with no data of its own keeps to the last action's channels."""
        while run.question is not None and run.question["purpose"] == "feedback":
            self._answer(run, run.question, allowed)

    def _observe(self, run: stepper) -> Observation:
        if (problem := run.question) is None:
            return np.zeros((self._channels, 4), np.float32)
        return np.array([_features(problem, each) for each in problem["channels"]], np.float32)


gymnasium.register("mcdmac/Channels-v0", f"{__name__}:ChannelsEnv")
