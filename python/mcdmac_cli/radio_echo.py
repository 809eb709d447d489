"""What a radio has done to a burst, from the samples that were sent and those that came back."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

# Of a channel's width, to each side: where its carriers lie.
_OCCUPIED = 0.38
_BINS_IN_A_CHANNEL = 64
# The correlation's peak over its mean, which noise alone does not reach.
_FOUND = 40


def db(ratio: float) -> float:
    return round(10 * math.log10(max(ratio, 1e-20)), 1)


class Comparison:
    """Frequencies are from the centre of the samples."""

    def __init__(self, sent: NDArray[np.complex64], heard: NDArray[np.complex64],
                 rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._sent = sent
        size = 2 ** math.ceil(math.log2(max(len(heard), len(sent) + 1)))
        match = np.abs(np.fft.ifft(np.fft.fft(heard, size) * np.conj(np.fft.fft(sent, size)))) ** 2
        self.start = int(np.argmax(match[:max(1, len(heard) - len(sent))]))  # in `heard`
        self.is_found = bool(match[self.start] > _FOUND * np.mean(match))
        self._heard = heard[self.start:self.start + len(sent)]

    def peak_dbfs(self) -> float:
        return db(float(max(np.abs(self._heard.real).max(), np.abs(self._heard.imag).max())) ** 2)

    def evm_db(self, centers_hz: Sequence[float], width_hz: float) -> float:
        """In those channels, all that a fixed filter cannot make of what was sent, against it."""
        size = 2 ** round(math.log2(_BINS_IN_A_CHANNEL * self._rate_hz / width_hz))
        sent, heard = (np.fft.fft(np.lib.stride_tricks.sliding_window_view(each, size)[::size // 2]
                                  * np.hanning(size)) for each in (self._sent, self._heard))
        frequencies_hz = np.fft.fftfreq(size, 1 / self._rate_hz)
        used = np.any([np.abs(frequencies_hz - hz) < _OCCUPIED * width_hz for hz in centers_hz], 0)
        sent, heard = sent[:, used], heard[:, used]
        fitted = sent * np.sum(heard * np.conj(sent), 0) / np.sum(np.abs(sent) ** 2, 0)
        return db(float(np.sum(np.abs(heard - fitted) ** 2) / np.sum(np.abs(fitted) ** 2)))

    def _share_of(self, pattern: NDArray[np.complex64], near_hz: float, reach_hz: float) -> float:
        """The amplitude with which a pattern is in what was heard, shifted by about `near_hz`."""
        size = 2 ** math.ceil(math.log2(8 * len(pattern)))
        # The window keeps the signal and the receiver's own DC from spreading to that frequency.
        weighted = np.conj(pattern) * np.blackman(len(pattern))
        spectrum = np.abs(np.fft.fft(self._heard * weighted, size))
        near = np.abs(np.fft.fftfreq(size, 1 / self._rate_hz) - near_hz) <= reach_hz
        return float(spectrum[near].max() / np.sum(pattern * weighted).real)

    def image_db(self, lo_hz: float, reach_hz: float) -> float:
        """Of a burst on one channel, against it. The LO lies within `reach_hz` of `lo_hz`."""
        return db((self._share_of(np.conj(self._sent), 2 * lo_hz, 2 * reach_hz) /
                   self._share_of(self._sent, 0, reach_hz)) ** 2)

    def leakage_db(self, lo_hz: float, reach_hz: float) -> float:
        """The LO's carrier against the burst's mean power."""
        power = np.abs(self._sent) ** 2
        signal = self._share_of(self._sent, 0, reach_hz) ** 2 * np.average(
            power, weights=np.blackman(len(power)))
        return db(self._share_of(np.ones_like(self._sent), lo_hz, reach_hz) ** 2 / float(signal))
