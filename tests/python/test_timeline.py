"""What --plot draws of cycles."""

import json

import numpy as np
import pytest
from matplotlib.image import imread

from mcdmac_cli import _core
from mcdmac_cli.timeline import close_up
from mcdmac_cli.timeline_plot import draw_timeline

SCENARIO = """
duration_s: 1
nodes: [{id: 1, position_m: [0, 0]}, {id: 2, position_m: [30, 0]}]
flows: [{from: 1, to: 2, load: saturated}]
primary_users: [{channels: [3], model: schedule, on_s: [[0.53, 0.9]]}]
"""


def simulate(*overrides):
    scenario = _core.parse_scenario(SCENARIO, list(overrides))
    simulation = _core.Simulation(scenario, timeline=True)
    simulation.run(lambda _: None)
    return json.loads(simulation.report()), json.loads(simulation.timeline())


@pytest.mark.parametrize("overrides", [[], ["flows=[]"]])
def test_every_cycle_has_its_gap_and_no_data_lies_in_one(overrides):
    _, timeline = simulate("mac.cycle_s=0.01", *overrides)
    quiet = sorted((each["start_s"], each["end_s"])
                   for each in timeline["gaps"] + timeline["sensing"])
    assert len(quiet) > 95 and max(np.diff([start_s for start_s, _ in quiet])) < 0.015
    assert not [burst for burst in timeline["bursts"] for start_s, end_s in quiet
                if burst["channel"] >= 0 and burst["start_s"] < end_s and start_s < burst["end_s"]]


def test_the_close_up_shows_the_overlap_that_the_report_gives():
    report, timeline = simulate()
    view = close_up(timeline)
    assert (view.overlap["channel"], view.overlap["start_s"]) == (3, pytest.approx(0.53))
    assert view.overlap["end_s"] - 0.53 == pytest.approx(
        report["channels"][3]["longest_overlap_s"], abs=2e-4)  # which may count the padding
    assert view.start_s < 0.53 < view.overlap["end_s"] < view.end_s < view.start_s + 0.11


def test_without_an_overlap_it_shows_the_first_data():
    _, timeline = simulate("primary_users=[]")
    view = close_up(timeline)
    first_s = min(burst["start_s"] for burst in timeline["bursts"] if burst["type"] == "data")
    assert view.overlap is None and view.start_s < first_s < view.end_s


@pytest.mark.parametrize("override, has_close_up", [
    ("seed=1", True), ("flows=[]", True), ("mac.sounding=true", False), ("duration_s=0.01", False)])
def test_only_cycles_get_a_close_up(tmp_path, override, has_close_up):
    _, timeline = simulate(override)
    draw_timeline(timeline, tmp_path / "plot.png")
    assert (len(imread(tmp_path / "plot.png")) > 500) == has_close_up
