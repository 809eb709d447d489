"""Figures that need no display, and how they are saved."""

import os
from collections.abc import Iterable
from pathlib import Path

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from . import _core
from .output import output_file

PathLike = str | os.PathLike[str]

# Without these a file holds the time at which it was made.
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def _format(path: PathLike) -> str:
    suffix = Path(path).suffix.lstrip(".").lower() or "png"
    if suffix not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"{path}: a plot cannot be saved as .{suffix}; use .png, .svg or .pdf")
    return suffix


def check_plot_path(path: PathLike, inputs: Iterable[str] = (),
                    outputs: Iterable[PathLike | None] = ()) -> None:
    """Refuses a bad name before a long run, not after it."""
    _format(path)
    if any(os.path.realpath(other) == os.path.realpath(path) for other in outputs if other):
        raise ValueError(f"{path}: another output is written there; choose another name")
    if not Path(path).is_fifo():
        _core.OutputFile(path, list(inputs)).close()


def new_figure(width_in: float, height_in: float) -> Figure:
    return Figure(figsize=(width_in, height_in), dpi=100, layout="constrained")


def save_figure(figure: Figure, path: PathLike, inputs: Iterable[str] = ()) -> None:
    suffix = _format(path)
    options = {"metadata": _UNDATED[suffix]} if suffix in _UNDATED else {}
    with output_file(path, inputs) as buffer:
        figure.savefig(buffer, format=suffix, **options)
