"""The verdicts of `sense`, over the spectrogram of the samples that they were made from."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from .plotting import PathLike, new_figure, save_figure
from .sense_findings import Findings

_MOST_COLUMNS = 1000
_BUSY_COLOUR = "#ff3b30"
_BORDER_COLOUR = "#4db8ff"
_CARRIER_COLOUR = "#e6a800"


class Spectrogram(gr.sync_block):  # type: ignore[misc]
    """Averages every sample of a time into a fixed number of columns, so no burst is left out."""

    def __init__(self, top: Any, source: Any, settings: Any, start_s: float, end_s: float) -> None:
        samples = round((end_s - start_s) * settings.sample_rate_hz())
        # Enough bins to see into a channel, as far as the samples allow enough columns.
        wanted = max(256, 8 * settings.sample_rate_hz() / settings.channel_width_hz())
        self.bins = 2 ** int(np.log2(max(16, min(wanted, 8192, samples / 100))))
        super().__init__("spectrogram", [(np.complex64, self.bins)], None)
        self.first = round(start_s * settings.sample_rate_hz()) // self.bins
        self.spectra = max(samples // self.bins, 1)
        self._sums = np.zeros((min(self.spectra, _MOST_COLUMNS), self.bins))
        self._counts = np.zeros(len(self._sums))
        self._window = np.blackman(self.bins)
        top.connect(source, blocks.stream_to_vector(gr.sizeof_gr_complex, self.bins), self)

    def work(self, inputs: list[NDArray[np.complex64]], outputs: list[Any]) -> int:
        index = self.nitems_read(0) - self.first + np.arange(len(inputs[0]))
        shown = (index >= 0) & (index < self.spectra)
        if not shown.any():
            return len(shown)
        rows = np.nan_to_num(inputs[0][shown], posinf=0, neginf=0)
        power = np.abs(np.fft.fft(rows * self._window)) ** 2
        places = index[shown] * len(self._sums) // self.spectra
        columns, starts, counts = np.unique(places, return_index=True, return_counts=True)
        self._sums[columns] += np.add.reduceat(power, starts)
        self._counts[columns] += counts
        return len(shown)

    def power_db(self) -> NDArray[np.float64]:
        """Frequency by time, in dBFS for each bin."""
        mean = self._sums.T / np.maximum(self._counts, 1) / (self.bins * np.sum(self._window ** 2))
        return np.fft.fftshift(10 * np.log10(mean + 1e-30), axes=0)


def _draw_spectrogram(axes: Axes, settings: Any, spectrogram: Spectrogram) -> None:
    rate_hz, power_db = settings.sample_rate_hz(), spectrogram.power_db()
    heard_db = power_db[power_db > -290]
    low_db, high_db = np.percentile(heard_db, [5, 99.9]) if heard_db.size else (-120, -100)
    middle_hz = settings.center_hz() - rate_hz / spectrogram.bins / 2  # bin 0 is centred on DC
    edges_mhz = [(middle_hz + side * rate_hz / 2) / 1e6 for side in (-1, 1)]
    times_ms = [(spectrogram.first + spectra) * spectrogram.bins / rate_hz * 1e3
                for spectra in (0, spectrogram.spectra)]
    image = axes.imshow(power_db, cmap="gray", vmin=max(low_db, high_db - 70),
                        vmax=max(high_db, low_db + 20), origin="lower", aspect="auto",
                        extent=(*times_ms, *edges_mhz))
    axes.figure.colorbar(image, ax=axes, pad=0.01, aspect=35,
                         label=f"dBFS in {rate_hz / spectrogram.bins / 1e3:.3g} kHz")
    axes.set(xlim=times_ms, ylim=edges_mhz, autoscale_on=False)


def _draw_verdicts(axes: Axes, findings: Findings) -> None:
    """A bar along the foot of each channel, as strong as the share of busy windows under it."""
    width_mhz = findings.settings.channel_width_hz() / 1e6
    window_ms = findings.window_s * 1e3
    start_ms, end_ms = axes.get_xlim()
    first, end = int(start_ms / window_ms), min(findings.windows, int(end_ms / window_ms) + 1)
    starts = np.unique(np.arange(_MOST_COLUMNS) * (end - first) // _MOST_COLUMNS)
    for center_hz, busy in zip(findings.centers_hz, findings.busy):
        low_mhz = center_hz / 1e6 - width_mhz / 2
        for edge_mhz in (low_mhz, low_mhz + width_mhz):
            axes.axhline(edge_mhz, color=_BORDER_COLOUR, linewidth=0.5)
        if end > first:
            bar = np.tile(to_rgba(_BUSY_COLOUR), (1, len(starts), 1))
            bar[0, :, 3] = [part.mean() for part in np.split(busy[first:end], starts[1:])]
            axes.imshow(bar, aspect="auto", interpolation="nearest",
                        extent=(first * window_ms, end * window_ms, low_mhz,
                                low_mhz + 0.25 * width_mhz))


def draw(findings: Findings, spectrogram: Spectrogram, path: PathLike,
         inputs: Iterable[str]) -> None:
    figure = new_figure(13, 6)
    axes = figure.add_subplot()
    _draw_spectrogram(axes, findings.settings, spectrogram)
    _draw_verdicts(axes, findings)
    keys = [Patch(color=_BUSY_COLOUR, label="busy"),
            Line2D([], [], color=_BORDER_COLOUR, label="edge of a channel")]
    if carriers_mhz := [hz / 1e6 for found in findings.carriers_hz for hz in found]:
        keys += axes.plot([axes.get_xlim()[0]] * len(carriers_mhz), carriers_mhz, ">",
                          color=_CARRIER_COLOUR, clip_on=False, label="steady carrier")

    centers_mhz = [hz / 1e6 for hz in findings.centers_hz]
    margin_mhz = 4 * findings.settings.channel_width_hz() / 1e6
    low_mhz, high_mhz = axes.get_ylim()
    axes.set(xlabel="time (ms)", ylabel="channel and its centre (MHz)",
             ylim=(max(low_mhz, min(centers_mhz) - margin_mhz),
                   min(high_mhz, max(centers_mhz) + margin_mhz)))
    step = 1 + len(centers_mhz) // 24
    names = [f"{number} ({mhz:.9g})" for number, mhz in enumerate(centers_mhz)]
    axes.set_yticks(centers_mhz[::step], names[::step])
    axes.legend(handles=keys, ncol=len(keys), loc="lower left", bbox_to_anchor=(0, 1),
                frameon=False, fontsize=9)
    save_figure(figure, path, inputs)
