"""docs/own-policy.md, as it is written."""

import csv
import json
import re

import pytest
from conftest import CHECKOUT
from how_to import Page


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    page = Page("docs/own-policy.md", tmp_path_factory.mktemp("page"))
    page.run("Trying an idea of your own", "Write the rule")
    return page


def read(page, name):
    return json.loads((page.folder / name).read_text())


def restless_share(report):
    airtimes_s = [channel["airtime_s"] for channel in report["channels"]]
    return sum(airtimes_s[0::2]) / sum(airtimes_s[1::2])


def test_every_section_is_tried(page):
    assert len(page.sections) == 7
    assert len((page.folder / "patient.py").read_text().splitlines()) < 15


def test_the_comparison_shows_what_the_page_says(page):
    page.run("Compare it with the built-in rule")
    assert (page.folder / "compare.png").stat().st_size > 0
    built_in, patient = (list(csv.DictReader((page.folder / name).read_text().splitlines()))
                         for name in ("built-in.csv", "patient.csv"))
    for one, other in zip(built_in, patient, strict=True):
        assert one["primary_busy_s"] == other["primary_busy_s"]
        assert float(one["goodput_bps"]) > float(other["goodput_bps"])
        if one["primary_users.0.mean_busy_s"] == "0.3":
            assert float(one["worst_overlap"]) > 3 * float(other["worst_overlap"])


def test_the_scripts(page):
    output = page.run("Call the simulator from Python")
    rates = [float(each) for each in re.findall(r"([\d.]+) Mbit/s", output)]
    assert rates[0] > rates[1] > rates[2] > 0
    assert re.search(r"^\d{4} packets", output, re.M)


# The built-in rule gives the restless channels about a third of the others' airtime.
def test_on_samples(page):
    page.run("Run it on samples")
    assert restless_share(read(page, "loopback.json")) < 0.1


def test_on_virtual_usrps(page):
    page.run("Run it on virtual USRPs")
    assert restless_share(read(page, "node1.json")) < 0.2  # the users are at any phase
    assert read(page, "node2.json")["flows"][0]["delivered"] > 0


def test_in_cpp(page, cli):
    (page.folder / "include").symlink_to(CHECKOUT / "include")
    page.run("Write it in C++")
    own = read(page, "fixed_window.json")
    assert own["goodput_bps"] > 0
    assert own != cli.json("simulate", CHECKOUT / "examples" / "four-pairs.yaml", "--json")
