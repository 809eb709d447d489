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
    """Averages every sample into a fixed number of columns, so that no burst is left out."""

    def __init__(self, top: Any, source: Any, settings: Any, samples: int) -> None:
        # Enough bins to see into a channel, as far as the samples allow enough columns.
        wanted = max(256, 8 * settings.sample_rate_hz() / settings.channel_width_hz())
        self.bins = 2 ** int(np.log2(max(16, min(wanted, 8192, samples / 100))))
        super().__init__("spectrogram", [(np.complex64, self.bins)], None)
        self.spectra = max(samples // self.bins, 1)
        self._sums = np.zeros((min(self.spectra, _MOST_COLUMNS), self.bins))
        self._counts = np.zeros(len(self._sums))
        self._window = np.blackman(self.bins)
        top.connect(source, blocks.stream_to_vector(gr.sizeof_gr_complex, self.bins), self)

    def work(self, inputs: list[NDArray[np.complex64]], outputs: list[Any]) -> int:
        rows = np.nan_to_num(inputs[0], posinf=0, neginf=0)
        power = np.abs(np.fft.fft(rows * self._window)) ** 2
        index = self.nitems_read(0) + np.arange(len(rows))
        places = np.minimum(index * len(self._sums) // self.spectra, len(self._sums) - 1)
        columns, starts, counts = np.unique(places, return_index=True, return_counts=True)
        self._sums[columns] += np.add.reduceat(power, starts)
        self._counts[columns] += counts
        return len(rows)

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
    end_ms = spectrogram.spectra * spectrogram.bins / rate_hz * 1e3
    image = axes.imshow(power_db, cmap="gray", vmin=max(low_db, high_db - 70),
                        vmax=max(high_db, low_db + 20), origin="lower", aspect="auto",
                        extent=(0, end_ms, *edges_mhz))
    axes.figure.colorbar(image, ax=axes, pad=0.01, aspect=35,
                         label=f"dBFS in {rate_hz / spectrogram.bins / 1e3:.3g} kHz")
    axes.set(xlim=(0, end_ms), ylim=edges_mhz, autoscale_on=False)


def _draw_verdicts(axes: Axes, findings: Findings) -> None:
    """A bar along the foot of each channel, as strong as the share of busy windows under it."""
    width_mhz = findings.settings.channel_width_hz() / 1e6
    starts = np.unique(np.arange(_MOST_COLUMNS) * findings.windows // _MOST_COLUMNS)
    end_ms = findings.windows * findings.window_s * 1e3
    for center_hz, busy in zip(findings.centers_hz, findings.busy):
        low_mhz = center_hz / 1e6 - width_mhz / 2
        for edge_mhz in (low_mhz, low_mhz + width_mhz):
            axes.axhline(edge_mhz, color=_BORDER_COLOUR, linewidth=0.5)
        if findings.windows:
            bar = np.tile(to_rgba(_BUSY_COLOUR), (1, len(starts), 1))
            bar[0, :, 3] = [part.mean() for part in np.split(busy, starts[1:])]
            axes.imshow(bar, aspect="auto", interpolation="nearest",
                        extent=(0, end_ms, low_mhz, low_mhz + 0.25 * width_mhz))


def draw(findings: Findings, spectrogram: Spectrogram, path: PathLike,
         inputs: Iterable[str]) -> None:
    figure = new_figure(13, 6)
    axes = figure.add_subplot()
    _draw_spectrogram(axes, findings.settings, spectrogram)
    _draw_verdicts(axes, findings)
    keys = [Patch(color=_BUSY_COLOUR, label="busy"),
            Line2D([], [], color=_BORDER_COLOUR, label="edge of a channel")]
    if carriers_mhz := [hz / 1e6 for found in findings.carriers_hz for hz in found]:
        keys += axes.plot([0] * len(carriers_mhz), carriers_mhz, ">", color=_CARRIER_COLOUR,
                          clip_on=False, label="steady carrier")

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
