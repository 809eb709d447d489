"""Lists every frame on every channel of a recording, through the receiving blocks."""

import argparse
import os
from typing import Any

from gnuradio import mcdmac
from gnuradio.mcdmac.mcdmac_python import _commands

from .. import _core, arguments
from ..flowgraph import new_flowgraph
from ..output import print_json
from ..playback import note_bad_samples, open_recording, play
from ..progress import progress_bar

EXAMPLE = """
gr-mcdmac decode recordings/node2-rx.sigmf-meta --config scenario.yaml --pcap frames.pcap
"""

_TOTALS = ("control_frames", "data_segments", "payload_bytes", "acks", "other_frames", "bad_crcs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING", help="a SigMF recording of the band")
    parser.add_argument("--config", metavar="SCENARIO", required=True,
                        help="the scenario that describes the band")
    parser.add_argument("--pcap", metavar="FILE", help="write the good frames for Wireshark")
    arguments.add_raw_format(parser)
    arguments.add_overrides(parser)
    arguments.add_json(parser)


def _receivers(settings: Any, control_radio: bool) -> list[Any]:
    if control_radio:
        return [mcdmac.ccc_receiver(settings, control_radio=True)]
    receivers = [mcdmac.aggregate_receiver(settings)]
    try:
        return [*receivers, mcdmac.ccc_receiver(settings)]
    except ValueError:  # with two radios the CCC may lie outside the band
        return receivers


def run(args: argparse.Namespace) -> int:
    settings = mcdmac.settings.from_file(args.config, args.overrides)
    inputs = _core.load_scenario(args.config, args.overrides, needs_nodes=False,
                                 needs_files=False).inputs
    top = new_flowgraph()
    source = open_recording(args, settings, allow_control_radio=True)
    log = _commands.FrameLog(settings, not args.json, os.fsencode(args.pcap or ""),
                             [*map(os.fsencode, inputs), *source.files()])
    channelizer = mcdmac.channelizer(settings, source.is_control_radio())
    receivers = _receivers(settings, source.is_control_radio())
    top.connect(source, channelizer)
    for receiver in receivers:
        top.connect(channelizer, receiver)
        top.msg_connect(receiver, "reports", log, "reports")

    watched = [channelizer, *receivers, log]
    if args.json:
        with progress_bar("decode") as show:
            play(top, source, watched, show)
    else:
        print("    start s  channel  rate       SNR dB  bytes  frame")
        play(top, source, watched, lambda share: print(log.take_listing(), end=""))
    log.close_capture()
    note_bad_samples(channelizer)

    totals = {name: int(log.counters()[name]) for name in _TOTALS}
    totals["bad_headers"] = sum(int(receiver.counters()["bad_headers"]) for receiver in receivers)
    if args.json:
        print_json(totals)
    else:
        print("\n{control_frames} control frames, {data_segments} data segments with "
              "{payload_bytes} bytes of payload, {acks} ACKs, {other_frames} other frames; "
              "{bad_crcs} bad CRCs, {bad_headers} bad headers".format(**totals))
    return 0
