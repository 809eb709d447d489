"""Compiles the Companion examples as a new user would, runs each, and checks what it delivers."""

import os
import re
import socket
import subprocess
import sys
import time

import pytest
from mcdmac_cli.testbed import Child, Testbed

PATIENCE_S = 240
SLOW_MOTION = 10

# Operates the window through its widgets, and prints the DCUL view's rows as they change.
GUI_USER = """
import sys
from PyQt5 import QtCore, QtWidgets
from loopback_gui import loopback_gui

application = QtWidgets.QApplication(sys.argv)
window = loopback_gui()
window.show()
window.start()
table = window.dcul_view.widget().findChild(QtWidgets.QTableWidget)

def look():
    if table.rowCount() == 0:
        return
    busy = sum(table.item(row, 1).text() == "busy" for row in range(6))
    grants = [table.item(row, 5).text()[:4] for row in range(6) if table.item(row, 5).text()]
    print(window.get_distance_m(), window.get_busy_share(), busy, *grants, flush=True)
    if window.get_busy_share() > 0 and grants:
        window.set_busy_share(0)
    elif len(grants) == 6:
        window.set_distance_m(230)

timer = QtCore.QTimer(timeout=look)
timer.start(50)
application.exec_()
"""


@pytest.fixture(scope="module", params=["examples", "tests/released/flowgraphs"])
def compiled(request, checkout, tmp_path_factory):
    folder, home = tmp_path_factory.mktemp("compiled"), tmp_path_factory.mktemp("home")
    examples = sorted((checkout / request.param).glob("*.grc"))
    subprocess.run(["grcc", "--output", folder, *examples], check=True, capture_output=True,
                   env={**os.environ, "HOME": str(home)})
    assert sorted(path.stem for path in folder.glob("*.py")) == [path.stem for path in examples]
    return folder


@pytest.fixture
def start(compiled, tmp_path):
    """Starts Python with an input that stays open, as a flowgraph ends at Enter."""
    children = []

    def start_python(*arguments):
        folder = tmp_path / str(len(children))
        folder.mkdir()
        os.mkfifo(folder / "input")
        children.append(Child(
            ["env", "-C", compiled, f"XDG_CONFIG_HOME={folder}", "QT_QPA_PLATFORM=offscreen",
             "sh", "-c", 'exec "$@" <>"$0"', folder / "input", sys.executable, "-u",
             *map(str, arguments)], folder, "example"))
        children[-1].input = folder / "input"
        return children[-1]

    yield start_python
    for child in children:
        child.process.kill()
        child.process.wait()


def await_output(child, pattern):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := re.search(pattern, child.output())):
        assert child.process.poll() is None and time.monotonic() < deadline, (
            child.output()[-2000:] + child.log())
        time.sleep(0.1)
    return found


def hex_dump(text):
    return " ".join(f"{byte:02x}" for byte in text.encode())


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_headless_loopback_ends_by_itself_with_packets_delivered(start):
    example = start("loopback_headless.py")
    assert example.wait(PATIENCE_S) == 0
    assert int(re.search(r"node 2 received (\d+) packets", example.output())[1]) > 500
    assert "rate_bps" in example.output()


def test_window_follows_its_sliders(start):
    example = start("-c", GUI_USER)
    await_output(example, r"(?m)^30 0 0( 3\.75){6}$")
    await_output(example, r"(?m)^230 0 0 0\.42$")


def test_node_of_single_blocks_greets_its_peer(start):
    await_output(start("single_blocks.py"), hex_dump("Hello, node 2"))


def test_allocator_sends_on_the_three_channels_with_gain(start):
    example = start("allocator_transmitter.py")
    await_output(example, hex_dump("One wave"))
    await_output(example, r"(?s)(\(channel \. \d\).*){6}")
    assert set(re.findall(r"\(channel \. (\d)\)", example.output())) == {"0", "2", "5"}


def test_sensor_finds_the_primary_users(start, checkout):
    users = "primary_users=[{channels: [1, 4], busy: 1}]"
    with Testbed(checkout / "examples/two-usrps.yaml", [users], SLOW_MOTION) as bed:
        await_output(start("spectrum_sensor.py", "--address", bed.address(1)),
                     re.escape("(busy . #[0 1 0 0 1 0])"))


@pytest.mark.parametrize("compiled", ["examples"], indirect=True)
def test_the_two_radio_example_refuses_a_shared_lo(start, checkout):
    with Testbed(checkout / "examples/two-usrps.yaml", [], SLOW_MOTION) as bed:
        node = start("usrp_node_two_radios.py", "--address", bed.address(1, "like=n310"))
        assert node.wait(PATIENCE_S) == 1
        assert "share one LO" in node.log()
        assert bed.air.stop()["nodes"][0]["bursts"] == 0


@pytest.mark.parametrize("example, radios", [("usrp_node.py", 1), ("usrp_node_two_radios.py", 2)])
def test_usrp_nodes_carry_a_datagram(start, checkout, example, radios):
    scenario = checkout / "examples/two-usrps.yaml"
    with Testbed(scenario, [f"mac.radios={radios}"], SLOW_MOTION) as bed, \
            socket.socket(type=socket.SOCK_DGRAM) as here, \
            socket.socket(type=socket.SOCK_DGRAM) as there:
        ports = {1: free_udp_port(), 2: free_udp_port()}
        nodes = [start(example, "--address", bed.address(own), "--node-id", own,
                       "--peer-id", 3 - own, "--udp-port", ports[own]) for own in ports]
        for node in nodes:
            await_output(node, "Press Enter")
        here.settimeout(PATIENCE_S)
        there.settimeout(PATIENCE_S)
        there.sendto(b"from 2", ("127.0.0.1", ports[2]))
        here.sendto(b"from 1", ("127.0.0.1", ports[1]))
        assert (here.recv(100), there.recv(100)) == (b"from 2", b"from 1")
        for node in nodes:
            node.input.write_text("\n")
            assert node.wait(PATIENCE_S) == 0, node.log()
