"""The flowgraph of `gr-mcdmac node`: gr-uhd's source and sink around the Node block."""

import argparse
import json
import os
from collections.abc import Callable
from typing import Any

from gnuradio import mcdmac

from . import _blocks, _core, report, tun
from .flowgraph import counters_for_json, new_flowgraph, settings_of
from .neighbours import LastNeighbours
from .node_status import StatusLine, describe_faults
from .on_air import POLL_S, RadioWatch, connect_sink, streaming
from .output import note
from .radio_setup import image_overrides, open_radios
from .stop_signal import StopSignal


def batch_s(turnaround_s: float) -> float:
    """A reply needs about a millisecond. A quarter of the rest is spent on saving CPU time."""
    return max(0.15e-3, (turnaround_s - 1e-3) / 4)


def _make_node(args: argparse.Namespace, settings: Any) -> Any:
    if not (args.tun or args.tap):
        return mcdmac.node(settings, args.id)
    prefix_length = args.ip.network.prefixlen if args.tun else 0
    return _blocks.host_node(settings, args.id, bool(args.tap), prefix_length)


class RadioNode:
    def __init__(self, args: argparse.Namespace, scenario: _core.Scenario,
                 load: Callable[[list[str]], _core.Scenario], stop: StopSignal) -> None:
        """`load` gives the scenario again, with further overrides."""
        self._args = args
        self._stop = stop
        interface_name = args.tun or args.tap
        # An interface goes on after the scenario's files have arrived.
        self._ends_by_itself = not interface_name or scenario.stated_duration_s is not None
        self._top = new_flowgraph()
        settings = settings_of(scenario)
        # Before a radio is opened, all else has had its chance to refuse.
        self._node = _make_node(args, settings)
        capture = mcdmac.pcap_sink(settings, os.fsencode(args.pcap), args.id) if args.pcap else None
        ethernet = tun.ethernet_address(args.id) if args.tap else None
        interface = interface_name and tun.open_interface(interface_name, args.ip, ethernet)
        self._radios = open_radios(args, settings, scenario.slots_by_pps, stop)
        if overrides := image_overrides(self._radios[0], args, scenario):
            del self._node
            self._node = _make_node(args, settings_of(load(overrides)))

        self._watched = [self._node]
        if capture:
            self._watched.append(capture)
            self._top.msg_connect(self._node, "frames", capture, "frames")
        if interface:
            self._top.msg_connect(interface, "pdus", self._node, "send")
            self._top.msg_connect(self._node, "received", interface, "pdus")
        self._neighbours = LastNeighbours()
        self._top.msg_connect(self._node, "neighbours", self._neighbours, "neighbours")
        for port, radio in enumerate(self._radios):
            radio.read_in_batches(batch_s(scenario.turnaround_s))
            self._top.connect(radio.source, (self._node, port))
            connect_sink(self._top, radio, self._node, port)

    def _failures(self) -> list[str]:
        return [cause for block in self._watched if (cause := block.failure())]

    def _run_until_end(self) -> str | None:
        """Gives the cause if a radio was lost."""
        watches = [RadioWatch(radio) for radio in self._radios]
        with StatusLine(self._neighbours.table) as status:
            while not self._stop.wait(POLL_S) and not self._failures():
                for watch in watches:
                    if trouble := watch.trouble():
                        return trouble
                counters = self._node.counters()
                if counters["run_ended"] and self._ends_by_itself:
                    break
                status.update(counters)
        return None

    def run(self) -> int:
        lost = None
        if not self._stop.wait(0):
            with streaming(self._top):
                note(f"node {self._args.id} is on the air: {self._radios[0].describe()}")
                for calibration in filter(None, (radio.calibration() for radio in self._radios)):
                    if calibration.status != "ok":
                        note(calibration.detail)
                lost = self._run_until_end()
        result = json.loads(self._node.report())
        result["counters"] = counters_for_json(self._node.counters())
        result["failures"][:0] = [lost] if lost else self._failures()
        for advice in describe_faults(result["counters"]):
            note(advice)
        return report.finish(result, self._args.json)
