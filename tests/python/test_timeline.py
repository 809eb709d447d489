"""What --plot draws of cycles."""

import json
from argparse import Namespace

import numpy as np
import pytest
from flowgraphs import DEFAULTS, RATE_HZ, source_of
from gnuradio import gr
from matplotlib.image import imread

from mcdmac_cli import _core, arguments
from mcdmac_cli.sense_plot import Spectrogram
from mcdmac_cli.timeline import close_up
from mcdmac_cli.timeline_plot import _legend_keys, draw_span, draw_timeline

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


def test_a_span_late_in_the_run_holds_what_happened_then():
    scenario = _core.parse_scenario(SCENARIO, ["duration_s=4", "primary_users.0.on_s=[[2, 3.5]]"])
    simulation = _core.Simulation(scenario, timeline=True)
    simulation.set_timeline_span(3.1, 3.7)
    simulation.run(lambda _: None)
    timeline = json.loads(simulation.timeline())
    assert (timeline["start_s"], timeline["end_s"]) == (3.1, 3.7)
    assert timeline["primary_users"] == [{"start_s": 3.1, "end_s": 3.5, "channel": 3}]
    data = [burst for burst in timeline["bursts"] if burst["type"] == "data"]
    assert 3.08 < min(burst["start_s"] for burst in data) < 3.12
    assert 3.5 < min(burst["start_s"] for burst in data if burst["channel"] == 3) < 3.7
    view = close_up(timeline)
    assert view.overlap is None and 3.1 <= view.start_s < view.end_s <= 3.7


def test_the_legend_names_every_mark():
    _, timeline = simulate()
    labels = [key.get_label() for key in _legend_keys(timeline, has_close_up=True)]
    assert {"sensing", "primary user", "RTS", "CTS", "RES", "data (tall)", "ACK (low)",
            "enlarged below", "longest overlap", "1 → 2"} <= set(labels)
    timeline["bursts"] = [{"type": "rts", "from": node, "to": 0} for node in range(1, 18)]
    labels = [key.get_label() for key in _legend_keys(timeline, has_close_up=False)]
    assert {"1 → 0 and 2 more", "8 → 0, 16 → 0"} <= set(labels) and "CTS" not in labels


@pytest.mark.parametrize("plot, span, cause", [
    (None, [0, 1], "needs --plot"), ("a.png", [0.5, 0.2], "after the start"),
    ("a.png", [2, 3], "only 1 s")])
def test_a_span_that_cannot_be_drawn_is_refused(plot, span, cause):
    with pytest.raises(ValueError, match=cause):
        arguments.plot_span(Namespace(plot=plot, plot_span=span), duration_s=1)


def test_a_run_that_ends_before_the_span_gives_a_failure_and_no_plot(tmp_path):
    _, timeline = simulate("duration_s=0.1")
    [failure] = draw_span(timeline, (2, 3), tmp_path / "plot.png")
    assert "ended at 0.1 s" in failure and not list(tmp_path.iterdir())


def test_the_spectrogram_of_sense_holds_its_span_alone():
    time_s = np.arange(250_000) / RATE_HZ
    top = gr.top_block()
    spectrogram = Spectrogram(top, source_of(time_s > 0.011), DEFAULTS, 0.010, 0.014)
    top.run()
    carrier_db = spectrogram.power_db()[spectrogram.bins // 2]
    assert np.argmax(carrier_db > -100) / len(carrier_db) == pytest.approx(0.25, abs=0.02)
