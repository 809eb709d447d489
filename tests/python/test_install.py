"""`cmake --install` into a fresh prefix, used from an empty environment."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from mcdmac_cli import layout


class Installation:
    def __init__(self, folder):
        self.home = folder
        subprocess.run(["cmake", "--install", layout.PREFIX, "--prefix", folder / "first"],
                       check=True, stdout=subprocess.DEVNULL)
        self.prefix = (folder / "first").rename(folder / "moved prefix")
        (folder / "python3").symlink_to("/bin/false")  # first on PATH

    def shell(self, script, *arguments):
        """Standard output of a script that starts as the manual says."""
        finished = subprocess.run(
            ["sh", "-ec", f'eval "$("$0/bin/gr-mcdmac" env)"; {script}', self.prefix, *arguments],
            env={"HOME": self.home, "PATH": f"{self.home}:{os.defpath}"}, cwd=self.home,
            capture_output=True, text=True)
        assert finished.returncode == 0, finished.stdout + finished.stderr
        return finished.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("install"))


def test_loopback_delivers_a_file(installed):
    (installed.home / "in").write_bytes(bytes(range(256)) * 20)
    (installed.home / "s.yaml").write_text(
        "nodes: [{id: 1}, {id: 2, position_m: [30, 0]}]\nmac: {slot_s: 0.1}\n"
        "flows: [{from: 1, to: 2, file: in, save_as: out}]")
    assert json.loads(installed.shell("gr-mcdmac loopback s.yaml --json"))["goodput_bps"] > 0
    assert (installed.home / "out").read_bytes() == (installed.home / "in").read_bytes()


def test_python_imports_it_with_nothing_from_the_checkout(installed, checkout):
    script = ("from gnuradio import mcdmac; import mcdmac_cli._core; print(mcdmac.__file__);"
              "print(open('/proc/self/maps').read())")
    loaded = installed.shell('"$1" -c "$2"', sys.executable, script)
    assert loaded.startswith(str(installed.prefix))
    assert re.search(re.escape(str(installed.prefix)) + r"/.*/libgnuradio-mcdmac\.so", loaded)
    assert f"{checkout}/" not in loaded and f"{layout.PREFIX}/" not in loaded


def test_grc_finds_the_blocks(installed):
    installed.shell('grcc -o . "$0/share/gr-mcdmac/examples/loopback_headless.grc"')
    assert "mcdmac.node(" in "".join(path.read_text() for path in installed.home.glob("*.py"))


def test_the_examples_are_named_by_the_help_and_found_from_any_folder(installed):
    folder = installed.prefix / "share/gr-mcdmac/examples"
    assert f"The examples are in {folder}\n" in installed.shell("gr-mcdmac --help")
    assert json.loads(installed.shell("gr-mcdmac allocate examples/allocation.json"))["power"] > 0
    simulate = "gr-mcdmac simulate examples/too-far.yaml --json"
    assert json.loads(installed.shell(simulate))["simulated_s"] == 1
    own = "mkdir -p own/examples; cd own; echo '{duration_s: 0.5, nodes: [{id: 1}]}' >"
    report = installed.shell(f"{own} examples/too-far.yaml; {simulate}")
    assert json.loads(report)["simulated_s"] == 0.5
    refusal = installed.shell("gr-mcdmac simulate examples/none.yaml 2>&1 || test $? = 2")
    assert refusal.startswith("gr-mcdmac: examples/none.yaml: ")


def test_uhd_finds_the_virtual_usrp_alone_in_its_folder(installed):
    assert len(installed.shell('ls "$UHD_MODULE_PATH"').splitlines()) == 1


def test_an_outside_program_links_and_runs(installed, checkout):
    output = installed.shell('cmake -S "$1" -B out.build -G Ninja >&2; ninja -C out.build >&2;'
                             "out.build/outside", checkout / "tests/outside")
    assert output == "1.1e+07 bit/s, 2 radios\n"


def test_commands_that_need_the_sources_say_so(installed):
    assert "in a checkout" in installed.shell("gr-mcdmac test 2>&1 || test $? = 2")


def test_the_virtual_usrp_can_be_left_out(checkout, tmp_path):
    subprocess.run(["cmake", "-G", "Ninja", "-S", checkout, "-B", tmp_path / "build",
                    "-DMCDMAC_VIRTUAL_USRP=OFF", "-DCMAKE_DISABLE_FIND_PACKAGE_UHD=ON"],
                   check=True, capture_output=True)
    assert "libuhd" not in (tmp_path / "build/build.ninja").read_text()

    without = Installation(tmp_path)
    next(without.prefix.rglob("libmcdmac_virtual.so")).unlink()
    assert "left out of this build" in without.shell("gr-mcdmac doctor")
    assert "MCDMAC_VIRTUAL_USRP=ON" in without.shell("gr-mcdmac air s --name a 2>&1 || test $? = 2")


def test_reformatted_public_headers_need_no_regenerated_bindings(checkout, tmp_path):
    """Modules made by gr_modtool compare a hash of each header when CMake runs, and stop."""
    source = tmp_path / "source"
    shutil.copytree(checkout, source, ignore=shutil.ignore_patterns(".*", "build", "build-*"))
    headers = list((source / "include/gnuradio/mcdmac").glob("*.h"))
    assert headers
    for header in headers:
        header.write_text(header.read_text().replace("    ", "\t") + "\n")
    finished = subprocess.run(["cmake", "-G", "Ninja", "-S", source, "-B", tmp_path / "build"],
                              capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
