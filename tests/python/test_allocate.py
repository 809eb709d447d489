import itertools
import json
import random

import pytest

PROBLEM = {"max_power": 1.0, "noise": 1e-3,
           "rates": [{"bps": 2e6, "snr": 2.0}, {"bps": 5.5e6, "snr": 4.9}],
           "channels": [{"gain": 0.01, "interference": 0.0, "max_power": 1.0}, {"gain": 0}]}
ANSWER = {"rate_bps": 5.5e6, "power": pytest.approx(0.49),
          "channels": [{"rate_bps": 5.5e6, "power": pytest.approx(0.49)},
                       {"rate_bps": 0, "power": 0}]}


def best_by_search(problem):
    choices = []
    for channel in problem["channels"]:
        cost = (problem["noise"] + channel["interference"]) / channel["gain"]
        choices.append([(0, 0)] + [(rate["bps"], rate["snr"] * cost) for rate in problem["rates"]
                                   if rate["snr"] * cost <= channel["max_power"]])
    totals = (tuple(map(sum, zip(*choice))) for choice in itertools.product(*choices))
    rate, saving = max((rate, -power) for rate, power in totals if power <= problem["max_power"])
    return rate, -saving


def test_a_list_of_problems_gives_the_answers_of_exhaustive_search(cli):
    draw = random.Random(1).uniform
    problems = [{**PROBLEM, "channels": [
        {"gain": draw(0.001, 0.03), "interference": draw(0, 0.002), "max_power": draw(0, 1)}
        for _ in range(4)]} for _ in range(100)]
    answers = cli.json("allocate", "-", input=json.dumps(problems))
    assert [(answer["rate_bps"], answer["power"]) for answer in answers] == \
        [pytest.approx(best_by_search(problem)) for problem in problems]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_one_problem_gives_one_answer_however_it_was_saved(cli, encoding):
    text = json.dumps(PROBLEM, indent="\t").replace("\n", "\r\n").replace("noise", "Noise")
    (cli.folder / "p.json").write_bytes(text.encode(encoding))
    assert cli.json("allocate", "p.json") == ANSWER


@pytest.mark.parametrize("old, new, parts", [
    ('"noise": 0.001', '"noise": -1', ["line 3", "noise", "from 0"]),
    ('"noise": 0.001', '"noise": NaN', ["line 3", "noise", "NaN"]),
    ("4.9", "4.9,", ["remove the comma"]),
    ('"noise": 0.001,', "", ["'noise'", "missing"]),
    ('"noise"', '"max_power"', ["line 3", "repeated", "line 2"]),
    ('"interference"', '"interferance"', ["channels[0].interferance", "mean 'interference'"]),
    ("4.9", "true", ["rates[1].snr"]),
    ("4.9", "[" * 100_000, ["nesting"]),
], ids=lambda value: str(value)[:20])
def test_a_bad_problem_is_refused_with_the_file_and_the_key(cli, old, new, parts):
    (cli.folder / "p.json").write_text(json.dumps(PROBLEM, indent=1).replace(old, new))
    message = cli.refuses("allocate", "p.json")
    assert [part for part in ["p.json", *parts] if part not in message] == []
