"""The DCUL view and the status line say why a node holds back."""

import json
import os
import subprocess
import sys
from collections import defaultdict

from mcdmac_cli import node_status

# Prints the view's cells for each list on its input. Qt wants a process of its own.
VIEWER = """
import json, sys
import pmt
from gnuradio import mcdmac
from PyQt5 import QtTest, QtWidgets

application = QtWidgets.QApplication([])
view = mcdmac.dcul_view()
table = view.widget().findChild(QtWidgets.QTableWidget)
for channels in json.load(sys.stdin):
    view.widget().dcul.append(pmt.to_pmt({"time_ns": 0, "channels": channels}))
    while table.rowCount() != len(channels):
        QtTest.QTest.qWait(10)
    print(json.dumps([{table.horizontalHeaderItem(column).text(): table.item(row, column).text()
                       for column in range(table.columnCount()) if not table.isColumnHidden(column)}
                      for row in range(table.rowCount())]))
"""
REASONS = {"unsensed": "not sensed", "primary_user": "user is on", "weak_user": "weak user",
           "predicted": "user is due", "over_budget": "over budget", "hopping": "hopping user",
           "of_a_later_release": "of_a_later_release"}


def entry(**fields):
    return {"channel": 0, "center_hz": 915e6, "primary_user": False, "neighbour": False,
            "interference": 0.0, "max_power": 1.0, **fields}


def test_the_view_names_each_state_and_shows_a_budget_only_if_there_is_one():
    lists = [[entry(state=state, overlap=0.042, allowed_share=0.3) for state in ("open", *REASONS)],
             [entry(), entry(primary_user=True)]]
    shown = subprocess.run([sys.executable, "-c", VIEWER], input=json.dumps(lists), text=True,
                           env={**os.environ, "QT_QPA_PLATFORM": "offscreen"}, check=True,
                           capture_output=True, timeout=120).stdout
    cycles, released = map(json.loads, shown.splitlines())
    assert [row["State"] for row in cycles] == [
        "open", *(f"closed: {reason}" for reason in REASONS.values())]
    assert (cycles[0]["Overlap"], cycles[0]["Allowed"]) == ("4.2%", "30%")
    assert [row["State"] for row in released] == ["open", "closed: user is on"]
    assert "Overlap" not in released[0]


def test_the_status_line_and_the_advice_name_the_budget_and_another_version(monkeypatch, capsys):
    seconds = iter(range(0, 1000, 10))
    monkeypatch.setattr(node_status.time, "monotonic", lambda: next(seconds))
    calm = defaultdict(float, dict.fromkeys(
        ("elapsed_s", "acknowledged_packets", "received_packets", "queued_packets",
         "dropped_packets", "cts_timeouts", "ack_timeouts"), 0))
    assert node_status.describe_faults(calm) == []
    troubled = calm | {"channels_over_budget": 2, "other_version_frames": 31,
                       "other_version_node": 7, "other_version": 1}
    status = node_status.StatusLine()
    status.update(calm)
    status.update(troubled)
    first, second = capsys.readouterr().err.splitlines()
    assert second == f"node 7 sends version 1 | 2 ch over budget | {first}"
    version, budget = node_status.describe_faults(troubled)
    assert version.startswith("31 ") and "version 1 from node 7" in version
    assert budget.startswith("2 ") and "mac.max_overlap" in budget


def test_the_status_line_lists_the_neighbours(monkeypatch, capsys):
    seconds = iter(range(0, 1000, 10))
    monkeypatch.setattr(node_status.time, "monotonic", lambda: next(seconds))
    table = {"time_ns": 3e9, "neighbours": [
        {"id": 2, "gone": False, "last_heard_ns": 2.9e9, "snr_db": 33.6, "rate_bps": 22.5e6,
         "loss": 0.02}, {"id": 9, "gone": True}]}
    node_status.StatusLine(lambda: table).update(defaultdict(float, dict.fromkeys(
        ("elapsed_s", "acknowledged_packets", "received_packets", "queued_packets",
         "dropped_packets", "cts_timeouts", "ack_timeouts", "late_bursts", "underflows",
         "stream_breaks"), 0)))
    assert capsys.readouterr().err.endswith(
        " | node 9: gone | node 2: heard 0.1 s ago, 34 dB, 22.5 Mbit/s, 2% lost\n")
