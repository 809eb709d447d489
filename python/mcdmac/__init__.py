"""MCD-MAC, a multi-channel MAC for cognitive radios: the blocks, their settings, and analysis."""

from ._simulation import PolicyError, allocate, simulate, stepper
from .mcdmac_python import (
    aggregate_receiver,
    aggregating_transmitter,
    analysis,
    ccc_engine,
    ccc_receiver,
    ccc_transmitter,
    channelizer,
    dcul_manager,
    energy_detector,
    knapsack_allocator,
    medium,
    node,
    pcap_sink,
    settings,
)

__all__ = [
    "PolicyError",
    "aggregate_receiver",
    "aggregating_transmitter",
    "allocate",
    "analysis",
    "ccc_engine",
    "ccc_receiver",
    "ccc_transmitter",
    "channelizer",
    "dcul_manager",
    "energy_detector",
    "knapsack_allocator",
    "medium",
    "node",
    "pcap_sink",
    "settings",
    "simulate",
    "stepper",
]


def __getattr__(name: str) -> type:
    # Qt loads only for flowgraphs that show something.
    if name == "air_view":
        from ._air_view import air_view
        return air_view
    if name == "dcul_view":
        from ._dcul_view import dcul_view
        return dcul_view
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
