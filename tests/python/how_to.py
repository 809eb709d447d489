"""Runs the commands and code of a manual page as they are written.

    page = Page("docs/policies.md", tmp_path)
    output = page.run("A heading", "Another")  # without headings, the whole page

The folder acts as a checkout: it has ./gr-mcdmac and a copy of examples/. By its fence, a block is

- saved, if its first line is a comment that holds only a file's name, such as `# mine.py`;
- run by bash, if `sh`, or by Python, if `python`;
- looked for in the output of the block before it, if `text`, with `...` for any characters;
- passed over otherwise.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress

from conftest import CHECKOUT

from mcdmac_cli import layout

_HEADING_OR_BLOCK = re.compile(r"^#+ ([^\n]+)$|^```(\S*)\n(.*?)^```$", re.M | re.S)
_FILE_NAME = re.compile(r"(?:#|//) ([\w-]+\.\w+)\n")


def sections_of(text):
    """Each heading's blocks, as pairs of language and code."""
    sections, blocks = {}, []
    for heading, language, code in _HEADING_OR_BLOCK.findall(text):
        if heading:
            blocks = sections.setdefault(heading, [])
        else:
            blocks.append((language, code))
    return sections


class Page:
    def __init__(self, path, folder, timeout_s=300, **environment):
        self.sections = sections_of((CHECKOUT / path).read_text())
        self.folder, self._timeout_s = folder, timeout_s
        shutil.copytree(CHECKOUT / "examples", folder / "examples", dirs_exist_ok=True)
        (folder / ".bin").mkdir(exist_ok=True)
        for name, program in {"gr-mcdmac": layout.COMMAND, ".bin/python3": sys.executable}.items():
            (folder / name).write_text(f'#!/bin/sh\nexec "{program}" "$@"\n')
            (folder / name).chmod(0o755)
        self._environment = {**os.environ, "PATH": f"{folder / '.bin'}:{os.environ['PATH']}",
                             "MPLBACKEND": "Agg", **environment}

    def run(self, *headings):
        """Gives all that was printed, standard error too. Every command must succeed."""
        outputs, acted = [""], False
        for heading in headings or self.sections:
            for language, code in self.sections[heading]:
                if name := _FILE_NAME.match(code):
                    (self.folder / name[1]).write_text(code)
                elif language == "sh":
                    outputs.append(self._execute("bash", "-e", "-o", "pipefail", "-c", code))
                elif language == "python":
                    outputs.append(self._execute(sys.executable, "-c", code))
                elif language == "text":
                    _require_shown(code, outputs[-1])
                else:
                    continue
                acted = True
        assert acted, f"nothing to run under {headings}"
        return "".join(outputs)

    def _execute(self, *command):
        # A file, since a pipe would stay open for as long as a job in the background does.
        with tempfile.TemporaryFile("w+", errors="replace") as output:
            process = subprocess.Popen(command, cwd=self.folder, env=self._environment,
                                       stdin=subprocess.DEVNULL, stdout=output, stderr=output,
                                       start_new_session=True)
            with suppress(subprocess.TimeoutExpired):
                process.wait(self._timeout_s)
            status = process.returncode
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL if status is None else signal.SIGTERM)
            process.wait()
            output.seek(0)
            text = output.read()
        assert status == 0, f"{command[-1]}\nended with status {status}:\n{text}"
        return text


def _require_shown(expected, output):
    for line in filter(str.strip, expected.splitlines()):
        pattern = ".*".join(map(re.escape, line.strip().split("...")))
        assert re.search(pattern, output), f"the page shows {line!r}, but the output is:\n{output}"
