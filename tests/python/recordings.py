"""Recordings that numpy makes, for the tests of `sense` and `decode`."""

import json

import numpy as np


def noise(count, power=1e-4, seed=1):
    return np.random.default_rng(seed).standard_normal(2 * count).view(complex) * np.sqrt(power / 2)


def user(count, rate_hz, offset_hz, width_hz, density, seed=2):
    """Noise in one stretch, as dense there as white noise of the power `density`."""
    inside = np.abs(np.fft.fftfreq(count, 1 / rate_hz) - offset_hz) < width_hz / 2
    return np.fft.ifft(np.fft.fft(noise(count, density, seed)) * inside)


def tone(count, rate_hz, offset_hz):
    return np.exp(2j * np.pi * offset_hz / rate_hz * np.arange(count))


def write_sigmf(folder, samples, rate_hz, center_hz=None, name="r"):
    capture = {"core:sample_start": 0, **({"core:frequency": center_hz} if center_hz else {})}
    meta = {"global": {"core:datatype": "cf32_le", "core:sample_rate": rate_hz,
                       "core:version": "1.2.0"}, "captures": [capture], "annotations": []}
    np.asarray(samples, "<c8").tofile(folder / f"{name}.sigmf-data")
    (folder / f"{name}.sigmf-meta").write_text(json.dumps(meta))
    return f"{name}.sigmf-meta"
