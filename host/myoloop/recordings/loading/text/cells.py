"""From a line to cells, and from a cell to a number."""

import csv
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from myoloop.errors import InputError

MISSING = frozenset({"", "-", "--", "?", "na", "n/a", "#n/a", "null", "nan", "ovf"})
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
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_CLOCK = re.compile(
    r"\[?(?:(?:\w{1,9}(?:[-/ ]|[.,] ?)){2,3}\d{1,4},?[ T_]+|0 days )?(?:(\d{1,3}):)?(\d\d?):(\d\d(?:[.,]\d+|:\d{3})?)"
    r" ?(?:([ap])\.?m\.?)? ?(?:z|utc|[-+]\d\d:?\d\d)?\]?",
    re.IGNORECASE,
)
_WRAPPED = re.compile(r'[\[(<"]([^"\[\]()]*)[\])>"][;,]?|([^;]*);')
_TAG = re.compile(r"(?<![\w:./-])([A-Za-z_]\w{0,40}) ?[:=] ?(?=[-+.\d])")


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
    if not (match := _CLOCK.fullmatch(cell)):
        return None
    hours = int(match[1] or 0)
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return hours * 3600 + int(match[2]) * 60 + float(match[3].replace(",", ".").replace(":", "."))


def is_figure(cell: str) -> bool:
    """Whether the cell is a number or a time, with either decimal mark."""
    if cell.lower() in MISSING or len(cell) > 64:
        return False
    return number(cell, ".") is not None or number(cell, ",") is not None or clock_seconds(cell) is not None


def decimal_mark(columns: Iterable[list[str]]) -> str:
    """The mark that the numbers show. "1,234" alone does not show it; nor does "1.234" in a column with "987"."""
    shown = {".": 0, ",": 0}
    doubts = []
    for column in columns:
        cells = [cell.translate(_TYPOGRAPHY) for cell in column if is_figure(cell) and ":" not in cell]
        has_hundreds = any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in cells)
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


@dataclass(frozen=True)
class Dialect:
    separator: str  # " " stands for any run of spaces and tabs
    dressed: bool = False  # as a serial monitor shows them: "12:00:01.5 -> a:1,b:2", "[1, 2]" or "1,2;"

    def bare(self, line: str) -> str:
        if not self.dressed:
            return line
        stamp, arrow, values = line.strip().rpartition(" -> ")
        if match := _WRAPPED.fullmatch(values):
            values = match[1] or match[2] or ""
        return (stamp + self.separator if arrow else "") + _TAG.sub("", values)

    def tags(self, line: str) -> list[str]:
        """The names that a line such as "a:1,b:2" gives its values."""
        return ["time"] * (" -> " in line) + _TAG.findall(line) if self.dressed and _TAG.search(line) else []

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

    def share(dialect: Dialect) -> tuple[float, int]:
        cells = [cell for line in lines for cell in dialect.split(line)[:64] if cell.lower() not in MISSING]
        figures = sum(map(is_figure, cells))
        return round(figures / max(len(cells), 1), 1), figures

    def best(separators: str) -> Dialect:
        plain, dressed = (max((Dialect(mark, way) for mark in separators), key=share) for way in (False, True))
        return dressed if share(dressed)[0] > share(plain)[0] + 0.15 else plain

    if separator:
        return best(separator)
    for mark in ";\t|":  # unlike a comma or a space, these are hardly ever inside a value
        within = sum(mark in line.rstrip(" ").removesuffix(mark) and f",{mark}" not in line for line in lines)
        if within >= 0.6 * len(lines) and share(best(mark))[0] > 0.1:
            return best(mark)
    return best(", \t")
