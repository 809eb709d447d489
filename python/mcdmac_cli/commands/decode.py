"""Lists every frame on every channel of a recording, through the receiving blocks."""

import argparse
import os
from collections.abc import Callable
from typing import Any

from gnuradio import mcdmac

from .. import _blocks, arguments, channel_choice, recording
from ..channel_choice import Channels, Span
from ..flowgraph import new_flowgraph
from ..output import note, print_json
from ..playback import Playback, note_bad_samples, play
from ..progress import progress_bar
from ..recording import Recording, in_hertz

EXAMPLE = """
gr-mcdmac decode recordings/node2-rx.sigmf-meta --pcap frames.pcap
gr-mcdmac decode capture.ci16 --rate 20e6 --center 915e6 --config scenario.yaml
"""

_GOOD = ("control_frames", "data_segments", "acks", "other_frames")
_TOTALS = ("control_frames", "data_segments", "payload_bytes", "acks", "other_frames", "bad_crcs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING",
                        help="a SigMF recording or archive, or bare samples")
    recording.add_arguments(parser)
    parser.add_argument("--offset", metavar="HZ", type=arguments.hertz(-1e9, 1e9), default=0.0,
                        help="the frames lie this far above their channels' centres")
    parser.add_argument("--pcap", metavar="FILE", help="write the good frames for Wireshark")
    arguments.add_overrides(parser)
    arguments.add_json(parser)


class _Decoder:
    """One pass through the recording."""

    def __init__(self, playback: Playback, listing: bool = False, pcap: str = "",
                 swap_again: bool = False) -> None:
        settings, channels = playback.settings, playback.channels
        self._top = new_flowgraph()
        self._source = playback.new_source(swap_again)
        self.log = _blocks.FrameLog(settings, channels.first, listing, os.fsencode(pcap),
                                    [*map(os.fsencode, playback.inputs)])
        self.channelizer = mcdmac.channelizer(settings)
        self._receivers = [mcdmac.aggregate_receiver(settings)] if channels.data_hz else []
        if channels.control_hz is not None:
            self._receivers.append(mcdmac.ccc_receiver(settings))
        self._top.connect(self._source, self.channelizer)
        for receiver in self._receivers:
            self._top.connect(self.channelizer, receiver)
            self._top.msg_connect(receiver, "reports", self.log, "reports")

    def run(self, poll: Callable[[float], None]) -> None:
        play(self._top, self._source, [self.channelizer, *self._receivers, self.log], poll)
        self.log.finish()
        poll(1)

    def good_frames(self) -> int:
        return sum(int(self.log.counters()[name]) for name in _GOOD)

    def count(self, name: str) -> int:
        return sum(int(receiver.counters()[name]) for receiver in self._receivers)

    def offset_hz(self) -> float:
        """Of the frames that lay out of range."""
        counters = max((receiver.counters() for receiver in self._receivers),
                       key=lambda counters: float(counters["off_frequency"]))
        return float(counters["frequency_offset_hz"])


def _diagnose(args: argparse.Namespace, playback: Playback, first: _Decoder) -> dict[str, Any]:
    """Says why frames that are there were not read, and returns that for --json."""
    found: dict[str, Any] = {}
    best = first
    if not first.good_frames():
        # A swap also mirrors the band, so the receivers may not even have met the frames.
        swapped = _Decoder(playback, swap_again=True)
        with progress_bar("decode, I and Q swapped") as show:
            swapped.run(show)
        if swapped.good_frames() or swapped.count("off_frequency") > first.count("off_frequency"):
            best = swapped
            found["iq_swapped"] = True
            note("I and Q are swapped: "
                 f"{swapped.good_frames() or swapped.count('off_frequency')} frames are found the "
                 f"other way round; {'leave out' if args.swap_iq else 'give'} --swap-iq")
    if (lost := best.count("off_frequency")) > best.good_frames():
        offset_hz = found["frequency_offset_hz"] = int(round(args.offset + best.offset_hz(), -2))
        note(f"{lost} frames lie at a frequency offset of {in_hertz(offset_hz)}, which is out of "
             f"the receiver's range; give --offset {offset_hz}")
    return found


def run(args: argparse.Namespace) -> int:
    def choose(source: Recording, center_hz: float, span: Span, default: Any) -> Channels:
        stated = channel_choice.of_recording(source.description, center_hz)
        if stated and not args.channel_width and stated.within(span).all_hz():
            return stated.within(span)
        return channel_choice.of_default_band(default, center_hz, span, args.channel_width)

    playback = Playback(args, choose, control_will_do=True, offset_hz=args.offset)
    decoder = _Decoder(playback, not args.json, args.pcap or "")
    read, listened = playback.assumptions()
    control_hz = playback.channels.control_hz
    note(read)
    note(f"{listened}; " + ("the CCC lies outside the recording" if control_hz is None
                            else f"the CCC is at {in_hertz(control_hz)}")
         + "".join(f", CCC+{number} at {in_hertz(backup_hz)}"
                   for number, backup_hz in enumerate(playback.channels.backup_hz, 1)))
    if args.json:
        with progress_bar("decode") as show:
            decoder.run(show)
    else:
        print("    start s  channel  rate       SNR dB  bytes  frame")
        decoder.run(lambda share: print(decoder.log.take_listing(), end=""))
    note_bad_samples(decoder.channelizer)

    totals = {name: int(decoder.log.counters()[name]) for name in _TOTALS}
    totals["bad_headers"] = decoder.count("bad_headers")
    if not args.json:
        print("\n{control_frames} control frames, {data_segments} data segments with "
              "{payload_bytes} bytes of payload, {acks} ACKs, {other_frames} other frames; "
              "{bad_crcs} bad CRCs, {bad_headers} bad headers".format(**totals), flush=True)
    found = _diagnose(args, playback, decoder)
    if args.json:
        print_json(totals | found)
    return 0
