"""Says which data channels are busy in a recording or on a radio, window by window."""

import argparse
import math
from typing import Any

from gnuradio import gr, mcdmac
from gnuradio.mcdmac.mcdmac_python import _commands

from .. import _core, arguments, radio_arguments
from ..flowgraph import new_flowgraph
from ..output import note, print_json
from ..playback import note_bad_samples, open_recording, play
from ..progress import progress_bar

EXAMPLE = """
gr-mcdmac sense capture.sigmf-meta --config scenario.yaml --window-s 0.001 --false-alarm 0.01
gr-mcdmac sense --args type=b200 --config scenario.yaml --rx-gain 40 --seconds 5
"""

_STRIP_COLUMNS = 40
_STRIP_MARKS = ".-+#"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING", nargs="?",
                        help="a SigMF recording of the band; or give --args")
    parser.add_argument("--config", metavar="SCENARIO", required=True,
                        help="the scenario that describes the band")
    parser.add_argument("--window-s", metavar="S", type=arguments.number(1e-6, 10), default=1e-3,
                        help="the length of a window (default: 0.001)")
    parser.add_argument("--false-alarm", metavar="P", type=arguments.number(1e-9, 0.5),
                        help="the share of idle windows that may read busy "
                             "(default: the scenario's mac.false_alarm, 0.01)")
    arguments.add_raw_format(parser)
    radio_arguments.add_receiver(parser, required=False)
    parser.add_argument("--seconds", type=arguments.number(1e-3, 3600),
                        help="how long to read a radio (default: the scenario's duration_s, or 2)")
    arguments.add_overrides(parser)
    arguments.add_json(parser)


class Sensor:
    """The detector and its log, behind any source of the band's samples."""

    def __init__(self, top: Any, source: Any, settings: Any, window_s: float) -> None:
        self.channelizer = mcdmac.channelizer(settings)
        detector = mcdmac.energy_detector(settings, window_s, look_ahead=True)
        self.log = _commands.VerdictLog(settings)
        self.blocks = [self.channelizer, detector, self.log]
        top.connect(source, self.channelizer, detector)
        top.msg_connect(detector, "windows", self.log, "windows")


def _strip(busy: list[bool]) -> str:
    columns = min(_STRIP_COLUMNS, len(busy))
    parts = (busy[len(busy) * column // columns:len(busy) * (column + 1) // columns]
             for column in range(columns))
    return "".join(_STRIP_MARKS[round((len(_STRIP_MARKS) - 1) * sum(part) / len(part))]
                   for part in parts)


def _mean_db(total: float, count: int) -> float:
    return 10 * math.log10(total / count) if total > 0 else -math.inf


def _print_summary(centers_hz: list[float], channels: list[Any], window_s: float) -> None:
    windows = len(channels[0].busy)
    print(f"{windows} windows of {window_s * 1e3:g} ms")
    if not windows:
        return
    print("\nchannel        centre    busy  power dBFS  floor dBFS  over time (. idle, # busy)")
    for number, (center_hz, channel) in enumerate(zip(centers_hz, channels)):
        busy = channel.busy
        print(f"{number:<7} {center_hz / 1e6:9.3f} MHz {sum(busy) / windows:7.1%} "
              f"{_mean_db(channel.power_sum, windows):11.1f} "
              f"{_mean_db(channel.floor_sum, windows):11.1f}  {_strip(busy)}")


def _sense_recording(args: argparse.Namespace, settings: Any) -> Sensor:
    top = new_flowgraph()
    source = open_recording(args, settings, allow_control_radio=False)
    sensor = Sensor(top, source, settings, args.window_s)
    with progress_bar("sense") as show:
        play(top, source, sensor.blocks, show)
    return sensor


def _sense_radio(args: argparse.Namespace, settings: Any) -> Sensor:
    from gnuradio import blocks

    from ..on_air import listen
    from ..radio import Radio

    scenario = _core.load_scenario(args.config, args.overrides, False, False)
    samples = round((args.seconds or scenario.stated_duration_s or 2) * settings.sample_rate_hz())
    top = new_flowgraph()
    head = blocks.head(gr.sizeof_gr_complex, samples)
    sensor = Sensor(top, head, settings, args.window_s)
    radio = Radio(args.uhd_args, 0, sends=False)
    radio.select_references(args.clock_source, args.time_source)
    radio.configure(settings.sample_rate_hz(), settings.center_hz(), args)
    radio.require_rate(settings.sample_rate_hz())
    radio.read_in_batches(1e-3)
    top.connect(radio.source, head)
    with progress_bar("sense") as show:
        listen(top, radio, sensor.blocks, lambda read: show(read / samples))
    if gaps := sensor.channelizer.counters()["stream_breaks"]:
        note(f"{gaps:.0f} overflows: the windows are not back to back")
    return sensor


def run(args: argparse.Namespace) -> int:
    if (args.recording is None) == (args.uhd_args is None):
        raise ValueError("give either a RECORDING or a radio's --args")
    stated = [] if args.false_alarm is None else [f"mac.false_alarm={args.false_alarm!r}"]
    settings = mcdmac.settings.from_file(args.config, args.overrides + stated)
    sensor = (_sense_radio if args.uhd_args else _sense_recording)(args, settings)
    note_bad_samples(sensor.channelizer)
    centers_hz, channels = settings.data_channels_hz(), sensor.log.channels()
    if args.json:
        print_json({"channels": [{"center_hz": center_hz, "busy": channel.busy}
                                 for center_hz, channel in zip(centers_hz, channels)]})
    else:
        _print_summary(centers_hz, channels, args.window_s)
    return 0
