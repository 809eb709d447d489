"""Checks the installation and this computer and, with --args, measures one radio.

Without --args it looks for no radio. It sends only with --transmit: short bursts of zeros, which
still switch the transmitter on; or with --self-test: real frames, at gains that rise to --tx-gain
or else to 10 dB below the radio's most. For that, cable TX/RX to RX2 through 30 dB or more.
"""

import argparse
from dataclasses import asdict
from typing import Any

from .. import _core, arguments, radio_arguments
from ..host import Check, check_host
from ..installation import check_installation
from ..output import note, print_json

EXAMPLE = """
gr-mcdmac doctor
gr-mcdmac doctor --args type=b200 --config lab.yaml --rx-gain 40 --transmit
gr-mcdmac doctor --args type=b200 --config lab.yaml --rx-gain 40 --terminated
gr-mcdmac doctor --args type=b200 --config lab.yaml --self-test --json > report.json
"""

# Below this the converter's own noise counts; above it a near sender clips.
_GOOD_NOISE_DBFS = (-95, -50)
_QUIET_CABLE_DB = 6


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


def _findings(found: dict[str, Any], rate_problem: str | None) -> list[Check]:
    def check(name: str, detail: str, trouble: Any, advice: str, status: str = "failed") -> Check:
        return Check(name, status, f"{detail}; {advice}") if trouble else Check(name, "ok", detail)

    noise_dbfs, trip_s = found["noise_floor_dbfs"], found["round_trip_s"]
    channels = " ".join(f"{level:.0f}" for level in found["data_channels_dbfs"])
    how = "by timed bursts" if found["round_trip_measured"] else "estimated; --transmit measures it"
    checks = [
        check("sample rate", f"{found['sample_rate_hz'] / 1e6:.6f} MS/s, "
              f"{found['measured_rate_hz'] / 1e6:.6f} by this computer's clock",
              rate_problem, rate_problem or ""),
        check("overflows", str(found["overflows"]), found["overflows"],
              "the link or the computer does not keep up", "note"),
        check("noise floor", f"{noise_dbfs:.1f} dBFS in one channel",
              not _GOOD_NOISE_DBFS[0] <= noise_dbfs <= _GOOD_NOISE_DBFS[1],
              f"{'raise' if noise_dbfs < _GOOD_NOISE_DBFS[0] else 'lower'} --rx-gain", "note"),
        check("channels", f"CCC {found['control_channel_dbfs']:.0f}, data {channels} dBFS",
              found["control_channel_dbfs"] > noise_dbfs + 6, "the CCC is not quiet", "note"),
        check("clipping", f"{found['clipped_share']:.3%} of samples, peak "
              f"{found['peak_dbfs']:.1f} dBFS, DC {found['dc_dbfs']:.1f} dBFS",
              found["clipped_share"], "lower --rx-gain", "note"),
    ]
    if trip_s is None:
        return [*checks, Check("round trip", "failed", "bursts are late even 50 ms ahead")]
    return [*checks, Check("round trip", "ok", f"99% within {trip_s * 1e3:.2f} ms ({how})"),
            Check("turnaround", "ok",
                  f"recommended mac.turnaround_s: {found['recommended_turnaround_s']:g}")]


def _sensing(found: dict[str, Any], terminated: bool) -> list[Check]:
    carriers = ", ".join(map(str, found["carriers_hz"]))
    if terminated and found["terminated_noise_dbfs"] is not None:
        spurs = f", spurs_hz: [{carriers}]" if carriers else ""
        return [Check("sensing", "ok", "for this gain, put in the scenario: sensing: "
                      f"{{noise_dbfs: {found['terminated_noise_dbfs']}{spurs}}}")]
    if not carriers:
        return []
    return [Check("carriers", "note", f"steady at {carriers} Hz, so their channels read busy; "
                  "those that stay with the antenna terminated are spurs: see --terminated")]


def _self_test(args: argparse.Namespace, radio: Any, settings: Any,
               found: dict[str, Any]) -> list[Check]:
    from ..radio_self_test import run_self_test, self_test_findings

    loudest_dbfs = max(found["control_channel_dbfs"], *found["data_channels_dbfs"])
    if radio.rate_problem(settings.sample_rate_hz()):
        return [Check("self-test", "failed", "nothing was sent, since the sample rate is wrong")]
    if loudest_dbfs > found["noise_floor_dbfs"] + _QUIET_CABLE_DB:
        return [Check("self-test", "failed", "nothing was sent, since the radio hears signals; "
                      "put a cable and an attenuator in place of the antennas")]
    found["self_test"] = run_self_test(radio, settings, args, found["noise_floor_dbfs"])
    return self_test_findings(found["self_test"])


def _measure(args: argparse.Namespace) -> tuple[dict[str, Any], list[Check]]:
    scenario = (_core.load_scenario(args.config, args.overrides, False, False) if args.config else
                _core.parse_scenario("{}", args.overrides, False, False, "the default band"))
    sends = args.transmit or args.self_test
    if sends:
        radio_arguments.require_stated_frequency(scenario)

    from gnuradio import mcdmac

    from .. import _blocks
    from ..flowgraph import new_flowgraph
    from ..radio import Radio, find_device
    from ..radio_survey import survey
    from ..snapshots import Snapshots

    settings = (mcdmac.settings.from_file(args.config, args.overrides) if args.config else
                mcdmac.settings.from_text("{}", args.overrides))
    flowgraph = new_flowgraph()
    radio = Radio(find_device(args.uhd_args, [settings.sample_rate_hz()]), 0, sends)
    radio.select_references(args.clock_source, args.time_source)
    radio.configure(settings.sample_rate_hz(), settings.center_hz(), args)
    probe = _blocks.RadioProbe(settings, radio.source.get_samp_rate(), args.transmit)
    snapshots = Snapshots(flowgraph, radio.source, settings,
                          round(args.seconds * settings.sample_rate_hz()))
    found = survey(flowgraph, radio, probe, args.seconds, args.transmit)
    found.update(radio.settings(), self_test=None)
    declared_hz = [] if args.terminated else _blocks.spurs_hz(settings)
    found["carriers_hz"] = sorted(hz for each in snapshots.carriers_hz(declared_hz) for hz in each)
    noise_dbfs = snapshots.noise_dbfs() if args.terminated else None
    found["terminated_noise_dbfs"] = noise_dbfs and round(noise_dbfs, 1)
    checks = [Check("radio", "ok", f"{found['product']} with {found['daughterboard']}, "
                    f"master clock {found['master_clock_hz'] / 1e6:g} MHz, analog bandwidth "
                    f"{found['bandwidth_hz'] / 1e6:g} MHz"),
              *filter(None, [radio.calibration()]),
              *_findings(found, radio.rate_problem(settings.sample_rate_hz())),
              *_sensing(found, args.terminated)]
    if args.self_test:
        flowgraph.disconnect_all()
        checks += _self_test(args, radio, settings, found)
    return found, checks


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
            found, findings = _measure(args)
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
