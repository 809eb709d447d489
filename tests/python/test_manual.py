"""The manual's commands as they are written, and its links."""

import csv
import re
import shlex
import shutil

import pytest
from conftest import CHECKOUT
from how_to import Page

from mcdmac_cli.commands import SUMMARIES
from mcdmac_cli.main import parser_of

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors_of(page):
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose_of(page), re.M)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_example_exists(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"
    for example in re.findall(r"(?<![\w/])examples/[\w/-]+\.\w+", page.read_text()):
        assert (CHECKOUT / example).exists()


def test_every_command_of_the_manual_and_the_help_is_understood():
    """Also those that need a radio or root, which no test runs."""
    parsers = {name: parser_of(name) for name in SUMMARIES}
    scripts = [parser.epilog for parser in parsers.values()] + [
        script for page in PAGES
        for script in re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.M | re.S)]
    # A shell's variable stands for 1.
    text = re.sub(r"\$[\w$]+", "1", "\n".join(scripts).replace("\\\n", ""))
    commands = re.findall(r"(?<!activate )gr-mcdmac ([a-z-]+)((?: [^\n|&<>#)]*)?)", text)
    assert len(commands) > 70
    for name, arguments in commands:
        if name != "--version":
            parsers[name].parse_args(shlex.split(arguments))


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in readme] == []


def test_the_allocation_by_hand(tmp_path):
    assert '"rate_bps": 7500000.0' in Page("docs/introduction.md", tmp_path).run()


def test_a_first_scenario(tmp_path):
    assert Page("docs/scenario.md", tmp_path).run("Scenarios").count("1 -> 2") == 2


def test_simulating_and_sweeping(tmp_path):
    Page("docs/simulation.md", tmp_path).run("Simulating and sweeping", "Sweeps")
    assert (tmp_path / "timeline.png").stat().st_size > 0
    with open(tmp_path / "all.csv") as merged:
        assert [row["seed"] for row in csv.DictReader(merged)] == list("123456")


def test_recording_sensing_and_decoding(tmp_path):
    output = Page("docs/commands.md", tmp_path).run("`loopback`", "`sense`", "`decode`")
    assert "rts" in output.lower()
    for name in "timeline.png", "frames.pcap", "verdicts.png", "heard.pcap":
        assert (tmp_path / name).stat().st_size > 1000
    shutil.rmtree(tmp_path / "recordings")


def test_a_failed_link_shows_its_cause(tmp_path):
    shutil.copytree(CHECKOUT / "apps", tmp_path / "apps")
    assert "refused: no channel" in Page("docs/failed-link.md", tmp_path).run()


def test_making_a_key(tmp_path, cli):
    Page("docs/security.md", tmp_path).run()
    report = cli.json("simulate", "examples/two-usrps.yaml", "--set=flows=[{from: 1, to: 2}]",
                      f"--set=mac.key_file={tmp_path}/network.key", "--json")
    assert report["goodput_bps"] > 0


def test_the_analysis_in_python(tmp_path):
    output = Page("docs/evaluation.md", tmp_path).run("Fig. 5: one pair under interference")
    assert 2e6 < float(output) < 66e6


def test_an_air_and_two_nodes(tmp_path):
    """What they deliver depends on the host's speed."""
    output = Page("docs/virtual-usrp.md", tmp_path).run("Starting an air and its nodes yourself")
    assert output.count("1 -> 2") == 2
