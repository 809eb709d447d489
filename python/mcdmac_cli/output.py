"""Results on standard output and in files; everything else on standard error."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO

from . import _core

_json_descriptor = 1


def reserve_stdout_for_json() -> None:
    """Sends all that Python, GNU Radio and UHD print to standard error from now on."""
    global _json_descriptor
    sys.stdout.flush()
    _json_descriptor = os.dup(1)
    os.dup2(2, 1)


def print_json(value: object) -> None:
    text = json.dumps(value, indent=2, allow_nan=False)
    sys.stdout.flush()
    with open(_json_descriptor, "w", encoding="utf-8", closefd=False) as stream:
        print(text, file=stream)


def note(message: str) -> None:
    print(f"gr-mcdmac: {message}", file=sys.stderr)


@contextmanager
def output_file(path: str | os.PathLike[str], inputs: Iterable[str] = ()) -> Iterator[BytesIO]:
    """A buffer that becomes the file if the block ends well. A bad path is refused on entry."""
    file = _core.OutputFile(path, list(inputs))
    try:
        buffer = BytesIO()
        yield buffer
        file.write(buffer.getvalue())
        file.commit()
    finally:
        file.close()
