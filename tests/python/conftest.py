"""Points the tests, and the programs that they start, at the build."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MCDMAC_BUILD_DIR", CHECKOUT / "build")).resolve()

sys.path.insert(0, str(BUILD / "python"))

from mcdmac_cli import layout  # noqa: E402

os.environ.update(layout.search_paths())


class Command:
    """Runs gr-mcdmac in a test's own folder."""

    path = layout.COMMAND

    def __init__(self, folder):
        self.folder = folder

    def run(self, *arguments, status=0, timeout=300, **options):
        """Checks the exit status, unless `status` is None, and returns the finished process."""
        options = {"cwd": self.folder, "stdout": subprocess.PIPE, **options}
        finished = subprocess.run([self.path, *map(str, arguments)], stderr=subprocess.PIPE,
                                  text=True, timeout=timeout, **options)
        assert "Traceback" not in finished.stderr, finished.stderr
        assert status in (None, finished.returncode), finished.stderr
        return finished

    def json(self, *arguments, **options):
        """Standard output, which must be one JSON value. Does not add --json."""
        return json.loads(self.run(*arguments, **options).stdout)

    def refuses(self, *arguments, **options):
        """Checks for status 2 with one line of message and no output, and returns the line."""
        finished = self.run(*arguments, status=2, **options)
        assert finished.stdout == ""
        assert len(finished.stderr.splitlines()) == 1, finished.stderr
        return finished.stderr

    def start(self, *arguments, **options):
        options = {"cwd": self.folder, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE,
                   **options}
        return subprocess.Popen([self.path, *map(str, arguments)], text=True, **options)


@pytest.fixture
def cli(tmp_path):
    return Command(tmp_path)


@pytest.fixture(scope="module")
def module_cli(tmp_path_factory):
    """For fixtures that share one run between the tests of a file."""
    return Command(tmp_path_factory.mktemp("module"))


@pytest.fixture(scope="session")
def checkout():
    return CHECKOUT
