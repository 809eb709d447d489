"""The SNR that each rate needs, through both filter banks."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .figure import Figure
from .rates import NAMES, thresholds_db
from .timing import measure

_TARGETS_DB = {"bpsk-1/2": 2.5, "qpsk-3/4": 8, "qam16-3/4": 15, "qam64-3/4": 20.5}
_USUAL = {"bytes": 1000, "loss": 0.1, "frames": 1000, "offset_hz": 5e3, "delay_spread_s": 0}


def _snrs_db(rates: list[str], **changes: float) -> dict[str, float]:
    def snr_db(rate: str) -> float:
        settings: dict[str, float] = {**_USUAL, **changes, "rate": NAMES.index(rate)}
        return round(measure("threshold", "", **settings)["snr_db"], 2)

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return dict(zip(rates, pool.map(snr_db, rates)))


def ten_percent(folder: Path) -> list[Figure]:
    return [Figure(f"snr_db:{rate}", f"10% of 1000-byte frames lost, {rate}", snr_db, "dB",
                   at_most=(_TARGETS_DB[rate], _TARGETS_DB[rate] - 1))
            for rate, snr_db in _snrs_db(list(_TARGETS_DB)).items()]


def thresholds(folder: Path) -> list[Figure]:
    table_db = dict(zip(NAMES, thresholds_db()))
    return [Figure(f"threshold_db:{rate}", f"1% lost, {rate} (the table has {table_db[rate]:g})",
                   snr_db, "dB")
            for rate, snr_db in _snrs_db(NAMES, loss=0.01, frames=10000).items()]


def impairments(folder: Path) -> list[Figure]:
    cases = [("offset_hz", hz, f"{hz / 1e3:g} kHz off") for hz in (50e3, 98e3, 150e3)]
    cases += [("delay_spread_s", s, f"echoes of {s * 1e6:g} us") for s in (0.5e-6, 1e-6, 2e-6)]
    return [Figure(f"snr_db:{rate}:{key}={value:g}", f"10% lost, {rate}, {label}", snr_db, "dB")
            for key, value, label in cases
            for rate, snr_db in _snrs_db(list(_TARGETS_DB), **{key: value}).items()]
