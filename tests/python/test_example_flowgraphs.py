"""Compiles the Companion examples as a new user would, runs each, and checks what it delivers."""

import os
import re
import socket
import subprocess
import sys
import time

import numpy as np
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
    elif busy == 0 and grants == ["3.75"] * 6:  # a channel just freed may be slower at first
        window.set_distance_m(230)

timer = QtCore.QTimer(timeout=look)
timer.start(50)
application.exec_()
"""

# Does what the USRP Sink's own thread may do while a flowgraph is taken apart.
LATE_EVENT = """
import gc, sys, pmt
from usrp_node import usrp_node

flowgraph = usrp_node(address=sys.argv[1], udp_port=int(sys.argv[2]))
flowgraph.start()
flowgraph.stop()
flowgraph.wait()
sink = flowgraph.sink
del flowgraph
gc.collect()
sink.to_basic_block().message_port_pub(pmt.intern("async_msgs"), pmt.PMT_NIL)
"""

# Prints the Air View's figures, its share of the window, and which colours each channel has had.
WATCHER = """
import importlib, re, sys
from PyQt5 import QtCore, QtGui, QtWidgets

application = QtWidgets.QApplication([])
module = importlib.import_module(sys.argv[1])
window = getattr(module, sys.argv[1])()
module.snippets_main_after_init(window)
exec(sys.argv[2])
window.show()
window.start()
panel = window.waterfall.widget()

def colours(image, channel_hz):
    left = image.fontMetrics.horizontalAdvance("channel") + 8
    x = left + round((0.5 + (channel_hz - 915e6) / 12.5e6) * (image.width() - left))
    pixels = [image.pixelColor(x, y) for y in range(image.height() - 50)]
    return "".join(name for name, hue in (("red", 4), ("blue", 209)) if any(
        each.value() > 100 and each.saturation() > 100 and abs(each.hue() - hue) < 5
        for each in pixels)) or "none"

def look():
    image = panel.waterfall.grab().toImage()
    image.fontMetrics = panel.waterfall.fontMetrics()
    print(re.sub("<.*?>|&nbsp;", "", panel.findChild(QtWidgets.QLabel).text()), "|",
          100 * image.height() // window.height(), "|",
          *(colours(image, hz) for hz in window.settings.data_channels_hz()), flush=True)

timer = QtCore.QTimer(timeout=look)
timer.start(300)
application.exec_()
"""
only_examples = pytest.mark.parametrize("compiled", ["examples"], indirect=True)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Empty at first. Companion takes seconds to fill its cache there."""
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module", params=["examples", "tests/released/flowgraphs"])
def compiled(request, checkout, tmp_path_factory, home):
    folder = tmp_path_factory.mktemp("compiled")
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


@only_examples
def test_the_live_window_is_mostly_a_waterfall_that_tells_users_from_nodes(start):
    found = await_output(start("-c", WATCHER, "loopback_gui", ""),
                         r"Goodput [56]\.\d+ Mbit/s +Delay \d+ ms +Overlap .* \| (\d+) .*redblue")
    assert int(found[1]) > 50


@only_examples
def test_the_streamed_user_takes_turns_with_the_nodes_on_its_channel(start):
    await_output(start("-c", WATCHER, "streamed_primary_user", ""),
                 r"\| blue blue redblue blue blue blue")


@only_examples
def test_the_channel_model_lets_data_through(start):
    await_output(start("-c", WATCHER, "channel_on_link", ""), r"Goodput [1-9]")


@only_examples
def test_a_file_crosses_byte_for_byte(start, tmp_path):
    source, target = tmp_path / "source", tmp_path / "target"
    for data in (b"", np.random.default_rng(1).bytes(10_000_001)):
        source.write_bytes(data)
        transfer = start("file_transfer.py", "--source", source, "--target", target)
        assert transfer.wait(PATIENCE_S) == 0, transfer.log()
        assert target.read_bytes() == data
    for *names, cause in ((source, source, "that is the source"),
                          (tmp_path / "absent", source, "cannot be read"),
                          (source, tmp_path / "absent" / "target", "cannot be written")):
        transfer = start("file_transfer.py", "--source", names[0], "--target", names[1])
        assert transfer.wait(60) == 1 and cause in transfer.log()
        assert source.read_bytes() == data


@only_examples
@pytest.mark.parametrize("size", [10, 300_000], ids=["at its end", "on the way"])
def test_a_transfer_to_a_full_disk_fails(start, tmp_path, size):
    (tmp_path / "source").write_bytes(bytes(size))
    transfer = start("file_transfer.py", "--source", tmp_path / "source", "--target", "/dev/full")
    assert transfer.wait(60) == 1 and "not all could be written" in transfer.log()


def test_no_wire_runs_behind_a_block_and_nothing_is_cut_off(checkout, tmp_path):
    examples = sorted(checkout.glob("examples/*.grc"))
    # Companion evaluates this one's checks too, and must outlive them.
    examples.append(tmp_path / "without_source.grc")
    examples[-1].write_text((checkout / "examples/file_transfer.grc").read_text().replace(
        "value: /bin/sh", "value: absent"))
    tangled = checkout / "tests/released/flowgraphs/usrp_node.grc"
    *lines, last = subprocess.run(
        ["xvfb-run", "-a", sys.executable, checkout / "tests/python/companion_canvas.py",
         *examples, tangled], env={**os.environ, "HOME": str(tmp_path)}, check=True,
        capture_output=True, text=True).stdout.splitlines()
    assert lines == [f"{path.name}: clear" for path in examples]
    assert "the wire from sink.async_msgs to node runs behind" in last and "cut off" in last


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


@only_examples
def test_the_two_radio_example_refuses_a_shared_lo(start, checkout):
    with Testbed(checkout / "examples/two-usrps.yaml", [], SLOW_MOTION) as bed:
        node = start("usrp_node_two_radios.py", "--address", bed.address(1, "like=n310"))
        assert node.wait(PATIENCE_S) == 1
        assert "share one LO" in node.log()
        assert bed.air.stop()["nodes"][0]["bursts"] == 0


def test_a_sink_may_report_on_a_burst_after_the_flowgraph_has_gone(start, checkout):
    with Testbed(checkout / "examples/two-usrps.yaml", [], SLOW_MOTION) as bed:
        user = start("-c", LATE_EVENT, bed.address(1), free_udp_port())
        assert user.wait(PATIENCE_S) == 0, user.log()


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
