"""Where UHD finds a daughterboard's calibration, and whether it is there."""

import os
import pwd
import shlex
from pathlib import Path

from .checks import Check, check

_BELOW_HOME = ".local/share/uhd/cal"


def _folder() -> Path:
    """UHD's, but under sudo that of the user who ran it, if root has none."""
    if stated := os.environ.get("UHD_CAL_DATA_PATH"):
        return Path(stated)
    data_home = os.environ.get("XDG_DATA_HOME")
    own = (Path(data_home, "uhd/cal") if data_home else
           Path(os.path.expanduser("~"), _BELOW_HOME))
    try:
        users = Path(pwd.getpwnam(os.environ["SUDO_USER"]).pw_dir, _BELOW_HOME)
        return users if not any(own.glob("*.cal")) and any(users.glob("*.cal")) else own
    except (KeyError, OSError):
        return own


def keep_calibration_under_sudo() -> None:
    if "SUDO_USER" in os.environ:
        os.environ["UHD_CAL_DATA_PATH"] = str(_folder())


def check_calibration(address: str, rx_serial: str, tx_serial: str) -> Check:
    """For a daughterboard that needs it."""
    folder = _folder()
    programs = {f"rx_iq_{rx_serial}.cal": "uhd_cal_rx_iq_balance",
                f"tx_iq_{tx_serial}.cal": "uhd_cal_tx_iq_balance",
                f"tx_dc_{tx_serial}.cal": "uhd_cal_tx_dc_offset"}
    commands = [f"{program} --args {shlex.quote(address)}" for name, program in programs.items()
                if not os.path.exists(folder / name)]
    return check("calibration", not commands, f"in {folder}",
                 f"{folder} lacks this daughterboard's calibration, so its image and leakage are "
                 f"high; with nothing on its ports, run: {' && '.join(commands)}", "note")
