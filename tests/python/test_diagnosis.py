"""A flow that delivers nothing is told why."""

import json

import pytest
from how_to import Page

from mcdmac_cli import _core
from mcdmac_cli.report import summary

PAIR = """
duration_s: 1
nodes: [{id: 1, position_m: [0, 0]}, {id: 2, position_m: [30, 0]}]
flows: [{from: 1, to: 2, load: saturated}]
"""
FAR = "nodes.1.position_m=[900, 0]"


def report_of(*overrides):
    simulation = _core.Simulation(_core.parse_scenario(PAIR, list(overrides)))
    simulation.run(lambda _: None)
    return json.loads(simulation.report())


@pytest.mark.parametrize("overrides, cause", [
    (["duration_s=0.1"], "the run is too short: node 1"),
    (["nodes.1.start_s=5"], "node 2 is off or only listens until 52"),
    ([FAR], "RTS: node 2 is off or out of range"),
    ([FAR, "flows=[{from: 1, to: 2, load: 2000, packet_bytes: 40}]"], "node 2 is off or out of"),
    ([FAR, "flows.0.to=broadcast"], "no node heard the broadcasts"),
    (["primary_users=[{busy: 1}]"], "sent no RTS: primary users held every data channel"),
    (["nodes.1.position_m=[200, 0]", "mac.rates=[qam64-3/4]"], "every CTS was a refusal (no ch"),
    (["air.data_loss=1"], "sent data, but no packet arrived"),
    (["flows=[{from: 1, to: 3, relays: [2], load: 1e5}]",
      "nodes=[{id: 1}, {id: 2, position_m: [30, 0]}, {id: 3, position_m: [900, 0]}]"],
     "node 3 is off or out of range")])
def test_the_summary_names_the_cause(overrides, cause):
    report = report_of(*overrides)
    assert report["goodput_bps"] == 0
    [line] = (line for line in summary(report).splitlines() if line.startswith("Nothing arrived"))
    assert cause in line


def test_a_flow_that_delivers_has_none():
    report = report_of()
    assert report["flows"][0]["diagnosis"] is None and "Nothing" not in summary(report)


def test_the_manuals_span_is_drawn(tmp_path):
    Page("docs/report.md", tmp_path).run("The plot")
    assert (tmp_path / "close.png").read_bytes().startswith(b"\x89PNG")
