"""A Qt waterfall whose channels are tinted by who is sending on them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt5 import QtCore, QtGui, QtWidgets

ROW_S = 0.005  # the period of the Medium's status
BINS = 256
NOBODY, NODES, PRIMARY_USER, OVERLAP = range(4)
TINTS = {NOBODY: "#ffffff", NODES: "#3aa0ff", PRIMARY_USER: "#ff4d40", OVERLAP: "#ffe600"}

_ROWS = 400
_SPARE_ROWS = 200  # for samples and statuses that have come without each other
_RANGE_DB = 35
_TINT_RGB = np.array([QtGui.QColor(TINTS[sender]).getRgb()[:3] for sender in sorted(TINTS)])


class Waterfall(QtWidgets.QWidget):
    """Rows are numbered from the start of the stream, and may be added on any thread."""

    def __init__(self, settings: Any) -> None:
        super().__init__()
        self.setMinimumSize(400, 160)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self._rate_hz = settings.sample_rate_hz()
        self._low_hz = settings.center_hz() - self._rate_hz * (0.5 + 0.5 / BINS)
        data_hz = settings.data_channels_hz()
        self._names = {settings.control_hz(): "CCC",
                       **{hz: f"CCC+{number}"
                          for number, hz in enumerate(settings.backup_control_hz(), 1)},
                       **{hz: str(number) for number, hz in enumerate(data_hz)}}
        bins_hz = self._low_hz + (np.arange(BINS) + 0.5) * self._rate_hz / BINS
        away = np.abs(bins_hz[:, None] - np.array(data_hz)) / settings.channel_width_hz()
        self._channel_of_bin = np.where(away.min(axis=1) < 0.42, away.argmin(axis=1), len(data_hz))
        self._power_db = np.zeros((_ROWS + _SPARE_ROWS, BINS), np.float32)
        self._senders = np.zeros((_ROWS + _SPARE_ROWS, len(data_hz) + 1), np.uint8)
        self._spectra = self._statuses = 0

    def add_spectrum(self, power_db: NDArray[Any]) -> None:
        self._power_db[self._spectra % len(self._power_db)] = power_db
        self._spectra += 1

    def add_senders(self, senders: NDArray[Any]) -> None:
        self._senders[self._statuses % len(self._senders), :-1] = senders
        self._statuses += 1

    def _pixels(self) -> NDArray[np.uint8]:
        """The newest row is at the top."""
        pixels = np.zeros((_ROWS, BINS, 3), np.uint8)
        end = min(self._spectra, self._statuses or self._spectra)
        rows = np.arange(end - 1, max(end - _ROWS, 0) - 1, -1) % len(self._power_db)
        if len(rows):
            power_db = self._power_db[rows]
            floor_db = np.percentile(power_db[::8], 10)
            level = np.clip((power_db - floor_db) / _RANGE_DB, 0, 1)
            senders = self._senders[rows][:, self._channel_of_bin]
            # A weak signal still shows its colour.
            level = np.where(senders == NOBODY, level, 0.45 + 0.55 * level)
            level[senders == OVERLAP] = 1
            pixels[:len(rows)] = level[..., None] * _TINT_RGB[senders]
        return pixels

    def paintEvent(self, event: QtGui.QPaintEvent) -> None:
        painter = QtGui.QPainter(self)
        metrics = painter.fontMetrics()
        line = metrics.height()
        plot = self.rect().adjusted(metrics.horizontalAdvance("channel") + 8, 0, 0, -2 * line - 4)
        pixels = self._pixels().tobytes()
        painter.drawImage(plot, QtGui.QImage(pixels, BINS, _ROWS, 3 * BINS,
                                             QtGui.QImage.Format_RGB888))
        for quarter in range(4):
            painter.drawText(0, plot.height() * quarter // 4 + metrics.ascent(),
                             f"-{quarter * _ROWS * ROW_S / 4:.1f} s" if quarter else "now")
        painter.drawText(QtCore.QRect(0, plot.bottom() + 4, plot.left(), 2 * line), 0,
                         "channel\nMHz")
        width = metrics.horizontalAdvance("0000.000")
        taken_until = plot.left()
        for hz, name in sorted(self._names.items()):
            left = plot.left() + round((hz - self._low_hz) / self._rate_hz * plot.width()
                                       - width / 2)
            if left >= taken_until and left + width <= self.width():
                painter.drawText(QtCore.QRect(left, plot.bottom() + 4, width, 2 * line),
                                 QtCore.Qt.AlignmentFlag.AlignHCenter,
                                 f"{name}\n{hz / 1e6:.3f}")
                taken_until = left + width
