"""Many event-level runs on all cores."""

import argparse
import gc
import json
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from types import SimpleNamespace

from . import _core, arguments
from .progress import progress_bar
from .report import Report

# Enough that one slow run does not leave the other cores idle.
_QUEUED_FOR_EACH_JOB = 8

_in_worker = SimpleNamespace()  # what a worker process inherits, since it cannot be pickled


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", metavar="N", type=arguments.whole_number(1, 1024),
                        default=len(os.sched_getaffinity(0)),
                        help="runs at a time (default: one for each core)")


def _simulate(scenario: _core.Scenario, progress: Callable[[float], None]) -> Report:
    simulation = _core.Simulation(scenario, save_files=False)
    if failure := simulation.run(progress):
        raise RuntimeError(f"{os.fsdecode(failure)} (with seed {scenario.seed})")
    report: Report = json.loads(simulation.report())
    return report


def simulate_all(scenarios: Iterable[_core.Scenario], count: int, jobs: int,
                 label: str) -> Generator[Report, None, None]:
    """The reports, in order. Files that flows carry are not saved."""
    stopping = threading.Event()

    def stop_if_asked(_: float) -> None:
        if stopping.is_set():
            raise KeyboardInterrupt

    # Threads will do: a run does not hold the interpreter's lock.
    pool = ThreadPoolExecutor(jobs)
    try:
        with progress_bar(label) as show:
            futures = (pool.submit(_simulate, scenario, stop_if_asked) for scenario in scenarios)
            yield from _in_order(futures, jobs * _QUEUED_FOR_EACH_JOB,
                                 lambda done: show(done / count))
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


def _start_worker(scenario_of: Callable[[int], _core.Scenario]) -> None:
    _in_worker.scenario_of = scenario_of
    os.dup2(2, 1)  # what a policy prints must not get among the results
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.SIG_DFL)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _simulate_in_worker(run: int) -> Report:
    try:
        return _simulate(_in_worker.scenario_of(run), lambda _: None)
    finally:
        gc.collect()  # closes the policy's files, which a worker's exit would not


def simulate_forked(scenario_of: Callable[[int], _core.Scenario], runs: range, jobs: int,
                    label: str) -> Generator[Report, None, None]:
    """Likewise in processes, for policies in Python, which would share one interpreter's lock."""
    pool = ProcessPoolExecutor(max(1, min(jobs, len(runs))), multiprocessing.get_context("fork"),
                               _start_worker, (scenario_of,))
    try:
        with progress_bar(label) as show:
            futures = (pool.submit(_simulate_in_worker, run) for run in runs)
            yield from _in_order(futures, jobs * _QUEUED_FOR_EACH_JOB,
                                 lambda done: show(done / len(runs)))
    except BrokenProcessPool:
        raise RuntimeError("a run's process ended without a result: the policy crashed or exited, "
                           "or memory ran out") from None
    except BaseException:
        for worker in multiprocessing.active_children():
            worker.kill()
        raise
    finally:
        pool.shutdown()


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
