"""Real-time priority for the threads that serve a radio, where the user may have it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

BLOCKS = 1
ABOVE_BLOCKS = 2


def ask_for(priority: int) -> None:
    """For this thread and those that it starts."""
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_RR, os.sched_param(priority))


@contextmanager
def for_new_threads(priority: int) -> Iterator[None]:
    """Threads that are started within the context keep that priority."""
    policy, parameters = os.sched_getscheduler(0), os.sched_getparam(0)
    ask_for(priority)
    try:
        yield
    finally:
        with suppress(PermissionError):
            os.sched_setscheduler(0, policy, parameters)
