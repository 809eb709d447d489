"""Where the parts of this build or installation lie."""

import json
import os
import shutil
from pathlib import Path

# Not resolved: in a build, this file is a link into the checkout.
_PACKAGE = Path(os.path.abspath(__file__)).parent
_LAYOUT: dict[str, str] = json.loads((_PACKAGE / "layout.json").read_bytes())

VERSION = _LAYOUT["version"]
PREFIX = Path(os.path.normpath(_PACKAGE / _LAYOUT["prefix"]))  # in a checkout, the build folder
CHECKOUT = Path(_LAYOUT["checkout"]) if _LAYOUT["checkout"] else None
COMMAND = PREFIX / "bin" / "gr-mcdmac"
EXAMPLES = PREFIX / _LAYOUT["examples"]
GRC_BLOCKS = PREFIX / _LAYOUT["grc_blocks"]
UHD_MODULES = PREFIX / _LAYOUT["uhd_modules"]
HAS_VIRTUAL_USRP = any(UHD_MODULES.glob("*mcdmac_virtual*"))


def search_paths() -> dict[str, str]:
    """The environment's search paths, with this build first in each."""
    folders = {"PATH": COMMAND.parent, "PYTHONPATH": _PACKAGE.parent,
               "GRC_BLOCKS_PATH": GRC_BLOCKS, "UHD_MODULE_PATH": UHD_MODULES}
    if shutil.which(COMMAND.name) == str(COMMAND):
        del folders["PATH"]  # moving /usr/bin to the front would hide the user's own programs
    if CHECKOUT is None:
        folders["CMAKE_PREFIX_PATH"] = PREFIX
    return {name: _prepend(str(folder), os.environ.get(name, ""))
            for name, folder in folders.items()}


def _prepend(folder: str, search_path: str) -> str:
    others = [other for other in search_path.split(os.pathsep) if other not in ("", folder)]
    return os.pathsep.join([folder, *others])


def require_checkout(command: str) -> Path:
    if CHECKOUT is None:
        raise ValueError(f"'{command}' needs the sources: run ./gr-mcdmac {command} in a checkout")
    return CHECKOUT
