"""A detector as a user would write one, to stand in for the Energy Detector block."""

import numpy as np
import pmt
from gnuradio import gr

WINDOW_NS = 1_000_000


class UserDetector(gr.sync_block):
    """Reads the wide band, and publishes `reports` in windows of 1 ms."""

    def __init__(self, rate_hz: float, width_hz: float, offsets_hz: list[float]) -> None:
        gr.sync_block.__init__(self, "user_detector", [np.complex64], None)
        self.message_port_register_out(pmt.intern("reports"))
        self.size = round(rate_hz * WINDOW_NS * 1e-9)
        self.share = width_hz / rate_hz
        bins_hz = np.fft.fftfreq(self.size, 1 / rate_hz)
        self.channels = [np.abs(bins_hz - offset) < 0.4 * width_hz for offset in offsets_hz]
        self.taper = np.hanning(self.size) / np.sqrt(np.sum(np.hanning(self.size) ** 2))
        self.pending = np.zeros(0, np.complex64)
        self.time_ns = 0

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        self.pending = np.concatenate([self.pending, inputs[0]])
        while len(self.pending) >= self.size:
            self.judge(self.pending[:self.size])
            self.pending = self.pending[self.size:]
        return len(inputs[0])

    def judge(self, samples: np.ndarray) -> None:
        density = np.abs(np.fft.fft(samples * self.taper)) ** 2
        power = np.array([density[bins].mean() for bins in self.channels]) * self.share
        end_ns = self.time_ns + WINDOW_NS
        window = pmt.to_pmt({"start_ns": self.time_ns, "end_ns": end_ns,
                             "noise": float(power.min()),
                             "busy": (power > 2 * power.min()).astype(np.uint8)})
        first = {"start_ns": 0, "virtual_time": True} if self.time_ns == 0 else {}
        batch = pmt.to_pmt({"source": "sensing", "until_ns": end_ns, **first})
        self.message_port_pub(pmt.intern("reports"), pmt.dict_add(
            batch, pmt.intern("reports"), pmt.make_vector(1, window)))
        self.time_ns = end_ns
