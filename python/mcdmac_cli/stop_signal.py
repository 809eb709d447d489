"""Ctrl-C and its like, for commands that run until they are told to stop."""

import os
import select
import signal


class StopSignal:
    """Makes SIGINT, SIGTERM and SIGHUP a request to stop, in place of an exception."""

    def __init__(self) -> None:
        # A signal may reach any thread; the pipe wakes the one that waits.
        self._reader, writer = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
        endings = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
            endings.append(signal.SIGHUP)
        for ending in endings:
            signal.signal(ending, lambda number, frame: None)

    def wait(self, timeout_s: float | None = None) -> bool:
        """True once a stop has been asked for."""
        return bool(select.select([self._reader], [], [], timeout_s)[0])
