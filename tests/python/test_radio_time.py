"""Setting the time at a pulse per second, against mocks of the two kinds of FPGA latch."""

import math
import random
from types import SimpleNamespace

import pytest

from mcdmac_cli import radio_time


class World:
    """True time. Pulses come at its whole seconds, and every call to a radio takes a while."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.time_s = 1.8e9 + self.random.uniform(0, 100)

    def wait(self, timeout_s):
        self.spend(timeout_s)
        return False

    def spend(self, least_s):
        is_held_up = self.random.random() < 2e-4
        self.time_s += least_s + (1.2 if is_held_up else self.random.expovariate(500))


class MockRadio:
    """An N210 (time_64bit.v) latches its old time at the pulse that sets a new one."""

    def __init__(self, world, latches_old_time, has_pulse=True):
        self.address, self.source, self.world = "the mock", self, world
        self.latches_old_time, self.has_pulse = latches_old_time, has_pulse
        # Just switched on, far ahead, or left by an earlier run within some seconds of the truth.
        self.offset_s = world.random.choice([-world.time_s + world.random.uniform(2, 50), 1e6 + 0.3,
                                             world.random.randint(-2, 2)])
        self.pulse = math.floor(world.time_s)
        self.latched_s, self.armed_s = self.pulse + self.offset_s, None

    def _call(self):
        self.world.spend(1e-4)
        while self.has_pulse and self.pulse + 1 <= self.world.time_s:
            self.pulse += 1
            old_s = self.pulse + self.offset_s
            if self.armed_s is not None:
                self.offset_s, self.armed_s = self.armed_s - self.pulse, None
            self.latched_s = old_s if self.latches_old_time else self.pulse + self.offset_s

    def now_s(self):
        self._call()
        return self.world.time_s + self.offset_s

    def last_pps_s(self):
        self._call()
        return self.latched_s

    def set_time_next_pps(self, time):
        self._call()
        self.armed_s = time.get_real_secs()


def use(monkeypatch, world):
    monkeypatch.setattr(radio_time, "time", SimpleNamespace(time=lambda: world.time_s))
    return world


@pytest.mark.parametrize("latches", [[True], [False], [True, False], [False, True]])
def test_a_thousand_tries_all_give_the_true_time(monkeypatch, latches):
    for seed in range(1000):
        world = use(monkeypatch, World(seed))
        radios = [MockRadio(world, old) for old in latches]
        radio_time.set_time_at_pps(radios, world)
        assert [(radio.offset_s, radio.armed_s) for radio in radios] == [(0, None)] * len(radios)


@pytest.mark.parametrize("pulses, cause", [([False], "gets no pulse"),
                                           ([True, False], "did not take its time")])
def test_a_missing_pulse_is_named_within_seconds(monkeypatch, pulses, cause):
    world = use(monkeypatch, World(1))
    start_s = world.time_s
    with pytest.raises(RuntimeError, match=cause):
        radio_time.set_time_at_pps([MockRadio(world, False, each) for each in pulses], world)
    assert world.time_s - start_s < 15


@pytest.mark.parametrize("lock_s, locks", [(25, True), (45, False)])
def test_a_reference_has_half_a_minute_to_lock(lock_s, locks):
    world = World(2)
    locked_s = world.time_s + lock_s
    assert radio_time.await_lock(lambda: world.time_s > locked_s, "it",
                                 radio_time.REFERENCE_TIMEOUT_S, world) == locks
