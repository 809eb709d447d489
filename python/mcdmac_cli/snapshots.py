"""Fine spectra of a stream, taken now and then: its noise level and its steady carriers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

_MOST_SAMPLES = 1 << 20  # in all snapshots
_BINS_IN_A_CHANNEL = 512
# The channel filter passes this much of a width to each side.
_PASSBAND = 0.47
# A Blackman window spreads a carrier over this many bins to each side.
_LOBE = 3
# Of the noise in a channel. A weaker carrier changes no verdict.
_WEAKEST_CARRIER = 0.03
# More in one channel are a modulated signal's, such as OFDM pilots.
_MOST_CARRIERS = 6


class Snapshots(gr.sync_block):  # type: ignore[misc]
    """Spreads them evenly over the first `samples` of the source."""

    def __init__(self, top: Any, source: Any, settings: Any, samples: int) -> None:
        self._settings = settings
        rate_hz = settings.sample_rate_hz()
        wanted = _BINS_IN_A_CHANNEL * rate_hz / settings.channel_width_hz()
        size = 2 ** math.ceil(math.log2(max(16, min(wanted, 65536, samples / 16))))
        super().__init__("snapshots", [(np.complex64, size)], None)
        self._most = _MOST_SAMPLES // size
        spacing = max(1, math.ceil(samples // size / self._most))
        self._period_s, self._length_s = spacing * size / rate_hz, size / rate_hz
        self._window = np.blackman(size)
        self._spectra: list[NDArray[np.float64]] = []
        self.offsets_hz = np.fft.fftshift(np.fft.fftfreq(size, 1 / rate_hz))
        top.connect(source, blocks.stream_to_vector(gr.sizeof_gr_complex, size),
                    blocks.keep_one_in_n(gr.sizeof_gr_complex * size, spacing), self)

    def work(self, inputs: list[NDArray[np.complex64]], outputs: list[Any]) -> int:
        scale = len(self._window) * np.sum(self._window ** 2)
        for row in inputs[0][:self._most - len(self._spectra)]:
            bins = np.fft.fft(np.nan_to_num(row, posinf=0, neginf=0) * self._window)
            self._spectra.append(np.fft.fftshift(np.abs(bins) ** 2) / scale)
        return len(inputs[0])

    def spectra(self) -> NDArray[np.float64]:
        """Time by frequency. A row adds up to the stream's power, where full scale is 1."""
        return np.reshape(self._spectra, (-1, len(self._window)))

    def times_s(self) -> NDArray[np.float64]:
        ends_s = np.arange(1, len(self._spectra) + 1, dtype=np.float64) * self._period_s
        return np.asarray(ends_s - self._length_s / 2)

    def _bins_of(self, center_hz: float) -> NDArray[np.int64]:
        distance_hz = np.abs(self.offsets_hz + self._settings.center_hz() - center_hz)
        return np.flatnonzero(distance_hz < _PASSBAND * self._settings.channel_width_hz())

    def noise_dbfs(self) -> float | None:
        """The usual power in one channel's width, apart from carriers."""
        bins = np.concatenate([self._bins_of(hz) for hz in self._settings.data_channels_hz()])
        if not (self._spectra and len(bins)):
            return None
        density = np.median(self.spectra().mean(axis=0)[bins])
        share = self._settings.channel_width_hz() / self._settings.sample_rate_hz()
        return 10 * math.log10(max(density * share * len(self._window), 1e-19))

    def carriers_hz(self, known_hz: Sequence[float]) -> list[list[int]]:
        """For each data channel, the carriers that are always there, but not DC or those known."""
        centers_hz = self._settings.data_channels_hz()
        if len(self._spectra) < 4:
            return [[] for _ in centers_hz]
        spectra = self.spectra()
        # Strong bursts spread over the band, and would bury a faint carrier.
        backgrounds = np.median(spectra, axis=1)
        quiet = backgrounds <= max(4 * np.quantile(backgrounds, 0.1), np.sort(backgrounds)[3])
        least, usual = np.quantile(spectra, 0.1, axis=0), np.median(spectra[quiet], axis=0)
        step_hz = self.offsets_hz[1] - self.offsets_hz[0]
        known = np.array([self._settings.center_hz(), *known_hz])
        digits = min(4 - math.floor(math.log10(self._settings.channel_width_hz())), 0)
        found = []
        for center_hz in centers_hz:
            places = _peaks(usual, self._bins_of(center_hz))
            peaks_hz = [self._settings.center_hz() + self.offsets_hz[0] + place * step_hz
                        for place in places if len(places) <= _MOST_CARRIERS
                        and least[round(place)] > usual[round(place)] / 4]
            found.append([int(round(hz, digits)) for hz in peaks_hz
                          if np.abs(known - hz).min() > step_hz])
        return found


def _peaks(spectrum: NDArray[np.float64], bins: NDArray[np.int64]) -> list[float]:
    """The places of narrow peaks among `bins`, to a fraction of a bin."""
    places = []
    for peak in bins[spectrum[bins] > 6 * np.median(spectrum[bins])] if len(bins) else []:
        around = spectrum.take(peak + np.arange(-5 * _LOBE, 5 * _LOBE + 1), mode="wrap")
        below, lobe, above = np.split(around, [4 * _LOBE, 6 * _LOBE + 1])
        # Both sides count, or the edge of a wide signal would be a peak.
        background = max(np.median(below), np.median(above))
        excess = np.maximum(lobe - background, 0)
        if (lobe.argmax() == _LOBE and spectrum[peak] > 6 * background
                and excess.sum() > _WEAKEST_CARRIER * background * len(bins)):
            places.append(peak + np.average(np.arange(-_LOBE, _LOBE + 1), weights=excess))
    return places
