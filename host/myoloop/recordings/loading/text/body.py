"""Reading a table's rows, a block at a time: by numpy where a block is clean, and cell by cell where it is not."""

import math
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from myoloop.arrays import Floats
from myoloop.recordings.loading.contents import FIRST_WORD
from myoloop.recordings.loading.text.cells import MISSING, Dialect, clock_seconds, is_figure, number
from myoloop.recordings.loading.text.encoding import legible
from myoloop.recordings.loading.text.layout import Layout, is_skipped
from myoloop.recordings.notes import note, places

MAX_WORDS = 1000
MAX_ASIDES = 10_000
DAY_S = 86_400
_SUMMARY = re.compile(r"(total|sum|mean|average|min|max|std|rms)\w*:?", re.IGNORECASE)
_SWAP_MARKS = str.maketrans(",.", ".,")


class Body:
    """Turns lines into rows of numbers, and remembers what was wrong with them."""

    def __init__(self, layout: Layout, ragged: bool, first_line: int) -> None:
        self._layout, self._ragged, self._width = layout, ragged, len(layout.columns)
        self.rows = 0
        self.joins: list[int] = []
        self._line = self._first_line = len(layout.preamble) + first_line
        self._rows_before_skips: list[int] = []
        self._broken: list[int] = []
        self._text: list[int] = []
        self._overlong = 0
        self.asides: list[list[str]] = []  # the cells to the right of the table
        self._junk: Counter[int] = Counter()
        self._first_junk: dict[int, tuple[int, str]] = {}
        self._words: dict[int, dict[str, float]] = {at: {} for at, kind in enumerate(layout.kinds) if kind == "word"}
        self._last_clock: dict[int, float] = {}
        self._special: dict[int, Callable[[str], float | None]] = {
            at: clock_seconds if kind == "clock" else partial(self._word, self._words[at])
            for at, kind in enumerate(layout.kinds)
            if kind != "number"
        }

    def place(self, row: int) -> str:
        return f"line {self._first_line + row + int(np.searchsorted(self._rows_before_skips, row, 'right'))}"

    def rows_on(self, line_numbers: list[int]) -> list[int]:
        """The row on each of these lines; -1 for a line outside the table."""
        skipped = np.array(self._rows_before_skips, int) + np.arange(len(self._rows_before_skips))
        offsets = np.array(line_numbers, int) - self._first_line
        rows = offsets - np.searchsorted(skipped, offsets)
        return [row if 0 <= row < self.rows else -1 for row in rows.tolist()]

    def read(self, lines: list[str], ends_file: bool) -> Floats:
        """``ends_file`` says that the last of these lines has no line end."""
        if ends_file and self._is_cut_off(lines[-1]):
            note(f"the last row (line {self._line + len(lines) - 1}) is cut off; dropped")
            lines = lines[:-1]
        block = self._quickly(lines)
        block = self._slowly(lines) if block is None else block
        self._line += len(lines)
        self.rows += len(block)
        for at in (at for at, kind in enumerate(self._layout.kinds) if kind == "clock"):
            self._pass_midnight(block[:, at], at)
        return block

    def _is_cut_off(self, line: str) -> bool:
        layout, cells = self._layout, self._layout.dialect.split(line)
        if is_skipped(line) or self._ragged or not any(map(is_figure, cells)):
            return False
        digits = len(cells[-1].partition(layout.decimal)[2])
        unfinished = len(cells) <= self._width and layout.kinds[len(cells) - 1] == "number" and not is_figure(cells[-1])
        return len(cells) < layout.shortest or digits < layout.last_decimals or unfinished

    def _word(self, words: dict[str, float], cell: str) -> float:
        if (code := words.get(cell)) is not None:
            return code
        if (value := number(cell, self._layout.decimal)) is not None:
            return value
        return words.setdefault(cell, FIRST_WORD + len(words)) if len(words) <= MAX_WORDS else math.nan

    def _quickly(self, lines: list[str]) -> Floats | None:
        """None unless every line is blank or a whole row of plain values."""
        layout, mark = self._layout, self._layout.dialect.separator
        blank = [index for index, line in enumerate(lines) if not line.strip(" \t,;|")]
        rows = [line for line in lines if line.strip(" \t,;|")] if blank else lines
        swapped = layout.decimal == ","
        if not rows or (swapped and mark == ",") or any(map(is_skipped, rows)):
            return None
        rows = [row.rstrip(f"{mark} ") for row in (map(layout.dialect.bare, rows) if layout.dialect.dressed else rows)]
        rows = [row.translate(_SWAP_MARKS) for row in rows] if swapped else rows

        def converted(read: Callable[[str], float | None], cell: str) -> float:
            value = read(cell.translate(_SWAP_MARKS).strip() if swapped else cell.strip())
            if value is None or '"' in cell:
                raise ValueError(cell)
            return value

        width = len(Dialect(mark).split(rows[0]))
        known = {at: dict(words) for at, words in self._words.items()}
        converters: dict[Any, Any] = {at: partial(converted, read) for at, read in self._special.items() if at < width}
        try:
            block = np.loadtxt(
                rows, delimiter=mark.strip(" ") or None, comments=None, quotechar='"', ndmin=2, converters=converters
            )
        except ValueError:
            block = np.empty((0, 0))
        if len(block) != len(rows) or not max(layout.shortest, 1) <= block.shape[1] <= self._width:
            for at, words in self._words.items():  # forget what a header or a message in the block has added
                words.clear()
                words.update(known[at])
            return None
        self._rows_before_skips += [self.rows + index - earlier for earlier, index in enumerate(blank)]
        return np.pad(block, ((0, 0), (0, self._width - block.shape[1])), constant_values=np.nan)

    def _slowly(self, lines: list[str]) -> Floats:
        layout, rows = self._layout, list[list[float]]()
        for line_number, line in enumerate(lines, self._line):
            cells = [] if is_skipped(line) else layout.dialect.split(line)
            cells = self._without_aside(cells) if len(cells) > self._width else cells
            if not self._is_row(cells) or self._is_detail(cells, line_number):
                self._rows_before_skips.append(self.rows + len(rows))
                if cells and cells == layout.header:
                    self.joins.append(self.rows + len(rows))
                elif cells:
                    self._text.append(line_number)
            elif not self._ragged and not layout.shortest <= len(cells) <= layout.longest and not self._fits(cells):
                self._broken.append(line_number)
                rows.append([math.nan] * self._width)
            else:
                self._overlong += len(cells) > self._width and not self._ragged
                values = [self._value(at, cell, line_number) for at, cell in enumerate(cells[: self._width])]
                rows.append(values + [math.nan] * (self._width - len(values)))
        return np.array(rows, np.float64).reshape(-1, self._width)

    def _without_aside(self, cells: list[str]) -> list[str]:
        """A remark or a second table to the right of a row takes nothing from it."""
        own, beyond = cells[: self._width], cells[self._width :]
        if not any(map(is_figure, own)) or (beyond[0] and any(map(is_figure, beyond))):
            return cells
        if len(self.asides) < MAX_ASIDES:
            self.asides.append(beyond)
        return own

    def _is_row(self, cells: list[str]) -> bool:
        if not cells or (_SUMMARY.fullmatch(cells[0]) and self._layout.kinds[0] != "word"):
            return False
        return any(map(is_figure, cells)) or all(cell.lower() in MISSING for cell in cells)

    def _is_detail(self, cells: list[str], line_number: int) -> bool:
        """Whether a short line is one such as "Trial,2", or a lone number under a title, and no broken row."""
        if self._ragged:
            return False
        titled = sum(map(bool, cells)) == 1 < self._layout.shortest and self._text[-1:] == [line_number - 1]
        keyed = self._layout.kinds[0] != "word" and cells[0][:2].isalpha() and cells[0].lower() not in MISSING
        return titled or (keyed and len(cells) < self._layout.shortest)

    def _fits(self, cells: list[str]) -> bool:
        """A short row is whole if all that it lacks is something other than EMG, such as its label."""
        lacking = self._layout.columns[len(cells) :]
        return bool(lacking) and all(column.role not in ("emg", "unknown") for column in lacking)

    def _value(self, at: int, cell: str, line_number: int) -> float:
        if not cell:
            return math.nan
        if at not in self._special and self._layout.decimal == "." and "_" not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        value = self._special[at](cell) if at in self._special else number(cell, self._layout.decimal)
        if value is None:
            self._junk[at] += 1
            self._first_junk.setdefault(at, (line_number, cell))
        return math.nan if value is None else value

    def _pass_midnight(self, seconds: Floats, at: int) -> None:
        if (known := np.isfinite(seconds)).any():
            before = self._last_clock.get(at, seconds[known][0])
            days = np.cumsum(np.rint(-np.diff(seconds[known], prepend=before) / DAY_S))
            seconds[known] += days * DAY_S
            self._last_clock[at] = seconds[known][-1]

    def finish(self) -> None:
        """Give the columns their words and faults, and report the lines that were not rows."""
        columns, line = self._layout.columns, "line {}".format
        for at, words in self._words.items():
            if len(words) > MAX_WORDS:
                columns[at].fault = f"{columns[at].name} holds more than {MAX_WORDS} different words"
            columns[at].words = {code: legible(word) for word, code in words.items()}
        for at, (line_number, cell) in self._first_junk.items():
            if self._junk[at] > max(2, 0.02 * self.rows):
                columns[at].fault = (
                    f"line {line_number} has {cell[:40]!r} in {columns[at].name}, one of {self._junk[at]} values there "
                    "that are not numbers\nexport plain numbers, or check --separator, --decimal and --channels"
                )
        if self._text:
            note(f"there is text in place of numbers at {places(self._text, line)}; skipped")
        if self._broken:
            note(f"there are too few or too many values at {places(self._broken, line)}; taken as missing")
        if self._overlong:
            note(f"{self._overlong} rows have more than the usual {self._width} values; the extra ones are left aside")
        if len(self._broken) > max(2, 0.2 * self.rows):
            for column in columns:
                column.fault = (
                    f"{len(self._broken)} of its {self.rows} rows have the wrong number of values, the first at line "
                    f"{self._broken[0]}\nkeep one table in a file, and check --separator and --decimal"
                )
