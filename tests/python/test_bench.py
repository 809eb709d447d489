"""The benchmarks' verdicts and arguments. The measurements themselves are never tests."""

import runpy

import pytest


@pytest.mark.parametrize("value, limits, verdict", [
    (24.9, {"at_least": (25, 60)}, "MISSED"),
    (25, {"at_least": (25, 60)}, "met, aim missed"),
    (61, {"at_least": (25, 60)}, "aim met"),
    (59, {"at_least": (None, 60)}, "aim missed"),
    (8, {"at_most": (None, 8)}, "aim met"),
    (21, {"at_most": (20, 8)}, "MISSED"),
    (-0.2, {"at_most": (2.5, 1.5)}, "aim met"),
    (79, {"at_most": (80,)}, "met"),
    (float("nan"), {"at_most": (80,)}, "MISSED"),
    (None, {"at_most": (80,)}, "not measured"),
    (3, {}, ""),
])
def test_a_figure_is_judged_against_its_targets(checkout, value, limits, verdict):
    module = runpy.run_path(str(checkout / "benchmarks" / "figure.py"))
    figure = module["Figure"]("name", "label", value, "unit", **limits)
    assert figure.as_json()["verdict"] == verdict
    assert module["table"]([figure]).endswith(verdict or "unit")


def test_an_unknown_part_is_refused_with_the_known_ones(cli):
    message = cli.refuses("bench", "chain")
    assert "'chain'" in message and "chains" in message and "thresholds" in message
