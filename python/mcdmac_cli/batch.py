"""Many event-level runs on all cores."""

import argparse
import json
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from . import _core, arguments
from .progress import progress_bar
from .report import Report

# Enough that one slow run does not leave the other cores idle.
_QUEUED_FOR_EACH_JOB = 8


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", metavar="N", type=arguments.whole_number(1, 1024),
                        default=len(os.sched_getaffinity(0)),
                        help="runs at a time (default: one for each core)")


def simulate_all(scenarios: Iterable[_core.Scenario], count: int, jobs: int,
                 label: str) -> Generator[Report, None, None]:
    """The reports, in order. Files that flows carry are not saved."""
    stopping = threading.Event()

    def stop_if_asked(_: float) -> None:
        if stopping.is_set():
            raise KeyboardInterrupt

    def simulate(scenario: _core.Scenario) -> Report:
        report: Report = json.loads(_core.simulate(scenario, stop_if_asked, save_files=False)[0])
        return report

    # Threads will do: a run does not hold the interpreter's lock.
    pool = ThreadPoolExecutor(jobs)
    try:
        with progress_bar(label) as show:
            futures = (pool.submit(simulate, scenario) for scenario in scenarios)
            yield from _in_order(futures, jobs * _QUEUED_FOR_EACH_JOB,
                                 lambda done: show(done / count))
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


def _in_order(futures: Iterator[Future[Report]], ahead: int,
              show_done: Callable[[int], None]) -> Iterator[Report]:
    running: deque[Future[Report]] = deque()
    done = 0
    while True:
        while len(running) < ahead and (future := next(futures, None)):
            running.append(future)
        if not running:
            return
        yield running.popleft().result()
        done += 1
        show_done(done)
