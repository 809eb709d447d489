"""The options of commands that open a USRP, and what is checked before one is opened."""

import argparse

from . import _core, arguments


def parse_address(text: str) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in text.split(",") if pair.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def address(text: str) -> str:
    """An argparse type. Given neither key, UHD takes any radio on the network that answers."""
    keys = parse_address(text)
    if not (keys.get("type") or keys.get("addr")):
        raise argparse.ArgumentTypeError(
            f"{text!r} does not say which radio: give its type or addr, as in "
            "type=b200,serial=31C9237 or addr=192.168.10.2")
    return text


def add_receiver(parser: argparse.ArgumentParser, required: bool) -> None:
    parser.add_argument("--args", dest="uhd_args", metavar="UHD_ARGS", type=address,
                        required=required, help="the radio, such as type=b200")
    parser.add_argument("--rx-gain", metavar="DB", type=arguments.number(-200, 200),
                        help="default: the middle of the radio's range")
    parser.add_argument("--rx-antenna", metavar="NAME", help="such as RX2")
    parser.add_argument("--lo-offset", metavar="HZ", type=arguments.number(-1e9, 1e9), default=0.0,
                        help="tune the LO this far from the centre, to move its leakage away")
    parser.add_argument("--bandwidth", metavar="HZ", type=arguments.number(1, 1e10),
                        help="of the analog filters; default on a B2xx or E3xx: the sample rate")
    parser.add_argument("--clock-source", metavar="NAME",
                        help="of the 10 MHz reference: internal, external or gpsdo")
    parser.add_argument("--time-source", metavar="NAME",
                        help="of the PPS: internal, external or gpsdo")


def add_transmitter(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tx-gain", metavar="DB", type=arguments.number(-200, 200),
                        help="default: 0 dB, the lowest on most USRPs")
    parser.add_argument("--tx-antenna", metavar="NAME", help="such as TX/RX")


def require_stated_frequency(scenario: _core.Scenario) -> None:
    if not scenario.center_stated:
        raise ValueError(f"{scenario.source}: band.center_hz: a radio sends only where you say; "
                         "state a frequency that you may use")
