"""The modem's rates in the default channels, from docs/waveform.md."""

from .timing import measure

NAMES = ["bpsk-1/2", "bpsk-3/4", "qpsk-1/2", "qpsk-3/4",
         "qam16-1/2", "qam16-3/4", "qam64-2/3", "qam64-3/4"]
BITS_PER_SYMBOL = [24, 36, 48, 72, 96, 144, 192, 216]
SYMBOL_S = 72 / 1.25e6
TOP = len(NAMES) - 1


def thresholds_db() -> list[float]:
    """Those that the allocator uses."""
    table_db = measure("table")
    return [table_db[str(rate)] for rate in range(len(NAMES))]
