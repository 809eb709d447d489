"""Joins the shards of a sweep."""

import codecs
import csv
import io
from collections.abc import Sequence
from pathlib import Path

from .sweep_plan import FIRST_COLUMNS
from .tables import as_text, is_number

Row = list[str]


def _read_rows(path: str) -> list[tuple[int, Row]]:
    """With their lines, also from a file that a spreadsheet or Windows has saved again."""
    try:
        content = Path(path).read_bytes()
        utf_16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if utf_16 else "utf-8-sig", errors="surrogateescape")
        separator = next((each for each in text if each in ",;\t"), ",")
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator,
                            skipinitialspace=True)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except OSError as error:
        raise ValueError(f"{path}: cannot be read: {error.strerror}") from error
    except (csv.Error, UnicodeError) as error:
        raise ValueError(f"{path}: is not CSV: {error}") from error
    return [(line, row) for line, row in rows if any(row)]


def _read_shard(path: str) -> tuple[Row, list[Row]]:
    (_, header), *rows = _read_rows(path) or [(1, [])]
    if header[:len(FIRST_COLUMNS)] != FIRST_COLUMNS or "seed" not in header:
        raise ValueError(f"{path}: is not the output of a sweep, which starts with the columns "
                         + ",".join(FIRST_COLUMNS))
    first_result = header.index("seed")
    for line, row in rows:
        if (len(row) != len(header) or not row[-1] or not (row[1] + row[2]).isdecimal()
                or not (row[1] and row[2]) or int(row[1]) >= int(row[2])
                or not all(is_number(cell) for cell in row[first_result:] if cell)):
            raise ValueError(f"{path}:{line}: this row is damaged or cut short")
    return list(map(as_text, header)), [list(map(as_text, row)) for _, row in rows]


def merge(paths: Sequence[str]) -> list[Row]:
    """The header and the rows, as the whole sweep would have written them."""
    shards = [_read_shard(path) for path in paths]
    header = shards[0][0]
    by_run: dict[int, Row] = {}
    for path, (its_header, rows) in zip(paths, shards):
        for row in rows:
            first = next(iter(by_run.values()), row)
            if its_header != header or (row[0], row[2]) != (first[0], first[2]):
                raise ValueError(f"{path}: comes from another scenario or other options than "
                                 "the shards before it")
            if by_run.setdefault(int(row[1]), row) != row:
                raise ValueError(f"{path}: run {row[1]} is there twice, with different results")
    if not by_run:
        raise ValueError("the shards hold no runs")
    runs = int(next(iter(by_run.values()))[2])
    if len(by_run) < runs:
        missing = next(run for run in range(runs) if run not in by_run)
        raise ValueError(f"{runs - len(by_run)} of the {runs} runs are missing, such as run "
                         f"{missing}; give every shard")
    return [header, *(by_run[run] for run in range(runs))]
