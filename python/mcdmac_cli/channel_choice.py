"""Which channels `sense` and `decode` listen to in a recording."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from .recording import in_hertz

# A radio's filters roll off in the rest of its band.
_USABLE_SHARE = 0.8
_MOST_CHANNELS = 64
_WIDTHS_IN_BAND = 10  # as in the default band


@dataclass(frozen=True)
class Span:
    """The frequencies that a stream of samples holds."""

    center_hz: float
    rate_hz: float

    def covers(self, channel_hz: float, width_hz: float) -> bool:
        return 2 * abs(channel_hz - self.center_hz) + width_hz <= self.rate_hz * (1 + 1e-9)

    def __str__(self) -> str:
        low_hz, high_hz = (self.center_hz + side * self.rate_hz / 2 for side in (-1, 1))
        return f"{in_hertz(low_hz)} to {in_hertz(high_hz)} ({in_hertz(self.rate_hz, 'S/s')})"


@dataclass(frozen=True)
class Channels:
    width_hz: float
    control_hz: float | None
    data_hz: list[float]
    origin: str  # for the user: how they were chosen
    first: int = 0  # the number of the first data channel
    backup_hz: list[float] = field(default_factory=list)

    def within(self, span: Span) -> "Channels":
        """Leaves out those that the span does not hold. The data channels must be in order."""
        held = [span.covers(center_hz, self.width_hz) for center_hz in self.data_hz]
        has_control = self.control_hz is not None and span.covers(self.control_hz, self.width_hz)
        has_backups = has_control and all(span.covers(hz, self.width_hz) for hz in self.backup_hz)
        return replace(self, control_hz=self.control_hz if has_control else None,
                       backup_hz=self.backup_hz if has_backups else [],
                       data_hz=[hz for hz, is_held in zip(self.data_hz, held) if is_held],
                       first=held.index(True) if any(held) else 0)

    def all_hz(self) -> list[float]:
        control_hz = [] if self.control_hz is None else [self.control_hz]
        return self.data_hz + self.backup_hz + control_hz


def of_scenario(settings: Any, span: Span, control_will_do: bool) -> Channels:
    """With `control_will_do`, a recording of a second radio serves for the CCC alone."""
    whole = Channels(settings.channel_width_hz(), settings.control_hz(),
                     settings.data_channels_hz(), "as the scenario states",
                     backup_hz=settings.backup_control_hz())
    held = whole.within(span)
    missing = [str(number) for number, hz in enumerate(whole.data_hz) if hz not in held.data_hz]
    if control_will_do and settings.radios() == 2 and held.control_hz is not None:
        control_radio = Span(settings.control_radio_center_hz(),
                             settings.control_radio_sample_rate_hz())
        if missing or span == control_radio != Span(settings.center_hz(),
                                                    settings.sample_rate_hz()):
            return replace(held, data_hz=[], first=0)
    if missing:
        low_hz, high_hz = min(whole.data_hz), max(whole.data_hz)
        raise ValueError(
            f"holds {span}, without the scenario's data channel{'s' * (len(missing) > 1)} "
            f"{', '.join(missing)}; its band at {in_hertz(settings.center_hz())} and "
            f"{in_hertz(settings.sample_rate_hz(), 'S/s')} needs "
            f"{in_hertz(low_hz - whole.width_hz / 2)} to {in_hertz(high_hz + whole.width_hz / 2)}; "
            "change band.data_channels, or give no scenario")
    return held


def of_recording(description: Any, center_hz: float) -> Channels | None:
    """Those that a recording of ours states, about the centre that it is now said to have."""
    plan = description.channels()
    if plan is None:
        return None
    moved_hz = center_hz - (description.center_hz() or center_hz)
    return Channels(plan.width_hz, plan.control_hz + moved_hz,
                    [hz + moved_hz for hz in plan.data_hz], "as the recording states",
                    backup_hz=[hz + moved_hz for hz in plan.backup_hz])


def dividing(span: Span, width_hz: float | None) -> Channels:
    """DC falls between two of them, and the detector finds its reference beside them."""
    width_hz = width_hz or span.rate_hz / _WIDTHS_IN_BAND
    across = span.rate_hz / width_hz + 1e-9
    count = 2 * math.floor(min(_USABLE_SHARE * across / 2, across / 2 - 1))
    if count > _MOST_CHANNELS or across < 3:
        least_hz = _USABLE_SHARE * span.rate_hz / _MOST_CHANNELS
        raise ValueError(f"--channel-width: {in_hertz(width_hz)} does not suit its rate; use "
                         f"{in_hertz(math.ceil(least_hz))} to {in_hertz(span.rate_hz // 3)}")
    count = max(count, 1)
    data_hz = [span.center_hz + (index - (count - 1) / 2) * width_hz for index in range(count)]
    return Channels(width_hz, None, data_hz,
                    f"over the inner {count * width_hz / span.rate_hz:.0%} of the band")


def of_default_band(default: Any, center_hz: float, span: Span, width_hz: float | None) -> Channels:
    """What the span holds of the default band about a centre, scaled to a channel width."""
    def scaled_to(width_hz: float) -> Channels:
        scale = width_hz / default.channel_width_hz()
        control_hz, *data_hz = (center_hz + scale * (hz - default.center_hz())
                                for hz in [default.control_hz(), *default.data_channels_hz()])
        origin = "as in the default band" + ("" if scale == 1 else ", scaled")
        return Channels(width_hz, control_hz, data_hz, origin).within(span)

    channels = scaled_to(width_hz or default.channel_width_hz())
    if not channels.all_hz() and not width_hz:
        channels = scaled_to(span.rate_hz / _WIDTHS_IN_BAND)
    if not channels.all_hz():
        raise ValueError(f"holds {span}, and so no whole channel of {in_hertz(channels.width_hz)}")
    return channels
