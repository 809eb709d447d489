"""Checks that GNU Radio, UHD and this module find each other. Opens no radio."""

import importlib
import os
import shutil
from pathlib import Path

from . import layout
from .checks import Check, check


def _imports() -> list[Check]:
    checks = []
    for name, module_name, version in (("GNU Radio", "gnuradio.gr", "version"),
                                       ("UHD", "gnuradio.uhd", "get_version_string"),
                                       ("blocks", "gnuradio.mcdmac", None)):
        try:
            module = importlib.import_module(module_name)
            detail = getattr(module, version)() if version else layout.VERSION
            checks.append(Check(name, "ok", detail))
        except ImportError as error:
            checks.append(Check(name, "failed", f"cannot import {module_name}: {error}"))
    return checks


def _virtual_usrp() -> Check:
    """UHD loads its modules when it is loaded itself, so the process's own map tells."""
    if not layout.HAS_VIRTUAL_USRP:
        return Check("virtual USRP", "note", "left out of this build by MCDMAC_VIRTUAL_USRP=OFF")
    loaded = "mcdmac_virtual" in Path("/proc/self/maps").read_text(errors="replace")
    return check("virtual USRP", loaded, f"UHD loads it from {layout.UHD_MODULES}",
                 f"UHD did not load it from {layout.UHD_MODULES}")


def check_installation() -> list[Check]:
    definitions = len(list(layout.GRC_BLOCKS.glob("*mcdmac*.block.yml")))
    free_mb = shutil.disk_usage("/dev/shm").free // 10**6 if os.path.isdir("/dev/shm") else 0
    root = os.geteuid() == 0
    return [
        *_imports(),
        _virtual_usrp(),
        check("GRC", definitions > 0, f"{definitions} blocks in {layout.GRC_BLOCKS}",
              f"no block definitions in {layout.GRC_BLOCKS}"),
        check("shared memory", free_mb >= 40, f"{free_mb} MB free",
              f"{free_mb} MB free in /dev/shm; a virtual USRP needs about 10 MB", "note"),
        check("TUN", root and os.access("/dev/net/tun", os.R_OK | os.W_OK), "available",
              "'node --tun' needs root and /dev/net/tun", "note"),
    ]
