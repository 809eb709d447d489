"""Time against channel: sensing periods, primary users, control frames and each pair's bursts."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .plotting import PathLike, new_figure, save_figure

Timeline = dict[str, Any]
Span = dict[str, Any]

_CCC = -1
_PAIR_COLOURS = ("#1f8fff", "#ff8c1a", "#1fbf5f", "#c265ff", "#00c8d7", "#ff6fb5", "#b5b520",
                 "#a0693c")
_SENSING_COLOUR = "#f2cf1d"
_PRIMARY_COLOUR = "#e8453c"
# Marker, and height within the CCC in channel widths.
_HANDSHAKE = {"rts": (">", 0.27), "cts": ("<", 0.0), "res": ("o", -0.27)}
_SPECTROGRAM_COLUMNS = 1100
_SPECTROGRAM_BINS = 256
_SPECTRA_AVERAGED = 8


def _centre_mhz(timeline: Timeline, channel: int) -> float:
    return float(timeline["control_hz"] if channel == _CCC else timeline["data_hz"][channel]) / 1e6


def _draw_boxes(axes: Axes, timeline: Timeline, spans: list[Span], height: float,
                **style: Any) -> None:
    half_mhz = height * timeline["channel_width_hz"] / 2e6
    corners = []
    for span in spans:
        start_ms, end_ms = span["start_s"] * 1e3, span["end_s"] * 1e3
        low, high = (_centre_mhz(timeline, span["channel"]) + side * half_mhz for side in (-1, 1))
        corners.append([(start_ms, low), (end_ms, low), (end_ms, high), (start_ms, high)])
    axes.add_collection(PolyCollection(corners, **style))


def _draw_spectrogram(axes: Axes, timeline: Timeline, recording: Path) -> None:
    rate_hz = timeline["sample_rate_hz"]
    count = min(recording.stat().st_size // 8, int(timeline["end_s"] * rate_hz))
    run = _SPECTROGRAM_BINS * _SPECTRA_AVERAGED
    if count < run:
        return
    window = np.blackman(_SPECTROGRAM_BINS)
    columns = []
    for first in np.linspace(0, count - run, _SPECTROGRAM_COLUMNS).astype(int):
        samples = np.fromfile(recording, dtype="<c8", count=run, offset=8 * first)
        spectra = np.fft.fft(samples.reshape(_SPECTRA_AVERAGED, -1) * window)
        columns.append(np.fft.fftshift(np.mean(np.abs(spectra) ** 2, axis=0)))
    power_db = 10 * np.log10(np.transpose(columns) + 1e-30)
    floor_db = float(np.percentile(power_db, 15))
    middle_hz = timeline["center_hz"] - rate_hz / _SPECTROGRAM_BINS / 2  # bin 0 is centred on DC
    edges_mhz = [(middle_hz + side * rate_hz / 2) / 1e6 for side in (-1, 1)]
    image = axes.imshow(power_db - floor_db, cmap="gray", vmin=0, vmax=30, origin="lower",
                        aspect="auto", extent=(0, count / rate_hz * 1e3, *edges_mhz))
    axes.figure.colorbar(image, ax=axes, label="dB above the noise", pad=0.01, aspect=35)


def _draw_pairs(axes: Axes, timeline: Timeline, outlined: bool) -> list[Patch]:
    """A reply takes the colour of the pair that it answers."""
    pairs: dict[tuple[int, int], list[Span]] = {}
    for burst in timeline["bursts"]:
        if burst["type"] in ("data", "ack", *_HANDSHAKE):
            ends = (burst["from"], burst["to"])
            pairs.setdefault(ends[::-1] if burst["type"] in ("cts", "ack") else ends,
                             []).append(burst)
    keys = []
    for number, (ends, bursts) in enumerate(sorted(pairs.items())):
        colour = _PAIR_COLOURS[number % len(_PAIR_COLOURS)]
        data = [burst for burst in bursts if burst["type"] == "data"]
        acks = [burst for burst in bursts if burst["type"] == "ack"]
        _draw_boxes(axes, timeline, data, 0.84, facecolors=colour, linewidths=0,
                    alpha=0.3 if outlined else 0.75)
        if outlined:
            _draw_boxes(axes, timeline, data, 0.84, facecolors="none", edgecolors=colour)
        _draw_boxes(axes, timeline, acks, 0.4, facecolors=colour, edgecolors=colour,
                    linewidths=0.6)
        for kind, (marker, height) in _HANDSHAKE.items():
            times_ms = [burst["start_s"] * 1e3 for burst in bursts if burst["type"] == kind]
            level_mhz = (timeline["control_hz"] + height * timeline["channel_width_hz"]) / 1e6
            axes.plot(times_ms, [level_mhz] * len(times_ms), marker, color=colour, markersize=4.5)
        keys.append(Patch(color=colour, label=f"{ends[0]} → {ends[1]}"))
    return keys if len(keys) <= len(_PAIR_COLOURS) else []


def _label_axes(axes: Axes, timeline: Timeline) -> None:
    channels = range(_CCC, len(timeline["data_hz"]))
    centres_mhz = [_centre_mhz(timeline, channel) for channel in channels]
    names = [f"{'CCC' if channel == _CCC else channel} ({centre:.3f})"
             for channel, centre in zip(channels, centres_mhz)]
    step = 1 + len(names) // 20
    axes.set_yticks(centres_mhz[::step], names[::step])
    margin_mhz = 0.7 * timeline["channel_width_hz"] / 1e6
    axes.set(xlim=(0, max(timeline["end_s"], 1e-6) * 1e3), xlabel="time (ms)",
             ylim=(min(centres_mhz) - margin_mhz, max(centres_mhz) + margin_mhz),
             ylabel="channel and its centre (MHz)")


def draw_timeline(timeline: Timeline, path: PathLike, recording: Path | None = None,
                  inputs: Iterable[str] = ()) -> None:
    """`recording` holds the band as cf32_le from time 0, and is drawn beneath."""
    figure = new_figure(11, 4.6)
    axes = figure.add_subplot()
    if recording:
        _draw_spectrogram(axes, timeline, recording)
    for period in timeline["sensing"]:
        axes.axvspan(period["start_s"] * 1e3, period["end_s"] * 1e3, color=_SENSING_COLOUR,
                     linewidth=0.5)
    _draw_boxes(axes, timeline, timeline["primary_users"], 0.84, facecolors="none",
                edgecolors=_PRIMARY_COLOUR, hatch="//", linewidths=0.8)
    others = [burst for burst in timeline["bursts"]
              if burst["channel"] == _CCC and burst["type"] not in _HANDSHAKE]
    _draw_boxes(axes, timeline, others, 0.84, facecolors="grey", edgecolors="grey", linewidths=0.6)
    pair_keys = _draw_pairs(axes, timeline, outlined=recording is not None)
    _label_axes(axes, timeline)

    keys = [Patch(color=_SENSING_COLOUR, label="sensing"),
            Patch(facecolor="none", edgecolor=_PRIMARY_COLOUR, hatch="///", label="primary user"),
            *(Line2D([], [], marker=marker, linestyle="", color="black", markersize=5,
                     label=kind.upper()) for kind, (marker, _) in _HANDSHAKE.items()),
            *([Line2D([], [], marker="|", linestyle="", color="grey", markersize=10,
                      label="beacon, broadcast")] if others else []),
            *pair_keys]
    axes.legend(handles=keys, ncol=min(len(keys), 10), loc="lower left", bbox_to_anchor=(0, 1),
                frameon=False, fontsize=9, handlelength=1.3, handletextpad=0.4, columnspacing=1.1)
    save_figure(figure, path, inputs)
