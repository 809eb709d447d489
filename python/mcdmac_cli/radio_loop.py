"""Sends bursts through a radio that is cabled to itself, and records what comes back."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, mcdmac
from gnuradio.mcdmac._grc import outlive_sink
from numpy.typing import NDArray

from .flowgraph import new_flowgraph, run_flowgraph
from .on_air import POLL_S, RadioWatch
from .radio import Radio

Samples = NDArray[np.complex64]

# Of the recording, before and after the burst.
MARGIN_S = 1e-3

_LEAD_S = 0.05
_FIRST_FRAME_S = 250e-6  # after a burst's first sample
_TRIES = 4


@dataclass(frozen=True)
class Frame:
    channel: int
    rate: int
    power: float
    payload: bytes

    def pdu(self) -> Any:
        return pmt.cons(
            pmt.to_pmt({"channel": self.channel, "rate": self.rate, "power": self.power}),
            pmt.init_u8vector(len(self.payload), list(self.payload)))


@dataclass
class Echo:
    sent: Samples
    heard: Samples  # starts MARGIN_S before the time of the first sample sent


class _Recorder(gr.sync_block):  # type: ignore[misc]
    """Keeps the samples from a given device time on. An overflow among them ends that."""

    def __init__(self, rate_hz: float) -> None:
        super().__init__("recorder", [np.complex64], None)
        self._rate_hz = rate_hz
        self._first_item_s: float | None = None  # from `origin_s`, which keeps the precision
        self.origin_s: int | None = None
        self.pieces: list[Samples] = []
        self.wanted: tuple[float, int] | None = None  # from `origin_s`, and how many at most
        self.is_broken = False
        self.tagged_s = -math.inf  # the latest time that a tag gave, from `origin_s`

    def work(self, inputs: list[Samples], outputs: list[Any]) -> int:
        samples, first = inputs[0], self.nitems_read(0)
        for tag in self.get_tags_in_window(0, 0, len(samples), pmt.intern("rx_time")):
            if tag.offset > first:
                samples = samples[:tag.offset - first]
                break
            whole_s, fraction_s = pmt.to_python(tag.value)
            self.origin_s = whole_s if self.origin_s is None else self.origin_s
            self.tagged_s = whole_s - self.origin_s + fraction_s
            self._first_item_s = self.tagged_s - first / self._rate_hz
        if (wanted := self.wanted) and self._first_item_s is not None:
            start = round((wanted[0] - self._first_item_s) * self._rate_hz)
            kept = sum(map(len, self.pieces))
            if start + kept < first or (kept and start + kept != first):
                self.is_broken = True
            else:
                self.pieces.append(samples[start + kept - first:start + wanted[1] - first].copy())
                if not len(self.pieces[-1]):
                    self.pieces.pop()
            if self.is_broken or sum(map(len, self.pieces)) == wanted[1]:
                self.wanted = None
        return len(samples)


class Loop:
    """Its flowgraph `top` must run while `echo` is called."""

    def __init__(self, radio: Radio, settings: Any) -> None:
        self.top = new_flowgraph()
        self._radio = radio
        self._rate_hz = settings.sample_rate_hz()
        self._transmitter = mcdmac.aggregating_transmitter(settings)
        self._sent = blocks.vector_sink_c()
        self._recorder = _Recorder(self._rate_hz)
        self._events = blocks.message_debug()
        radio.read_in_batches(4e-3)
        self.top.connect(radio.source, self._recorder)
        self.top.connect(self._transmitter, radio.sink)
        self.top.connect(self._transmitter, self._sent)
        self.top.msg_connect(radio.sink, "async_msgs", self._events, "store")
        outlive_sink(self._events)

    def _wait(self, done: Callable[[], bool]) -> None:
        watch, polled_s = RadioWatch(self._radio), time.monotonic()
        while not done():
            time.sleep(0.005)
            if time.monotonic() - polled_s > POLL_S:
                polled_s = time.monotonic()
                if trouble := watch.trouble() or self._transmitter.failure():
                    raise RuntimeError(trouble)

    def _faults_since(self, first: int) -> bool:
        texts = (str(self._events.get_message(index))
                 for index in range(first, self._events.num_messages()))
        return any("time_error" in text or "underflow" in text for text in texts)

    def _await_fresh_time(self) -> int:
        """A restarted stream may begin with samples left from the last, and no tag marks the step.

        Gives the recorder's origin."""
        recorder, now_s = self._recorder, self._radio.now_s()

        def is_fresh() -> bool:
            if recorder.origin_s is not None and recorder.origin_s + recorder.tagged_s >= now_s:
                return True
            self._radio.source.to_basic_block()._post(pmt.intern("command"), pmt.dict_add(
                pmt.make_dict(), pmt.intern("tag"), pmt.PMT_T))
            return False

        self._wait(is_fresh)
        return recorder.origin_s or 0

    def _try(self, frames: Sequence[Frame], longest_s: float, lead_s: float) -> Echo | None:
        recorder, events = self._recorder, self._events.num_messages()
        origin_s = self._await_fresh_time()
        burst = pmt.dict_add(pmt.make_dict(), pmt.intern("frames"), _vector_of(frames))
        start_s = round(self._radio.now_s() - origin_s + lead_s, 3)
        time_ns = origin_s * 10**9 + round((start_s + _FIRST_FRAME_S) * 1e9)
        self._sent.reset()
        recorder.pieces, recorder.is_broken = [], False
        recorder.wanted = (start_s - MARGIN_S, round((longest_s + 3 * MARGIN_S) * self._rate_hz))
        burst = pmt.dict_add(burst, pmt.intern("time_ns"), pmt.from_long(time_ns))
        self._transmitter.to_basic_block()._post(pmt.intern("bursts"), burst)
        self._wait(lambda: recorder.wanted is None)
        # By then the burst has left or been dropped, and the radio has said which.
        self._wait(lambda: self._radio.now_s() - origin_s > start_s + longest_s + lead_s / 4)
        sent = np.array(self._sent.data(), np.complex64)
        if recorder.is_broken or not len(sent) or self._faults_since(events):
            return None
        return Echo(sent, np.concatenate(recorder.pieces))

    def echo(self, frames: Sequence[Frame], longest_s: float) -> Echo:
        """Sends one burst, whose frames take at most `longest_s` on each channel."""
        for attempt in range(_TRIES):
            if echo := self._try(frames, longest_s, _LEAD_S * 2 ** attempt):
                return echo
        raise RuntimeError(f"{_TRIES} bursts in a row were late, or samples were lost; this "
                           "computer or its link to the radio does not keep up")


def _vector_of(frames: Sequence[Frame]) -> Any:
    vector = pmt.make_vector(len(frames), pmt.PMT_NIL)
    for index, frame in enumerate(frames):
        pmt.vector_set(vector, index, frame.pdu())
    return vector


def decode(settings: Any, samples: Samples) -> set[tuple[int, bytes]]:
    """The channel and bytes of each good frame on the data channels, by a node's own receiver."""
    top = new_flowgraph()
    channelizer, receiver = mcdmac.channelizer(settings), mcdmac.aggregate_receiver(settings)
    frames = blocks.message_debug()
    top.connect(blocks.vector_source_c(samples), channelizer, receiver)
    top.msg_connect(receiver, "frames", frames, "store")
    run_flowgraph(top, [channelizer, receiver], lambda: None)
    pdus = [frames.get_message(index) for index in range(frames.num_messages())]
    return {(pmt.to_long(pmt.dict_ref(pmt.car(pdu), pmt.intern("channel"), pmt.PMT_NIL)),
             bytes(pmt.u8vector_elements(pmt.cdr(pdu)))) for pdu in pdus}
