"""A live waterfall of one radio, under a sender's goodput and delay and the air's overlap."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray
from PyQt5 import QtCore, QtWidgets

from ._waterfall import BINS, NOBODY, NODES, OVERLAP, PRIMARY_USER, ROW_S, TINTS, Waterfall

_REFRESH_MS = 50
_LOOKS_IN_ROW = 16
_AVERAGED_S = 1.0
_WINDOW = np.blackman(BINS).astype(np.float32)
_AIR_KEYS = ("airtime_s", "primary_busy_s", "primary_overlap_s", "longest_overlap_s")
_NODE_KEYS = ("elapsed_s", "acknowledged_bytes", "acknowledged_packets", "acknowledged_wait_s")
_LEGEND = {NODES: "our data", PRIMARY_USER: "primary user", OVERLAP: "both at once"}


def _values(message: Any, keys: tuple[str, ...]) -> NDArray[np.float64]:
    return np.array([pmt.to_python(pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL))
                     for key in keys], dtype=float)


class _Panel(QtWidgets.QGroupBox):
    """Messages come on GNU Radio's thread, which may not touch a widget, so a timer polls them."""

    def __init__(self, settings: Any, title: str) -> None:
        super().__init__(title)
        self.waterfall = Waterfall(settings)
        self.sent: NDArray[np.float64] | None = None  # the growth of _NODE_KEYS, of late
        self.air: NDArray[np.float64] | None = None
        self.complaint = ""
        self._figures, self._legend = QtWidgets.QLabel(), QtWidgets.QLabel()
        self._figures.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        header = QtWidgets.QHBoxLayout()
        header.addWidget(self._figures, stretch=1)
        header.addWidget(self._legend)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addLayout(header)
        layout.addWidget(self.waterfall, stretch=1)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_REFRESH_MS)

    def _refresh(self) -> None:
        figures = []
        if self.sent is not None:
            time_s, size, packets, wait_s = self.sent
            figures += [f"Goodput <b>{8e-6 * size / time_s:.2f} Mbit/s</b>",
                        f"Delay <b>{1e3 * wait_s / packets:.0f} ms</b>" if packets else "Delay -"]
        if self.air is not None:
            _, busy_s, overlap_s, longest_s = self.air
            share = overlap_s.sum() / busy_s.sum() if busy_s.any() else 0
            figures.append(f"Overlap <b>{share:.1%}</b>, longest <b>{1e3 * longest_s.max():.0f} ms"
                           "</b>")
            self._legend.setText(" &nbsp; ".join(
                f'<span style="color: {TINTS[sender]}">&#9608;</span> {name}'
                for sender, name in _LEGEND.items()))
        self._figures.setText(self.complaint or " &nbsp; &nbsp; ".join(figures))
        self.waterfall.update()


class air_view(gr.sync_block):  # type: ignore[misc]
    """Takes a radio's stream, the Medium's `status` on `air`, and a Node's on `sender`."""

    def __init__(self, settings: Any, title: str = "") -> None:
        super().__init__(name="air_view", in_sig=[np.complex64], out_sig=None)
        self._widget = _Panel(settings, title)
        self._row_samples: int = max(BINS, round(ROW_S * settings.sample_rate_hz()))
        self.set_output_multiple(self._row_samples)
        starts = np.linspace(0, self._row_samples - BINS, _LOOKS_IN_ROW).astype(int)
        self._looks = starts[:, None] + np.arange(BINS)
        self._air = np.zeros((len(_AIR_KEYS), len(settings.data_channels_hz())))
        self._statuses: deque[NDArray[np.float64]] = deque()
        self.message_port_register_in(pmt.intern("air"))
        self.set_msg_handler(pmt.intern("air"), self._take_air)
        self.message_port_register_in(pmt.intern("sender"))
        self.set_msg_handler(pmt.intern("sender"), self._take_sender)

    def widget(self) -> Any:
        """The QWidget to put into a layout."""
        return self._widget

    def work(self, inputs: list[NDArray[np.complex64]], outputs: list[Any]) -> int:
        rows = len(inputs[0]) // self._row_samples
        for row in inputs[0][:rows * self._row_samples].reshape(rows, self._row_samples):
            power = np.mean(np.abs(np.fft.fft(row[self._looks] * _WINDOW)) ** 2, axis=0)
            self._widget.waterfall.add_spectrum(
                np.fft.fftshift(10 * np.log10(np.nan_to_num(power) + 1e-30)))
        return rows * self._row_samples

    def _read(self, message: Any, keys: tuple[str, ...],
              shape: tuple[int, ...]) -> NDArray[np.float64] | None:
        try:
            values = _values(message, keys)
            if values.shape == shape and np.isfinite(values).all():
                return values
        except (RuntimeError, TypeError, ValueError):
            pass
        self._widget.complaint = "Connect the Medium's status to air, and a Node's to sender"
        return None

    def _take_air(self, message: Any) -> None:
        if (totals := self._read(message, _AIR_KEYS, self._air.shape)) is None:
            return
        airtime_s, busy_s, overlap_s, _ = totals - self._air
        self._widget.waterfall.add_senders(np.select(
            [overlap_s > 0, busy_s > airtime_s, airtime_s > 0], [OVERLAP, PRIMARY_USER, NODES],
            NOBODY))
        self._widget.air = self._air = totals

    def _take_sender(self, message: Any) -> None:
        if (totals := self._read(message, _NODE_KEYS, (len(_NODE_KEYS),))) is None:
            return
        while len(self._statuses) > 1 and totals[0] - self._statuses[1][0] >= _AVERAGED_S:
            self._statuses.popleft()
        self._statuses.append(totals)
        if totals[0] > self._statuses[0][0]:
            self._widget.sent = totals - self._statuses[0]
