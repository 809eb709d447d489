"""Time against channel: sensing periods, primary users, control frames and each pair's bursts.

With cycles, a close-up below shows the gaps, and how soon a channel was left.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from .output import note
from .plotting import PathLike, new_figure, save_figure
from .report import control_name
from .timeline import Span, Timeline, close_up, needs_close_up

_CCC = -1
_PAIR_COLOURS = ("#1f8fff", "#ff8c1a", "#1fbf5f", "#c265ff", "#00c8d7", "#ff6fb5", "#b5b520",
                 "#a0693c")
_SENSING_COLOUR = "#f2cf1d"
_PRIMARY_COLOUR = "#e8453c"
# Marker, and height within the CCC in channel widths.
_HANDSHAKE = {"rts": (">", 0.27), "cts": ("<", 0.0), "res": ("o", -0.27)}
_SHORT_FRAMES = ("ack", "feedback", "sounding", "short_packet", "short_ack")
_LEGEND_COLUMNS = 7
_SPECTROGRAM_COLUMNS = 1100
_SPECTROGRAM_BINS = 256
_SPECTRA_AVERAGED = 8


def _centre_mhz(timeline: Timeline, channel: int) -> float:
    # Control channels count down from -1, and so from the end of this list.
    centres_hz = [*timeline["data_hz"], *timeline["backup_hz"][::-1], timeline["control_hz"]]
    return float(centres_hz[channel]) / 1e6


def _draw_boxes(axes: Axes, timeline: Timeline, spans: list[Span], height: float,
                **style: Any) -> None:
    half_mhz = height * timeline["channel_width_hz"] / 2e6
    corners = []
    for span in spans:
        start_ms, end_ms = span["start_s"] * 1e3, span["end_s"] * 1e3
        low, high = (_centre_mhz(timeline, span["channel"]) + side * half_mhz for side in (-1, 1))
        corners.append([(start_ms, low), (end_ms, low), (end_ms, high), (start_ms, high)])
    axes.add_collection(PolyCollection(corners, **style))


def _spectra_db(timeline: Timeline, recording: Path, start_s: float,
                end_s: float) -> NDArray[np.float64] | None:
    rate_hz = timeline["sample_rate_hz"]
    run = _SPECTROGRAM_BINS * _SPECTRA_AVERAGED
    last = recording.stat().st_size // 8 - run
    if last < 0:
        return None
    window = np.blackman(_SPECTROGRAM_BINS)
    middles = np.linspace(start_s, end_s, 2 * _SPECTROGRAM_COLUMNS + 1)[1::2] * rate_hz
    columns = []
    for first in np.clip(middles - run / 2, 0, last).astype(int):
        samples = np.fromfile(recording, dtype="<c8", count=run, offset=8 * first)
        spectra = np.fft.fft(samples.reshape(_SPECTRA_AVERAGED, -1) * window)
        columns.append(np.fft.fftshift(np.mean(np.abs(spectra) ** 2, axis=0)))
    return np.asarray(10 * np.log10(np.transpose(columns) + 1e-30))


def _draw_spectrograms(panels: list[Axes], timeline: Timeline, recording: Path) -> None:
    """All on the scale of the first."""
    rate_hz = timeline["sample_rate_hz"]
    middle_hz = timeline["center_hz"] - rate_hz / _SPECTROGRAM_BINS / 2  # bin 0 is centred on DC
    low_mhz, high_mhz = ((middle_hz + side * rate_hz / 2) / 1e6 for side in (-1, 1))
    images: list[AxesImage] = []
    floor_db = 0.0
    for axes in panels:
        start_ms, end_ms = axes.get_xlim()
        power_db = _spectra_db(timeline, recording, start_ms / 1e3, end_ms / 1e3)
        if power_db is None:
            return
        floor_db = floor_db if images else float(np.percentile(power_db, 15))
        images.append(axes.imshow(power_db - floor_db, cmap="gray", vmin=0, vmax=30, origin="lower",
                                  aspect="auto", extent=(start_ms, end_ms, low_mhz, high_mhz)))
    panels[0].figure.colorbar(images[0], ax=panels, label="dB above the noise", pad=0.01,
                              aspect=35 * len(panels))


def _bursts_by_pair(timeline: Timeline) -> dict[tuple[int, int], list[Span]]:
    """A reply belongs to the pair that it answers. Either end of a reservation sends feedback."""
    pairs: dict[tuple[int, int], list[Span]] = {
        (burst["from"], burst["to"]): [] for burst in timeline["bursts"]
        if burst["type"] in ("rts", "data", "short_packet")}
    for burst in timeline["bursts"]:
        ends = (burst["from"], burst["to"])
        if burst["type"] in ("cts", "ack", "feedback", "short_ack") and ends[::-1] in pairs:
            ends = ends[::-1]
        if burst["type"] in ("data", *_SHORT_FRAMES, *_HANDSHAKE):
            pairs.setdefault(ends, []).append(burst)
    return dict(sorted(pairs.items()))


def _draw_pair(axes: Axes, timeline: Timeline, bursts: list[Span], colour: str,
               outlined: bool) -> None:
    data = [burst for burst in bursts if burst["type"] == "data"]
    short = [burst for burst in bursts if burst["type"] in _SHORT_FRAMES]
    _draw_boxes(axes, timeline, data, 0.84, facecolors=colour, linewidths=0,
                alpha=0.3 if outlined else 0.75)
    if outlined:
        _draw_boxes(axes, timeline, data, 0.84, facecolors="none", edgecolors=colour)
    _draw_boxes(axes, timeline, short, 0.4, facecolors=colour, edgecolors=colour, linewidths=0.6)
    for kind, (marker, height) in _HANDSHAKE.items():
        frames = [burst for burst in bursts if burst["type"] == kind]
        above_mhz = height * timeline["channel_width_hz"] / 1e6
        axes.plot([frame["start_s"] * 1e3 for frame in frames],
                  [_centre_mhz(timeline, frame["channel"]) + above_mhz for frame in frames],
                  marker, color=colour, markersize=4.5)


def _pair_colour(number: int) -> str:
    return _PAIR_COLOURS[number % len(_PAIR_COLOURS)]


def _announcements(timeline: Timeline) -> list[Span]:
    return [burst for burst in timeline["bursts"]
            if burst["type"] in ("beacon", "broadcast", "hello")]


def _draw_panel(axes: Axes, timeline: Timeline, quiet: list[Span], outlined: bool) -> None:
    start_s, end_s = (limit_ms / 1e3 for limit_ms in axes.get_xlim())

    def shown(spans: list[Span]) -> list[Span]:
        return [span for span in spans if span["start_s"] <= end_s and span["end_s"] >= start_s]

    axes.broken_barh([(period["start_s"] * 1e3, (period["end_s"] - period["start_s"]) * 1e3)
                      for period in shown(quiet)], (0, 1), transform=axes.get_xaxis_transform(),
                     color=_SENSING_COLOUR, linewidth=0.5)
    _draw_boxes(axes, timeline, shown(_announcements(timeline)), 0.84, facecolors="grey",
                edgecolors="grey", linewidths=0.6)
    for number, bursts in enumerate(_bursts_by_pair(timeline).values()):
        if visible := shown(bursts):
            _draw_pair(axes, timeline, visible, _pair_colour(number), outlined)
    _draw_boxes(axes, timeline, shown(timeline["primary_users"]), 0.84, facecolors="none",
                edgecolors=_PRIMARY_COLOUR, hatch="//", linewidths=0.8)


def _label_axes(axes: Axes, timeline: Timeline, start_s: float, end_s: float) -> None:
    channels = range(_CCC - len(timeline["backup_hz"]), len(timeline["data_hz"]))
    centres_mhz = [_centre_mhz(timeline, channel) for channel in channels]
    names = [f"{control_name(_CCC - channel) if channel <= _CCC else channel} ({centre:.3f})"
             for channel, centre in zip(channels, centres_mhz)]
    step = 1 + len(names) // 20
    axes.set_yticks(centres_mhz[::step], names[::step])
    margin_mhz = 0.7 * timeline["channel_width_hz"] / 1e6
    axes.set(xlim=(start_s * 1e3, max(end_s, start_s + 1e-6) * 1e3), xlabel="time (ms)",
             ylim=(min(centres_mhz) - margin_mhz, max(centres_mhz) + margin_mhz),
             ylabel="channel and its centre (MHz)")


def _legend_keys(timeline: Timeline, has_close_up: bool) -> list[Artist]:
    """One for each kind of mark that is drawn."""
    def marker(shape: str, label: str, colour: str = "black", size: float = 5,
               width: float = 1) -> Line2D:
        return Line2D([], [], marker=shape, linestyle="", color=colour, markersize=size,
                      markeredgewidth=width, label=label)

    kinds = {burst["type"] for burst in timeline["bursts"]}
    keys: list[Artist] = []
    if timeline["sensing"] or timeline["gaps"]:
        keys.append(Patch(color=_SENSING_COLOUR, label="sensing"))
    if timeline["primary_users"]:
        keys.append(Patch(facecolor="none", edgecolor=_PRIMARY_COLOUR, hatch="///",
                          label="primary user"))
    keys += [marker(shape, kind.upper()) for kind, (shape, _) in _HANDSHAKE.items()
             if kind in kinds]
    if "data" in kinds:
        keys.append(marker("|", "data (tall)", size=12, width=7))
    if short := [re.sub(r"\back\b", "ACK", kind.replace("_", " "))
                 for kind in _SHORT_FRAMES if kind in kinds]:
        keys.append(marker("|", f"{', '.join(short)} (low)", size=6, width=4))
    if announced := sorted({burst["type"] for burst in _announcements(timeline)}):
        keys.append(marker("|", ", ".join(announced), "grey", 10))
    if has_close_up:
        keys.append(Patch(fill=False, linestyle="--", edgecolor="black", label="enlarged below"))
        if close_up(timeline).overlap:
            keys.append(Line2D([], [], color=_PRIMARY_COLOUR, linewidth=2.5,
                               label="longest overlap"))
    pairs = [f"{source} → {destination}" for source, destination in _bursts_by_pair(timeline)]
    for number in range(min(len(pairs), len(_PAIR_COLOURS))):
        first, *others = pairs[number::len(_PAIR_COLOURS)]
        keys.append(Patch(color=_pair_colour(number),
                          label=f"{first} and {len(others)} more" if len(others) > 1
                          else ", ".join([first, *others])))
    return keys


def _add_legend(axes: Axes, keys: list[Artist]) -> None:
    if not keys:
        return
    rows = -(-len(keys) // _LEGEND_COLUMNS)
    columns = -(-len(keys) // rows)
    # matplotlib fills columns first, and people read rows.
    axes.legend(handles=[key for column in range(columns) for key in keys[column::columns]],
                ncol=columns, loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize=9,
                handlelength=1.3, handletextpad=0.4, columnspacing=1.1)


def _draw_close_up(axes: Axes, whole: Axes, timeline: Timeline, outlined: bool) -> None:
    view = close_up(timeline)
    _label_axes(axes, timeline, view.start_s, view.end_s)
    _draw_panel(axes, timeline, timeline["sensing"] + timeline["gaps"], outlined)
    whole.axvspan(view.start_s * 1e3, view.end_s * 1e3, 0.005, 0.995, fill=False, linestyle="--",
                  edgecolor="white" if outlined else "black", linewidth=1.3, zorder=5)
    axes.set_title("The dashed part, with the gap for sensing that each cycle has", fontsize=9,
                   loc="left")
    if overlap := view.overlap:
        start_ms, end_ms = overlap["start_s"] * 1e3, overlap["end_s"] * 1e3
        level_mhz = _centre_mhz(timeline, overlap["channel"])
        axes.plot([start_ms, end_ms], [level_mhz] * 2, "|-", color=_PRIMARY_COLOUR, linewidth=2.5,
                  markersize=12, markeredgewidth=2.5)
        axes.annotate(f"longest overlap: {end_ms - start_ms:.1f} ms", (end_ms, level_mhz), (8, 0),
                      textcoords="offset points", va="center", fontsize=9,
                      bbox={"facecolor": "white", "edgecolor": "none", "pad": 2}, in_layout=False)


def draw_timeline(timeline: Timeline, path: PathLike, recording: Path | None = None,
                  inputs: Iterable[str] = ()) -> None:
    """`recording` holds the band as cf32_le from time 0, and is drawn beneath."""
    has_close_up = needs_close_up(timeline)
    figure = new_figure(11, 7.2 if has_close_up else 4.8)
    panels = list(figure.subplots(1 + has_close_up, squeeze=False)[:, 0])
    whole = panels[0]
    _label_axes(whole, timeline, timeline["start_s"], timeline["end_s"])
    # Over many cycles the gaps, and the outlines of short bursts, would hide all else.
    _draw_panel(whole, timeline, timeline["sensing"] + ([] if has_close_up else timeline["gaps"]),
                recording is not None and not has_close_up)
    _add_legend(whole, _legend_keys(timeline, has_close_up))
    if has_close_up:
        _draw_close_up(panels[1], whole, timeline, recording is not None)
    if recording:
        _draw_spectrograms(panels, timeline, recording)
    save_figure(figure, path, inputs)


def draw_span(timeline: Timeline, span: tuple[float, float] | None, path: PathLike,
              recording: Path | None = None, inputs: Iterable[str] = ()) -> list[str]:
    """Says so if it shows less than was asked for, and gives the failure if it can show nothing."""
    end_s = timeline["end_s"]
    if span and end_s <= span[0]:
        return [f"{path}: not drawn, since the run ended at {end_s:g} s, before --plot-span"]
    if span and end_s < span[1] - 1e-6:
        note(f"the plot ends at {end_s:g} s, with the run or with the most that one plot can hold")
    draw_timeline(timeline, path, recording, inputs)
    return []
