"""What a node must know of a kind of USRP and cannot ask UHD. From UHD's source and manual."""

from collections.abc import Sequence
from dataclasses import dataclass

# 256 frames hold 42 ms at 12.5 MS/s, and take a quarter of what Linux allows all of USB.
_USB_BUFFERS = {"num_recv_frames": "256", "num_send_frames": "256"}
_AD936X_MOST_CLOCK_HZ = 61.44e6

# The daughterboards that uhd_cal_* serves, by the start of their names. Rhodium is the N320's.
_NEED_CALIBRATION = ("RFX", "WBX", "SBX", "CBX", "UBX", "Rhodium")
# Guesses, as no radio was measured: without calibration, and with a chip that calibrates itself.
_UNCALIBRATED_IMAGE_DB = -30.0
_SELF_CALIBRATED_IMAGE_DB = -50.0


@dataclass(frozen=True)
class Family:
    on_usb: bool = False
    # Its analog filter is adjustable, and its master clock free, and it calibrates itself.
    has_ad936x: bool = False
    # Those that can be chosen, its default first.
    master_clocks_hz: tuple[float, ...] = ()
    shares_lo: bool = False  # between channels 0 and 1
    one_reference_input: bool = False  # for either 10 MHz or PPS


_B2XX = Family(on_usb=True, has_ad936x=True, shares_lo=True)
_B2XX_MINI = Family(on_usb=True, has_ad936x=True, one_reference_input=True)
_N31X = Family(master_clocks_hz=(125e6, 122.88e6, 153.6e6), shares_lo=True)
# By the start of the product's name. The first that fits counts.
_FAMILIES = {
    "b200mini": _B2XX_MINI,
    "b205mini": _B2XX_MINI,
    "b206mini": _B2XX_MINI,
    "b2": _B2XX,
    "e3": Family(has_ad936x=True, shares_lo=True),
    "n30": _N31X,
    "n31": _N31X,
    "n32": Family(master_clocks_hz=(245.76e6, 200e6, 250e6)),
    "x3": Family(master_clocks_hz=(200e6, 184.32e6)),
    "x410": Family(master_clocks_hz=(245.76e6, 250e6)),  # with its 200 MHz FPGA image
}


def family_of(product: str) -> Family:
    return next((family for start, family in _FAMILIES.items()
                 if product.lower().startswith(start)), Family())


def _divisor(clock_hz: float, rate_hz: float) -> int | None:
    ratio = clock_hz / rate_hz
    return round(ratio) if abs(ratio - round(ratio)) < 1e-6 * ratio else None


def _master_clock_hz(family: Family, rates_hz: Sequence[float]) -> float | None:
    clocks_hz = family.master_clocks_hz
    if family.has_ad936x:
        clocks_hz = tuple(clock_hz for doublings in range(8, -1, -1)
                          if (clock_hz := rates_hz[0] * 2 ** doublings) <= _AD936X_MOST_CLOCK_HZ)
    divisors = {clock_hz: [_divisor(clock_hz, rate_hz) for rate_hz in rates_hz]
                for clock_hz in clocks_hz}
    # An odd divisor leaves out the half-band filters, and the band's edges droop.
    odd = {clock_hz: sum(each % 2 for each in found if each)
           for clock_hz, found in divisors.items() if all(found)}
    return min(odd, key=odd.__getitem__) if odd else None


def opening_arguments(family: Family, rates_hz: Sequence[float]) -> dict[str, str]:
    """For a device whose channels are to run at these rates."""
    if family.on_usb:
        return dict(_USB_BUFFERS)  # UHD itself finds a B2xx's master clock
    clock_hz = _master_clock_hz(family, rates_hz)
    return {"master_clock_rate": f"{clock_hz:.0f}"} if clock_hz else {}


def needs_calibration(daughterboard: str) -> bool:
    return daughterboard.startswith(_NEED_CALIBRATION)


def usual_image_db(family: Family, daughterboard: str) -> float | None:
    """The transmitter's image against its signal. None if it is not known to have one."""
    if needs_calibration(daughterboard):
        return _UNCALIBRATED_IMAGE_DB
    if family.has_ad936x or daughterboard == "Magnesium":
        return _SELF_CALIBRATED_IMAGE_DB
    return None
