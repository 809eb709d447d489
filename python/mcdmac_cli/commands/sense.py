"""Says which channels are busy in a recording or on a radio, window by window."""

import argparse
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from gnuradio import gr, mcdmac

from .. import _blocks, _core, arguments, channel_choice, radio_arguments, recording
from ..channel_choice import Channels, Span
from ..flowgraph import new_flowgraph, settings_of
from ..output import note, print_json
from ..playback import Playback, has_scenario, note_bad_samples, play, width_override
from ..progress import progress_bar
from ..recording import Recording, in_hertz
from ..sense_findings import Findings
from ..snapshots import Snapshots

EXAMPLE = """
gr-mcdmac sense capture.sigmf-meta --plot verdicts.png
gr-mcdmac sense capture.cu8 --rate 2.4e6 --center 868.3e6 --channel-width 100e3
gr-mcdmac sense capture.sigmf-meta --set sensing.noise_dbfs=-70 --set sensing.margin_db=1
gr-mcdmac sense capture.sigmf-meta --config scenario.yaml --window-s 0.001 --false-alarm 0.01
gr-mcdmac sense --args type=b200 --config scenario.yaml --rx-gain 40 --seconds 5
"""

_USUAL_WINDOW_S = 1e-3
# The detector's limits.
_SHORTEST_WINDOW_SAMPLES = 64
_LONGEST_WINDOW_S = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING", nargs="?",
                        help="a SigMF recording or archive, or bare samples; or give --args")
    recording.add_arguments(parser)
    parser.add_argument("--window-s", metavar="S", type=arguments.number(1e-6, _LONGEST_WINDOW_S),
                        help="the length of a window (default: 0.001, where that suits)")
    parser.add_argument("--false-alarm", metavar="P", type=arguments.number(1e-9, 0.5),
                        help="the share of idle windows that may read busy "
                             "(default: the scenario's mac.false_alarm, 0.01)")
    arguments.add_plot(parser, "draw the verdicts over the spectrogram")
    radio_arguments.add_receiver(parser, required=False)
    parser.add_argument("--seconds", type=arguments.number(1e-3, 3600),
                        help="how long to read a radio (default: the scenario's duration_s, or 2)")
    arguments.add_overrides(parser)
    arguments.add_json(parser)


def _window_s(args: argparse.Namespace, width_hz: float, duration_s: float = math.inf) -> float:
    """By default longer for narrow channels, and shorter for a very short recording."""
    shortest_s = _SHORTEST_WINDOW_SAMPLES / width_hz
    if args.window_s:
        if args.window_s * width_hz < _SHORTEST_WINDOW_SAMPLES:
            raise ValueError(f"--window-s: channels of {in_hertz(width_hz)} need "
                             f"{shortest_s:.3g} or more")
        return float(args.window_s)
    if shortest_s > _LONGEST_WINDOW_S:
        raise ValueError(f"channels of {in_hertz(width_hz)} are too narrow to be judged")
    steps_s = [float(f"{digit}e{power}") for power in range(-9, 2) for digit in (1, 2, 5)]
    allowed_s = [step for step in steps_s if step * width_hz >= _SHORTEST_WINDOW_SAMPLES]
    longest_s = min(_USUAL_WINDOW_S, duration_s / 10)
    return max((step for step in allowed_s if step <= longest_s), default=allowed_s[0])


class _Sensor:
    """The detector, its log and the plot's spectrogram, behind any source of samples."""

    def __init__(self, args: argparse.Namespace, top: Any, source: Any, settings: Any,
                 window_s: float, duration_s: float, inputs: Sequence[str]) -> None:
        self._args, self._settings, self._window_s, self._inputs = args, settings, window_s, inputs
        self.channelizer = mcdmac.channelizer(settings)
        self._detector = mcdmac.energy_detector(settings, window_s, look_ahead=True)
        self._log = _blocks.VerdictLog(settings)
        self.blocks = [self.channelizer, self._detector, self._log]
        top.connect(source, self.channelizer, self._detector)
        top.msg_connect(self._detector, "windows", self._log, "windows")
        samples = round(duration_s * settings.sample_rate_hz())
        self._snapshots = Snapshots(top, source, settings, samples)
        span = arguments.plot_span(args, duration_s) or (0, duration_s)
        if args.plot:
            from ..plotting import check_plot_path
            from ..sense_plot import Spectrogram

            check_plot_path(args.plot, inputs)
            self._spectrogram = Spectrogram(top, source, settings, *span)

    @cached_property
    def findings(self) -> Findings:
        """Once the flowgraph has stopped."""
        return Findings(self._settings, self._window_s, self._log, self._detector.counters(),
                        self._snapshots)

    def report(self, assumptions: list[str]) -> None:
        note_bad_samples(self.channelizer)
        findings, remarks = self.findings, self.findings.remarks()
        if self._args.plot:
            from ..sense_plot import draw

            draw(findings, self._spectrogram, self._args.plot, self._inputs)
        if self._args.json:
            for line in [*assumptions, findings.table()[0], *remarks]:
                note(line)
            print_json(findings.as_json())
        else:
            print(*assumptions, *findings.table(), *[""] * bool(remarks), *remarks, sep="\n")


def _sense_recording(args: argparse.Namespace) -> None:
    def choose(source: Recording, center_hz: float, span: Span, _: Any) -> Channels:
        stated = channel_choice.of_recording(source.description, center_hz)
        if stated and not args.channel_width and 0 < len(stated.data_hz) == len(
                stated.within(span).data_hz):
            return stated.within(span)
        return channel_choice.dividing(span, args.channel_width)

    def check(channels: Channels) -> None:
        _window_s(args, channels.width_hz)

    playback = Playback(args, choose, check=check)
    window_s = _window_s(args, playback.channels.width_hz,
                         math.inf if has_scenario(args) else playback.duration_s)
    if playback.duration_s < window_s and not has_scenario(args):
        raise ValueError(f"{args.recording}: lasts {playback.duration_s:.3g} s, which is less "
                         f"than one window of {window_s:g} s")

    def sense_with(settings: Any) -> _Sensor:
        top = new_flowgraph()
        source = playback.new_source()
        sensor = _Sensor(args, top, source, settings, window_s, playback.duration_s,
                         playback.inputs)
        with progress_bar("sense") as show:
            play(top, source, sensor.blocks, show)
        return sensor

    sensor = sense_with(playback.settings)
    if not _blocks.knows_noise(playback.settings) and sensor.findings.held_against_gain():
        sensor = sense_with(_blocks.following_any_rise(playback.settings))
    sensor.report(playback.assumptions())


def _sense_radio(args: argparse.Namespace) -> None:
    from gnuradio import blocks

    from ..on_air import listen
    from ..radio import Radio, find_device

    if args.config is None or args.rate or args.center or args.swap_iq:
        raise ValueError("a radio needs --config for its band, and takes no --rate, --center "
                         "or --swap-iq")
    scenario = _core.load_scenario(args.config, args.overrides + width_override(args),
                                   needs_nodes=False, needs_files=False)
    settings = settings_of(scenario)
    duration_s = args.seconds or scenario.stated_duration_s or 2
    samples = round(duration_s * settings.sample_rate_hz())
    top = new_flowgraph()
    head = blocks.head(gr.sizeof_gr_complex, samples)
    sensor = _Sensor(args, top, head, settings, _window_s(args, settings.channel_width_hz()),
                     duration_s, scenario.inputs)
    radio = Radio(find_device(args.uhd_args, [settings.sample_rate_hz()]), 0, sends=False)
    radio.select_references(args.clock_source, args.time_source)
    radio.configure(settings.sample_rate_hz(), settings.center_hz(), args)
    radio.require_rate(settings.sample_rate_hz())
    radio.read_in_batches(1e-3)
    top.connect(radio.source, head)
    with progress_bar("sense") as show:
        listen(top, radio, sensor.blocks, lambda read: show(read / samples))
    if gaps := sensor.channelizer.counters()["stream_breaks"]:
        note(f"{gaps:.0f} overflows: the windows are not back to back")
    sensor.report([])


def run(args: argparse.Namespace) -> int:
    if (args.recording is None) == (args.uhd_args is None):
        raise ValueError("give either a RECORDING or a radio's --args")
    if args.false_alarm is not None:
        args.overrides.append(f"mac.false_alarm={args.false_alarm}")
    (_sense_radio if args.uhd_args else _sense_recording)(args)
    return 0
