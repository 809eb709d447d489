"""Stock blocks around the Medium: they work, or a message names the wire that is at fault."""

import numpy as np
import pmt
import pytest
from flowgraphs import Tap, join, pair, source_of, tag, wait_until
from gnuradio import analog, blocks, channels, gr, mcdmac

RATE_HZ = 2.5e6
FLOW = "flows=[{from: 1, to: 2, load: saturated}]"
NOISE = 10 ** -7.5  # in one channel


class Pair:
    def __init__(self, *overrides, before_rx=(), after_tx=(), **patches):
        self.settings = pair(FLOW, *overrides)
        self.top, self.medium = gr.top_block(), mcdmac.medium(self.settings, **patches)
        self.nodes = [mcdmac.node(self.settings, own) for own in (1, 2)]
        join(self.top, self.medium, self.nodes, before_rx, after_tx)

    def received(self):
        self.top.run()
        return self.nodes[1].counters()["received_packets"]


def on_link(block, *overrides):
    network = Pair(*overrides, links=[(1, 2)])
    network.top.connect((network.medium, 2), block, (network.medium, 2))
    return network


def tone(settings, channel):
    """With a power of 1, a little off the channel's centre."""
    offset_hz = settings.data_channels_hz()[channel] - settings.center_hz() + 100e3
    return analog.sig_source_c(RATE_HZ, analog.GR_COS_WAVE, offset_hz, 1)


def tag_dropper():
    block = blocks.multiply_const_cc(1)
    block.set_tag_propagation_policy(gr.TPP_DONT)
    return block


@pytest.fixture(scope="module")
def unhindered():
    packets = Pair("duration_s=0.4").received()
    assert packets > 30
    return packets


@pytest.mark.parametrize("path", ["before_rx", "after_tx"])
def test_a_channel_model_works_on_a_nodes_own_path(unhindered, path):
    network = Pair("duration_s=0.4", **{path: [channels.channel_model(0, 1e-4, 1, [1, 0.1j])]})
    assert network.received() == unhindered


def test_a_clean_link_changes_nothing_and_a_noisy_one_lowers_the_rate(unhindered):
    assert on_link(channels.channel_model(), "duration_s=0.4").received() == unhindered
    # Each of two channels has half the power and a fifth of the noise: an SNR of 14 dB.
    network = on_link(channels.channel_model(noise_voltage=0.32), "duration_s=0.8")
    grants = Tap(network.top, network.nodes[0], "grant")
    assert network.received() > 10
    assert {entry["rate"] for entry in grants.dictionaries()[-1]["channels"]} <= {2, 3, 4, 5}


def heard(scenario, inputs, link_gain=None, **patches):
    """Each radio's samples, and the Medium's last status."""
    top, medium = gr.top_block(), mcdmac.medium(scenario, **patches)
    sinks = [blocks.vector_sink_c() for _ in scenario.node_ids()]
    for port, source in enumerate(inputs):
        top.connect(source, (medium, port))
    for port, sink in enumerate(sinks):
        top.connect((medium, port), sink)
    if link_gain:
        link = (medium, len(sinks))
        top.connect(link, blocks.multiply_const_cc(link_gain), link)
    statuses = Tap(top, medium, "status")
    top.run()
    return [np.array(sink.data()) for sink in sinks], statuses.dictionaries()[-1]


def burst_at_10_ms(samples):
    return source_of(samples, [tag(0, "tx_time", pmt.from_double(0.01)),
                               tag(0, "packet_len", pmt.from_long(len(samples)))])


def test_a_link_touches_one_hearer_only():
    scenario = pair("nodes=[{id: 1}, {id: 2, position_m: [30, 0]}, {id: 3, position_m: [0, 30]}]",
                    "duration_s=0.02")
    (_, patched, other), _ = heard(
        scenario, [burst_at_10_ms(np.full(12_500, 0.15)), source_of([]), source_of([])],
        link_gain=0.5j, links=[(1, 2)])
    during = slice(25_100, 37_400)
    assert patched[during].mean() / other[during].mean() == pytest.approx(0.5j, abs=0.01)
    assert abs(patched[38_000:].mean()) < 1e-4


@pytest.mark.parametrize("oscillator_ppm", [0, 5])
def test_a_streamed_user_is_heard_by_its_distance_and_its_overlap_is_recorded(oscillator_ppm):
    scenario = pair(f"nodes.1.oscillator_ppm={oscillator_ppm}", "duration_s=0.03")
    offset_hz = scenario.data_channels_hz()[1] - scenario.center_hz()
    wave = np.exp(2j * np.pi * offset_hz / RATE_HZ * np.arange(50_000))
    samples, status = heard(scenario, [burst_at_10_ms(0.15 * wave[:12_500]), source_of([]),
                                       source_of(wave)], primary_users_m=[(-50, 0)])
    for radio, distance_m in zip(samples, (50, 80)):
        snr = np.mean(np.abs(radio[2000:24_000]) ** 2) / NOISE - 5
        assert 10 * np.log10(snr) == pytest.approx(0.6 + 40 * np.log10(250 / distance_m), abs=0.2)
    assert status["primary_busy_s"] == pytest.approx([0, 0.02], abs=3e-4)
    assert status["primary_overlap_s"] == pytest.approx([0, 0.005], abs=3e-4)


@pytest.mark.parametrize("distance_m, expected", [(100, {0}), (2000, {0, 1})])
def test_nodes_keep_off_an_endless_source_that_they_hear(distance_m, expected):
    network = Pair("duration_s=0.4", primary_users_m=[(0, 0)])
    network.medium.set_primary_position(0, 15, distance_m)
    network.top.connect(tone(network.settings, 1), (network.medium, 2))
    grants = Tap(network.top, network.nodes[0], "grant")
    assert network.received() > 10
    assert {entry["channel"] for grant in grants.dictionaries()
            for entry in grant["channels"]} == expected


def test_an_rx_path_that_drops_tags_is_named_and_ends_the_air(capfd):
    network = Pair(before_rx=[tag_dropper()])
    network.top.run()
    assert "between the Medium's rx and the node drops" in network.nodes[0].failure()
    assert "promise" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("tags, cause", [
    ([], "tx0 gets samples without the tags"),
    ([tag(0, "tx_time", pmt.from_double(0.01)), tag(0, "packet_len", pmt.from_long(25_000))],
     "tx0 gets bursts whose tx_time has passed")])
def test_a_repeating_source_in_a_nodes_place_is_named_and_ends_the_air(capfd, tags, cause):
    scenario, top = pair(), gr.top_block()
    medium, node = mcdmac.medium(scenario), mcdmac.node(scenario, 2)
    top.connect(blocks.vector_source_c([0.1] * 25_000, True, 1, tags), (medium, 0))
    top.connect((medium, 0), blocks.null_sink(gr.sizeof_gr_complex))
    top.connect((medium, 1), node, (medium, 1))
    top.msg_connect(node, "promise", medium, "promise")
    top.run()
    log = "".join(capfd.readouterr())
    assert cause in log and "streamed primary users" in log and "promise" not in log


def test_flowgraphs_that_stand_still_say_why(capfd):
    """All at once, since each waits for some seconds."""
    direct, scenario = gr.top_block(), pair(FLOW)
    nodes = [mcdmac.node(scenario, own) for own in (1, 2)]
    direct.connect(nodes[0], channels.channel_model(), nodes[1], channels.channel_model(), nodes[0])
    unpromising = Pair()
    unpromising.top.msg_disconnect(unpromising.nodes[1], "promise", unpromising.medium, "promise")
    networks = {
        "no promise has come from node 2": unpromising,
        "A block after node 1 drops tags": Pair(after_tx=[tag_dropper()]),
        "A block before tx0 holds them back": Pair(after_tx=[blocks.keep_one_in_n(8, 2)]),
        "node 1 reads no further. A block on rx0": Pair(before_rx=[blocks.keep_one_in_n(8, 2)]),
        "Its blocks must keep the rate": on_link(blocks.keep_one_in_n(8, 2))}
    tops = [direct, *(network.top for network in networks.values())]
    log = []
    for top in tops:
        top.start()
    try:
        wait_until(lambda: log.extend(capfd.readouterr()) or (
            "".join(log).count("stands still") == len(networks)
            and "one node cannot feed another" in "".join(log)))
    finally:
        for top in tops:
            top.stop()
            top.wait()
    assert not [cause for cause in networks if cause not in "".join(log)], "".join(log)


def test_bad_patches_name_their_cause():
    for patches, cause in [({"links": [(1, 3)]}, "two different nodes"),
                           ({"links": [(1, 1)]}, "two different nodes"),
                           ({"links": [(1, 2), (1, 2)]}, "repeated"),
                           ({"primary_users_m": [(0, float("inf"))]}, "finite")]:
        with pytest.raises(ValueError, match=cause):
            mcdmac.medium(pair(), **patches)
    with pytest.raises(ValueError, match="control_loss"):
        mcdmac.medium(pair("air.control_loss=0.1"), [(1, 2)])
    with pytest.raises(ValueError, match="no streamed primary user 0"):
        mcdmac.medium(pair()).set_primary_position(0, 0, 0)
