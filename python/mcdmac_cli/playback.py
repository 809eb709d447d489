"""What `sense` and `decode` share: a recording, played through the receiving blocks."""

import argparse
import math
import os
from collections.abc import Callable, Sequence
from typing import Any

from . import _blocks, channel_choice
from .channel_choice import Channels, Span
from .flowgraph import Monitored, run_flowgraph
from .output import note
from .recording import Recording, in_hertz

_MOST_WIDTHS_ACROSS = 4096  # the filter bank's limit
_RESAMPLER_FLAT_SHARE = 0.9


def has_scenario(args: argparse.Namespace) -> bool:
    return args.config is not None or any(
        override.strip().lower().startswith("band") for override in args.overrides)


def width_override(args: argparse.Namespace) -> list[str]:
    return [f"band.channel_width_hz={args.channel_width!r}"] if args.channel_width else []


def _load_scenario(args: argparse.Namespace, recording: Recording) -> Any:
    overrides = args.overrides + (width_override(args) if has_scenario(args) else [])
    if has_scenario(args) and args.config is None:
        stated = (("sample_rate_hz", recording.rate_hz), ("center_hz", recording.center_hz))
        overrides = [f"band.{key}={value!r}" for key, value in stated if value] + overrides
    return _blocks.load_for_listening(os.fsencode(args.config or ""), overrides,
                                      recording.rate_hz, recording.center_hz)


def _scenario_span(recording: Recording, settings: Any) -> Span:
    """A radio reports what it really tuned to, which may be a little off what was asked."""
    def unless_near(recorded: float | None, stated: float, tolerance: float) -> float:
        return stated if recorded is None or abs(recorded - stated) <= tolerance else recorded

    rate_hz = settings.sample_rate_hz()
    return Span(unless_near(recording.center_hz, settings.center_hz(),
                            settings.channel_width_hz() * 1e-3),
                unless_near(recording.rate_hz, rate_hz, rate_hz * 1e-5))


def _bank_span(span: Span, channels: Channels) -> Span:
    """The recording's own span if the filter bank can take it, and else one near the channels."""
    width_hz = channels.width_hz
    if _blocks.bank_serves(span.rate_hz, width_hz):
        return span
    if span.rate_hz < _MOST_WIDTHS_ACROSS * width_hz:
        return Span(span.center_hz, math.ceil(8 * span.rate_hz / width_hz) / 8 * width_hz)
    low_hz, high_hz = min(channels.all_hz()), max(channels.all_hz())
    widths = (high_hz - low_hz) / width_hz + 3  # with a reference on either side
    middle_hz = low_hz + ((high_hz - low_hz) / width_hz // 2 + 0.5) * width_hz
    return Span(middle_hz, math.ceil((widths + 1) / _RESAMPLER_FLAT_SHARE) * width_hz)


class Playback:
    """Raises one ValueError with all that keeps the recording from serving.

    Without a scenario, `choose` gives the channels from the recording's nominal centre, its span
    and the default settings. `check` may find more faults. Signals lie `offset_hz` too high.
    """

    def __init__(self, args: argparse.Namespace,
                 choose: Callable[[Recording, float, Span, Any], Channels], *,
                 control_will_do: bool = False, offset_hz: float = 0,
                 check: Callable[[Channels], None] | None = None) -> None:
        self.recording = recording = Recording(args)
        self._args = args
        self._offset_hz = offset_hz
        try:
            scenario = _load_scenario(args, recording)
        except ValueError as error:
            recording.problems.append(str(error))
            scenario = None
        if not has_scenario(args) and not args.rate and recording.description.lacks_rate():
            recording.blame("states no sample rate; give --rate")
        if scenario is None or not (has_scenario(args) or recording.rate_hz):
            raise recording.refusal()

        self._nominal = (_scenario_span(recording, scenario) if has_scenario(args)
                         else Span(recording.center_hz or 0, recording.rate_hz or 0))
        self.span = Span(self._nominal.center_hz - offset_hz, self._nominal.rate_hz)
        try:
            self.channels = (channel_choice.of_scenario(scenario, self.span, control_will_do)
                             if has_scenario(args)
                             else choose(recording, self._nominal.center_hz, self.span, scenario))
            self._bank = _bank_span(self.span, self.channels)
            self.settings = self._retuned(scenario)
            if check:
                check(self.channels)
        except ValueError as error:
            recording.blame(str(error))
        if recording.problems:
            raise recording.refusal()
        self.duration_s: float = recording.description.samples / self.span.rate_hz
        self.inputs = [*map(os.fsdecode, _blocks.inputs_of(scenario)), *recording.files()]

    def _retuned(self, scenario: Any) -> Any:
        bank, channels = self._bank, self.channels
        outside_hz = bank.center_hz + 2 * bank.rate_hz
        control_hz = outside_hz if channels.control_hz is None else channels.control_hz
        return _blocks.with_band(scenario, bank.center_hz, bank.rate_hz, channels.width_hz,
                                 control_hz, channels.data_hz, channels.backup_hz)

    def new_source(self, swap_again: bool = False) -> Any:
        return _blocks.RecordingSource(
            self.recording.description, self.recording.swap_iq != swap_again, self.span.rate_hz,
            self._bank.rate_hz, self.span.center_hz - self._bank.center_hz)

    def assumptions(self) -> list[str]:
        """What was read, and what was taken for granted."""
        def source(given: float | None, known: float | None) -> str:
            return " (as given)" if given else "" if known else " (the scenario's)"

        recording, channels = self.recording, self.channels
        center = (f"centre {in_hertz(self._nominal.center_hz)}"
                  f"{source(self._args.center, recording.center_hz)}" if self._nominal.center_hz
                  else "centre unknown, so frequencies count from it (--center gives it)")
        facts = [f"{self.duration_s:.4g} s of {recording.description.datatype()} at "
                 f"{in_hertz(self.span.rate_hz, 'S/s')}"
                 f"{source(self._args.rate, recording.rate_hz)}", center]
        if recording.swap_iq:
            facts.append("I and Q swapped")
        if self._offset_hz:
            facts.append(f"corrected for an offset of {in_hertz(self._offset_hz)}")
        if self._bank != self.span:
            facts.append(f"resampled to {in_hertz(self._bank.rate_hz, 'S/s')}")
        count = len(channels.data_hz)
        return [f"recording: {', '.join(facts)}",
                f"channels: {count or 'no'} data channel{'s' * (count != 1)}, "
                f"{in_hertz(channels.width_hz)} wide, {channels.origin}"]


def play(top: Any, source: Any, watched: Sequence[Monitored],
         poll: Callable[[float], None]) -> None:
    """`poll` is given the share that has been played."""
    def poll_with_share() -> None:
        counters = source.counters()
        poll(counters["samples"] / max(counters["total_samples"], 1))

    run_flowgraph(top, [source, *watched], poll_with_share)


def note_bad_samples(channelizer: Any) -> None:
    counters = channelizer.counters()
    for name, fault in (("clipped_samples", "reach full scale"),
                        ("invalid_samples", "are NaN or infinite, and were taken as zero")):
        if counters[name]:
            note(f"{counters[name]:.0f} of {counters['samples']:.0f} samples {fault}")
