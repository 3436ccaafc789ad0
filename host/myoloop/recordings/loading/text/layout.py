"""Working out a table's shape from the top of its file: separator, header, and what kind of thing each column is."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Literal

from myoloop.errors import InputError
from myoloop.recordings.loading.column_roles import named_column
from myoloop.recordings.loading.contents import Column, Role, check_size
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.text.cells import (
    BLANK,
    MISSING,
    Dialect,
    clock_seconds,
    decimal_mark,
    find_dialect,
    is_figure,
)
from myoloop.recordings.loading.text.encoding import legible
from myoloop.recordings.loading.text.header import Rows, find_first_row, find_header
from myoloop.recordings.notes import note

Kind = Literal["number", "clock", "word"]
SAMPLE_ROWS = 200


@dataclass
class Layout:
    dialect: Dialect
    decimal: str
    preamble: list[str]  # every line before the first row of data
    header: list[str]  # empty if there is none
    columns: list[Column]
    kinds: list[Kind]
    shortest: int  # a row of fewer cells than this, or more than the longest, is broken
    longest: int
    last_decimals: int  # how many digits follow the mark in every row's last cell; 0 if that varies


def is_skipped(line: str) -> bool:
    return not (text := line.strip(BLANK)) or (text[0] in "#%" and not re.match(r"#(N/A|[A-Z/0]+[!?])", text))


def find_layout(lines: list[str], options: Options) -> Layout:
    live = [index for index, line in enumerate(lines) if not is_skipped(line)]
    with_digits = [lines[index] for index in live if re.search(r"\d", lines[index])]
    dialect = _dialect(with_digits, [lines[index] for index in live[:1]], options)
    last = [row for row in map(dialect.split, with_digits[-50:]) if any(map(is_figure, row))]
    if not last:
        raise InputError(
            "it has no rows of numbers" + (f"; it starts with {lines[live[0]][:50]!r}" if live else "") + "\n"
            "export the recording again, or if it has an odd separator, give that with --separator"
        )
    check_size(0, max(map(len, last)))
    first = find_first_row(lines, live, dialect, last)
    body = [index for index in live if index >= first]
    count = max(20, min(SAMPLE_ROWS, 10_000 // max(map(len, last))))
    rows = [dialect.split(lines[index]) for index in sorted({*body[:count], *body[-count:]})]
    rows = [row for row in rows if any(map(is_figure, row))] or last
    lengths = Counter(map(len, rows)).most_common()
    common = [length for length, uses in lengths if uses >= max(3, 0.02 * len(rows))] or [lengths[0][0]]
    header, units = find_header(lines[:first], dialect, min(common))
    titles = dialect.tags(lines[body[-1]]) or _over_the_rows(header, common[0], lines, first, dialect)
    columns = _columns(titles, units, max(len(titles), common[0]))
    kinds, decimal = _kinds(columns, rows, options)
    shortest, longest = min(*common, len(columns)), max(*common, len(columns))
    return Layout(dialect, decimal, lines[:first], header, columns, kinds, shortest, longest, _last_decimals(rows))


def _over_the_rows(header: list[str], width: int, lines: list[str], first: int, dialect: Dialect) -> list[str]:
    """The header, once it is clear which columns its names belong to."""
    if not header or width <= len(header):
        return header
    if width == len(header) + 1 and re.match(r'"\d+"', lines[first]):
        return ["", *header]  # R's write.table numbers the rows, and gives that column no name
    mismatch = f"line {first + 1} has {width} values under {len(header)} names"
    if dialect.separator == "," and not any("." in line for line in lines[first : first + SAMPLE_ROWS]):
        raise InputError(
            f"{mismatch}; are decimals marked by commas too?\n"
            "export it with semicolons or decimal points, or name every column"
        )
    note(f"{mismatch}; took the names to be those of the first columns")
    return header


def _columns(titles: list[str], units: list[str], width: int) -> list[Column]:
    unnamed: Role = "other" if titles else "unknown"
    return [
        named_column(legible(title), legible(unit)) if title else Column(f"column{at}", unnamed)
        for at, title, unit in zip(range(width), titles + [""] * width, units + [""] * width, strict=False)
    ]


def _kinds(columns: list[Column], rows: Rows, options: Options) -> tuple[list[Kind], str]:
    """Each column's kind, and the decimal mark. A column of clock times is the time, whatever its name."""
    cells = [[cell for cell in column if cell.lower() not in MISSING] for column in zip_longest(*rows, fillvalue="")]
    kinds = [_kind(column, own) for column, own in zip(columns, cells + [[]] * len(columns), strict=False)]
    for column in (column for column, kind in zip(columns, kinds, strict=True) if kind == "clock"):
        column.role, column.unit = "time", "s"
    numbers = (own for kind, own in zip(kinds, cells, strict=False) if kind == "number")
    return kinds, options.decimal or decimal_mark(numbers)


def _last_decimals(rows: Rows) -> int:
    digits = {len(match[1]) if (match := re.fullmatch(r"-?\d*[.,](\d+)", row[-1])) else 0 for row in rows[:-1]}
    return digits.pop() if len(digits) == 1 and len(rows) > 10 else 0


def _dialect(lines: list[str], top: list[str], options: Options) -> Dialect:
    dialect = find_dialect(lines[-30:], options.separator)
    if dialect.separator != "," or options.separator or dialect.dressed:
        return dialect
    # "12,5" under a single name is one number; so it is if the user says so.
    pairs = all(re.fullmatch(r"\s*-?\d+(,\d+([eE][-+]?\d+)?)?\s*", line) for line in lines[1:][-30:])
    one_name = bool(top) and "," not in top[0] and named_column(top[0]).role == "emg"
    return replace(dialect, separator="\t") if pairs and (one_name or options.decimal == ",") else dialect


def _kind(column: Column, cells: list[str]) -> Kind:
    if cells and sum(clock_seconds(cell) is not None for cell in cells) > len(cells) / 2:
        return "clock"
    mostly_words = sum(map(is_figure, cells)) < math.ceil(len(cells) / 2)
    if column.role in ("emg", "target", "elbow", "time"):
        return "number"
    return "word" if column.role == "label" or mostly_words or (not cells and column.role == "unknown") else "number"
