"""A user's own rules, through the commands."""

import csv
import json
import signal
import textwrap

import pytest
import yaml
from conftest import CHECKOUT
from virtual_network import NARROW_BAND, TIMEOUT_S, slow_testbed, wait_until

EXAMPLES = CHECKOUT / "examples" / "policies"
PAIR = {"duration_s": 0.8, "band": NARROW_BAND,
        "nodes": [{"id": 1}, {"id": 2, "position_m": [30, 0]}],
        "flows": [{"from": 1, "to": 2, "load": "saturated"}],
        "primary_users": [{"channels": [1], "model": "schedule", "on_s": [[0, 99]]}]}
ECHO = "allocate = sense = backoff = lambda question: question['built_in']\n"
GREEDY = """\
def allocate(problem):
    top = problem["rates"][-1]["bps"]
    return {"channels": [{"rate_bps": top, "power": 1 / 6} for _ in problem["channels"]]}
"""
CHANNEL_4 = """\
def allocate(problem):
    answer = [{"rate_bps": 0, "power": 0} for _ in problem["channels"]]
    if problem["channels"][4]["gain"]:
        answer[4] = {"rate_bps": problem["rates"][1]["bps"], "power": 0.5}
    return {"channels": answer}
"""


def prepare(cli, policy, **scenario):
    (cli.folder / "pair.yaml").write_text(yaml.safe_dump(PAIR | scenario))
    (cli.folder / "mine.py").write_text(textwrap.dedent(policy))
    return "pair.yaml", "--policy", "mine.py"


def used_channels(report):
    return [index for index, channel in enumerate(report["channels"]) if channel["airtime_s"]]


@pytest.mark.parametrize("command, access", [("simulate", "cycles"), ("simulate", "burst"),
                                             ("loopback", "cycles")])
def test_the_built_in_answers_give_the_same_report_as_no_policy(cli, command, access):
    arguments = prepare(cli, ECHO, mac={"access": access},
                        primary_users=[{"model": "markov", "busy": 0.3, "mean_busy_s": 0.2}])
    report = cli.json(command, *arguments, "--json")
    assert report["goodput_bps"] > 0
    assert report == cli.json(command, "pair.yaml", "--json")


def test_loopback_with_bursts_keeps_to_the_policys_channel(cli):
    report = cli.json("loopback", *prepare(cli, CHANNEL_4, mac={"access": "burst"}), "--json")
    assert used_channels(report) == [4]
    assert report["flows"][0]["delivered"] > 0


def test_full_power_everywhere_stops_the_run_before_any_data(cli):
    message = ("gr-mcdmac: mine.py:3: allocate() on node 2 at 0.2", "is closed (its gain is 0)")
    for command in ("loopback", "sweep", "simulate"):
        options = ["--out", "all.csv"] if command == "sweep" else ["--json"]
        finished = cli.run(command, *prepare(cli, GREEDY), *options, status=1)
        line, = (each for each in finished.stderr.splitlines() if not each.endswith("%"))
        assert line.startswith(message[0]) and message[1] in line
    assert used_channels(json.loads(finished.stdout)) == []
    assert not (cli.folder / "all.csv").exists()


@pytest.mark.parametrize("policy, message", [
    ("def allocate(problem)\n", "mine.py:1: SyntaxError"),
    ("\nimport no_such_module\n", "mine.py:2: ModuleNotFoundError"),
    ("import sys\nsys.exit()\n", "mine.py:2: SystemExit"),
    ("backoff = 3\n", "mine.py: backoff must be a function, not 3"),
    ("\0", "mine.py")])
def test_a_file_that_cannot_be_loaded_is_bad_input(cli, policy, message):
    assert message in cli.refuses("simulate", *prepare(cli, policy))


def test_other_bad_uses_are_refused(cli):
    arguments = prepare(cli, CHANNEL_4)
    assert "none.py: No such file" in cli.refuses("simulate", "pair.yaml", "--policy", "none.py")
    assert "only mcd" in cli.refuses("simulate", *arguments, "--set", "mac.protocol=ommac")
    assert "mine.py" in cli.refuses("simulate", *arguments, "--pcap", "mine.py")
    assert "policy" in cli.refuses("simulate", "pair.yaml", "--set", "policy=mine.py")
    assert (cli.folder / "mine.py").read_text() == CHANNEL_4


def test_a_file_without_rules_is_pointed_out_once(cli):
    finished = cli.run("simulate", *prepare(cli, "def alocate(problem): pass\n"))
    assert finished.stderr.count("defines none of allocate, sense, backoff") == 1


def test_a_logged_problem_can_be_given_to_the_allocate_command(cli):
    cli.run("simulate", *prepare(cli, """\
        import json
        def allocate(problem):
            with open("problem.json", "w") as file:
                json.dump(problem, file)
            return problem["built_in"]
        """))
    problem = json.loads((cli.folder / "problem.json").read_text())
    assert (problem["from"], problem["to"], problem["purpose"]) in [(1, 2, "data"),
                                                                    (2, 1, "feedback")]
    assert [channel["gain"] > 0 for channel in problem["channels"]] == [1, 0, 1, 1, 1, 1]
    assert cli.json("allocate", "problem.json") == problem["built_in"]


def test_each_run_of_a_sweep_starts_afresh_and_prints_stay_out_of_the_table(cli):
    arguments = prepare(cli, """\
        calls = 0
        def sense(window):
            global calls
            calls += 1
            print("call", calls)
            return [calls > 12] * 6
        """)
    swept = cli.run("sweep", *arguments, "--seeds", 3, "--jobs", 2).stdout
    rows = list(csv.DictReader(swept.splitlines()))
    alone = cli.json("simulate", *arguments, "--set", "seed=3", "--json")
    assert 0 < float(rows[2]["goodput_bps"]) == alone["goodput_bps"]
    without, = csv.DictReader(cli.run("sweep", "pair.yaml", "--seeds", 3, "--shard", "3/3")
                              .stdout.splitlines())
    assert float(without["goodput_bps"]) > 2 * alone["goodput_bps"]
    assert without["sweep"] != rows[2]["sweep"]


@pytest.mark.parametrize("command", ["simulate", "sweep", "loopback"])
def test_what_a_policy_logs_to_an_open_file_is_kept(cli, command):
    finished = cli.run(command, *prepare(cli, """\
        import csv, sys
        log = csv.writer(open("log.csv", "a"))
        def backoff(request):
            log.writerow(["asked"])
            sys.stderr.write("asked\\n")
            return request["built_in"]
        """))
    assert (cli.folder / "log.csv").read_text().count("asked") == finished.stderr.count("asked") > 0


def test_a_sweep_says_that_its_policy_has_crashed(cli):
    arguments = prepare(cli, "import os\ndef sense(window):\n    os._exit(0)\n")
    assert "the policy crashed" in cli.run("sweep", *arguments, status=1).stderr


@pytest.mark.parametrize("command, where", [
    ("simulate", "def sense(window)"), ("sweep", "def sense(window)"),
    ("loopback", "def sense(window)"), ("loopback", "if True")])
def test_a_policy_that_never_answers_can_be_interrupted(cli, command, where):
    process = cli.start(command, *prepare(cli, f"""\
        import pathlib, time
        {where}:
            pathlib.Path("asked").touch()
            time.sleep(999)
        """))
    try:
        wait_until((cli.folder / "asked").exists)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=TIMEOUT_S)[1] == "gr-mcdmac: interrupted\n"
    finally:
        process.kill()


def test_on_a_radio_the_built_in_rule_stands_in_for_one_that_is_slow(tmp_path):
    # It is still at its first question when the process ends.
    (tmp_path / "slow.py").write_text("import time\ndef allocate(problem):\n"
                                      "    while True:\n        time.sleep(0.001)\n")
    (tmp_path / "sent").write_bytes(bytes(range(256)) * 100)
    flows = [{"from": 1, "to": 2, "file": "sent", "save_as": "received"}]
    with slow_testbed(tmp_path, flows=flows) as testbed:
        nodes = [testbed.start_node(each, "--policy", str(tmp_path / "slow.py")) for each in (1, 2)]
        for node in nodes:
            assert node.report(TIMEOUT_S)["counters"]["late_policy_answers"] > 0
            assert "the built-in rule stood in" in node.log()
    assert (tmp_path / "received").read_bytes() == (tmp_path / "sent").read_bytes()


def test_the_example_detector_finds_a_weak_user_in_samples(cli):
    weak = [{"channels": [1], "model": "schedule", "on_s": [[0.5, 9]], "snr_db": -11}]
    prepare(cli, "", band={}, primary_users=weak, duration_s=1.6)
    built_in, own = (cli.json("loopback", "pair.yaml", "--json", *policy)
                     for policy in ([], ["--policy", EXAMPLES / "detector.py"]))
    # It leaves for good within its memory of 0.25 s. The built-in detector keeps coming back.
    assert own["channels"][1]["longest_overlap_s"] < 0.25
    assert built_in["channels"][1]["longest_overlap_s"] > 0.5
    assert own["channels"][0]["airtime_s"] > 0.9 * built_in["channels"][0]["airtime_s"]
