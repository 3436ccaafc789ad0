"""Working out a table's shape from the top of its file: separator, header, and what kind of thing each column is."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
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
    number,
)
from myoloop.recordings.loading.text.encoding import legible
from myoloop.recordings.loading.text.header import Header, Rows, find_first_row, find_header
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


def find_layout(lines: list[str], options: Options, rows_from: int = 0, first_line: int = 1) -> Layout:
    """No row comes before ``lines[rows_from]``. ``first_line`` is the number of the first in its file."""
    live = [index for index, line in enumerate(lines) if not is_skipped(line)]
    with_digits = [lines[index] for index in live[-2000:] if index >= rows_from and re.search(r"\d", lines[index])]
    dialect = _dialect(with_digits, [lines[index] for index in live[:1]], options)
    last = [row for row in map(dialect.split, with_digits[-50:]) if any(map(is_figure, row))]
    if not last:
        raise InputError(
            "it has no rows of numbers" + (f"; it starts with {lines[live[0]][:50]!r}" if live else "") + "\n"
            "export the recording again, or if it has an odd separator, give that with --separator"
        )
    check_size(0, max(map(len, last)))
    first = find_first_row(lines, [index for index in live if index >= rows_from], dialect, last)
    body = [index for index in live if index >= first]
    count = max(20, min(SAMPLE_ROWS, 10_000 // max(map(len, last))))
    rows = [dialect.split(lines[index]) for index in sorted({*body[:count], *body[-count:]})]
    rows = [row for row in rows if any(map(is_figure, row))] or last
    lengths = Counter(map(len, _without_asides(rows))).most_common()
    common = [length for length, uses in lengths if uses >= max(3, 0.02 * len(rows))] or [lengths[0][0]]
    header = find_header(lines[:first], dialect, (min(common), max(common)), _leading_clocks(rows))
    if dialect.dressed and options.channels is None:
        _check_one_sample(lines[body[len(body) // 2]])
    tags = dialect.tags(lines[body[len(body) // 2]])
    if tags and len(header.names) != len(tags):
        header = Header(header.row, tags)
    elif dialect.dressed and len(header.names) < common[0]:
        header.names = dialect.spread(header.names, lines[first])
    header.names = _over_the_rows(
        header.names, common[0], lines[first : first + SAMPLE_ROWS], first_line + first, dialect
    )
    columns = _columns(header, max(len(header.names), common[0]))
    kinds, decimal = _kinds(columns, rows, options)
    shortest, longest = min(*common, len(columns)), max(*common, len(columns))
    return Layout(dialect, decimal, lines[:first], header.row, columns, kinds, shortest, longest, _last_decimals(rows))


def _check_one_sample(line: str) -> None:
    """A list of lists of one length is more likely a packet of samples than so many channels."""
    if packet := re.search(r"[\[(]((?:[\[(][^\[\]()]+[\])][,; ]*){2,})[\])]", line[:5000]):
        lengths = [len(re.findall(r"[-+.\de]+", own)) for own in re.split(r"[\])]", packet[1])[:-1]]
        if len(set(lengths)) == 1 and lengths[0] > 1:
            raise InputError(
                f"each line holds {len(lengths)} lists of {lengths[0]} values, which may be successive samples\n"
                "write a line for each sample; or, if they are all channels, name them with --channels"
            )


def _without_asides(rows: Rows) -> Rows:
    """The rows, less any text that stands to the right of the table beyond an empty column."""
    usual = Counter(map(len, rows)).most_common(1)[0][0]

    def end(row: list[str]) -> int | None:
        beyond = (at for at in range(usual, len(row) - 1) if not row[at] and row[at + 1] and not is_figure(row[at + 1]))
        return next((max(own for own in range(at + 1) if row[own] or not own) + 1 for at in beyond), None)

    return [row[: end(row)] for row in rows]


def _leading_clocks(rows: Rows) -> int:
    """How many of the first columns are dates, times or counters."""
    for at, cells in enumerate(zip(*rows[:20], strict=False)):
        values = [number(cell, ".") for cell in cells]
        known = [value for value in values if value is not None]
        if known and not (known[-1] > known[0] and all(one <= after for one, after in pairwise(known))):
            return at
    return 0


def _over_the_rows(header: list[str], width: int, lines: list[str], first_line: int, dialect: Dialect) -> list[str]:
    """The header, once it is clear which columns its names belong to."""
    if not header or width <= len(header):
        return header
    if width == len(header) + 1 and re.match(r'"\d+"', lines[0]):
        return ["", *header]  # R's write.table numbers the rows, and gives that column no name
    mismatch = f"line {first_line} has {width} values under {len(header)} names"
    if dialect.separator == "," and not any("." in line for line in lines) and not dialect.dressed:
        raise InputError(
            f"{mismatch}; are decimals marked by commas too?\n"
            "export it with semicolons or decimal points, or name every column"
        )
    note(f"{mismatch}; took the names to be those of the first columns")
    return header


def _columns(header: Header, width: int) -> list[Column]:
    unnamed: Role = "other" if header.names else "unknown"
    described = list(zip_longest(range(width), header.names, header.units, header.groups, fillvalue=""))[:width]
    return [
        named_column(*(legible(str(text)) for text in texts)) if texts[0] else Column(f"column{at}", unnamed)
        for at, *texts in described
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
    return "word" if column.role == "label" or mostly_words or not cells else "number"
