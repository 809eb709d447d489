"""Checks the installation and this computer and, with --args, measures one radio.

Without --args it looks for no radio. It sends only with --transmit: short bursts of zeros, which
still switch the transmitter on; or with --self-test: real frames, at gains that rise to --tx-gain
or else to 10 dB below the radio's most. For that, cable TX/RX to RX2 through 30 dB or more.
"""

import argparse
from dataclasses import asdict
from typing import Any

from .. import _core, arguments, radio_arguments
from ..checks import Check
from ..host import check_host
from ..installation import check_installation
from ..output import note, print_json

EXAMPLE = """
gr-mcdmac doctor
gr-mcdmac doctor --args type=b200 --config lab.yaml --rx-gain 40 --transmit
gr-mcdmac doctor --args type=b200 --config lab.yaml --rx-gain 40 --terminated
gr-mcdmac doctor --args type=b200 --config lab.yaml --self-test --json > report.json
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    radio_arguments.add_receiver(parser, required=False)
    parser.add_argument("--config", metavar="SCENARIO", help="gives the band; default: 915 MHz")
    arguments.add_overrides(parser)
    parser.add_argument("--seconds", type=arguments.number(0.1, 600), default=2.0,
                        help="how long to listen; default: 2")
    parser.add_argument("--terminated", action="store_true",
                        help="the antenna port is terminated: print a `sensing` section")
    parser.add_argument("--transmit", action="store_true",
                        help="measure the round trip with timed bursts; needs band.center_hz")
    parser.add_argument("--self-test", action="store_true",
                        help="the radio is cabled to itself through an attenuator: send frames; "
                        "needs band.center_hz")
    radio_arguments.add_transmitter(parser)
    arguments.add_json(parser)


def _check_radio(args: argparse.Namespace) -> tuple[dict[str, Any], list[Check]]:
    scenario = (_core.load_scenario(args.config, args.overrides, False, False) if args.config else
                _core.parse_scenario("{}", args.overrides, False, False, "the default band"))
    if args.transmit or args.self_test:
        radio_arguments.require_stated_frequency(scenario)
    from ..radio_checks import check_radio  # it needs what the other checks look for
    return check_radio(args, scenario)


def _print(checks: list[Check]) -> None:
    for check in checks:
        print(f"{check.status:7}{check.name:15}{check.detail}")


def run(args: argparse.Namespace) -> int:
    for option in ("transmit", "terminated", "self_test"):
        if getattr(args, option) and not args.uhd_args:
            raise ValueError(f"--{option.replace('_', '-')} needs a radio: give --args")
    if args.self_test and args.rx_antenna == "TX/RX":
        raise ValueError("--self-test needs a port to listen on while TX/RX sends, such as RX2")
    checks, found = [*check_installation(), *check_host()], None
    if args.uhd_args and all(check.status != "failed" for check in checks):
        try:
            found, findings = _check_radio(args)
        except RuntimeError as error:  # the other checks may tell why, and belong in a bug report
            findings = [Check("radio", "failed", str(error))]
            if not args.json:
                _print(checks)
                raise
        checks += findings
    failed = [check for check in checks if check.status == "failed"]
    if args.json:
        print_json({"checks": [asdict(check) for check in checks], "radio": found})
        for check in failed:
            note(f"{check.name}: {check.detail}")
    else:
        _print(checks)
    return 1 if failed else 0
