"""Sets up gr-uhd's source and sink for one band, and checks that the radio did as asked."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gnuradio import uhd

from . import host, priority, radio_time
from .calibration import check_calibration, keep_calibration_under_sudo
from .checks import Check
from .radio_arguments import parse_address
from .radio_facts import family_of, needs_calibration, opening_arguments, usual_image_db

LENGTH_TAG = "packet_len"

_MOST_RATE_ERROR = 1e-6
_MOST_TUNING_ERROR_HZ = 1e3
_LO_TIMEOUT_S = 1


def cause_of(error: Exception) -> str:
    """UHD's message on one line, without the name of its exception."""
    text = " ".join(str(error).replace("----->", "").split())
    return text.rpartition("Error: ")[2]


@dataclass(frozen=True)
class Device:
    address: str  # as the user gave it
    arguments: str  # that, with what was chosen for the device
    identity: frozenset[tuple[str, str]]  # equal for two addresses of one device


def _search(address: str) -> dict[str, str]:
    if not hasattr(uhd, "find"):  # before GNU Radio 3.10.4
        stated = parse_address(address)
        return {"product": "B200", **stated} if stated.get("type") == "b200" else stated
    try:
        found = uhd.find(uhd.device_addr_t(address))
    except (RuntimeError, LookupError, ValueError) as error:
        raise RuntimeError(f"cannot open {address}: {cause_of(error)}") from error
    if not found:
        causes = host.why_no_usb_radio() if parse_address(address).get("type") == "b200" else []
        raise RuntimeError("; ".join([f"cannot open {address}: UHD finds no such radio", *causes]))
    return parse_address(found[0].to_string())


def find_device(address: str, rates_hz: Sequence[float]) -> Device:
    """Chooses what can be set only as a device is opened, unless the address has it."""
    with priority.for_new_threads(priority.ABOVE_BLOCKS):
        found = _search(address)
    stated = parse_address(address)
    chosen = opening_arguments(family_of(found.get("product", "")), rates_hz)
    added = [f"{key}={value}" for key, value in chosen.items() if key not in stated]
    identity = {"serial": found["serial"]} if found.get("serial") else stated
    return Device(address, ",".join([address, *added]), frozenset(identity.items()))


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

    def __init__(self, device: Device, channel: int, sends: bool) -> None:
        self.address = device.address
        self.arguments = device.arguments
        keep_calibration_under_sudo()
        try:
            # Or UHD's own threads, such as the one that serves USB, would wait for every block.
            with priority.for_new_threads(priority.ABOVE_BLOCKS):
                self.source = uhd.usrp_source(device.arguments, _stream_args(channel))
                self.sink = (uhd.usrp_sink(device.arguments, _stream_args(channel), LENGTH_TAG)
                             if sends else None)
            self.names: dict[str, str] = dict(self.source.get_usrp_info(0))
            self.names.update(self.sink.get_usrp_info(0) if self.sink else {})
        except (RuntimeError, LookupError, ValueError) as error:
            which = f"channel {channel} of " if channel else ""
            raise RuntimeError(f"cannot open {which}{self.address}: {cause_of(error)}") from error
        self.family = family_of(self.names["mboard_id"])
        self._blocks = [self.source, self.sink] if self.sink else [self.source]
        self._center_hz = 0.0

    def channels(self) -> int:
        return len(self.source.get_subdev_spec(0).split())

    def select_references(self, clock_source: str | None, time_source: str | None,
                          stop: radio_time.Stop | None = None) -> None:
        if self.family.one_reference_input and clock_source == time_source == "external":
            raise ValueError(f"{self.address} has one input for either 10 MHz or a pulse per "
                             "second; give only --time-source external, which steers its clock too")
        for option, name, choices, select in (
                ("--clock-source", clock_source, self.source.get_clock_sources,
                 self.source.set_clock_source),
                ("--time-source", time_source, self.source.get_time_sources,
                 self.source.set_time_source)):
            if name:
                _require_choice(option, name, choices(0))
                try:
                    select(name, 0)
                except (RuntimeError, LookupError) as error:
                    raise RuntimeError(f"{option} {name}: {cause_of(error)}") from error
        if clock_source not in (None, "internal") and not self._locks("ref_locked", stop):
            raise RuntimeError(f"{self.address} does not lock to the {clock_source} 10 MHz "
                               "reference; is it connected?")
        if "gpsdo" in (clock_source, time_source) and not self._locks("gps_locked", stop):
            raise RuntimeError(f"{self.address} has no GPS lock, so its time and frequency are its "
                               "own; give its antenna a view of the sky and some minutes")

    def _locks(self, sensor: str, stop: radio_time.Stop | None) -> bool:
        return sensor not in self.source.get_mboard_sensor_names(0) or radio_time.await_lock(
            lambda: bool(self.source.get_mboard_sensor(sensor, 0).to_bool()), sensor,
            radio_time.REFERENCE_TIMEOUT_S, stop)

    def tune(self, block: Any, center_hz: float, lo_offset_hz: float) -> None:
        block.set_center_freq(uhd.tune_request(center_hz, lo_offset_hz), 0)
        if abs(block.get_center_freq(0) - center_hz) > _MOST_TUNING_ERROR_HZ:
            raise ValueError(f"{self.address} cannot tune to {center_hz / 1e6:g} MHz; it "
                             f"reached {block.get_center_freq(0) / 1e6:g} MHz")
        if "lo_locked" in block.get_sensor_names(0) and not radio_time.await_lock(
                lambda: bool(block.get_sensor("lo_locked", 0).to_bool()), "the LO", _LO_TIMEOUT_S,
                None):
            raise RuntimeError(f"the LO of {self.address} does not lock at {center_hz / 1e6:g} MHz")

    def _set_bandwidth(self, block: Any, rate_hz: float, options: argparse.Namespace) -> None:
        if options.bandwidth is None and not self.family.has_ad936x:
            return
        least, most = block.get_bandwidth_range(0).start(), block.get_bandwidth_range(0).stop()
        if options.bandwidth is not None:
            if not least <= options.bandwidth <= most:
                raise ValueError(f"--bandwidth {options.bandwidth:g}: this radio has "
                                 f"{least / 1e6:g} to {most / 1e6:g} MHz")
            block.set_bandwidth(options.bandwidth, 0)
        else:
            # It starts at 56 MHz, and overload from outside the band does not show as clipping.
            block.set_bandwidth(min(max(rate_hz + 2 * abs(options.lo_offset), least), most), 0)

    def configure(self, rate_hz: float, center_hz: float, options: argparse.Namespace) -> None:
        self._center_hz = center_hz
        # A rate may change the master clock, which the tuning and the filters depend on.
        for block in self._blocks:
            block.set_samp_rate(rate_hz)
        for block in self._blocks:
            self.tune(block, center_hz, options.lo_offset)
            self._set_bandwidth(block, rate_hz, options)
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

    def usual_image_db(self) -> float | None:
        return usual_image_db(self.family, self.names["rx_subdev_name"])

    def calibration(self) -> Check | None:
        """None if it needs none."""
        if not needs_calibration(self.names["rx_subdev_name"]):
            return None
        serial = self.names.get("rx_serial", "")
        return check_calibration(self.address, serial, self.names.get("tx_serial", serial))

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

    def settings(self) -> dict[str, Any]:
        """What it is, and what was chosen for it."""
        return {"product": self.names["mboard_id"], "daughterboard": self.names["rx_subdev_name"],
                "args": self.arguments, "center_hz": self._center_hz,
                "master_clock_hz": self.source.get_clock_rate(0),
                "bandwidth_hz": self.source.get_bandwidth(0),
                "rx_antenna": self.source.get_antenna(0), "rx_gain_db": self.source.get_gain(0),
                "tx_gain_db": self.sink.get_gain(0) if self.sink else None}

    def now_s(self) -> float:
        return float(self.source.get_time_now(0).get_real_secs())

    def last_pps_s(self) -> float:
        return float(self.source.get_time_last_pps(0).get_real_secs())
