"""Checks that GNU Radio, UHD and this module find each other. Opens no radio."""

import importlib
import os
import resource
import shutil
from dataclasses import dataclass
from pathlib import Path

from . import layout


@dataclass
class Check:
    name: str
    status: str  # "ok", "note" (some uses will not work) or "failed"
    detail: str


def _check(name: str, good: bool, detail: str, otherwise: str, status: str = "failed") -> Check:
    return Check(name, "ok", detail) if good else Check(name, status, otherwise)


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
    loaded = "mcdmac_virtual" in Path("/proc/self/maps").read_text(errors="replace")
    return _check("virtual USRP", loaded, f"UHD loads it from {layout.UHD_MODULES}",
                  f"UHD did not load it from {layout.UHD_MODULES}")


def check_installation() -> list[Check]:
    definitions = len(list(layout.GRC_BLOCKS.glob("mcdmac*.block.yml")))
    free_mb = shutil.disk_usage("/dev/shm").free // 10**6 if os.path.isdir("/dev/shm") else 0
    root = os.geteuid() == 0
    return [
        *_imports(),
        _virtual_usrp(),
        _check("GRC", definitions > 0, f"{definitions} blocks in {layout.GRC_BLOCKS}",
               f"no block definitions in {layout.GRC_BLOCKS}"),
        _check("shared memory", free_mb >= 40, f"{free_mb} MB free",
               f"{free_mb} MB free in /dev/shm; a virtual USRP needs about 10 MB", "note"),
        _check("TUN", root and os.access("/dev/net/tun", os.R_OK | os.W_OK), "available",
               "'node --tun' needs root and /dev/net/tun", "note"),
        _check("priority", root or resource.getrlimit(resource.RLIMIT_RTPRIO)[0] != 0,
               "a node may ask for real-time priority",
               "no real-time priority for this user (rtprio in limits.conf), so other programs "
               "can make replies late", "note"),
    ]
