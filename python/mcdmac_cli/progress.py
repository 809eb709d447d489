"""A progress bar on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 5.0


def _plain_lines(label: str) -> Callable[[float], None]:
    last_line = time.monotonic()

    def show(fraction: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            print(f"{label}: {fraction:.0%}", file=sys.stderr)
    return show


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the fraction done. A log gets a line now and then."""
    if not sys.stderr.isatty():
        yield _plain_lines(label)
        return

    from rich import progress
    from rich.console import Console

    with progress.Progress(progress.TextColumn("{task.description}", markup=False),
                           progress.BarColumn(), progress.TaskProgressColumn(),
                           progress.TimeRemainingColumn(), console=Console(stderr=True),
                           transient=True, auto_refresh=False, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1.0)
        last_drawn = 0.0

        def show(fraction: float) -> None:
            nonlocal last_drawn
            if time.monotonic() - last_drawn >= 0.1:
                last_drawn = time.monotonic()
                bar.update(task, completed=fraction, refresh=True)
        yield show
