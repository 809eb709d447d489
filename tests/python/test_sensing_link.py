"""A saturated link whose receivers are unsteady, unbalanced or covered by a wide user."""

import functools

import numpy as np
import pmt
import pytest
from flowgraphs import RATE_HZ, Relay, noise, post, wait_until
from gnuradio import gr
from saturated_link import CHANNEL_NOISE, SaturatedLink
from scenarios import OFFSETS_HZ


class Fault(gr.sync_block):
    """Gives what `change(samples, first, bursts)` makes of a stream. Notes the bursts in it."""

    def __init__(self, bursts, change=None):
        gr.sync_block.__init__(self, "fault", [np.complex64], [np.complex64])
        self.bursts, self.change = bursts, change

    def work(self, inputs, outputs):
        samples, first = inputs[0], self.nitems_read(0)
        if self.change:
            samples = self.change(samples, first, self.bursts)
        else:
            tags = {(tag.offset, str(tag.key)): pmt.to_python(tag.value)
                    for tag in self.get_tags_in_window(0, 0, len(samples))}
            for (offset, key), value in tags.items():
                if key == "tx_time":
                    start = round(sum(value) * RATE_HZ)
                    self.bursts.append((start, start + tags[offset, "packet_len"]))
        outputs[0][:] = samples
        return len(samples)


class Link(SaturatedLink):
    def __init__(self, change, *overrides, duration_s=1.2, **node_keys):
        super().__init__(*overrides, duration_s=duration_s, node_keys=(node_keys, node_keys))
        self.bursts = [[], []]
        self.faults = [(Fault(bursts, change), Fault(bursts)) for bursts in self.bursts]
        for port, (heard, sent) in enumerate(self.faults):
            self.wire(port, [heard], [sent])

    def packets(self):
        return self.run()[1]["received_packets"]


def unchanged(samples, first, bursts):
    return samples


@functools.cache
def clean_packets(*overrides):
    packets = Link(unchanged, *overrides).packets()
    assert packets > 500
    return packets


def adding(signal, start_s=0):
    def change(samples, first, bursts):
        index = first + np.arange(len(samples))
        return samples + signal[index % len(signal)] * (index >= start_s * RATE_HZ)
    return change


@pytest.mark.parametrize("snr_db, width_hz", [(10, 10e6), (30, RATE_HZ)])
def test_under_a_wide_user_a_node_stays_silent_and_says_why(capfd, snr_db, width_hz):
    white = noise(1 << 20, np.sqrt(5 * CHANNEL_NOISE * 10 ** (snr_db / 10)))
    inside = np.abs(np.fft.fftfreq(len(white), 1 / RATE_HZ)) <= width_hz / 2
    link = Link(adding(np.fft.ifft(np.fft.fft(white) * inside), 0.3), duration_s=1.5)
    assert link.packets() > 0
    # The next sensing period is at 0.4 s.
    assert max(end for bursts in link.bursts for _, end in bursts) < 0.41 * RATE_HZ
    assert link.nodes[0].counters()["unexplained_rise_db"] == pytest.approx(snr_db, abs=1)
    assert "".join(capfd.readouterr()).count("the whole band has risen") == 2


def test_told_that_its_gain_was_changed_a_node_sends_again():
    def raise_gain(samples, first, bursts):
        if first < 0.7 * RATE_HZ <= first + len(samples):
            relay = relays[bursts is link.bursts[1]]
            post(relay, "in", pmt.PMT_T)
            wait_until(lambda: relay.to_basic_block().empty_p(pmt.intern("in")))
        return samples * np.where(first + np.arange(len(samples)) < 0.3 * RATE_HZ, 1, 3)

    link = Link(raise_gain, duration_s=1.6)
    relays = [Relay(link.top, node, "gain_changed") for node in link.nodes]
    link.top.start()
    wait_until(lambda: all(node.counters()["run_ended"] for node in link.nodes))
    link.top.stop()
    link.top.wait()
    assert sum(end - start for start, end in link.bursts[0] if start > RATE_HZ) > 0.3 * RATE_HZ
    assert link.nodes[0].counters()["unexplained_rise_db"] == 0


@pytest.mark.parametrize("ripple_db, ripple_hz", [(1, 100), (2, 30)])
def test_a_gain_ripple_costs_little(ripple_db, ripple_hz):
    def ripple(samples, first, bursts):
        phase = 2 * np.pi * ripple_hz / RATE_HZ * (first + np.arange(len(samples)))
        return samples * np.exp(ripple_db / 8.686 * np.sin(phase.astype("f4")))

    assert Link(ripple).packets() >= 0.9 * clean_packets()


@pytest.mark.parametrize("duck_db", [1, 6])
def test_a_receiver_that_ducks_while_it_sends_loses_nothing(duck_db):
    def duck(samples, first, bursts):
        samples = samples.copy()
        for start, end in bursts[-50:]:
            samples[max(start - first, 0):max(end - first, 0)] *= 10 ** (-duck_db / 20)
        return samples

    assert Link(duck, self_interference_db=-100).packets() >= 0.99 * clean_packets()


def test_the_mirrors_of_strong_users_are_used():
    def unbalance(samples, first, bursts):
        branch = 10 ** (0.3 / 20) * np.exp(1j * np.radians(3))
        return samples.real + 1j * (branch * samples).imag

    users = "primary_users=[{channels: [0, 1], model: slotted, busy: 1, snr_db: 25}]"
    assert Link(unbalance, users).packets() >= 0.9 * clean_packets(users)


def test_carriers_close_their_channels_until_they_are_declared_spurs():
    offsets_hz = np.array(OFFSETS_HZ) + 210e3
    time_s = np.arange(12_500) / RATE_HZ
    tones = np.exp(2j * np.pi * np.outer(time_s, offsets_hz))
    spurs = adding(np.sqrt(CHANNEL_NOISE) * tones.sum(axis=1))
    assert Link(spurs, duration_s=0.6).packets() == 0
    declared = f"sensing.spurs_hz={(915e6 + offsets_hz).tolist()}"
    assert Link(spurs, declared).packets() >= 0.7 * clean_packets()
