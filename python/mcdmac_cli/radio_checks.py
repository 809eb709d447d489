"""What `doctor` makes of its measurements of one radio."""

import argparse
from typing import Any

from . import _blocks, _core
from .checks import Check, check
from .flowgraph import new_flowgraph, settings_of
from .radio import Radio, find_device
from .radio_self_test import run_self_test, self_test_findings
from .radio_survey import survey
from .snapshots import Snapshots

# Below this the converter's own noise counts; above it a near sender clips.
_GOOD_NOISE_DBFS = (-95, -50)
_QUIET_DB = 6  # over the quietest channel


def _findings(found: dict[str, Any], rate_problem: str | None) -> list[Check]:
    def advise(name: str, detail: str, trouble: Any, advice: str, status: str = "note") -> Check:
        return check(name, not trouble, detail, f"{detail}; {advice}", status)

    noise_dbfs, trip_s = found["noise_floor_dbfs"], found["round_trip_s"]
    channels = " ".join(f"{level:.0f}" for level in found["data_channels_dbfs"])
    how = "by timed bursts" if found["round_trip_measured"] else "estimated; --transmit measures it"
    checks = [
        advise("sample rate", f"{found['sample_rate_hz'] / 1e6:.6f} MS/s, "
               f"{found['measured_rate_hz'] / 1e6:.6f} by this computer's clock",
               rate_problem, rate_problem or "", "failed"),
        advise("overflows", str(found["overflows"]), found["overflows"],
               "the link or the computer does not keep up"),
        advise("noise floor", f"{noise_dbfs:.1f} dBFS in one channel",
               not _GOOD_NOISE_DBFS[0] <= noise_dbfs <= _GOOD_NOISE_DBFS[1],
               f"{'raise' if noise_dbfs < _GOOD_NOISE_DBFS[0] else 'lower'} --rx-gain"),
        advise("channels", f"CCC {found['control_channel_dbfs']:.0f}, data {channels} dBFS",
               found["control_channel_dbfs"] > noise_dbfs + _QUIET_DB, "the CCC is not quiet"),
        advise("clipping", f"{found['clipped_share']:.3%} of samples, peak "
               f"{found['peak_dbfs']:.1f} dBFS, DC {found['dc_dbfs']:.1f} dBFS",
               found["clipped_share"], "lower --rx-gain"),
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


def _self_test(args: argparse.Namespace, radio: Radio, settings: Any,
               found: dict[str, Any]) -> list[Check]:
    loudest_dbfs = max(found["control_channel_dbfs"], *found["data_channels_dbfs"])
    if radio.rate_problem(settings.sample_rate_hz()):
        return [Check("self-test", "failed", "nothing was sent, since the sample rate is wrong")]
    if loudest_dbfs > found["noise_floor_dbfs"] + _QUIET_DB:
        return [Check("self-test", "failed", "nothing was sent, since the radio hears signals; "
                      "put a cable and an attenuator in place of the antennas")]
    found["self_test"] = run_self_test(radio, settings, args, found["noise_floor_dbfs"])
    return self_test_findings(found["self_test"])


def check_radio(args: argparse.Namespace,
                scenario: _core.Scenario) -> tuple[dict[str, Any], list[Check]]:
    """Gives the measurements, and the checks of them."""
    settings, sends = settings_of(scenario), args.transmit or args.self_test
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
