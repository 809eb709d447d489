"""`simulate` as a user runs it."""

import random
import struct

import pytest

PAIR = """
nodes:
  - {id: 1, position_m: [0, 0]}
  - {id: 2, position_m: [30, 0]}
"""
FILES = PAIR + """
flows:
  - {from: 1, to: 2, file: a.bin, save_as: a.out}
  - {from: 2, to: 1, file: b.bin, save_as: b.out}
primary_users: [{channels: all, busy: 0.5}]
"""
SATURATED = PAIR + "duration_s: 1\nflows: [{from: 1, to: 2, load: saturated}]\n"


@pytest.fixture
def simulate(cli, tmp_path):
    for name in ("a.bin", "b.bin"):
        (tmp_path / name).write_bytes(random.Random(name).randbytes(1_000_000))

    def run(text, *arguments, status=0):
        (tmp_path / "s.yaml").write_text(text)
        report = cli.json("simulate", "s.yaml", "--json", *arguments, status=status)
        for flow in report["flows"]:
            assert flow["offered"] == flow["delivered"] + flow["dropped"] + flow["queued"]
        return report
    return run


@pytest.mark.parametrize("more", ["", "air: {control_loss: 0.2, data_loss: 0.1}",
                                  "profile: paper", "mac: {key_file: key}"])
def test_files_cross_both_ways_and_the_run_ends_by_itself(simulate, tmp_path, more):
    (tmp_path / "key").write_text("5a" * 16 + "c3" * 16)
    report = simulate(FILES + more)
    for name in "ab":
        assert (tmp_path / f"{name}.out").read_bytes() == (tmp_path / f"{name}.bin").read_bytes()
    assert [flow["delivered"] for flow in report["flows"]] == [1000, 1000]
    assert report["goodput_bps"] * report["simulated_s"] == pytest.approx(16e6)
    assert sum(channel["primary_busy_s"] for channel in report["channels"]) > 0
    assert all(channel["primary_overlap_s"] == 0 for channel in report["channels"])


@pytest.mark.parametrize("change, cause", [("nodes.1.position_m=[900, 0]", "stalled"),
                                           ("duration_s=0.4", "the run ended")])
def test_a_file_that_does_not_arrive_fails_and_leaves_nothing(simulate, tmp_path, change, cause):
    report = simulate(FILES, "--set", change, status=1)
    assert cause in report["failures"][0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.bin", "b.bin", "s.yaml"]


def test_a_file_survives_a_restart_of_its_receiver(simulate, tmp_path):
    # The receiver's first life overlaps the sender's for too short a time.
    simulate(PAIR + "flows: [{from: 1, to: 2, file: a.bin, save_as: a.out}]",
             "--set", "nodes.0.start_s=2.3", "--set", "nodes.1.restart_every_s=2.9")
    assert (tmp_path / "a.out").read_bytes() == (tmp_path / "a.bin").read_bytes()


def test_a_file_begins_again_when_a_restart_lost_no_packet(simulate, tmp_path):
    # The restart falls into a sensing period, when all that was sent has been acknowledged.
    content = random.Random(1).randbytes(60_000)
    (tmp_path / "a.bin").write_bytes(content)
    simulate(PAIR + "mac: {ack: packet}\nflows: [{from: 1, to: 2, file: a.bin, save_as: a.out}]",
             "--set", "nodes.0.start_s=2.3", "--set", "nodes.1.restart_every_s=2.802")
    assert (tmp_path / "a.out").read_bytes() == content


def test_flows_to_one_node_share_its_queue(simulate):
    constant, first, second, broadcast = simulate(PAIR + """
duration_s: 8
flows:
  - {from: 1, to: 2, load: 100e3, packet_bytes: 500}
  - {from: 1, to: 2, load: saturated}
  - {from: 1, to: 2, load: saturated}
  - {from: 2, to: broadcast, load: 4e3, packet_bytes: 500}
""")["flows"]
    assert (constant["offered"], constant["dropped"]) == (200, 0)
    assert first["delivered"] == pytest.approx(second["delivered"], rel=0.1)
    assert broadcast["offered"] == 8 and broadcast["delivered"] >= 6


def test_drops_are_counted_by_cause(simulate):
    flow, = simulate(PAIR + "duration_s: 10\nflows: [{from: 1, to: 2, load: 1e7}]",
                     "--set", "nodes.1.position_m=[900, 0]")["flows"]
    assert flow["delivered"] == 0
    assert set(flow["drops"]) == {"queue_full", "retry_limit"}
    assert sum(flow["drops"].values()) == flow["dropped"]


def test_the_capture_holds_every_frame_in_order_and_repeats_exactly(simulate, tmp_path):
    report = simulate(SATURATED, "--pcap", "1.pcap")
    assert simulate(SATURATED, "--pcap", "2.pcap") == report
    capture = (tmp_path / "1.pcap").read_bytes()
    assert capture == (tmp_path / "2.pcap").read_bytes()
    assert struct.unpack_from("<IHH12xI", capture) == (0xA1B23C4D, 2, 4, 147)

    offset, times, control = 24, [], []
    while offset < len(capture):
        seconds, nanoseconds, length, _ = struct.unpack_from("<IIII", capture, offset)
        version, flags, channel, *rest = struct.unpack_from(">BBbBhH", capture, offset + 16)
        assert (version, flags) == (1, 1) and -1 <= channel < 6
        times.append(seconds + nanoseconds / 1e9)
        if channel == -1:
            control.append(tuple(rest))
        offset += 16 + length
    assert times == sorted(times) and times[-1] < 1
    assert len(capture) > 1000 * report["flows"][0]["delivered"] > 0
    assert len(times) >= report["bursts"]
    assert set(control) == {(0, 0, 1), (0, 0, 2)}  # the lowest rate at P_max, from both nodes
    assert len(control) >= sum(report["control"].values())


def test_the_summary_and_the_plot(cli, simulate, tmp_path):
    report = simulate(SATURATED + "primary_users: [{channels: [1], busy: 1}]")
    summary = cli.run("simulate", "s.yaml", "--plot", "plot.svg").stdout
    assert f"{report['goodput_bps'] / 1e6:.2f} Mbit/s" in summary
    assert "Overlap with primary users: 0.000%" in summary
    assert "1 → 2" in (tmp_path / "plot.svg").read_text()


def test_bad_outputs_are_refused_before_the_run(cli, simulate, tmp_path):
    simulate(FILES)
    assert "overwrite" in cli.refuses("simulate", "s.yaml", "--pcap", "a.bin")
    assert "a.out" in cli.refuses("simulate", "s.yaml", "--pcap", "a.out")
    assert ".png" in cli.refuses("simulate", "s.yaml", "--plot", "plot.xyz")
    assert "No space left" in cli.run("simulate", "s.yaml", "--pcap", "/dev/full", status=1).stderr
