"""tshark reads our captures through apps/mcdmac.lua."""

import math
import random
import re
import struct
import subprocess

import pytest

SCENARIO = """
nodes:
  - {id: 1, position_m: [0, 0]}
  - {id: 7, position_m: [30, 0]}
  - {id: 9, position_m: [0, 240]}
  - {id: 11, position_m: [5000, 0]}
flows:
  - {from: 1, to: 7, file: in.bin}
  - {from: 7, to: broadcast, load: 2000, packet_bytes: 50}
  - {from: 9, to: 1, load: 8000}
primary_users: [{channels: [2], busy: 1}]
mac: {network_id: 300, rates: [qpsk-3/4]}
duration_s: 3
"""
CONTENT = random.Random(1).randbytes(30_000)
RTS, CTS, RES, DATA, ACK = "12345"
# Each capture's settings. Losses make feedback name missing frames.
CAPTURES = {"burst": ["mac.access=burst"],
            "keyed_burst": ["mac.access=burst", "mac.key_file=net.key"],
            "cycles": [], "keyed_cycles": ["mac.key_file=net.key"],
            "fading": ["air.fading_coherence_s=0.02", "nodes.1.position_m=[90, 0]"],
            "sounding": ["mac.sounding=true"],
            "short": ["flows.2.packet_bytes=100", "flows.2.load=400", "duration_s=6",
                      "nodes.2.position_m=[0, 30]"],
            "backups": ["mac.key_file=net.key", "band.backup_control_hz=[919.375e6]",
                        "primary_users=[{control_channels: [0], busy: 1}]"]}


@pytest.fixture(scope="module")
def tshark(module_cli, checkout):
    def run(*arguments):
        script = f"lua_script:{checkout / 'apps/mcdmac.lua'}"
        return subprocess.run(["tshark", "-n", "-X", script, *arguments], cwd=module_cli.folder,
                              check=True, capture_output=True, text=True).stdout
    return run


@pytest.fixture(scope="module")
def reports(module_cli):
    (module_cli.folder / "in.bin").write_bytes(CONTENT)
    (module_cli.folder / "net.key").write_bytes(bytes(range(32)))
    (module_cli.folder / "net.yaml").write_text(SCENARIO)
    return {name: module_cli.json("simulate", "net.yaml", "--json", "--pcap", f"{name}.pcap",
                                  *(f"--set={setting}" for setting in settings))
            for name, settings in CAPTURES.items()}


@pytest.fixture(scope="module")
def field_names(checkout):
    source = (checkout / "apps/mcdmac.lua").read_text()
    return re.findall(r'(?m)^declare\("\w+", "([\w.]+)"', source)


@pytest.fixture(scope="module")
def dissect(tshark, field_names):
    names = [*field_names, "malformed"]
    fields = [f"-emcdmac.{name}" for name in names]
    return lambda path: [dict(zip(names, line.split("\t"), strict=True))
                         for line in tshark("-r", path, "-T", "fields", *fields).splitlines()]


@pytest.fixture(scope="module")
def captures(dissect, reports):
    return {name: dissect(f"{name}.pcap") for name in reports}


def of_type(frames, kind):
    return [frame for frame in frames if frame["type"] == kind]


def test_every_field_is_shown_and_no_frame_is_malformed(captures, field_names):
    frames = [frame for capture in captures.values() for frame in capture]
    assert {name for frame in frames for name, value in frame.items() if value} == set(field_names)
    assert {(int(frame["version"]), int(frame["type"])) for frame in frames} == {
        *((1, kind) for kind in range(1, 9)), *((2, kind) for kind in range(1, 13))}
    assert {frame["network"] for frame in frames} == {"300"}


@pytest.mark.parametrize("access", ["burst", "cycles"])
def test_handshakes_agree_with_the_report(captures, reports, access):
    counts = {name: len(of_type(captures[access], kind))
              for name, kind in (("rts", RTS), ("cts", CTS), ("res", RES))}
    assert counts == reports[access]["control"]


def test_the_dcul_and_the_grant_read_as_the_scenario_says(captures):
    first = [frame for frame in captures["burst"] if frame["src"] == "1" and frame["dst"] == "7"]
    assert of_type(first, RTS)[0]["dcul.primary_user"] == "0,0,1,0,0,0"
    grant = of_type(first, RES)[0]
    assert (grant["grant.channel"], grant["grant.rate"]) == ("0,1,3,4,5", "3,3,3,3,3")
    granted_db = dict(zip(grant["grant.channel"].split(","), grant["grant.power_db"].split(",")))
    for segment in of_type(first, DATA)[:5]:
        assert math.isclose(float(segment["power_db"]), float(granted_db[segment["channel"]]),
                            abs_tol=0.01)


def test_no_reservation_or_feedback_opens_the_busy_channel(captures):
    frames = [frame for frame in captures["cycles"] if frame["open.channel"]]
    assert {frame["type"] for frame in frames} >= {CTS, RES, DATA, ACK}
    assert {channel for frame in frames for channel in frame["open.channel"].split(",")} == set(
        "01345")


@pytest.mark.parametrize("access", ["burst", "cycles"])
def test_payloads_hold_the_file_unless_sealed(captures, access):
    for capture, readable in ((access, True), (f"keyed_{access}", False)):
        payloads = [bytes.fromhex(payload) for frame in of_type(captures[capture], DATA)
                    if (frame["src"], frame["dst"]) == ("1", "7")
                    for payload in frame["payload"].split(",")]
        long_ones = [payload[-50:] for payload in payloads if len(payload) > 100]
        assert len(long_ones) >= 25
        assert {ending in CONTENT for ending in long_ones} == {readable}


def write_capture(path, *frames):
    packets = [bytes.fromhex(f"01 01 00 03 0000 0001 {frame}") for frame in frames]
    path.write_bytes(struct.pack("<IHHiIII", 0xa1b23c4d, 2, 4, 0, 0, 65535, 147) + b"".join(
        struct.pack("<IIII", 0, 0, len(packet), len(packet)) + packet for packet in packets))
    return path


def test_a_frame_written_from_the_manual_reads_back(dissect, tmp_path):
    feedback = "10 2a 1234 85 0007 0001 0201 0102 a0 65 0d 01"
    [frame] = dissect(write_capture(
        tmp_path / "one.pcap",
        f"44 0001 0001 0002 09 0102 82 {feedback} 0005 01 0064 0062 0002 0006 00 0003 0000 "
        "aabb ccddee"))
    expected = {
        "tag": "9", "frame_number": "258", "feedback.set_bytes": "2", "open.age": "2",
        "feedback.clock_us": "4660", "feedback.share.steps": "5", "next_expected": "7",
        "open.channel": "0,9", "heard.channel": "1,8", "heard.snr_db": "4,25",
        "feedback.missing": "65530,65531,65532,65533,0", "sequence": "5,6", "offset": "98,0",
        "payload": "aabb,ccddee", "malformed": ""}
    assert {name: frame[name] for name in expected} == expected
    flags = ("others_waiting", "feedback.closing", "feedback.share.large", "heard.bad_crc")
    assert [frame[name].replace("True", "1").replace("False", "0") for name in flags] == [
        "1", "0", "1", "1,0"]


def test_frames_on_a_backup_say_that_the_ccc_is_taken(captures):
    control = [frame for frame in captures["backups"] if frame["clock_us"]]
    assert {frame["channel"] for frame in control} == {"-2"}
    assert {int(frame["taken_controls"], 16) for frame in control} == {1}


def test_frames_that_contradict_themselves_are_malformed(dissect, tmp_path):
    ends = "0001 0001 0002"
    frames = dissect(write_capture(
        tmp_path / "bad.pcap",
        f"45 {ends} 09 0001 00",  # sound: an empty ACK
        f"44 {ends} 09 0001 00",  # data without a chunk
        f"45 {ends} 09 0001 80 40 00 0000 00 0000 0000 00 00",  # feedback longer than the frame
        f"45 {ends} 09 0001 80 0a 00 0000 00 0000 0000 00 01 55",  # a report outside the feedback
        f"44 {ends} 09 0001 02 0001 00 0009 0000 0009 0002 00 0001 0000 aa",  # a chunk too long
        f"c5 {ends} 01 09 0001 00",  # an ACK that tells of control channels
        f"2a {ends} 0001 0000",  # a sounding of version 1
        f"65 {ends} 09 0001 00"))  # version 3
    assert [bool(frame["malformed"]) for frame in frames] == [False] + [True] * 7


@pytest.mark.parametrize("capture, length", [("burst", 20), ("cycles", 18)])
def test_a_cut_frame_is_marked_malformed(module_cli, tshark, reports, capture, length):
    subprocess.run(["editcap", "-s", str(length), f"{capture}.pcap", "cut.pcap"],
                   cwd=module_cli.folder, check=True)
    assert set(tshark("-r", "cut.pcap", "-T", "fields", "-e_ws.col.Info").splitlines()) == {
        "Malformed"}
