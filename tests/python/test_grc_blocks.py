"""The GRC definitions: they validate, turn red on bad values, and generate code that runs."""

import json
import re
import runpy

import pytest
from flowgraphs import wait_until
from gnuradio import gr, mcdmac
from gnuradio.grc.core.platform import Platform
from how_to import Page

SETTINGS = "variable_mcdmac_settings_0"


@pytest.fixture(scope="module")
def platform(checkout, tmp_path_factory):
    """With our blocks and the few stock ones that the tests need, since all take seconds."""
    stock = tmp_path_factory.mktemp("stock")
    for name in ("options.block.yml", "blocks_null_source.block.yml", "blocks_head.block.yml",
                 "blocks_message_strobe.block.yml", "blocks_message_debug.block.yml",
                 "blocks_throttle.block.yml",
                 "blocks_null_sink.block.yml", "stream.domain.yml", "message.domain.yml"):
        (stock / name).symlink_to(f"{gr.prefix()}/share/gnuradio/grc/blocks/{name}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gnuradio.grc.core.Constants.CACHE_FILE", str(stock / "cache.json"))
        library = Platform(version=gr.version(), prefs=gr.prefs())
        library.build_library([str(stock), str(checkout / "grc")])
    return library


def flowgraph(platform, blocks, connections=()):
    graph = platform.make_flow_graph()
    graph.import_data({
        "options": {"parameters": {"id": "generated", "generate_options": "no_gui",
                                   "run_options": "run"}, "states": {}},
        "blocks": [{"name": name, "id": kind, "states": {"state": True},
                    "parameters": {key: str(value) for key, value in parameters.items()}}
                   for name, kind, parameters in blocks],
        "connections": [connection.split() for connection in connections],
        "metadata": {"file_format": 1}})
    graph.rewrite()
    graph.validate()
    return graph


def errors_of(graph, name):
    return " ".join(message for _, message in graph.get_block(name).iter_error_messages())


def test_a_node_wired_from_single_blocks_runs_and_names_stay_text(platform, tmp_path):
    capture = tmp_path / "it's \"${1+1}\" 100%.pcap"
    ours = ["channelizer", "energy_detector", "ccc_receiver", "aggregate_receiver", "dcul_manager",
            "ccc_engine", "aggregating_transmitter", "ccc_transmitter"]
    graph = flowgraph(platform, [
        (SETTINGS, "variable_mcdmac_settings", {"sample_rate_hz": 10e6, "data_channels": 2}),
        *((f"the_{name}", f"mcdmac_{name}", {}) for name in ours),
        ("capture", "mcdmac_pcap_sink", {"path": capture}),
        ("zeros", "blocks_null_source", {}), ("head", "blocks_head", {"num_items": 100_000}),
        ("wide", "blocks_null_sink", {}), ("control", "blocks_null_sink", {}),
    ], [
        "zeros 0 head 0", "head 0 the_channelizer 0",
        *(f"the_channelizer 0 the_{name} 0" for name in ours[1:4]),
        *(f"the_{name} reports the_dcul_manager reports" for name in ours[1:4]),
        "the_dcul_manager events the_ccc_engine events", "the_ccc_engine frames capture frames",
        "the_ccc_engine data_bursts the_aggregating_transmitter bursts",
        "the_ccc_engine data_bursts the_aggregate_receiver own_bursts",
        "the_ccc_engine plan the_energy_detector plan",
        "the_ccc_engine control_bursts the_ccc_transmitter bursts",
        "the_aggregating_transmitter 0 wide 0", "the_ccc_transmitter 0 control 0",
    ])
    assert graph.get_error_messages() == []
    platform.Generator(graph, str(tmp_path)).write()
    top = runpy.run_path(str(tmp_path / "generated.py"))["generated"]()
    top.run()
    assert top.the_ccc_engine.counters()["elapsed_s"] == pytest.approx(0.01)
    assert capture.exists()


@pytest.mark.parametrize("radios", [1, 2])
def test_a_node_has_ports_for_the_radios_of_its_scenario_file(platform, tmp_path, radios):
    (tmp_path / "net.yaml").write_text(f"mac: {{radios: {radios}}}")
    graph = flowgraph(platform, [
        (SETTINGS, "variable_mcdmac_settings", {"source": "file", "path": tmp_path / "net.yaml"}),
        ("node", "mcdmac_node", {})])
    assert sum(port.domain == "stream" for port in graph.get_block("node").active_sinks) == radios


def test_bad_values_turn_blocks_red(platform):
    graph = flowgraph(platform, [
        (SETTINGS, "variable_mcdmac_settings", {}),
        ("crowded", "variable_mcdmac_settings", {"data_channels": 9}),
        ("node", "mcdmac_node", {"node_id": 70_000})])
    assert errors_of(graph, SETTINGS) == ""
    assert "data_channels: 9 do not fit" in errors_of(graph, "crowded")
    assert "node_id" in errors_of(graph, "node")


@pytest.mark.parametrize("fields, cause", [
    ({"access": "cycles", "max_overlap": 0.01}, ""), ({"access": "burst"}, ""),
    ({"block_ack": False}, ""), ({"max_overlap": 5}, "max_overlap"),
    ({"access": "cycles", "block_ack": False}, "access: burst")])
def test_the_access_fields_reach_the_settings(platform, tmp_path, monkeypatch, fields, cause):
    graph = flowgraph(platform, [(SETTINGS, "variable_mcdmac_settings", fields)])
    errors = errors_of(graph, SETTINGS)
    assert cause in errors and bool(errors) == bool(cause)
    if cause:
        return
    platform.Generator(graph, str(tmp_path)).write()
    stated = []
    monkeypatch.setattr(mcdmac.settings, "from_text", lambda text, _: stated.append(text))
    runpy.run_path(str(tmp_path / "generated.py"))["generated"]()
    mac = json.loads(stated[0])["mac"]
    for key, default in (("access", None), ("max_overlap", 0.05)):
        assert mac.get(key) == fields.get(key, default)


def test_the_default_settings_suit_a_medium_and_nodes_set_its_ports(platform):
    for fields, radios in (({}, 2), ({"nodes": {4: (0, 0), 5: (9, 9), 6: (0, 50)}}, 3)):
        graph = flowgraph(platform, [(SETTINGS, "variable_mcdmac_settings", fields),
                                     ("medium", "mcdmac_medium", {})])
        assert graph.get_block(SETTINGS).params["nodes"].hide == "none"
        assert set(errors_of(graph, "medium").split("Port is not connected.")) <= {"", " "}
        assert sum(port.domain == "stream"
                   for port in graph.get_block("medium").active_sinks) == radios


@pytest.mark.parametrize("fields, cause", [
    ({"overrides": ["placement={nodes: 4, flows: 1}"]}, ""),
    ({"overrides": ["flows=[{from: 5, to: 6, load: saturated}]"]}, ""),
    ({"flows": [{"from": 5, "to": 6, "load": "saturated"}]}, "the id of a node"),
    ({"nodes": [1, 2]}, "{ID: (x, y)}"), ({"nodes": {1: (0,)}}, "position_m")])
def test_the_nodes_field_is_checked_and_its_default_yields_to_overrides(platform, fields, cause):
    errors = errors_of(flowgraph(platform, [(SETTINGS, "variable_mcdmac_settings", fields)]),
                       SETTINGS)
    assert cause in errors and bool(errors) == bool(cause)


def test_the_manuals_own_flowgraph_works_as_written(platform, checkout, tmp_path, capfd):
    text = (checkout / "docs/companion.md").read_text().split("## A flowgraph of your own")[1]
    added, wires = (
        [[cell.strip() for cell in row.split("|")[1:-1]] for row in table.split("\n")[2:]]
        for table in re.findall(r"(?m)^\|.*(?:\n\|.*)+", text)[:2])
    graph, named = flowgraph(platform, []), {}
    for name, label, fields in added:
        [kind] = (key for key, block in platform.blocks.items() if block.label == label)
        number = sum(block.key == kind for block in graph.blocks)
        named[name] = graph.new_block(kind)
        named[name].params["id"].set_value(f"{kind}_{number}")
        for field, value in re.findall(r"(\w[\w ]*) `(.*?)`", fields):
            [param] = (each for each in named[name].params.values() if each.name.startswith(field))
            param.set_value(value)
    graph.rewrite()

    def port(cell, side):
        name, label = cell.replace("`", "").split()
        return next(each for each in getattr(named[name], side) if each.name == label)

    for source, sink, _ in wires:
        graph.connect(port(source, "active_sources"), port(sink, "active_sinks"))
    graph.rewrite()
    graph.validate()
    assert graph.get_error_messages() == []
    platform.Generator(graph, str(tmp_path)).write()
    top, shown = runpy.run_path(str(tmp_path / "generated.py"))["generated"](), []
    promised = re.search(r"shows the packet, as `(.*?)`", text)[1]
    top.start()
    try:
        wait_until(lambda: shown.extend(capfd.readouterr()) or promised in "".join(shown))
    finally:
        top.stop()
        top.wait()


def test_the_manuals_file_transfer_and_stock_blocks_run_as_written(tmp_path):
    page = Page("docs/companion.md", tmp_path)
    assert "bytes arrived" in page.run("Sending a file")
    assert int(re.search(r"(\d+) packets arrived", page.run("Stock blocks on the air"))[1]) > 100


def test_every_block_is_documented_in_one_category(platform):
    ours = [block for key, block in platform.blocks.items() if "mcdmac" in key]
    assert len(ours) >= 13
    assert {tuple(block.category) for block in ours} == {("MCD-MAC",)}
    assert all(block.documentation[""] for block in ours)


@pytest.mark.parametrize("last_line, failure", [
    ("[True] * 4 + [False] * 2", ""), ("1 / 0", ".py:4: sense() on node 1")])
def test_nodes_follow_the_policy_file_which_companion_does_not_run(platform, tmp_path, last_line,
                                                                   failure):
    policy = tmp_path / "it's \"${1+1}\".py"
    policy.write_text("open(__file__ + '.ran', 'w').close()\n\n"
                      f"def sense(window):\n    return {last_line}\n")
    graph = flowgraph(platform, [
        (SETTINGS, "variable_mcdmac_settings",
         {"policy": policy, "duration_s": 0.4, "flows": [{"from": 1, "to": 2}]}),
        ("air", "mcdmac_medium", {}),
        *((f"node{each}", "mcdmac_node", {"node_id": each}) for each in (1, 2)),
    ], [wire for port, node in enumerate(["node1", "node2"]) for wire in (
        f"air {port} {node} 0", f"{node} 0 air {port}", f"{node} promise air promise")])
    assert graph.get_error_messages() == []
    platform.Generator(graph, str(tmp_path)).write()
    assert not list(tmp_path.glob("*.ran"))
    top = runpy.run_path(str(tmp_path / "generated.py"))["generated"]()
    top.run()
    assert list(tmp_path.glob("*.ran"))
    assert failure in top.node1.failure() and bool(top.node1.failure()) == bool(failure)
    used = [channel["airtime_s"] > 0 for channel in json.loads(top.node1.report())["channels"]]
    assert used == [False] * 4 + [not failure] * 2
