"""The self-test of one radio that is cabled to itself through an attenuator."""

import argparse
import math
import random
from typing import Any

from .checks import Check, check
from .on_air import streaming
from .radio import Radio
from .radio_echo import Comparison
from .radio_loop import MARGIN_S, Echo, Frame, Loop, decode

# Each with the bits in one of its symbols.
_RATES = {"bpsk-1/2": 24, "bpsk-3/4": 36, "qpsk-1/2": 48, "qpsk-3/4": 72, "qam16-1/2": 96,
          "qam16-3/4": 144, "qam64-2/3": 192, "qam64-3/4": 216}
_SYMBOL_SAMPLES = 72
_DATA_SYMBOLS = 36  # of a frame, which adds 5 and its tail
_FRAMES_ON_A_CHANNEL = 4

_GAIN_STEP_DB = 5.0
# Unless the user names the most, the test stays this far below the top of the range.
_SPARED_GAIN_DB = 10
# One more step from here leaves the receiver unclipped.
_LOUD_DBFS = -12
_GOOD_NOISE_DBFS = (-85, -65)
# The top rate needs 18.5 dB, and the link has its own noise and fading to add.
_GOOD_EVM_DB = -25
# Frames must lie this near to their expected time.
_MOST_DELAY_S = 100e-6


class _Trials:
    def __init__(self, radio: Radio, settings: Any, options: argparse.Namespace) -> None:
        self.loop = Loop(radio, settings)
        self._radio, self._settings, self._options = radio, settings, options
        self._sink: Any = radio.sink
        self._width_hz = settings.channel_width_hz()
        self._offsets_hz: list[float] = [hz - settings.center_hz()
                                         for hz in settings.data_channels_hz()]
        self._channels = list(range(len(self._offsets_hz)))
        self._random = random.Random(1)

    def _send(self, rate: int, channels: list[int]) -> tuple[list[Frame], Echo]:
        size = _DATA_SYMBOLS * list(_RATES.values())[rate] // 8
        frames = [Frame(channel, rate, 1 / len(channels), self._random.randbytes(size))
                  for channel in channels for _ in range(_FRAMES_ON_A_CHANNEL)]
        symbols = _FRAMES_ON_A_CHANNEL * (_DATA_SYMBOLS + 8)
        return frames, self.loop.echo(frames, symbols * _SYMBOL_SAMPLES / self._width_hz)

    def _compare(self, channels: list[int]) -> Comparison:
        echo = self._send(len(_RATES) - 1, channels)[1]
        return Comparison(echo.sent, echo.heard, self._settings.sample_rate_hz())

    def sweep_gain(self) -> list[dict[str, Any]]:
        """Upwards, until the receiver is loud or the amplifier distorts."""
        span = self._sink.get_gain_range(0)
        most_db = self._options.tx_gain
        most_db = span.stop() - _SPARED_GAIN_DB if most_db is None else most_db
        steps: list[dict[str, Any]] = []
        gain_db = span.start()
        while True:
            self._sink.set_gain(gain_db, 0)
            found = self._compare(self._channels)
            evm_db = found.evm_db(self._offsets_hz, self._width_hz) if found.is_found else None
            best_db = min((step["evm_db"] for step in steps if step["evm_db"] is not None),
                          default=0)
            steps.append({"tx_gain_db": self._sink.get_gain(0), "peak_dbfs": found.peak_dbfs(),
                          "evm_db": evm_db})
            distorts = evm_db is not None and best_db < -10 and evm_db > best_db + 3
            if gain_db >= most_db or found.peak_dbfs() > _LOUD_DBFS or distorts:
                return steps
            gain_db = min(gain_db + _GAIN_STEP_DB, most_db)

    def delay_s(self) -> float:
        rate_hz = self._settings.sample_rate_hz()
        return float((self._compare(self._channels).start - round(MARGIN_S * rate_hz)) / rate_hz)

    def mixer(self) -> dict[str, float | None]:
        """With the receiver's LO moved aside, so that its own image and DC fall elsewhere."""
        lo_hz, center_hz = float(self._options.lo_offset), self._settings.center_hz()
        edge_hz = 0.4 * self._settings.sample_rate_hz()
        # The channel whose image is in the band, and furthest from the channel itself.
        seen = [channel for channel, hz in enumerate(self._offsets_hz)
                if abs(2 * lo_hz - hz) < edge_hz and abs(hz - lo_hz) > 0.4 * self._width_hz]
        channel = max(seen or self._channels, key=lambda each: abs(self._offsets_hz[each] - lo_hz))
        aside_hz = self._width_hz / 8
        self._radio.tune(self._radio.source, center_hz, lo_hz + aside_hz)
        found = self._compare([channel])
        self._radio.tune(self._radio.source, center_hz, lo_hz)
        return {"image_db": found.image_db(lo_hz, aside_hz / 3) if seen else None,
                "leakage_db": (found.leakage_db(lo_hz, aside_hz / 3) if abs(lo_hz) < edge_hz
                               else None)}

    def send_every_rate(self) -> list[tuple[list[Frame], Echo]]:
        return [self._send(rate, self._channels) for rate in range(len(_RATES))]


def _choose_rx_gain(radio: Radio, noise_dbfs: float) -> None:
    if not _GOOD_NOISE_DBFS[0] <= noise_dbfs <= _GOOD_NOISE_DBFS[1]:
        wanted_db = radio.source.get_gain(0) + sum(_GOOD_NOISE_DBFS) / 2 - noise_dbfs
        span = radio.source.get_gain_range(0)
        radio.source.set_gain(min(max(round(wanted_db), span.start()), span.stop()), 0)


def run_self_test(radio: Radio, settings: Any, options: argparse.Namespace,
                  noise_dbfs: float) -> dict[str, Any]:
    """What could not be measured is None."""
    if options.rx_gain is None:
        _choose_rx_gain(radio, noise_dbfs)
    sink: Any = radio.sink
    trials, bursts = _Trials(radio, settings, options), []
    found: dict[str, Any] = {"rx_gain_db": radio.source.get_gain(0), **dict.fromkeys(
        ("tx_gain_db", "evm_db", "image_db", "leakage_db", "delay_s"))}
    with streaming(trials.loop.top):
        steps = trials.sweep_gain()
        if heard := [step for step in steps if step["evm_db"] is not None]:
            best_db = min(step["evm_db"] for step in heard)
            chosen = next(step for step in heard if step["evm_db"] <= best_db + 1)
            sink.set_gain(chosen["tx_gain_db"], 0)
            found.update(tx_gain_db=chosen["tx_gain_db"], evm_db=chosen["evm_db"],
                         delay_s=trials.delay_s(), **trials.mixer())
            bursts = trials.send_every_rate()
    found["rates"] = [
        {"rate": name, "sent": len(frames), "decoded": len(
            decode(settings, echo.heard) & {(frame.channel, frame.payload) for frame in frames})}
        for name, (frames, echo) in zip(_RATES, bursts)]
    return {**found, "gain_steps": steps}


def self_test_findings(found: dict[str, Any]) -> list[Check]:
    if found["tx_gain_db"] is None:
        last = found["gain_steps"][-1]
        cause = ("the receiver is already loud; add attenuation" if last["peak_dbfs"] > _LOUD_DBFS
                 else "check the cable, use less attenuation, or allow a higher --tx-gain")
        return [Check("self-test", "failed",
                      f"no burst came back, up to a gain of {last['tx_gain_db']:g} dB: {cause}")]
    good = [rate["rate"] for rate in found["rates"] if rate["decoded"] >= 0.9 * rate["sent"]]
    bad = [rate["rate"] for rate in found["rates"] if rate["rate"] not in good]
    evm, delay = f"{found['evm_db']:.1f} dB", f"{found['delay_s'] * 1e6:.1f} µs from port to port"
    checks = [
        check("rates", not bad, f"all {len(good)} decode",
              f"{', '.join(good) or 'none'} decode; {', '.join(bad)} do not",
              "note" if good else "failed"),
        check("EVM", found["evm_db"] <= _GOOD_EVM_DB, evm,
              f"{evm} leaves the top rates little room; see gain_steps in the JSON", "note"),
        check("delay", abs(found["delay_s"]) < _MOST_DELAY_S, delay,
              f"{delay} puts frames outside the 100 µs that a peer allows", "note")]
    if found["image_db"] is not None:
        checks.append(Check("image", "ok", f"{found['image_db']:.1f} dB against the signal; "
                            f"state mac.tx_image_db: {min(-10, math.ceil(found['image_db']))}"))
    if found["leakage_db"] is not None:
        checks.append(check("leakage", found["leakage_db"] < -20,
                            leakage := f"{found['leakage_db']:.1f} dB against P_max",
                            f"{leakage}; calibrate the radio, or use --lo-offset", "note"))
    gains = f"--rx-gain {found['rx_gain_db']:g} --tx-gain {found['tx_gain_db']:g}"
    return [*checks, Check("gains", "ok", f"with this attenuator: {gains}")]
