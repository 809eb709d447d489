"""Lays out the named flowgraphs as Companion does, and prints what is hard to read.

It needs a display.
"""

import itertools
import re
import sys
import tempfile
from pathlib import Path

import gi
import numpy as np

gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})

from gi.repository import Gtk  # noqa: E402
from gnuradio import gr  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402
from gnuradio.grc.gui.canvas import flowgraph  # noqa: E402
from gnuradio.grc.gui import Actions, Utils  # noqa: E402  (in a cycle unless Platform is first)


def boxes(block):
    """Its body, each port and its comment, as (left, top, right, bottom)."""
    x, y = block.coordinate
    yield np.array([x, y, x + block.width, y + block.height])
    for port in block.active_ports():
        yield np.array(port.get_extents()) + [x, y, x, y]
    if block.comment:
        yield np.array(block.get_extents_comment())


def curve(wire):
    """Companion's Bézier curve, without the straight ends that touch its own ports."""
    ends = (wire.source_port, wire.source_port, wire.sink_port, wire.sink_port)
    corners = np.array([np.add(port.connector_coordinate_absolute,
                               Utils.get_rotated_coordinate((reach, 0), port.rotation))
                        for port, reach in zip(ends, (15, 50, -50, -15))])
    t = np.linspace(0, 1, 400)
    return np.transpose([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t ** 3]) @ corners


def faults(graph):
    yield from graph.get_error_messages()
    parts = [(block.name, box) for block in graph.blocks for box in boxes(block)]
    for name, box in parts:
        if min(box) < 0:
            yield f"{name} is cut off"
    for (name, box), (other_name, other) in itertools.combinations(parts, 2):
        if name != other_name and all(box[:2] < other[2:]) and all(other[:2] < box[2:]):
            yield f"{name} lies on {other_name}"
    for wire in graph.connections:
        points = curve(wire)
        source = f"{wire.source_block.name}.{wire.source_port.name}"
        if points.min() < 0:
            yield f"the wire from {source} is cut off"
        for name, box in parts:
            if np.all((points > box[:2] - 2) & (points < box[2:] + 2), axis=1).any():
                yield f"the wire from {source} to {wire.sink_block.name} runs behind {name}"


def opened(paths):
    """The flowgraphs, as Companion shows them to a new user."""
    platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix(),
                        version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()))
    application = Gtk.Application()
    application.config = platform.config
    application.set_default()
    for name, action in vars(Actions).items():
        if name.startswith("TOGGLE_"):
            action.load_from_preferences()
    flowgraph._ContextMenu = lambda window: None  # it needs Companion's main window

    # Loading every stock block would take seconds.
    text = "".join(path.read_text() for path in paths)
    used = {"options", *re.findall(r"(?m)^  id: (?:variable_(?=qtgui))?(\w+)", text)}
    with tempfile.TemporaryDirectory() as library:
        for path in Path(gr.prefix(), "share/gnuradio/grc/blocks").glob("*.yml"):
            if path.name.split(".")[0] in used or path.name.endswith(".domain.yml"):
                Path(library, path.name).symlink_to(path)
        platform.build_library([library, str(Path(__file__).parents[2] / "grc")])
    for path in paths:
        graph = platform.make_flow_graph(str(path))
        graph.update()
        yield path, graph


if __name__ == "__main__":
    for path, graph in opened([Path(name) for name in sys.argv[1:]]):
        print(f"{path.name}:", "; ".join(sorted(set(faults(graph)))) or "clear")
