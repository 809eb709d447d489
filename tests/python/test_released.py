"""What users stored or wrote for an earlier release still works: see tests/released/."""

import json
import lzma
import runpy
import shutil
import subprocess

import pytest
from conftest import CHECKOUT
from flowgraphs import DEFAULTS, RATE_HZ, Tap
from gnuradio import gr, mcdmac
from scenarios import OFFSETS_HZ, WIDTH_HZ

RELEASED = CHECKOUT / "tests/released"
SCENARIO = RELEASED / "scenario.yaml"


@pytest.fixture(scope="module")
def expected():
    return json.loads((RELEASED / "expected.json").read_text())


def key_paths(value, path=""):
    if isinstance(value, list):
        return set().union(*(key_paths(item, path + "[]") for item in value))
    if isinstance(value, dict):
        return set().union(*({f"{path}.{key}"} | key_paths(item, f"{path}.{key}")
                             for key, item in value.items()))
    return set()


def dissect(capture, fields):
    return subprocess.run(
        ["tshark", "-n", "-X", f"lua_script:{CHECKOUT / 'apps/mcdmac.lua'}", "-r", capture,
         "-T", "fields", *(f"-e{field}" for field in fields)],
        check=True, capture_output=True, text=True).stdout.splitlines()


def single_blocks(settings):
    return {"channelizer": mcdmac.channelizer(settings),
            "energy_detector": mcdmac.energy_detector(settings),
            "ccc_receiver": mcdmac.ccc_receiver(settings),
            "aggregate_receiver": mcdmac.aggregate_receiver(settings),
            "dcul_manager": mcdmac.dcul_manager(settings, 1),
            "ccc_engine": mcdmac.ccc_engine(settings, 1),
            "aggregating_transmitter": mcdmac.aggregating_transmitter(settings)}


def all_blocks():
    return {**single_blocks(DEFAULTS), "node": mcdmac.node(DEFAULTS, 1),
            "ccc_transmitter": mcdmac.ccc_transmitter(DEFAULTS),
            "knapsack_allocator": mcdmac.knapsack_allocator(DEFAULTS)}


@pytest.mark.parametrize("command", ["simulate", "loopback"])
def test_reports_keep_their_keys(cli, expected, command):
    assert key_paths(cli.json(command, SCENARIO, "--json")) >= set(expected["report"])


def test_blocks_keep_their_counters(expected):
    blocks = all_blocks()
    for name, counters in expected["counters"].items():
        assert set(blocks[name].counters()) >= set(counters), name


def test_the_recording_decodes_to_the_same_frames(cli, expected):
    shutil.copy(RELEASED / "recording.sigmf-meta", cli.folder)
    (cli.folder / "recording.sigmf-data").write_bytes(
        lzma.decompress((RELEASED / "recording.sigmf-data.xz").read_bytes()))
    totals = cli.json("decode", "recording.sigmf-meta", "--config", SCENARIO, "--json")
    assert {key: totals[key] for key in expected["decode"]} == expected["decode"]


def test_the_capture_dissects_to_the_same_fields(expected):
    assert dissect(RELEASED / "capture.pcap", expected["fields"]) == expected["capture"]


def test_a_users_detector_steers_a_node_of_single_blocks():
    settings = mcdmac.settings.from_file(str(SCENARIO), ["duration_s=0.6"])
    user_detector = runpy.run_path(RELEASED / "user_detector.py")["UserDetector"]
    detector = user_detector(RATE_HZ, WIDTH_HZ, OFFSETS_HZ)
    top, medium, peer = gr.top_block(), mcdmac.medium(settings), mcdmac.node(settings, 2)
    parts = single_blocks(settings)
    manager, engine = parts["dcul_manager"], parts["ccc_engine"]
    top.connect((medium, 0), detector)
    top.msg_connect(detector, "reports", manager, "reports")
    top.connect((medium, 0), parts["channelizer"])
    for name in ("ccc_receiver", "aggregate_receiver"):
        top.connect(parts["channelizer"], parts[name])
        top.msg_connect(parts[name], "reports", manager, "reports")
    top.msg_connect(manager, "events", engine, "events")
    for port in ("control_bursts", "data_bursts"):
        top.msg_connect(engine, port, parts["aggregating_transmitter"], "bursts")
    top.connect(parts["aggregating_transmitter"], (medium, 0))
    top.connect((medium, 1), peer, (medium, 1))
    for block in (engine, peer):
        top.msg_connect(block, "promise", medium, "promise")
    grants = Tap(top, engine, "grant")
    top.run()

    # 8,000 bit/s in packets of 200 bytes, beside a primary user on channel 2.
    assert peer.counters()["received_packets"] >= 3
    used = {entry["channel"] for grant in grants.dictionaries() for entry in grant["channels"]}
    assert used == {0, 1, 3, 4, 5}
