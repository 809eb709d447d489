"""An air and its nodes as child processes, for the IP demonstration, benchmarks and tests."""

import json
import os
import re
import secrets
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import layout

INTERFACE = "mcd0"

_START_TIMEOUT_S = 120
_STOP_TIMEOUT_S = 20


def can_make_namespaces() -> bool:
    return (os.access("/dev/net/tun", os.R_OK | os.W_OK) and
            subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode == 0)


class Child:
    """A process that does not outlive this one, with its output kept."""

    def __init__(self, command: Sequence[str | Path], folder: Path, label: str) -> None:
        self.label = label
        self._output, self._log = folder / f"{label}.out", folder / f"{label}.log"
        with self._output.open("wb") as output, self._log.open("wb") as log:
            # In a session of its own, so that Ctrl-C lets the testbed stop them in order.
            self.process = subprocess.Popen(["setpriv", "--pdeathsig", "TERM", *command],
                                            stdin=subprocess.DEVNULL, stdout=output, stderr=log,
                                            start_new_session=True)

    def output(self) -> str:
        return self._output.read_text(errors="replace")

    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def failure(self, what: str) -> RuntimeError:
        last_lines = (self.log() or self.output()).strip().splitlines()[-3:]
        return RuntimeError(f"{self.label} {what}: {' '.join(last_lines)}")

    def require_running(self) -> None:
        if self.process.poll() is not None:
            raise self.failure("has ended")

    def await_text(self, text: str) -> None:
        deadline = time.monotonic() + _START_TIMEOUT_S
        while text not in self.log() + self.output():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise self.failure("did not start")
            time.sleep(0.02)

    def wait(self, timeout_s: float) -> int:
        try:
            return self.process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            raise self.failure(f"did not end within {timeout_s:g} s") from None

    def report(self, timeout_s: float) -> dict[str, Any]:
        """Waits for it to end well, and gives its JSON."""
        if self.wait(timeout_s) != 0:
            raise self.failure("failed")
        report: dict[str, Any] = json.loads(self.output())
        return report

    def stop(self) -> dict[str, Any]:
        self.process.send_signal(signal.SIGINT)
        return self.report(_STOP_TIMEOUT_S)

    def resident_bytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        if not (found := re.search(r"VmRSS:\s*(\d+) kB", status)):
            raise self.failure("has ended")
        return int(found[1]) * 1024

    def cpu_s(self) -> float:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def end(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(_STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


class Testbed:
    """A context that starts an air, and on leaving ends everything that was started on it."""

    __test__ = False  # pytest would take the name for a test's

    def __init__(self, scenario: str | Path, overrides: Sequence[str] = (),
                 slow_motion: float = 1) -> None:
        self.name = f"testbed-{secrets.token_hex(4)}"
        self.slow_motion = slow_motion
        self._scenario = [os.path.abspath(scenario), *(f"--set={each}" for each in overrides)]
        self._folder = tempfile.TemporaryDirectory(prefix="gr-mcdmac-")
        self._children: list[Child] = []

    def __enter__(self) -> "Testbed":
        try:
            self.air = self.start("air", layout.COMMAND, "air", *self._scenario, "--json",
                                  "--name", self.name, "--slow-motion", str(self.slow_motion))
            self.air.await_text("is ready")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        for child in reversed(self._children):
            child.end()
        self._folder.cleanup()

    def address(self, node_id: int, *extra: str) -> str:
        return ",".join([f"type=mcdmac_virtual,air={self.name},node={node_id}", *extra])

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._folder.name))

    def start(self, label: str, *command: str | Path) -> Child:
        self._children.append(Child(command, self.new_folder(), label))
        return self._children[-1]

    def start_node(self, node_id: int, *options: str, radio: Sequence[str] = (),
                   ip: str | None = None, tap: bool = False) -> Child:
        """With an interface, in a network namespace that goes with its last process."""
        tun = ["--tap", INTERFACE] if tap else ["--tun", INTERFACE] if ip else []
        namespace = ["unshare", "--net"] if tun else []
        return self.start(f"node {node_id}", *namespace, layout.COMMAND, "node", *self._scenario,
                          "--id", str(node_id), "--args", self.address(node_id, *radio), "--json",
                          *tun, *(["--ip", ip] if ip else []), *options)

    def start_beside(self, node: Child, *command: str) -> Child:
        """In the network namespace of a node that is on the air."""
        namespace = Path(f"/proc/{node.process.pid}/ns/net")
        node.require_running()
        if namespace.samefile("/proc/self/ns/net"):
            raise RuntimeError(f"{node.label} has no network namespace of its own")
        return self.start(Path(command[0]).name, "nsenter", f"--net={namespace}", *command)

    def run_beside(self, node: Child, *command: str) -> str:
        """Likewise, for a short command that must succeed. Gives its output."""
        child = self.start_beside(node, *command)
        if child.wait(_START_TIMEOUT_S):
            raise child.failure("failed")
        return child.output()


def await_on_air(*nodes: Child) -> None:
    for node in nodes:
        node.await_text("is on the air")
