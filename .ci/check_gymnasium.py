"""Gives the Gymnasium environment to Gymnasium's own checker, and plays two episodes."""

import math
import warnings

import gymnasium
from gnuradio import mcdmac
from gymnasium.utils.env_checker import check_env

PAIR = {"duration_s": 2, "nodes": [{"id": 1}, {"id": 2, "position_m": [30, 0]}],
        "flows": [{"from": 1, "to": 2, "load": "saturated"}],
        "primary_users": [{"channels": [0, 2], "model": "markov", "mean_busy_s": 0.3}]}

environment = gymnasium.make("gnuradio.mcdmac.gym:mcdmac/Channels-v0", settings=PAIR)
with warnings.catch_warnings():
    warnings.simplefilter("error")  # the checker only warns of most faults
    check_env(environment.unwrapped)


def play(action):
    environment.reset(seed=7)
    total, is_over = 0, False
    while not is_over:
        observation, reward, _, is_over, info = environment.step(action)
        assert observation in environment.observation_space
        total += reward
    return total, info["report"]


total, report = play([1] * 6)
assert report == mcdmac.simulate(PAIR, seed=7)
overlap_s = sum(channel["primary_overlap_s"] for channel in report["channels"])
assert overlap_s > 0
assert math.isclose(total, report["flows"][0]["delivered"] * 8e-3 - 100 * overlap_s)

_, report = play([0, 1, 0, 0, 0, 1])
assert [channel["airtime_s"] > 0 for channel in report["channels"]] == [0, 1, 0, 0, 0, 1]
environment.close()
print(f"Gymnasium {gymnasium.__version__} accepts the environment")
