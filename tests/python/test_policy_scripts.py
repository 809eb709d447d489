"""mcdmac.simulate, the stepper and the Gymnasium environment."""

import gc
import json
import runpy
import threading

import numpy as np
import pytest
from conftest import CHECKOUT
from gnuradio import mcdmac
from how_to import Page

EXAMPLES = CHECKOUT / "examples" / "policies"
PAIR = {"duration_s": 2, "nodes": [{"id": 1}, {"id": 2, "position_m": [30, 0]}],
        "flows": [{"from": 1, "to": 2, "load": "saturated"}],
        "primary_users": [{"channels": [0, 2, 4], "model": "markov", "busy": 0.3,
                           "mean_busy_s": 0.3}]}


def airtimes_s(report):
    return [channel["airtime_s"] for channel in report["channels"]]


def test_every_form_of_settings_gives_the_commands_report(cli):
    path = cli.folder / "pair.yaml"
    path.write_text(json.dumps(PAIR))
    expected = cli.json("simulate", path, "--json", "--set", "seed=5")
    assert mcdmac.simulate(path, ["seed=5"]) == expected
    assert mcdmac.simulate(PAIR | {"duration_s": np.float32(2)}, seed=5) == expected
    assert mcdmac.simulate(mcdmac.settings.from_file(path), seed=5) == expected
    assert mcdmac.simulate(path) != expected


@pytest.mark.parametrize("arguments, options, cause", [
    ([mcdmac.settings.from_text("nodes: [{id: 1}]"), ["seed=2"]], {}, "when it is made"),
    ([PAIR, "seed=2"], {}, "must be a list"), ([PAIR | {"durration_s": 1}], {}, "durration_s"),
    ([PAIR], {"policy": print}, "{'allocate': function}"),
    ([PAIR], {"policy": {"alocate": print}}, "'alocate' is no rule")])
def test_bad_arguments_are_named(arguments, options, cause):
    with pytest.raises(ValueError, match=cause):
        mcdmac.simulate(*arguments, **options)


def test_a_class_has_an_instance_on_each_node_and_settings_can_carry_it():
    made = []

    class Shy:
        def __init__(self):
            self.nodes = set()
            made.append(self)

        def sense(self, window):
            self.nodes.add(window["node"])
            return np.arange(6) < 5

    report = mcdmac.simulate(mcdmac.settings.from_text(json.dumps(PAIR)).with_policy(Shy))
    assert [each.nodes for each in made] == [{1}, {2}]
    assert [airtime_s > 0 for airtime_s in airtimes_s(report)] == [False] * 5 + [True]


def test_numpys_numbers_are_answers():
    def allocate(problem):
        return {"channels": [{"rate_bps": np.int64(use["rate_bps"]),
                              "power": np.where(use["rate_bps"], use["power"], 0)}
                             for use in problem["built_in"]["channels"]]}

    assert mcdmac.simulate(PAIR, policy={"allocate": allocate}) == mcdmac.simulate(PAIR)


def test_a_policys_log_can_be_read_when_simulate_returns(tmp_path):
    path, log = tmp_path / "mine.py", tmp_path / "log"
    path.write_text(f"log = open({str(log)!r}, 'a')\n"
                    "def backoff(request):\n    log.write(str(request['node']))\n    return 1\n")
    mcdmac.simulate(PAIR, policy=path)
    assert set(log.read_text()) == {"1", "2"}


@pytest.mark.parametrize("rule, answer, cause", [
    ("allocate", None, "a dictionary with 'channels', not None"),
    ("allocate", {"channels": 3}, "'channels' must be a list"),
    ("allocate", {"channels": [{"power": 0}] * 6}, "channel 0 must be a dictionary with"),
    ("allocate", {"channels": [{"rate_bps": "1", "power": 0}]}, "rate_bps must be a number"),
    ("allocate", {"channels": []}, "has 0 channels, but the band has 6"),
    ("sense", [0.5] * 6, r"True \(busy\) or False, not 0.5"), ("sense", True, "must be a list"),
    ("backoff", 10**999, "must be a number"), ("backoff", float("nan"), "from 0 to")])
def test_a_wrong_answer_names_its_line(rule, answer, cause):
    def wrong(question):
        return answer

    where = f"test_policy_scripts.py:{wrong.__code__.co_firstlineno + 1}: {rule}"
    with pytest.raises(mcdmac.PolicyError, match=f"{where}.*{cause}"):
        mcdmac.simulate(PAIR, policy={rule: wrong})


@pytest.mark.parametrize("encoding, newline", [("utf-8", "\n"), ("utf-8-sig", "\r\n"),
                                               ("utf-16", "\r\n")])
def test_an_exception_names_the_innermost_line_of_the_file(tmp_path, encoding, newline):
    path = tmp_path / "mine.py"
    path.write_text("import json  # é\ndef helper():\n    json.loads('{')\n"
                    "def backoff(request):\n    helper()\n", encoding, newline=newline)
    with pytest.raises(mcdmac.PolicyError, match="mine.py:3: backoff.*JSONDecodeError") as raised:
        mcdmac.simulate(PAIR, policy=path)
    assert isinstance(raised.value.__cause__, json.JSONDecodeError)


def test_water_filling_agrees_with_a_case_worked_by_hand():
    # Floors of 0.1, 0.3 and 2: a level of 0.7 uses up the budget, and leaves the third dry.
    problem = {"max_power": 1, "noise": 1, "rates": [{"bps": 1, "snr": 1}, {"bps": 2, "snr": 5}],
               "channels": [{"gain": gain, "interference": 0, "max_power": 1 if gain else 0}
                            for gain in (10, 10 / 3, 0.5, 0)]}
    answer = runpy.run_path(str(EXAMPLES / "water_filling.py"))["allocate"](problem)["channels"]
    assert [use["power"] for use in answer] == pytest.approx([0.6, 0.4, 0, 0])
    assert [use["rate_bps"] for use in answer] == [2, 1, 0, 0]


@pytest.mark.parametrize("example", ["water_filling", "bandit", "detector"])
@pytest.mark.parametrize("profile", ["usrp", "paper"])
def test_the_examples_serve_several_pairs(example, profile):
    overrides = [f"profile={profile}", f"duration_s={3 if profile == 'usrp' else 0.3}"]
    report = mcdmac.simulate(CHECKOUT / "examples" / "four-pairs.yaml", overrides,
                             policy=EXAMPLES / f"{example}.py")
    assert all(flow["delivered"] > 0 for flow in report["flows"])


@pytest.mark.parametrize("access", ["cycles", "burst"])
def test_the_bandit_learns_which_channels_stay_free(access):
    used_s = airtimes_s(mcdmac.simulate(PAIR, ["duration_s=30", f"mac.access={access}"],
                                        policy=EXAMPLES / "bandit.py"))
    assert sum(used_s[0::2]) < 0.2 * sum(used_s[1::2])


def test_light_links_follow_a_policy_too():
    calls = {"duration_s": 3,
             "nodes": [{"id": each, "position_m": [5 * each, 0]} for each in range(1, 9)],
             "flows": [{"from": each, "to": each + 1, "load": 64e3, "packet_bytes": 160}
                       for each in (1, 3, 5, 7)]}
    backlogs = []

    def lower_half(problem):
        if problem["purpose"] == "handshake":
            backlogs.append(problem["backlog_bytes"])
        for channel in problem["channels"][3:]:
            channel["gain"] = 0
        return mcdmac.allocate(problem)

    built_in = mcdmac.simulate(calls)
    echo = dict.fromkeys(["allocate", "sense", "backoff"], lambda question: question["built_in"])
    assert mcdmac.simulate(calls, policy=echo) == built_in
    own = mcdmac.simulate(calls, policy={"allocate": lower_half})
    assert airtimes_s(built_in)[5] > 0 and airtimes_s(own)[3:] == [0, 0, 0]
    assert own["goodput_bps"] > 0.9 * built_in["goodput_bps"]
    assert min(backlogs) >= 160


def test_stepping_with_the_built_in_answers_gives_the_report_of_simulate():
    asked, delivered = set(), []
    with mcdmac.stepper(PAIR, rules=["allocate", "sense", "backoff"]) as run:
        while run.question is not None:
            asked.add(run.question["rule"])
            delivered.append(run.report()["flows"][0]["delivered"])
            run.step(run.question["built_in"])
        assert run.report() == mcdmac.simulate(PAIR)
        with pytest.raises(RuntimeError, match="over"):
            run.step(None)
    assert len(asked) == 3
    assert delivered == sorted(delivered) and len(set(delivered)) > 50


def test_a_stepper_leaves_no_thread_however_it_ends():
    before = set(threading.enumerate())
    with pytest.raises(mcdmac.PolicyError, match="must be a dictionary"):
        mcdmac.stepper(PAIR).step(3)
    with mcdmac.stepper(PAIR):
        pass
    mcdmac.stepper(PAIR)
    gc.collect()
    assert set(threading.enumerate()) <= before


def test_the_gymnasium_environment(tmp_path):
    pytest.importorskip("gymnasium")
    runpy.run_path(str(CHECKOUT / ".ci" / "check_gymnasium.py"))
    Page("docs/policies.md", tmp_path).run("Gymnasium")
