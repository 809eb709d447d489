"""Reproduces Figs. 4, 5 and 6 of the paper, and adds goodput against turnaround, and overlap and
goodput against the primary users' pace, each as a PNG and a CSV file. Intervals are 95%."""

import argparse
from pathlib import Path

from .. import batch
from ..evaluation import network_throughput, node_throughput, overlap, rate_gain, turnaround
from ..evaluation.study import Effort
from ..output import output_file
from ..plotting import check_plot_path, save_figure
from ..tables import csv_bytes

EXAMPLE = """
gr-mcdmac figures --quick --out figures
"""

_FIGURES = {"fig4": rate_gain.study, "fig5": node_throughput.study,
            "fig6": network_throughput.study, "turnaround": turnaround.study,
            "overlap": overlap.study}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", type=Path, default=Path("figures"),
                        help="the folder to write to (default: figures)")
    parser.add_argument("--quick", action="store_true",
                        help="fewer and shorter runs, and so wider intervals")
    batch.add_jobs(parser)


def run(args: argparse.Namespace) -> int:
    for name in _FIGURES:
        check_plot_path(args.out / f"{name}.png")
    for name, study in _FIGURES.items():
        rows, figure = study(Effort(args.quick, args.jobs, name))
        table, picture = args.out / f"{name}.csv", args.out / f"{name}.png"
        with output_file(table) as buffer:
            buffer.write(csv_bytes([list(rows[0]), *(list(row.values()) for row in rows)]))
        save_figure(figure, picture)
        print(picture, table, flush=True)
    return 0
