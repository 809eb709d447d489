"""The launcher around a tiny project, with stand-ins for the package tools."""

import os
import shutil
import subprocess

import pytest

PROJECT = """
cmake_minimum_required(VERSION 3.18)
project(tiny NONE)
add_custom_command(OUTPUT bin/gr-mcdmac DEPENDS apps/command
    COMMAND ${CMAKE_COMMAND} -E copy ${PROJECT_SOURCE_DIR}/apps/command bin/gr-mcdmac
    COMMAND echo product >> ${PROJECT_SOURCE_DIR}/../builds)
add_custom_target(product ALL DEPENDS bin/gr-mcdmac)
add_custom_target(cpp_tests COMMAND echo tests >> ${PROJECT_SOURCE_DIR}/../builds)
"""
TOOLS = {
    "dpkg-query": 'sed "s/^/installed /" "$HOME/installed"',
    "apt-get": 'printf "%s\\n" "$@" | sed -n /^pkg-/p >>"$HOME/installed"',
    "sudo": 'echo sudo >>"$HOME/sudo"; exec "$@"',
    "id": 'echo "${USER_ID:-0}"',
    "python3": "exit 1",
}


def write_script(path, body):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


class Machine:
    def __init__(self, home, checkout):
        self.home = home
        self.root = home / "a checkout"
        shutil.copytree(checkout / "scripts", self.root / "scripts")
        shutil.copy(checkout / "gr-mcdmac", self.root)
        (self.root / "CMakeLists.txt").write_text(PROJECT)
        (self.root / "packages.txt").write_text("# test\npkg-a build\npkg-b run\npkg-c ci test\n")
        write_script(self.root / "apps/command", 'printf "%s|" "$PWD" "$@"; cat; exit 2')
        for name, body in TOOLS.items():
            write_script(home / "tools" / name, body)
        (home / "installed").write_text("pkg-a\n")

    def start(self, *arguments, **variables):
        environment = {"HOME": self.home, "PATH": f"{self.home}/tools:{os.environ['PATH']}"}
        return subprocess.Popen([self.root / "gr-mcdmac", *arguments], cwd="/", text=True,
                                env={**environment, **variables}, stdin=subprocess.PIPE,
                                stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def run(self, *arguments, **variables):
        process = self.start(*arguments, **variables)
        return (*process.communicate("input", timeout=120), process.returncode)

    def log(self, name):
        return (self.home / name).read_text().split()


@pytest.fixture
def machine(tmp_path, checkout):
    return Machine(tmp_path, checkout)


def test_it_installs_and_builds_what_is_needed_and_is_then_silent(machine):
    output, messages, status = machine.run("env", "two words")
    assert (output, status) == ("/|env|two words|input", 2)
    assert "installing pkg-b\n" in messages
    assert machine.run("env") == ("/|env|input", "", 2)
    assert machine.log("builds") == ["product"]
    assert not (machine.home / "sudo").exists()

    machine.run("test", USER_ID="1000")
    assert machine.log("installed") == ["pkg-a", "pkg-b", "pkg-c"]
    assert machine.log("builds") == ["product", "tests"]
    assert machine.log("sudo")


def test_several_at_once_install_and_build_once(machine):
    processes = [machine.start("env") for _ in range(3)]
    assert [process.communicate("", timeout=120)[0] for process in processes] == ["/|env|"] * 3
    assert machine.log("installed") == ["pkg-a", "pkg-b"]
    assert machine.log("builds") == ["product"]


def test_a_checkout_that_has_moved_builds_its_own_sources(machine):
    machine.run("env")
    machine.root = machine.root.rename(machine.home / "moved")
    write_script(machine.root / "apps/command", "echo changed")
    assert machine.run("env")[0] == "changed\n"


def test_a_failed_build_does_not_run_the_old_one(machine):
    machine.run("env")
    (machine.root / "apps/command").unlink()
    output, messages, status = machine.run("env")
    assert (output, status) == ("", 1)
    assert "the build failed" in messages


@pytest.mark.parametrize("offered", ["pkg-old", "pkg-new"])
def test_a_package_is_installed_by_the_name_that_this_system_has(machine, offered):
    (machine.root / "packages.txt").write_text("pkg-a build\npkg-old build or=pkg-new\n")
    write_script(machine.home / "tools/apt-cache", f'[ "$2" = {offered} ] && v=2.5 || v="(none)"\n'
                 'printf "%s:\\n  Installed: (none)\\n  Candidate: %s\\n" "$2" "$v"')
    machine.run("env")
    assert machine.run("env") == ("/|env|input", "", 2)
    assert machine.log("installed") == ["pkg-a", offered]


def test_a_conda_environment_with_gnu_radio_gets_its_own_build_and_nothing_from_apt(machine):
    conda = machine.home / "conda"
    (conda / "lib/cmake/gnuradio").mkdir(parents=True)
    assert machine.run("env", CONDA_PREFIX=conda)[0] == "/|env|input"
    assert machine.log("installed") == ["pkg-a"]
    assert (machine.root / "build-conda/built").exists() and not (machine.root / "build").exists()

    (conda / "lib/cmake/gnuradio").rmdir()
    machine.run("env", CONDA_PREFIX=conda)
    assert machine.log("installed") == ["pkg-a", "pkg-b"]
    assert (machine.root / "build/built").exists()


def test_a_failed_installation_says_what_to_run(machine):
    write_script(machine.home / "tools/sudo", "exit 1")
    output, messages, status = machine.run("env", USER_ID="1000")
    assert (output, status) == ("", 1)
    assert "as root, run: apt-get install pkg-b" in messages
