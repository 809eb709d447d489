"""Runs a flowgraph to its end, or until a block fails or the user interrupts."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from gnuradio import gr, mcdmac  # noqa: F401 (mcdmac registers the settings)

from . import _core

_POLL_S = 0.1
_STOPPING_S = 5


class Monitored(Protocol):
    def failure(self) -> str: ...


def set_log_level(level: Any) -> None:
    """Before GNU Radio 3.10.5 Python cannot, and the level in its configuration stays."""
    if hasattr(gr.logging(), "set_default_level"):
        gr.logging().set_default_level(level)


def new_flowgraph() -> Any:
    """Call this before making blocks: the command reports their failures itself, and once."""
    set_log_level(gr.log_levels.critical)
    return gr.top_block()


def settings_of(scenario: _core.Scenario) -> Any:
    """For the blocks. Its file is not read again: a pipe would then give the default band."""
    scenario.require_sample_level()
    return _core.settings_of(scenario)


def counters_for_json(counters: dict[str, float], *left_out: str) -> dict[str, float]:
    return {name: int(value) if value.is_integer() else value
            for name, value in counters.items() if name not in left_out}


def watch_for_end(top: Any) -> threading.Event:
    """An event that is set when a running flowgraph has ended."""
    ended = threading.Event()

    def wait() -> None:
        gr.top_block_wait_unlocked(top._impl)
        ended.set()

    threading.Thread(target=wait, daemon=True).start()
    return ended


def run_flowgraph(top: Any, watched: Sequence[Monitored], poll: Callable[[], None]) -> None:
    """Calls `poll` now and then, and at the end. Raises RuntimeError with a block's failure."""
    top.start()
    ended = watch_for_end(top)
    patience_s = None
    try:
        while not ended.wait(_POLL_S) and not any(block.failure() for block in watched):
            poll()
    except KeyboardInterrupt:
        patience_s = _STOPPING_S  # a block may be in a policy that never answers
        raise
    finally:
        if not ended.is_set():
            top.stop()
            ended.wait(patience_s)
    for block in watched:
        if block.failure():
            raise RuntimeError(block.failure())
    poll()
