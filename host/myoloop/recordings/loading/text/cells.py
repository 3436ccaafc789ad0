"""From a line to cells, and from a cell to a number."""

import csv
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from myoloop.errors import InputError

MISSING = frozenset({"", "-", "--", "?", "na", "n/a", "#n/a", "null", "nan", "-nan", "<na>", "ovf"})
BLANK = ' \t,;|"\0\x1a\ufeff\xa0'

_TYPOGRAPHY = str.maketrans(
    {
        "\uff0e": ".",
        "\uff0d": "-",
        "−": "-",
        "\u2013": "-",
        "\xa0": "",
        "\u202f": "",
        "\u2009": "",
        "'": "",
        "\u2019": "",
    }
)
_PLAIN = re.compile(r"-?[0-9]+([.,][0-9]+)?")
_HUNDREDS = re.compile(r"-?[1-9]\d\d")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_CLOCK = re.compile(
    r"\[?(?:(?:\w{1,9}(?:[-/ ]|[.,] ?)){2,3}\d{1,4},?[ T_]+|0 days )?(?:(\d{1,3}):)?(\d\d?):(\d\d(?:[.,]\d+|:\d{3})?)"
    r" ?(?:([ap])\.?m\.?)? ?(?:z|utc|[-+]\d\d:?\d\d)?\]?",
    re.IGNORECASE,
)
_STAMPED = re.compile(r"(.*) -> (.*)|\[ *(\d[^\[\],;]{0,40})\] +([^\[(].*)")
_WRAPPED = re.compile(r"[\[(<{]([^\[\]()]*)[\])>}]")
_LIST = re.compile(r"(?P<before>(?<=[\w\])]) +)?[\[({](?P<items>[^\[\](){}]*)[\])}](?P<after> +(?=[-+.\d]))?")
_PYTHON = re.compile(r"np\.\w+\(([^()]*)\)|\b(?:array|tensor)(?=\()|, dtype=[\w.]+|[\"']", re.IGNORECASE)
_TAG = re.compile(r"(?<![\w:./-])>?([A-Za-z_]\w{0,40}) ?[:=] *(?=[^\s,;])")
_WORDED_TAG = re.compile(r"(?<![\w:./-])>?([A-Za-z_]\w{0,40}(?: \w{1,20}){0,2}) ?[:=] *(?=[^\s,;])")


def number(cell: str, decimal: str) -> float | None:
    """The cell's number; NaN if it says that there is none; None if it is text."""
    if cell.lower() in MISSING:
        return math.nan
    cell, grouping = cell.translate(_TYPOGRAPHY), "," if decimal == "." else "."
    whole, mark, fraction = cell.partition(decimal)
    if _GROUPED[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "")
    try:
        return float(f"{whole}.{fraction}" if mark else whole.replace(",", ".")) if "_" not in cell else None
    except ValueError:
        return None


def clock_seconds(cell: str) -> float | None:
    """The seconds since midnight. The date is left aside, so the order of its day and month does not matter."""
    if ":" not in cell or not (match := _CLOCK.fullmatch(cell)):
        return None
    hours = int(match[1] or 0)
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return hours * 3600 + int(match[2]) * 60 + float(match[3].replace(",", ".").replace(":", "."))


def is_figure(cell: str) -> bool:
    """Whether the cell is a number or a time, with either decimal mark."""
    if len(cell) > 64 or cell.lower() in MISSING:
        return False
    if _PLAIN.fullmatch(cell):
        return True
    return number(cell, ".") is not None or number(cell, ",") is not None or clock_seconds(cell) is not None


def decimal_mark(columns: Iterable[list[str]]) -> str:
    """The mark that the numbers show. "1,234" alone does not show it; nor does "1.234" in a column with "987"."""
    shown = {".": 0, ",": 0}
    doubts = []
    for column in columns:
        cells = [cell.translate(_TYPOGRAPHY) for cell in column if is_figure(cell) and ":" not in cell]
        has_hundreds = any(map(_HUNDREDS.fullmatch, cells))
        for cell in cells:
            mark = "," if cell.rfind(",") > cell.rfind(".") else "."
            if not _GROUPED[mark].fullmatch(cell):
                shown[mark] += mark in cell
            elif cell.count(mark) > 1:
                shown["." if mark == "," else ","] += 1
            elif mark == "," or has_hundreds:
                doubts.append(cell)
    if doubts and not any(shown.values()):
        raise InputError(
            f"the mark in {doubts[0]!r} could stand for decimals or for thousands\n"
            "give the decimal mark: --decimal comma, or --decimal point"
        )
    return "," if shown[","] > shown["."] else "."


def _numbered(names: list[str], counts: list[int]) -> list[str]:
    return [
        f"{name}{at}" if count > 1 else name for name, count in zip(names, counts, strict=True) for at in range(count)
    ]


@dataclass(frozen=True)
class Dialect:
    separator: str  # " " stands for any run of spaces and tabs
    dressed: bool = False  # as a program prints them: "12:00:01.5 -> a:1,b:2", "(5, [1, 2])" or "1,2;"

    def _items(self, text: str) -> list[str]:
        """What a pair of brackets holds, which need not be parted as the rest of the line is."""
        mark = next((mark for mark in (self.separator.strip(" "), ";", ",") if mark and mark in text), None)
        if mark is None and (clock_seconds(text) is not None or not all(map(is_figure, text.split()))):
            return [text]
        return [item.strip() for item in text.split(mark)]

    def _unlisted(self, match: re.Match[str]) -> str:
        if len(items := self._items(match["items"])) < 2:
            return match[0]
        return self.separator.join([""] * bool(match["before"]) + items + [""] * bool(match["after"]))

    def _undressed(self, line: str) -> tuple[str, str]:
        """The line's stamp, and its values with only their tags left on."""
        stamped = _STAMPED.fullmatch(line := _PYTHON.sub(r"\1", line).strip())
        stamp, values = (stamped[1] or stamped[3] or "", stamped[2] or stamped[4] or "") if stamped else ("", line)
        for _ in range(3):  # a list in a tuple in a call
            values = _LIST.sub(self._unlisted, values)
        values = values.rstrip(",; ")
        if wrapped := _WRAPPED.fullmatch(values):
            values = wrapped[1]
        elif values.count("[") != values.count("]"):  # the first or last row of a printed matrix
            values = values.strip("[]")
        return stamp, values

    @property
    def _tag(self) -> re.Pattern[str]:
        return _TAG if self.separator == " " else _WORDED_TAG

    def bare(self, line: str) -> str:
        if not self.dressed:
            return line
        stamp, values = self._undressed(line)
        return (stamp + self.separator if stamp else "") + self._tag.sub("", values)

    def tags(self, line: str) -> list[str]:
        """The names that a line such as "a:1,b:2" or "emg: [1, 2]" gives its values."""
        stamp, values = self._undressed(line)
        if not self.dressed or not self._tag.search(values):
            return []
        names, counts = list[str](), list[int]()
        for cell in Dialect(self.separator).split(self._tag.sub("\\1\x01", values)):
            name, tagged, _ = cell.partition("\x01")
            if tagged or not names or not names[-1]:
                names.append(name if tagged else "")
                counts.append(0)
            counts[-1] += 1
        names = [name or f"column{at}" for at, name in enumerate(names)]
        return ["time"] * bool(stamp) + _numbered(names, counts)

    def spread(self, header: list[str], line: str) -> list[str]:
        """The header, with a name for each item of those of the line's cells that hold a list."""
        counted = _LIST.sub(lambda match: f"\x01{len(self._items(match['items']))}", line)
        counts = [int(cell[1:]) if re.fullmatch("\x01\\d+", cell) else 1 for cell in self.split(counted)]
        return _numbered(header, counts) if self.dressed and len(counts) == len(header) else header

    def split(self, line: str) -> list[str]:
        """The line's cells, less the empty ones at its end."""
        line = self.bare(line)
        if '"' in line:
            line = line.replace("\t", " ").strip() if self.separator == " " else line
            cells = next(csv.reader([line[:100_000]], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = re.split(r"[ \t]+", line.strip()) if self.separator == " " else line.split(self.separator)
        cells = [cell.strip(" \t\0\x1a\ufeff\xa0") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells


def find_dialect(lines: list[str], separator: str | None) -> Dialect:
    """The dialect under which most of the cells of these lines are figures."""

    @cache
    def counts(dialect: Dialect) -> tuple[int, int]:
        """The cells that are figures, and those that are text."""
        rows = (row if len(row) <= 64 else row[:32] + row[-32:] for row in map(dialect.split, lines))
        cells = [cell for row in rows for cell in row if cell.lower() not in MISSING]
        figures = sum(map(is_figure, cells))
        return figures, len(cells) - figures

    def share(dialect: Dialect) -> tuple[float, int]:
        figures, texts = counts(dialect)
        return round(figures / max(figures + texts, 1), 1), figures

    def best(separators: str) -> Dialect:
        plain, dressed = (max((Dialect(mark, way) for mark in separators), key=share) for way in (False, True))
        # In a long list the brackets spoil only two cells, but they do so on every line.
        mends_each_line = counts(plain)[1] - counts(dressed)[1] >= 0.8 * len(lines) and share(dressed) >= share(plain)
        return dressed if share(dressed)[0] > share(plain)[0] + 0.15 or mends_each_line else plain

    if separator:
        return best(separator)
    for mark in ";\t|":  # unlike a comma or a space, these are hardly ever inside a value
        within = sum(mark in line.rstrip(" ").removesuffix(mark) and f",{mark}" not in line for line in lines)
        if within >= 0.6 * len(lines) and share(best(mark))[0] > 0.1:
            return best(mark)
    return best(", \t")
