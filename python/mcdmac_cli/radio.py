"""Sets up gr-uhd's source and sink for one band, and checks that the radio did as asked."""

import argparse
import math
import time
from typing import Any

from gnuradio import uhd

from .stop_signal import StopSignal

LENGTH_TAG = "packet_len"

_MOST_RATE_ERROR = 1e-6
_MOST_TUNING_ERROR_HZ = 1e3
_LOCK_TIMEOUT_S = 2


def cause_of(error: Exception) -> str:
    """UHD's message on one line, without the name of its exception."""
    text = " ".join(str(error).replace("----->", "").split())
    return text.rpartition("Error: ")[2]


def _stream_args(channel: int) -> Any:
    return uhd.stream_args(cpu_format="fc32", channels=[channel])


def _require_choice(option: str, value: str, choices: list[str]) -> None:
    if value not in choices:
        raise ValueError(f"{option} {value}: this radio has {', '.join(choices)}")


def _set_gain(block: Any, option: str, gain_db: float | None, usual_share: float) -> None:
    """Without a stated gain, takes that share of the range."""
    least, most = block.get_gain_range(0).start(), block.get_gain_range(0).stop()
    if gain_db is None:
        gain_db = least + usual_share * (most - least) if usual_share else max(0, least)
    if not least <= gain_db <= most:
        raise ValueError(f"{option} {gain_db:g}: this radio has {least:g} to {most:g} dB")
    block.set_gain(gain_db, 0)


class Radio:
    """One channel of a USRP. `sink` is None unless it may send."""

    def __init__(self, address: str, channel: int, sends: bool) -> None:
        self.address = address
        try:
            self.source = uhd.usrp_source(address, _stream_args(channel))
            self.sink = uhd.usrp_sink(address, _stream_args(channel), LENGTH_TAG) if sends else None
        except (RuntimeError, LookupError, ValueError) as error:
            which = f"channel {channel} of " if channel else ""
            raise RuntimeError(f"cannot open {which}{address}: {cause_of(error)}") from error
        self._blocks = [self.source, self.sink] if self.sink else [self.source]
        self._center_hz = 0.0

    def select_references(self, clock_source: str | None, time_source: str | None) -> None:
        if clock_source:
            _require_choice("--clock-source", clock_source, self.source.get_clock_sources(0))
            self.source.set_clock_source(clock_source, 0)
            self._await_reference_lock(clock_source)
        if time_source:
            _require_choice("--time-source", time_source, self.source.get_time_sources(0))
            self.source.set_time_source(time_source, 0)

    def _await_reference_lock(self, clock_source: str) -> None:
        if clock_source == "internal" or "ref_locked" not in self.source.get_mboard_sensor_names(0):
            return
        deadline = time.monotonic() + _LOCK_TIMEOUT_S
        while not self.source.get_mboard_sensor("ref_locked", 0).to_bool():
            if time.monotonic() > deadline:
                raise RuntimeError(f"{self.address} does not lock to the {clock_source} 10 MHz "
                                   "reference; is it connected?")
            time.sleep(0.05)

    def configure(self, rate_hz: float, center_hz: float, options: argparse.Namespace) -> None:
        self._center_hz = center_hz
        for block in self._blocks:
            block.set_samp_rate(rate_hz)
            block.set_center_freq(uhd.tune_request(center_hz, options.lo_offset), 0)
            if abs(block.get_center_freq(0) - center_hz) > _MOST_TUNING_ERROR_HZ:
                raise ValueError(f"{self.address} cannot tune to {center_hz / 1e6:g} MHz; it "
                                 f"reached {block.get_center_freq(0) / 1e6:g} MHz")
        _set_gain(self.source, "--rx-gain", options.rx_gain, 0.5)
        if options.rx_antenna:
            _require_choice("--rx-antenna", options.rx_antenna, self.source.get_antennas(0))
            self.source.set_antenna(options.rx_antenna, 0)
        if self.sink:
            _set_gain(self.sink, "--tx-gain", options.tx_gain, 0)
            if options.tx_antenna:
                _require_choice("--tx-antenna", options.tx_antenna, self.sink.get_antennas(0))
                self.sink.set_antenna(options.tx_antenna, 0)

    def rate_problem(self, rate_hz: float) -> str | None:
        for block in self._blocks:
            if abs(block.get_samp_rate() / rate_hz - 1) > _MOST_RATE_ERROR:
                return (f"{self.address} runs at {block.get_samp_rate():.0f} samples/s in place of "
                        f"{rate_hz:.0f}; choose a band.sample_rate_hz that divides its master "
                        f"clock of {block.get_clock_rate(0) / 1e6:g} MHz, or another "
                        "master_clock_rate")
        return None

    def require_rate(self, rate_hz: float) -> None:
        if problem := self.rate_problem(rate_hz):
            raise ValueError(problem)

    def is_still_tuned(self) -> bool:
        return all(abs(block.get_center_freq(0) - self._center_hz) <= _MOST_TUNING_ERROR_HZ
                   for block in self._blocks)

    def read_in_batches(self, batch_s: float) -> None:
        """Waking the flowgraph for every packet would cost more than decoding does."""
        samples = math.ceil(batch_s * self.source.get_samp_rate())
        self.source.set_recv_timeout(0.1, False)
        self.source.set_max_noutput_items(samples)
        self.source.set_min_output_buffer(0, 3 * samples)

    def describe(self) -> str:
        gains = " and ".join(f"{block.get_gain(0):g}" for block in self._blocks)
        return (f"{self._center_hz / 1e6:g} MHz, {self.source.get_samp_rate() / 1e6:g} MS/s, "
                f"RX and TX gain {gains} dB")

    def now_s(self) -> float:
        return float(self.source.get_time_now(0).get_real_secs())

    def last_pps_s(self) -> float:
        return float(self.source.get_time_last_pps(0).get_real_secs())


def _await_pps(radio: Radio, stop: StopSignal) -> bool:
    """False if told to stop first."""
    last_s, deadline_s = radio.last_pps_s(), radio.now_s() + 1.5
    while abs(radio.last_pps_s() - last_s) < 0.5:
        if radio.now_s() > deadline_s:
            raise RuntimeError(f"{radio.address} gets no pulse per second; is it connected?")
        if stop.wait(0.01):
            return False
    return True


def set_time_at_pps(radios: list[Radio], stop: StopSignal) -> None:
    """Gives radios that share a PPS the same time: the host's, to the nearest second."""
    if not _await_pps(radios[0], stop):
        return
    next_second = round(time.time()) + 1
    for radio in radios:
        radio.source.set_time_next_pps(uhd.time_spec(float(next_second)))
    if not _await_pps(radios[0], stop):
        return
    for radio in radios:
        if abs(radio.last_pps_s() - next_second) > 1e-3:
            raise RuntimeError(f"{radio.address} did not take its time from the pulse per second; "
                               "is it connected?")
