"""`doctor`'s checks of the computer, on made-up file systems."""

import os
from types import SimpleNamespace

import pytest

from mcdmac_cli import calibration, host


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.fixture
def root(tmp_path, monkeypatch):
    """A computer with UHD's programs in a prefix, and nothing set up."""
    monkeypatch.setattr(host.sys, "prefix", str(tmp_path))
    write(tmp_path / "bin/uhd_config_info",
          f"#!/bin/sh\necho 'Images directory: {tmp_path}/images'\n").chmod(0o755)
    write(tmp_path / "bin/uhd_images_downloader", "#!/bin/sh\nexit 1\n").chmod(0o755)
    write(tmp_path / "lib/uhd/utils/uhd-usrp.rules", "")
    write(tmp_path / "etc/udev/rules.d/10-old.rules", '# ATTRS{idVendor}=="2500"\n')
    for name in ("rmem_max", "wmem_max"):
        write(tmp_path / "proc/sys/net/core" / name, "212992\n")
    for core, governor in enumerate(["performance", "powersave"]):
        write(tmp_path / f"sys/devices/system/cpu/cpu{core}/cpufreq/scaling_governor", governor)
    monkeypatch.setattr(host.os, "geteuid", lambda: 1000)
    monkeypatch.setattr(host.resource, "getrlimit", lambda _: (0, 0))
    for name in ("UHD_CAL_DATA_PATH", "XDG_DATA_HOME", "SUDO_USER"):
        monkeypatch.setenv(name, "")  # so that it is restored
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path / "root"))
    return tmp_path


def notes(root):
    return {check.name: check.detail for check in host.check_host(root) if check.status != "ok"}


def test_each_lack_comes_with_the_command_that_mends_it(root):
    found = notes(root)
    assert f"run: {root}/bin/uhd_images_downloader" in found["images"]
    assert f"sudo cp {root}/lib/uhd/utils/uhd-usrp.rules /etc/udev/rules.d/" in found["udev"]
    assert "sudo sysctl -w net.core.rmem_max=50000000 net.core.wmem" in found["socket buffers"]
    assert found["CPU governor"].startswith("powersave") and "sudo tee" in found["CPU governor"]
    assert "rtprio 99" in found["priority"]
    assert found["images"] in host.why_no_usb_radio()


def test_a_computer_that_is_ready_gets_no_advice(root, monkeypatch):
    write(root / "images/usrp_b200_fw.hex", "")
    write(root / "lib/udev/rules.d/60-uhd-host.rules", 'ATTRS{idVendor}=="2500", MODE:="0666"\n')
    for name in ("rmem_max", "wmem_max"):
        write(root / "proc/sys/net/core" / name, "50000000\n")
    write(root / "sys/devices/system/cpu/cpu1/cpufreq/scaling_governor", "performance\n")
    monkeypatch.setattr(host.resource, "getrlimit", lambda _: (99, 99))
    assert notes(root) == {}


def test_calibration_is_that_of_this_daughterboard_and_survives_sudo(root, monkeypatch):
    folder = root / "home/ann/.local/share/uhd/cal"
    for name in ("rx_iq_F1", "tx_iq_F2", "tx_dc_OTHER"):
        write(folder / f"{name}.cal", "")
    assert calibration.check_calibration("type=x300", "F1", "F2").detail.count("uhd_cal_") == 3

    monkeypatch.setenv("SUDO_USER", "ann")
    monkeypatch.setattr(calibration.pwd, "getpwnam",
                        lambda name: SimpleNamespace(pw_dir=root / "home" / name))
    calibration.keep_calibration_under_sudo()
    assert os.environ["UHD_CAL_DATA_PATH"] == str(folder)
    assert calibration.check_calibration("type=x300", "F1", "F2").detail.endswith(
        "run: uhd_cal_tx_dc_offset --args type=x300")
    write(folder / "tx_dc_F2.cal", "")
    assert calibration.check_calibration("type=x300", "F1", "F2").status == "ok"
