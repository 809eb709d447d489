"""What `sense` and `decode` share: a recording, played through the receiving blocks."""

import argparse
import os
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio.mcdmac.mcdmac_python import _commands

from .flowgraph import Monitored, run_flowgraph
from .output import note


def open_recording(args: argparse.Namespace, settings: Any, allow_control_radio: bool) -> Any:
    return _commands.RecordingSource(settings, os.fsencode(args.recording), args.raw_format,
                                     allow_control_radio)


def play(top: Any, source: Any, watched: Sequence[Monitored],
         poll: Callable[[float], None]) -> None:
    """`poll` is given the share that has been played."""
    def poll_with_share() -> None:
        counters = source.counters()
        poll(counters["samples"] / max(counters["total_samples"], 1))

    run_flowgraph(top, [source, *watched], poll_with_share)


def note_bad_samples(channelizer: Any) -> None:
    counters = channelizer.counters()
    for name, fault in (("clipped_samples", "reach full scale"),
                        ("invalid_samples", "are NaN or infinite, and were taken as zero")):
        if counters[name]:
            note(f"{counters[name]:.0f} of {counters['samples']:.0f} samples {fault}")
