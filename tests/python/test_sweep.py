"""`sweep`, its shards and their merging."""

import csv

import pytest

from mcdmac_cli.tables import as_text

SCENARIO = "profile: paper\nduration_s: 0.05\nseed: 7\nplacement: {nodes: 6}\n"
SWEEP = ["sweep", "s.yaml", "--vary", "mac.protocol=mcd,moar", "--vary",
         "mac.rates=[2M],[2M, 11M]", "--seeds", "3"]


@pytest.fixture(scope="module")
def swept(module_cli):
    (module_cli.folder / "s.yaml").write_text(SCENARIO)
    module_cli.run(*SWEEP, "--out", "whole.csv")
    for part in (1, 2, 3):
        module_cli.run(*SWEEP, "--shard", f"{part}/3", "--jobs", part, "--out", f"{part}.csv")
    return module_cli


def test_each_row_is_what_simulate_gives(swept):
    rows = list(csv.DictReader((swept.folder / "whole.csv").read_text().splitlines()))
    assert [(row["mac.protocol"], row["mac.rates"], row["seed"]) for row in rows] == [
        (protocol, rates, seed) for protocol in ("mcd", "moar")
        for rates in ("[2M]", "[2M, 11M]") for seed in "789"]
    report = swept.json("simulate", "s.yaml", "--json", "--set", "mac.protocol=moar",
                        "--set", "mac.rates=[2M, 11M]", "--set", "seed=9")
    assert float(rows[-1]["goodput_bps"]) == pytest.approx(report["goodput_bps"])
    assert len({row["goodput_bps"] for row in rows}) > 3


def test_harm_and_delay_are_those_of_the_worst_channel_and_flow(cli):
    (cli.folder / "s.yaml").write_text("""
duration_s: 2
nodes: [{id: 1, position_m: [0, 0]}, {id: 2, position_m: [30, 0]}]
flows: [{from: 1, to: 2, load: saturated}, {from: 2, to: 1, load: 64000, packet_bytes: 160}]
primary_users: [{channels: [1], model: schedule, on_s: [[0.3, 1.9]]},
                {channels: [4], model: schedule, on_s: [[0.5, 0.6]]}]""")
    near, far = csv.DictReader(cli.run("sweep", "s.yaml", "--vary",
                                       "nodes.1.position_m=[30, 0],[900, 0]").stdout.splitlines())
    report = cli.json("simulate", "s.yaml", "--json")
    long, short = report["channels"][1], report["channels"][4]
    saturated, light = report["flows"]
    assert saturated["delay_s"]["median"] > light["delay_s"]["p99"]
    expected = {"worst_overlap": short["primary_overlap_s"] / 0.1,
                "longest_overlap_s": max(long["longest_overlap_s"], short["longest_overlap_s"]),
                "delay_median_s": saturated["delay_s"]["median"],
                "delay_p99_s": saturated["delay_s"]["p99"],
                "longest_wait_s": max(saturated["longest_wait_s"], light["longest_wait_s"])}
    assert all(expected.values())
    assert {name: float(near[name]) for name in expected} == pytest.approx(expected)
    assert (far["worst_overlap"], far["delay_median_s"]) == ("0", "")

    summary = cli.run("simulate", "s.yaml").stdout.splitlines()
    for start, time_s in (("2 -> 1", light["delay_s"]["median"]),
                          ("4  ", short["longest_overlap_s"])):
        [line] = [line for line in summary if line.startswith(start)]
        assert line.endswith(f" {time_s * 1e3:.1f} ms")


def test_shards_merge_to_the_same_bytes(swept):
    merged = swept.run("sweep", "--merge", "3.csv", "1.csv", "2.csv").stdout
    assert merged == (swept.folder / "whole.csv").read_text()


@pytest.mark.parametrize("encoding, separator", [("utf-8-sig", ";"), ("utf-16", "\t")])
def test_a_shard_may_have_been_through_a_spreadsheet(swept, encoding, separator):
    rows = list(csv.reader((swept.folder / "2.csv").read_text().splitlines()))
    with open(swept.folder / "saved.csv", "w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows([*rows, [""] * len(rows[0])])
    merged = swept.run("sweep", "--merge", "1.csv", "saved.csv", "3.csv").stdout
    assert merged == (swept.folder / "whole.csv").read_text()


def test_a_merge_refuses_missing_foreign_and_damaged_shards(swept):
    assert "4 of the 12 runs are missing" in swept.refuses("sweep", "--merge", "1.csv", "3.csv")
    swept.run(*SWEEP, "--shard", "2/3", "--set", "duration_s=0.04", "--out", "other.csv")
    assert "other.csv" in swept.refuses("sweep", "--merge", "1.csv", "other.csv", "3.csv")
    (swept.folder / "cut.csv").write_bytes((swept.folder / "2.csv").read_bytes()[:-9])
    assert "cut.csv:5" in swept.refuses("sweep", "--merge", "1.csv", "cut.csv", "3.csv")
    text = (swept.folder / "2.csv").read_text()
    (swept.folder / "sum.csv").write_text(text.replace(",0.05,", ",=1+1,"))
    assert "sum.csv:2" in swept.refuses("sweep", "--merge", "1.csv", "sum.csv", "3.csv")
    assert "overwrite" in swept.refuses("sweep", "--merge", "1.csv", "--out", "1.csv")


@pytest.mark.parametrize("arguments, named", [
    (["--vary", "mac.radios=1,3"], "mac.radios"), (["--vary", "mac.radio=1"], "radios"),
    (["--vary", "mac.radios"], "KEY=VALUE"), (["--shard", "0/2"], "K/N"),
    (["--out", "s.yaml"], "overwrite")])
def test_bad_arguments_are_refused_before_any_run(swept, arguments, named):
    assert named in swept.refuses("sweep", "s.yaml", *arguments)


def test_text_does_not_become_a_formula():
    assert [as_text(cell) for cell in ("=1+1", "@x", "-a", "-3.5e2", "mcd")] == [
        "'=1+1", "'@x", "'-a", "-3.5e2", "mcd"]


def test_a_varied_value_stays_text_through_a_sweep_and_a_merge(cli):
    (cli.folder / "=a").write_bytes(b"content")
    (cli.folder / "s.yaml").write_text("profile: paper\nflows: [{from: 1, to: 2, file: x}]\nnodes: "
                                       "[{id: 1, position_m: [0, 0]}, {id: 2, position_m: [9, 0]}]")
    table = cli.run("sweep", "s.yaml", "--vary", "flows.0.file==a").stdout
    assert ",'=a," in table
    (cli.folder / "saved.csv").write_text(table.replace("'", ""))
    assert cli.run("sweep", "--merge", "saved.csv").stdout == table


def test_a_scenario_may_come_through_a_pipe(swept):
    piped = swept.run("sweep", "/dev/stdin", *SWEEP[2:], input=SCENARIO).stdout
    assert piped == (swept.folder / "whole.csv").read_text()


def test_a_seed_without_a_placement_is_named_before_any_run(swept):
    sparse = ["sweep", "s.yaml", "--set", "placement={nodes: 2, flows: 1, diameter_m: 400}"]
    assert "with seed" in swept.refuses(*sparse, "--set", "seed=1", "--seeds", 20)
