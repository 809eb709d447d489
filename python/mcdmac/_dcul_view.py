"""A live Qt table of one node's Data Channel Usage List and its current grant."""

import math
from collections import deque
from typing import Any

import pmt
from gnuradio import gr
from PyQt5 import QtCore, QtGui, QtWidgets

Message = dict[str, Any]

_COLUMNS = ("Centre", "Primary user", "Neighbours", "Interference", "Cap", "Grant", "State",
            "Overlap", "Allowed")
_PRIMARY_COLUMN, _GRANT_COLUMN, _STATE_COLUMN, _BUDGET_COLUMNS = 1, 5, 6, (7, 8)
_REFRESH_MS = 50
_MOST_ROWS_SHOWN = 12
_PRIMARY, _NEIGHBOUR, _GRANTED = "#f4b6b0", "#fbe3a1", "#b5e3b5"
_CAUTION = "#d9d2f0"
_NO_COLOUR = ""

# Text, colour and tool tip.
_STATES = {
    "open": ("open", _NO_COLOUR, "No primary user stands in the way"),
    "unsensed": ("closed: not sensed", _CAUTION, "No recent window says that it is idle"),
    "primary_user": ("closed: user is on", _PRIMARY, "A primary user is there now"),
    "weak_user": ("closed: weak user", _PRIMARY,
                  "The slot's sensing period found a user that single gaps may miss"),
    "predicted": ("closed: user is due", _CAUTION,
                  "A user that keeps a period may be about to start"),
    "over_budget": ("closed: over budget", _CAUTION,
                    "Its user comes and goes so fast that more use would pass mac.max_overlap"),
    "hopping": ("closed: hopping user", _CAUTION,
                "Packets on other channels may be from a user that hops onto this one"),
}


def _decibels(ratio: float, reference: str) -> str:
    return f"{10 * math.log10(ratio):+.1f} dB of {reference}" if ratio > 0 else "none"


def _state(entry: Message) -> tuple[str, str, str]:
    """A list from a user's own block may have no states."""
    name = entry.get("state", "primary_user" if entry["primary_user"] else "open")
    return _STATES.get(name, (f"closed: {name}", _CAUTION, ""))


def _row(entry: Message, granted: str) -> list[tuple[str, str]]:
    cap, allowed = entry["max_power"], entry.get("allowed_share", 1)
    return [
        (f"{entry['center_hz'] / 1e6:.3f} MHz", _NO_COLOUR),
        ("busy", _PRIMARY) if entry["primary_user"] else ("free", _NO_COLOUR),
        ("active", _NEIGHBOUR) if entry["neighbour"] else ("none", _NO_COLOUR),
        (_decibels(entry["interference"], "noise"), _NO_COLOUR),
        ("P_max" if cap >= 1 else _decibels(cap, "P_max") if cap > 0 else "no power", _NO_COLOUR),
        (granted, _GRANTED if granted else _NO_COLOUR),
        _state(entry)[:2],
        (f"{entry.get('overlap', 0):.1%}", _NO_COLOUR),
        (f"{allowed:.0%}", _CAUTION if allowed < 1 else _NO_COLOUR),
    ]


class _Table(QtWidgets.QGroupBox):
    """Messages come on GNU Radio's thread, which may not touch a widget, so a timer polls them."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.dcul: deque[Any] = deque(maxlen=1)
        self.grant: deque[Any] = deque(maxlen=1)
        self._table = QtWidgets.QTableWidget(0, len(_COLUMNS))
        self._table.setHorizontalHeaderLabels(_COLUMNS)
        header = self._table.horizontalHeader()
        header.setStretchLastSection(True)
        # Only the display moves, so that programs still find the columns at their indices.
        for place, column in enumerate((_STATE_COLUMN, *_BUDGET_COLUMNS, _GRANT_COLUMN), start=1):
            header.moveSection(header.visualIndex(column), place)
        header.hideSection(_PRIMARY_COLUMN)  # the state says more
        header.setDefaultSectionSize(header.minimumSectionSize())
        self._table.setEditTriggers(QtWidgets.QAbstractItemView.NoEditTriggers)
        row_pixels = self.fontMetrics().height() + 4
        self._table.verticalHeader().setMinimumSectionSize(row_pixels)
        self._table.verticalHeader().setDefaultSectionSize(row_pixels)
        self._caption = QtWidgets.QLabel("Waiting for the first list")
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(self._table)
        layout.addWidget(self._caption)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_REFRESH_MS)

    def _refresh(self) -> None:
        if not self.dcul:
            return
        try:
            self._show(pmt.to_python(self.dcul[0]),
                       pmt.to_python(self.grant[0]) if self.grant else None)
        except (KeyError, TypeError, ValueError):
            self._caption.setText("Connect a node's dcul and grant ports to those of the same name")

    def _show(self, dcul: Message, grant: Message | None) -> None:
        granted = {}
        caption = "No grant in force"
        if grant and dcul["time_ns"] < grant["end_ns"]:
            granted = {each["channel"]: f"{each['rate_bps'] / 1e6:.2f} Mbit/s at "
                       f"{_decibels(each['power'], 'P_max')}" for each in grant["channels"]}
            caption = (f"Sending to node {grant['to']} at {grant['rate_bps'] / 1e6:.2f} Mbit/s "
                       f"for {(grant['end_ns'] - grant['start_ns']) / 1e6:.0f} ms")
        rows = [_row(entry, granted.get(entry["channel"], "")) for entry in dcul["channels"]]
        self._caption.setText(caption)
        self._table.setRowCount(len(rows))
        scroll_bar = self._table.horizontalScrollBar()
        self._table.setFixedHeight(min(len(rows), _MOST_ROWS_SHOWN) * self._table.rowHeight(0)
                                   + self._table.horizontalHeader().height() + 4
                                   + scroll_bar.isVisible() * scroll_bar.height())
        self._table.setVerticalHeaderLabels([f"Channel {row}" for row in range(len(rows))])
        for row, cells in enumerate(rows):
            for column, (text, colour) in enumerate(cells):
                item = QtWidgets.QTableWidgetItem(text)
                if colour:
                    item.setBackground(QtGui.QColor(colour))
                    item.setForeground(QtGui.QColor("black"))
                self._table.setItem(row, column, item)
            self._table.item(row, _STATE_COLUMN).setToolTip(_state(dcul["channels"][row])[2])
        self._fit_columns(any("overlap" in entry for entry in dcul["channels"]))

    def _fit_columns(self, has_budget: bool) -> None:
        """Columns only grow: states change with every cycle, and the table would shake."""
        for column in _BUDGET_COLUMNS:
            self._table.setColumnHidden(column, not has_budget)
        for column in range(len(_COLUMNS)):
            width = max(self._table.sizeHintForColumn(column),
                        self._table.horizontalHeader().sectionSizeHint(column))
            if width > self._table.columnWidth(column):
                self._table.setColumnWidth(column, width)


class dcul_view(gr.basic_block):  # type: ignore[misc]
    """Shows what arrives on `dcul` and `grant`, from a Node's ports of the same names."""

    def __init__(self, title: str = "Data Channel Usage List") -> None:
        super().__init__(name="dcul_view", in_sig=None, out_sig=None)
        self._widget = _Table(title)
        self.message_port_register_in(pmt.intern("dcul"))
        self.set_msg_handler(pmt.intern("dcul"), self._take_dcul)
        self.message_port_register_in(pmt.intern("grant"))
        self.set_msg_handler(pmt.intern("grant"), self._take_grant)

    def widget(self) -> Any:
        """The QWidget to put into a layout."""
        return self._widget

    def _take_dcul(self, message: Any) -> None:
        self._widget.dcul.append(message)

    def _take_grant(self, message: Any) -> None:
        self._widget.grant.append(message)
