"""Where one table of a text file ends, and the preamble of the next begins."""

import re
from collections.abc import Iterator

from myoloop.recordings.loading.column_roles import named_column
from myoloop.recordings.loading.text.cells import BLANK, Dialect, find_dialect, is_figure
from myoloop.recordings.loading.text.header import is_units, keyed_names, known_names
from myoloop.recordings.loading.text.layout import is_skipped
from myoloop.recordings.loading.text.lines import MOST_PREAMBLE_LINES, Lines

FEWEST_ROWS = 8  # fewer, above a header, are part of its preamble
LINES_UNDER_HEADER = 12
_DIGIT = re.compile(r"\d")


class Sections:
    """Hands out the lines of one section, a block at a time, and then moves on to the next."""

    def __init__(self, lines: Lines, separator: str | None, *, whole: bool) -> None:
        """A file that is ``whole`` is known to be one table."""
        self._lines, self._whole = lines, whole
        self._ahead = lines.block()
        with_digits = [line for line in self._ahead[-500:] if _DIGIT.search(line) and not is_skipped(line)]
        self._dialect: Dialect = find_dialect(with_digits[-30:], separator)
        edges = r"\s,;|" if self._dialect.separator == " " else r"\t,;|"
        self._has_number = re.compile(rf'(^|[{edges}(\[:=])[ "]*[-+]?\d[\d.eE:+-]*[ "]*([{edges})\]]|$)')
        self._headers: list[list[str]] = []
        self.first_line = 1  # of the section
        self.rows_from = 0  # no row comes before this line of the section's first block

    @property
    def ended(self) -> bool:
        return not self._ahead

    def blocks(self) -> Iterator[tuple[list[str], bool]]:
        """The next section's blocks, each with whether it ends the file without ending its last line."""
        self._headers, self.rows_from = [], 0
        count, end = 0, None
        while self._ahead and end is None:
            end = None if self._whole else self._end(self._ahead, begun=count > 0)
            lines = self._ahead[:end]
            ends_file = end is None and self._lines.unended
            self._ahead = self._lines.block() if end is None else self._ahead[end:]
            count += len(lines)
            if lines:
                yield lines, ends_file
        self.first_line += count

    def _end(self, lines: list[str], begun: bool) -> int | None:
        """The first line of the next section, if that is among these."""
        suspects = (at for at, line in enumerate(lines) if line[:1] not in "0123456789-")
        for at in (at for at in suspects if not self._has_number.search(lines[at]) and not is_skipped(lines[at])):
            if not (names := self._header_at(lines, at)):
                continue
            start = self._after_last_row(lines, at)
            repeated = names in self._headers
            if repeated and not any(_DIGIT.search(line) for line in lines[start:at] if not is_skipped(line)):
                continue
            rows = sum(self._is_row(lines, row) for row in range(max(start - 2 * FEWEST_ROWS, 0), start))
            if begun or rows >= FEWEST_ROWS:
                # A title such as "Trial 2" over the same header only marks a join.
                if not repeated or any(map(self._has_number.search, lines[start:at])) or keyed_names(lines[at]):
                    return start
            elif not repeated:
                self._headers.append(names)
                self.rows_from = at + 1
        return None

    def _after_last_row(self, lines: list[str], at: int) -> int:
        first = max(at - MOST_PREAMBLE_LINES, 0)
        return next((row + 1 for row in range(at - 1, first - 1, -1) if self._is_row(lines, row)), first)

    def _is_row(self, lines: list[str], at: int) -> bool:
        """A row that starts with a word has that word above it too, unlike a line such as "Gain,100,100"."""
        cells = self._dialect.split(lines[at])
        if len(cells) < 2 or is_skipped(lines[at]):
            return False
        if is_figure(cells[0]):
            return True
        return any(map(is_figure, cells)) and at > 0 and self._dialect.split(lines[at - 1])[:1] == cells[:1]

    def _header_at(self, lines: list[str], at: int) -> list[str]:
        """The line's names, if it heads rows of their width."""
        cells = self._dialect.split(lines[at])
        if sum(map(bool, cells)) < 2 or any(map(is_figure, cells)) or is_units(cells):
            return []
        under = map(self._dialect.split, filter(_DIGIT.search, lines[at + 1 : at + 1 + LINES_UNDER_HEADER]))
        if not any(abs(len(row) - len(cells)) <= 1 and any(map(is_figure, row)) for row in under):
            return []
        if known_names(cells) >= 2 or keyed_names(lines[at]):
            return cells
        if self._dialect.separator == " ":  # any message of a few words would pass
            return []
        start = self._after_last_row(lines, at)
        after_a_gap = any(not line.strip(BLANK) for line in lines[start:at]) and start > 0
        titles = not any(cell.islower() and " " in cell for cell in cells) and not re.search(r"[.!:]$", cells[-1])
        return cells if named_column(cells[0]).role == "time" or (after_a_gap and titles) else []
