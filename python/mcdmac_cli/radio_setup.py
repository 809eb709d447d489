"""Opens the one or two radios of a node, and refuses those that cannot serve it."""

import argparse
from typing import Any

from . import _core
from .radio import Radio, find_device
from .radio_time import set_time_at_pps
from .stop_signal import StopSignal


def image_overrides(radio: Radio, args: argparse.Namespace, scenario: _core.Scenario) -> list[str]:
    """They tell the MAC of the transmit image of the radio that has the data channels."""
    image_db = None if scenario.image_stated else radio.usual_image_db()
    overrides = [] if image_db is None else [f"mac.tx_image_db={image_db:g}"]
    if args.lo_offset and (overrides or scenario.image_stated):
        overrides.append(f"mac.tx_lo_offset_hz={args.lo_offset:.0f}")
    return overrides


def open_radios(args: argparse.Namespace, settings: Any, slots_by_pps: bool,
                stop: StopSignal) -> list[Radio]:
    rates_hz, centers_hz = [settings.sample_rate_hz()], [settings.center_hz()]
    if settings.radios() == 2:
        rates_hz.append(settings.control_radio_sample_rate_hz())
        centers_hz.append(settings.control_radio_center_hz())

    def refuse_two_channels(cause: str) -> None:
        raise ValueError(f"{cause}, so it cannot be on both {centers_hz[0] / 1e6:g} and "
                         f"{centers_hz[1] / 1e6:g} MHz; use one radio, or a second device as "
                         "--control-args")

    shares_lo = f"the two channels of {args.uhd_args} share one LO"
    device = control_device = find_device(args.uhd_args, rates_hz)
    if args.control_args:
        control_device = find_device(args.control_args, rates_hz[1:])
    two_devices = control_device.identity != device.identity
    if two_devices:
        device = find_device(args.uhd_args, rates_hz[:1])
    radios = [Radio(device, 0, sends=True)]
    if two_devices:
        radios.append(Radio(control_device, 0, sends=True))
    elif settings.radios() == 2:
        if radios[0].channels() < 2:
            refuse_two_channels(f"{args.uhd_args} has one channel")
        # By its name, since an N310 reports the frequency that each channel was last given.
        if radios[0].family.shares_lo:
            refuse_two_channels(shares_lo)
        radios.append(Radio(device, 1, sends=True))

    # Two devices keep one time only on a common reference and pulse.
    needs_pps = two_devices or slots_by_pps
    usual = "external" if needs_pps else None
    devices = radios if two_devices else radios[:1]
    for each in devices:
        usual_clock = None if each.family.one_reference_input else usual
        each.select_references(args.clock_source or usual_clock, args.time_source or usual, stop)
    for radio, rate_hz, center_hz in zip(radios, rates_hz, centers_hz):
        radio.configure(rate_hz, center_hz, args)
    if not radios[0].is_still_tuned():
        refuse_two_channels(shares_lo)
    for radio, rate_hz in zip(radios, rates_hz):
        radio.require_rate(rate_hz)
    if needs_pps:
        set_time_at_pps(devices, stop)
    return radios
