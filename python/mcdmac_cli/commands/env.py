"""Prints the exports with which a shell, Python, GRC and UHD find this build."""

import argparse
import os
import shlex
import shutil
import subprocess
import sys

from .. import layout
from ..output import note

EXAMPLE = 'eval "$(gr-mcdmac env)" && gnuradio-companion'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def _has_gnuradio(python: str) -> bool:
    if os.path.dirname(python) == os.path.dirname(sys.executable):
        return True
    # This build alone would satisfy a plain "import gnuradio".
    probe = "import importlib.util as u, sys; sys.exit(not u.find_spec('gnuradio.gr'))"
    return subprocess.run([python, "-c", probe], capture_output=True).returncode == 0


def run(args: argparse.Namespace) -> int:
    for name, value in layout.search_paths().items():
        print(f"export {name}={shlex.quote(value)}")
    python = shutil.which("python3")
    if python and not _has_gnuradio(python):
        note(f"{python} lacks GNU Radio; run your scripts with {sys.executable}")
    return 0
