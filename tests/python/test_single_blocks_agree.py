"""A Node skips work that the single blocks do, and is the same MAC all the same."""

import json
from functools import partial

import pmt
import pytest
from flowgraphs import Tap, pair
from gnuradio import gr, mcdmac


def wire_by_hand(top, settings, node_id, medium, port, feedback=True):
    """Gives the CCC Engine."""
    two_radios = settings.radios() == 2
    wide, detector = mcdmac.channelizer(settings), mcdmac.energy_detector(settings)
    control, data = mcdmac.ccc_receiver(settings, two_radios), mcdmac.aggregate_receiver(settings)
    manager, engine = mcdmac.dcul_manager(settings, node_id), mcdmac.ccc_engine(settings, node_id)
    transmitter = control_transmitter = mcdmac.aggregating_transmitter(settings)
    top.connect((medium, port), wide, detector)
    top.connect(wide, data)
    top.connect(transmitter, (medium, port))
    if two_radios:
        control_transmitter = mcdmac.ccc_transmitter(settings, True)
        top.connect((medium, port + 1), mcdmac.channelizer(settings, True), control)
        top.connect(control_transmitter, (medium, port + 1))
    else:
        top.connect(wide, control)
    for receiver in (detector, control, data):
        top.msg_connect(receiver, "reports", manager, "reports")
    top.msg_connect(manager, "events", engine, "events")
    for source, target in (("control_bursts", control_transmitter), ("data_bursts", transmitter)):
        top.msg_connect(engine, source, target, "bursts")
    if feedback:
        top.msg_connect(engine, "plan", detector, "plan")
        top.msg_connect(engine, "data_bursts", data, "own_bursts")
    return engine


def wire_node(top, settings, node_id, medium, port):
    node = mcdmac.node(settings, node_id)
    for radio in range(settings.radios()):
        top.connect((medium, port + radio), (node, radio))
        top.connect((node, radio), (medium, port + radio))
    return node


def run(wire, settings):
    """Each node's report, and each grant's times, channels, rates and powers."""
    top, medium = gr.top_block(), mcdmac.medium(settings)
    nodes = [wire(top, settings, node_id, medium, index * settings.radios())
             for index, node_id in enumerate(settings.node_ids())]
    for node in nodes:
        top.msg_connect(node, "promise", medium, "promise")
    grants = Tap(top, nodes[0], "grant")
    top.run()
    return [json.loads(node.report()) for node in nodes], list(map(pmt.write_string,
                                                                   grants.messages()))


def scenario(snr_db, seed, duration_s=2, **mac):
    """Node 2 starts late on a fast clock, so that the slots move."""
    return mcdmac.settings.from_text(json.dumps({
        "seed": seed, "duration_s": duration_s, "mac": mac,
        "nodes": [{"id": 1, "position_m": [0, 0]},
                  {"id": 2, "position_m": [30, 0], "start_s": 0.0437, "oscillator_ppm": 10}],
        "flows": [{"from": 1, "to": 2, "load": "saturated"}, {"from": 2, "to": 1, "load": 200e3}],
        "primary_users": [{"channels": "all", "busy": 0.5, "snr_db": snr_db}]}))


@pytest.mark.parametrize("snr_db, seed, mac", [
    (-11, 1, {}), (-9, 2, {"turnaround_s": 2e-3}), (10, 3, {"radios": 2}),
    (-11, 1, {"access": "burst"}), (-13, 2, {"access": "burst", "radios": 2})])
def test_both_kinds_of_node_send_and_deliver_the_same(snr_db, seed, mac):
    settings = scenario(snr_db, seed, **mac)
    reports, grants = run(wire_node, settings)
    assert reports[1]["flows"][0]["delivered"] > 300 and len(grants) >= 5
    assert run(wire_by_hand, settings) == (reports, grants)


def test_both_kinds_of_node_move_to_a_backup_alike():
    settings = mcdmac.settings.from_text(json.dumps({
        "duration_s": 0.7, "band": {"backup_control_hz": [919.375e6]}, "mac": {"access": "burst"},
        "nodes": [{"id": 1}, {"id": 2, "position_m": [100, 0]}], "flows": [{"from": 1, "to": 2}],
        "primary_users": [{"control_channels": [0], "model": "schedule", "on_s": [[0.3, 1]]}]}))
    reports, grants = run(wire_node, settings)
    assert reports[0]["control"]["channels"][1]["airtime_s"] > 0
    assert run(wire_by_hand, settings) == (reports, grants)


@pytest.mark.parametrize("wire", [wire_node, wire_by_hand])
def test_both_kinds_of_node_say_once_why_they_are_silent(wire, capfd):
    run(wire, pair("duration_s=0.3", "band.backup_control_hz=[915.75e6]",
                   "primary_users=[{control_channels: all, busy: 1, snr_db: 10}]"))
    assert "".join(capfd.readouterr()).count("every control channel has a user") == 2


@pytest.mark.parametrize("wire", [wire_node, wire_by_hand])
def test_both_kinds_of_node_name_a_peer_of_another_version_once(wire, capfd):
    shared = "duration_s=0.6", "flows=[{from: 1, to: 2, load: saturated}]"

    def wire_unlike(top, settings, node_id, *place):
        return wire(top, pair(*shared, "mac.access=burst") if node_id == 1 else settings, node_id,
                    *place)

    run(wire_unlike, pair(*shared))
    assert "".join(capfd.readouterr()).count("node 1 sends frames of version 1") == 1


def test_without_feedback_single_blocks_pay_for_their_longer_gaps_and_no_more():
    # Their detector cannot follow the gaps, so each gap is 1.6 ms longer.
    node, by_hand = (run(wire, scenario(10, 3))[0][1]["flows"][0]["delivered"]
                     for wire in (wire_node, partial(wire_by_hand, feedback=False)))
    assert node > 1000 and by_hand > 0.7 * node
