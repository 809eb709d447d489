"""`figures --quick`, against exhaustive search and the paper's claims."""

import csv
import itertools

import numpy as np
import pytest
from matplotlib.image import imread
from scipy import stats

from mcdmac_cli.evaluation.study import mean_and_interval

RANGES_M = {0: np.inf, 2e6: 250, 5.5e6: 200, 11e6: 100}


@pytest.fixture(scope="module")
def folder(module_cli):
    module_cli.run("figures", "--quick", "--out", "new/figures")
    return module_cli.folder / "new/figures"


def table(folder, name, *keys):
    def value(text):
        return text if text.isalpha() else float(text)
    rows = [{key: value(text) for key, text in row.items()}
            for row in csv.DictReader((folder / f"{name}.csv").read_text().splitlines())]
    return {tuple(row[key] for key in keys): row for row in rows}


def test_every_figure_is_drawn(folder):
    for name in ("fig4", "fig5", "fig6", "turnaround", "overlap"):
        pixels = imread(folder / f"{name}.png")
        assert np.mean(np.ptp(pixels[..., :3], axis=2) > 0.3) > 0.002  # coloured curves


def test_fig4_equals_exhaustive_search(folder):
    rows = table(folder, "fig4", "distance_m", "channels")
    for (distance_m, channels), row in rows.items():
        best = max(sum(rates)
                   for rates in itertools.combinations_with_replacement(RANGES_M, int(channels))
                   if sum((distance_m / RANGES_M[rate]) ** 4 for rate in rates) <= 1 + 1e-12)
        assert row["rate_bps"] == best
        assert row["gain"] == pytest.approx(best / rows[distance_m, 1]["rate_bps"])
    assert rows[75, 6]["rate_bps"] == 46e6


def test_fig5_rises_with_channels_and_falls_with_interference(folder):
    rows = table(folder, "fig5", "interference", "channels")
    for name in ("throughput_bps", "analysis_bps", "analysis_knapsack_bps"):
        grid = np.reshape([rows[key][name] for key in sorted(rows)], (3, 6))
        assert np.all(np.diff(grid, axis=1) > 0) and np.all(np.diff(grid, axis=0) < 0)
    # Equation 35 leaves out about 1 ms of contention and handshake for each grant of up to 4 ms.
    for row in rows.values():
        assert 0.7 < row["throughput_bps"] / row["analysis_knapsack_bps"] < 0.9


def test_fig6_compares_the_protocols_on_the_same_networks(folder):
    rows = table(folder, "fig6", "protocol", "flows")
    assert {protocol for protocol, _ in rows} == {"mcd", "moar", "ommac"}
    for (_, flows), row in rows.items():
        assert 0 < row["ci95_bps"] < row["throughput_bps"] < 66e6
        assert row["mcd_lead_bps"] == pytest.approx(
            rows["mcd", flows]["throughput_bps"] - row["throughput_bps"], abs=1)
    assert rows["moar", 1]["throughput_bps"] < 11e6  # one channel at a time


def test_only_block_acks_survive_a_slow_turnaround(folder):
    rows = table(folder, "turnaround", "profile", "ack", "turnaround_s")
    kept = {ack: rows["usrp", ack, 5e-3]["goodput_bps"] / rows["usrp", ack, 1e-5]["goodput_bps"]
            for ack in ("block", "packet")}
    assert kept["block"] > 0.7 and kept["packet"] < 0.2


def test_cycles_shorten_the_overlap_and_the_budget_bounds_it(folder):
    rows = table(folder, "overlap", "access", "max_overlap", "mean_busy_s")
    assert rows["burst", 1, 0.5]["overlap"] > 0.07 and rows["cycles", 1, 0.5]["overlap"] < 0.03
    assert rows["cycles", 1, 0.005]["overlap"] > 0.1  # no cycle is short enough for these
    for (access, budget, _), row in rows.items():
        assert row["overlap"] <= min(budget, row["worst_overlap"])
        assert (row["longest_overlap_s"] <= 0.03) or access == "burst"
    assert rows["cycles", 0.05, 0.005]["goodput_bps"] < rows["cycles", 1, 0.005]["goodput_bps"]


def test_intervals_are_students():
    samples = [3.0, 4.5, 9.0, 5.5]
    mean, half = mean_and_interval(samples)
    assert (mean - half, mean + half) == pytest.approx(
        stats.t.interval(0.95, 3, np.mean(samples), stats.sem(samples)))
