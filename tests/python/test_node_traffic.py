"""Two `node` processes carry traffic through gr-uhd and the virtual USRP."""

import json
import math
import random

import pytest
from virtual_network import PAIR, TIMEOUT_S, slow_testbed, wait_until

SLOT_S = 0.2
GUARD_S = 500e-6


def slot_offset_s(nodes, reports):
    """How far apart two nodes start their slots, by the air's time."""
    starts = [(report["counters"]["slot_start_s"] - node["clock_start_s"]) /
              (1 + node["oscillator_ppm"] * 1e-6) for node, report in zip(nodes, reports)]
    return abs(math.remainder(starts[0] - starts[1], SLOT_S))


def test_a_file_crosses_between_poor_radios_whose_slots_then_agree(tmp_path):
    """10 ppm apart at 2.45 GHz, unrelated clocks, LO leakage, and both ends of each burst cut."""
    content = random.Random(1).randbytes(200_000)
    (tmp_path / "in.bin").write_bytes(content)
    nodes = [{**PAIR[0], "oscillator_ppm": -5},
             {**PAIR[1], "oscillator_ppm": 5, "dc_offset_db": 30}]
    flows = [{"from": 1, "to": 2, "file": "in.bin", "save_as": "out.bin"}]
    with slow_testbed(tmp_path, band={"center_hz": 2.45e9}, nodes=nodes, flows=flows) as bed:
        started = [bed.start_node(each, "--pcap", tmp_path / f"{each}.pcap",
                                  radio=["cut_head_s=100e-6", "cut_tail_samples=100"])
                   for each in (1, 2)]
        reports = [node.report(TIMEOUT_S) for node in started]
        radios = bed.air.stop()["nodes"]

    assert (tmp_path / "out.bin").read_bytes() == content
    assert slot_offset_s(nodes, reports) < GUARD_S
    for number, report, radio in zip((1, 2), reports, radios):
        assert (tmp_path / f"{number}.pcap").stat().st_size > len(content)
        # The sink knew each burst by its tags. It adds one of its own as it stops.
        assert abs(radio["bursts"] - report["counters"]["tx_bursts"]) <= 1
        assert radio["late_bursts"] < radio["bursts"] / 2


@pytest.mark.parametrize("mac, second_device", [
    ({"ack": "packet", "max_transmission_s": "paper"}, False),
    ({"radios": 2}, False),
    ({"slot_sync": "pps"}, True),
], ids=["ack-packet", "two-channels", "two-devices-by-pps"])
def test_other_modes_deliver_both_ways(tmp_path, mac, second_device):
    content = random.Random(3).randbytes(8000)
    (tmp_path / "in.bin").write_bytes(content)
    flows = [{"from": sender, "to": 3 - sender, "file": "in.bin", "save_as": f"from{sender}.bin"}
             for sender in (1, 2)]
    saved = [tmp_path / each["save_as"] for each in flows]
    with slow_testbed(tmp_path, mac=mac, flows=flows) as bed:
        started = [bed.start_node(each, *(["--control-args", bed.address(each, "radio=1")]
                                          if second_device else [])) for each in (1, 2)]
        wait_until(lambda: all(path.exists() for path in saved))
        for node in started:
            node.process.terminate()
            node.wait(TIMEOUT_S)
        reports = [json.loads(node.output()) for node in started]

    assert [path.read_bytes() for path in saved] == [content, content]
    if second_device:
        for report in reports:
            assert abs(math.remainder(report["counters"]["slot_start_s"], SLOT_S)) < 1e-5
