"""Scenario files for the tests of `loopback`, and what its recordings hold."""

import json

import numpy as np

RATE_HZ = 12.5e6
WIDTH_HZ = 1.25e6
OFFSETS_HZ = [(channel - 2.5) * WIDTH_HZ for channel in range(6)]
P_MAX = 0.15 ** 2  # as a mean square


def saturated(sender, receiver):
    return {"from": sender, "to": receiver, "load": "saturated"}


def write_scenario(folder, positions_m, flows, **sections):
    """Nodes count from 1. A position is x, [x, y], or a node's keys."""
    def node(position):
        if isinstance(position, dict):
            return position
        return {"position_m": position if isinstance(position, list) else [position, 0]}

    nodes = [{"id": index + 1, **node(position)} for index, position in enumerate(positions_m)]
    path = folder / "scenario.yaml"
    path.write_text(json.dumps({"nodes": nodes, "flows": flows, **sections}))
    return path


def loopback(cli, positions_m, flows, *options, **sections):
    """The report, whose accounts must balance."""
    scenario = write_scenario(cli.folder, positions_m, flows, **sections)
    report = cli.json("loopback", scenario, "--json", *options)
    for flow in report["flows"]:
        assert flow["offered"] == flow["delivered"] + flow["dropped"] + flow["queued"]
    assert report["late_bursts"] == 0
    return report


class Files:
    """Random files, the flows that carry them, and the check that they arrived."""

    def __init__(self, folder, size, *routes):
        self.pairs = [(folder / f"in{index}.bin", folder / f"out{index}.bin")
                      for index in range(len(routes))]
        self.flows = []
        for index, ((sender, receiver), (source, copy)) in enumerate(zip(routes, self.pairs)):
            source.write_bytes(np.random.default_rng(index).bytes(size))
            self.flows.append({"from": sender, "to": receiver, "file": source.name,
                               "save_as": copy.name})

    def arrived(self):
        return all(source.read_bytes() == copy.read_bytes() for source, copy in self.pairs)


def read_recording(stem):
    """Its samples and its annotations."""
    meta = json.loads(stem.with_suffix(".sigmf-meta").read_text())
    assert meta["global"]["core:datatype"] == "cf32_le"
    return np.memmap(stem.with_suffix(".sigmf-data"), dtype="<c8", mode="r"), meta["annotations"]


def span_of(annotation):
    start = annotation["core:sample_start"]
    return slice(start, start + annotation["core:sample_count"])


def channel_powers(samples, share=1.0):
    """The mean square over the middle `share` of each data channel."""
    window = np.hanning(len(samples))
    spectrum = np.abs(np.fft.fft(samples * window)) ** 2 / (len(samples) * np.sum(window ** 2))
    frequencies_hz = np.fft.fftfreq(len(samples), 1 / RATE_HZ)
    return np.array([spectrum[np.abs(frequencies_hz - offset_hz) < share * WIDTH_HZ / 2].sum()
                     for offset_hz in OFFSETS_HZ])


def read_pcap(path):
    """(time in s, channel, rate, power in dB, node, frame) for each frame."""
    data, offset, frames = path.read_bytes(), 24, []
    order = "<" if data[0] == 0x4d else ">"
    while offset < len(data):
        seconds, nanoseconds, size, _ = np.frombuffer(data, order + "u4", 4, offset).tolist()
        record = data[offset + 16:offset + 16 + size]
        frames.append((seconds + nanoseconds / 1e9, int.from_bytes(record[2:3], signed=True),
                       record[3], int.from_bytes(record[4:6], "big", signed=True) / 100,
                       int.from_bytes(record[6:8], "big"), record[8:]))
        offset += 16 + size
    return frames
