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
def streamed_file(path: str | os.PathLike[str],
                  inputs: Iterable[str] = ()) -> Iterator[_core.OutputFile]:
    """It gets its name if the block ends well. A bad path is refused on entry."""
    file = _core.OutputFile(path, list(inputs))
    try:
        yield file
        file.commit()
    finally:
        file.close()


@contextmanager
def output_file(path: str | os.PathLike[str], inputs: Iterable[str] = ()) -> Iterator[BytesIO]:
    """Likewise, through a buffer, for libraries that want a whole file object."""
    with streamed_file(path, inputs) as file:
        buffer = BytesIO()
        yield buffer
        file.write(buffer.getvalue())
