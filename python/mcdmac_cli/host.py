"""Checks that this computer is ready for a USRP. Each finding has the command that mends it."""

import os
import platform
import resource
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from . import priority
from .checks import Check, check

# What UHD asks for an N210. It asks half as much for 10-gigabit Ethernet.
_SOCKET_BUFFER_BYTES = 50_000_000
_SEND_BUFFER_BYTES = 25_000_000
_UDEV_FOLDERS = ("etc/udev/rules.d", "run/udev/rules.d", "lib/udev/rules.d", "usr/lib/udev/rules.d")


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


def _uhd_program(name: str) -> str | None:
    """That of the UHD beside this Python before any other."""
    return shutil.which(name, path=str(Path(sys.prefix, "bin"))) or shutil.which(name)


def _images_folder() -> Path | None:
    if not (program := _uhd_program("uhd_config_info")):
        return None
    try:
        answer = subprocess.run([program, "--images-dir"], capture_output=True, text=True,
                                errors="replace", timeout=60).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    folder = answer.partition("Images directory:")[2].strip()
    return Path(folder) if folder else None


def _images() -> Check:
    folder = _images_folder()
    downloader = _uhd_program("uhd_images_downloader")
    if not downloader:
        command = "sudo apt-get install uhd-host && sudo uhd_images_downloader"
    else:
        is_own = os.access(Path(downloader).parents[1], os.W_OK)
        command = f"{'' if is_own else 'sudo '}{shlex.quote(downloader)}"
    return check("images", folder is not None and (folder / "usrp_b200_fw.hex").exists(),
                 f"in {folder}",
                 f"without UHD's firmware images a B2xx is not found; run: {command}", "note")


def _udev(root: Path) -> Check:
    rules = (path for folder in _UDEV_FOLDERS for path in sorted((root / folder).glob("*.rules")))
    found = next((path for path in rules if any(
        '"2500"' in line and not line.lstrip().startswith("#")
        for line in _read(path).splitlines())), None)
    shipped = next(Path(sys.prefix).glob("lib*/uhd/utils/uhd-usrp.rules"), None)
    command = (f"sudo cp {shlex.quote(str(shipped))} /etc/udev/rules.d/" if shipped else
               "sudo apt-get install uhd-host")
    return check("udev", found is not None, f"{found} lets users open a USB radio",
                 f"only root can open a USB radio; run: {command} && sudo udevadm control "
                 "--reload-rules && sudo udevadm trigger", "note")


def _socket_buffers(root: Path) -> Check:
    wanted = {"rmem_max": _SOCKET_BUFFER_BYTES, "wmem_max": _SEND_BUFFER_BYTES}
    found = {name: int(_read(root / "proc/sys/net/core" / name) or 0) for name in wanted}
    sizes = " and ".join(f"{name} {size or 'unknown'}" for name, size in found.items())
    low = [f"net.core.{name}={size}" for name, size in wanted.items() if found[name] < size]
    return check("socket buffers", not low, sizes, f"{sizes} are small for a radio on Ethernet; "
                 f"run: sudo sysctl -w {' '.join(low)}", "note")


def _governor(root: Path) -> Check:
    pattern = "sys/devices/system/cpu/cpu*/cpufreq/scaling_governor"
    governors = {_read(path) for path in root.glob(pattern)}
    slow = ", ".join(sorted(governors - {"performance"}))
    return check("CPU governor", not slow, "performance" if governors else "none to set",
                 f"{slow} lets cores slow down, which makes replies late; run: echo performance | "
                 f"sudo tee /{pattern}", "note")


def _priority() -> Check:
    limit = resource.getrlimit(resource.RLIMIT_RTPRIO)[0]
    allowed = os.geteuid() == 0 or limit == resource.RLIM_INFINITY or limit >= priority.ABOVE_BLOCKS
    return check("priority", allowed, "a node may ask for real-time priority",
                 "no real-time priority for this user, so other programs can make replies late; "
                 'run: echo "$USER - rtprio 99" | sudo tee /etc/security/limits.d/gr-mcdmac.conf '
                 "and log in again", "note")


def why_no_usb_radio() -> list[str]:
    checks = [_images()] if os.geteuid() == 0 else [_images(), _udev(Path("/"))]
    return [each.detail for each in checks if each.status != "ok"]


def _system(root: Path) -> Check:
    name = _read(root / "etc/os-release").partition("PRETTY_NAME=")[2].partition("\n")[0].strip('"')
    return Check("system", "ok", f"{name or 'Linux'}, kernel {platform.release()}, "
                 f"{len(os.sched_getaffinity(0))} {platform.machine()} cores, "
                 f"Python {platform.python_version()} in {sys.prefix}")


def check_host(root: Path = Path("/")) -> list[Check]:
    return [_system(root), _images(), _udev(root), _socket_buffers(root), _governor(root),
            _priority()]
