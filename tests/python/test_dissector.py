"""tshark reads our captures through apps/mcdmac.lua."""

import math
import random
import re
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
RTS, CTS, RES, DATA = "1", "2", "3", "4"


@pytest.fixture(scope="module")
def tshark(module_cli, checkout):
    def run(*arguments):
        script = f"lua_script:{checkout / 'apps/mcdmac.lua'}"
        return subprocess.run(["tshark", "-n", "-X", script, *arguments], cwd=module_cli.folder,
                              check=True, capture_output=True, text=True).stdout
    return run


@pytest.fixture(scope="module")
def report(module_cli):
    (module_cli.folder / "in.bin").write_bytes(CONTENT)
    (module_cli.folder / "net.key").write_bytes(bytes(range(32)))
    (module_cli.folder / "net.yaml").write_text(SCENARIO)
    module_cli.run("simulate", "net.yaml", "--set", "mac.key_file=net.key", "--pcap", "keyed.pcap")
    return module_cli.json("simulate", "net.yaml", "--json", "--pcap", "plain.pcap")


@pytest.fixture(scope="module")
def field_names(checkout):
    source = (checkout / "apps/mcdmac.lua").read_text()
    return re.findall(r'(?m)^declare\("\w+", "([\w.]+)"', source)


@pytest.fixture(scope="module")
def captures(tshark, report, field_names):
    names = [*field_names, "malformed"]
    fields = [f"-emcdmac.{name}" for name in names]
    return {capture: [dict(zip(names, line.split("\t"), strict=True)) for line in
                      tshark("-r", f"{capture}.pcap", "-T", "fields", *fields).splitlines()]
            for capture in ("plain", "keyed")}


def of_type(frames, kind):
    return [frame for frame in frames if frame["type"] == kind]


def test_every_field_is_shown_and_no_frame_is_malformed(captures, field_names):
    frames = captures["plain"] + captures["keyed"]
    assert {name for frame in frames for name, value in frame.items() if value} == set(field_names)
    assert {frame["type"] for frame in frames} == set("12345678")
    assert {frame["network"] for frame in frames} == {"300"}


def test_handshakes_agree_with_the_report(captures, report):
    counts = {name: len(of_type(captures["plain"], kind))
              for name, kind in (("rts", RTS), ("cts", CTS), ("res", RES))}
    assert counts == report["control"]


def test_the_dcul_and_the_grant_read_as_the_scenario_says(captures):
    first = [frame for frame in captures["plain"] if frame["src"] == "1" and frame["dst"] == "7"]
    assert of_type(first, RTS)[0]["dcul.primary_user"] == "0,0,1,0,0,0"
    grant = of_type(first, RES)[0]
    assert (grant["grant.channel"], grant["grant.rate"]) == ("0,1,3,4,5", "3,3,3,3,3")
    granted_db = dict(zip(grant["grant.channel"].split(","), grant["grant.power_db"].split(",")))
    for segment in of_type(first, DATA)[:5]:
        assert math.isclose(float(segment["power_db"]), float(granted_db[segment["channel"]]),
                            abs_tol=0.01)


def test_payloads_hold_the_file_unless_sealed(captures):
    for capture, readable in (("plain", True), ("keyed", False)):
        payloads = [bytes.fromhex(frame["payload"]) for frame in of_type(captures[capture], DATA)
                    if frame["src"] == "1"]
        long_ones = [payload[-50:] for payload in payloads if len(payload) > 100]
        assert len(long_ones) >= 25
        assert {ending in CONTENT for ending in long_ones} == {readable}


def test_a_cut_frame_is_marked_malformed(module_cli, tshark, report):
    subprocess.run(["editcap", "-s", "20", "plain.pcap", "cut.pcap"], cwd=module_cli.folder,
                   check=True)
    assert set(tshark("-r", "cut.pcap", "-T", "fields", "-e_ws.col.Info").splitlines()) == {
        "Malformed"}
