"""Runs a flowgraph that has a radio in it, and notices when the radio has gone."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gnuradio.mcdmac._grc import outlive_sink

from . import _core, priority
from .flowgraph import Monitored, watch_for_end
from .output import note
from .radio import Radio, cause_of
from .stop_signal import StopSignal

POLL_S = 0.1

# Counted in polls, so that a process that was itself suspended does not blame the radio.
_MOST_SILENT_POLLS = 30
_STOP_TIMEOUT_S = 10


class RadioWatch:
    """gr-uhd's source waits for ever on a radio that has gone. Ask once every POLL_S."""

    def __init__(self, radio: Radio) -> None:
        self._radio = radio
        self._samples = 0
        self._silent_polls = 0

    def trouble(self) -> str | None:
        samples = self._radio.source.nitems_written(0)
        self._silent_polls = self._silent_polls + 1 if samples == self._samples else 0
        self._samples = samples
        if self._silent_polls == 0:
            return None
        lost = f"lost the radio {self._radio.address}"
        try:
            self._radio.now_s()
        except (RuntimeError, OSError) as error:
            return f"{lost}: {cause_of(error)}"
        silent = self._silent_polls > _MOST_SILENT_POLLS
        return f"{lost}: it delivers no samples" if silent else None


def connect_sink(top: Any, radio: Radio, block: Any, port: int) -> None:
    top.connect((block, port), radio.sink)
    top.msg_connect(radio.sink, "async_msgs", block, "async_msgs")
    outlive_sink(block)


@contextmanager
def streaming(top: Any) -> Iterator[threading.Event]:
    """Runs the flowgraph within the context. The event is set if it ends by itself."""
    # gr-uhd stops a stream in a destructor, so a radio that is unplugged aborts the process.
    _core.exit_on_abort("gr-mcdmac: lost the radio or the interface: ")
    priority.ask_for(priority.BLOCKS)
    top.start()
    # Or blocks that cannot keep up would keep this thread from stopping them.
    priority.ask_for(priority.ABOVE_BLOCKS)
    ended = watch_for_end(top)
    try:
        yield ended
    finally:
        top.stop()
        if not ended.wait(_STOP_TIMEOUT_S):
            note("lost the radio: it does not stop")
            os._exit(1)


def listen(top: Any, radio: Radio, watched: Sequence[Monitored],
           show: Callable[[int], None]) -> None:
    """Runs a receiving flowgraph to its end or to Ctrl-C. `show` gets the samples read so far."""
    stop, watch = StopSignal(), RadioWatch(radio)
    with streaming(top) as ended:
        while not stop.wait(POLL_S) and not ended.is_set():
            if trouble := watch.trouble():
                raise RuntimeError(trouble)
            show(radio.source.nitems_written(0))
    for block in watched:
        if block.failure():
            raise RuntimeError(block.failure())
