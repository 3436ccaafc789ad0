"""Finding where a table's data starts, and which of the lines above it names the columns."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

from myoloop.errors import InputError
from myoloop.recordings.loading.column_roles import is_unit, named_column, spaced, unit_of
from myoloop.recordings.loading.text.cells import BLANK, MISSING, Dialect, is_figure
from myoloop.recordings.loading.text.preamble import Channel, described_channels

Rows = list[list[str]]

_NAMES_KEY = re.compile(
    r'[#% "]*(?:(?:channel|column|signal)[ _]?(?:titles?|names?|labels?)"?\s?[:=,;\t|]'
    r'|(?:titles|names|labels|channels|columns|signals)"? ?[:=])[":=]*[ ,;\t|]?(.+)',
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"[-+]?[\d.,]+(?:e[-+]?\d+)? ?(\S*)", re.IGNORECASE)


@dataclass
class Header:
    row: list[str] = field(default_factory=list)  # as it is written, by which it is known if it comes again
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)  # the headings over the names


def find_first_row(lines: list[str], live: list[int], dialect: Dialect, last: Rows) -> int:
    """The first line that has figures where the later lines have them, and has others like it after it."""
    figures = [[is_figure(cell) for cell in row] for row in last]
    usual = [at for at, column in enumerate(zip_longest(*figures, fillvalue=False)) if sum(column) > len(last) / 2]

    def fits(position: int) -> bool:
        row = dialect.split(lines[live[position]])
        if usual[:1] == [0] and row and not is_figure(row[0]) and _describes_columns(row):
            return False
        own = [row[at] if at < len(row) else "" for at in usual]
        found, gaps = sum(map(is_figure, own)), sum(cell.lower() in MISSING for cell in own[: len(row)])
        return found > 0 and found + gaps > len(usual) / 2

    for position in (position for position in range(len(live)) if fits(position)):
        after = range(position + 1, min(position + 4, len(live)))
        if 2 * sum(map(fits, after)) >= len(after) and not _numbers_columns(live[position:][:2], lines, dialect):
            return live[position + _counts_samples(live[position:][:2], lines, dialect)]
    raise InputError("its rows of numbers make no table; if it has an odd separator, give that with --separator")


def _describes_columns(row: list[str]) -> bool:
    """Whether a row that lacks the first column's figure is one such as "Gain,100,100" or ",5000,5000"."""
    return (
        bool(re.match(r"[^\W\d]", row[0])) if row[0].lower() not in MISSING else len(set(row[1:])) == 1 < len(row) - 1
    )


def _counts_samples(pair: list[int], lines: list[str], dialect: Dialect) -> bool:
    """Whether the first line is AcqKnowledge's count of each channel's samples."""
    whole = [all(cell.isdecimal() or not cell for cell in dialect.split(lines[index])) for index in pair]
    return whole == [True, False] and any("/sample" in line.lower() for line in lines[: pair[0]][:20])


def _numbers_columns(pair: list[int], lines: list[str], dialect: Dialect) -> bool:
    """Whether the first line is a header such as "0,1,2,3" or "t,1,2"."""
    counting = []
    for row in (dialect.split(lines[index]) for index in pair):
        figures = [cell for cell in row if is_figure(cell)]
        in_order = any(figures == [str(start + at) for at in range(len(figures))] for start in (0, 1))
        counting.append(in_order and len(row) >= 3 and len(figures) >= 2)
    return counting == [True, False]


def find_header(preamble: list[str], dialect: Dialect, widths: tuple[int, int], clocks: int) -> Header:
    """The columns' names and units, from among any titles and details.

    ``widths`` are those of the shortest and the longest rows. The first ``clocks`` columns only rise, so a list of
    channels that is too short leaves those out.
    """
    channels, lines = described_channels(preamble)
    lines = [line for line in lines[-50:] if line.strip(BLANK) and len(line) < 100_000]
    width = widths[1]
    keyed = _keyed_header(lines, dialect, width, clocks)
    keyed_at = max(at for at, line in enumerate(lines) if keyed_names(line)) if keyed else 0
    header = _plain_header(lines[keyed_at:], dialect, widths)
    if keyed and not (known_names(header.names) and len(header.names) >= widths[0] and _ends(header, lines, dialect)):
        header = keyed
    return _with_channels(header, channels, width, clocks) if channels else header


def _ends(header: Header, lines: list[str], dialect: Dialect) -> bool:
    """Whether the header is the last of these lines, or the last but its units."""
    return header.row in (dialect.split(line.lstrip("#% ")) for line in lines[-1 - bool(header.units) :])


def known_names(row: list[str]) -> int:
    return len({cell for cell in row if spaced(cell) and named_column(cell).role != "unknown"})


def _is_unit(cell: str) -> bool:
    return is_unit(cell.replace("\udcb5", "µ").replace("\udcb0", "°"))


def is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell and not re.fullmatch(r"units?( ?names?)?", spaced(cell))]
    others = [cell for cell in cells if not _is_unit(cell)]
    return len(others) < len(cells) / 2 and known_names(others) < 2


def keyed_names(line: str) -> str:
    """What follows the key in a line such as "ChannelTitle= a b" or "Columns: a, b"."""
    return match[1] if (match := _NAMES_KEY.fullmatch(line)) and re.search(r"[^\W\d]", match[1]) else ""


def _cells(line: str, dialect: Dialect, widths: tuple[int, int]) -> list[str]:
    line = line.lstrip("#% ") if not re.match(r"#[,;\t]", line) else f"n{line[1:]}"
    row = dialect.split(line.rpartition(" -> ")[2] if dialect.dressed else line)
    row = ["time"] * (dialect.dressed and " -> " in line) + row
    # np.savetxt, for one, writes its header as it was given, whatever parts the values.
    if len(row) < widths[0] and not re.search(r"[:=] *\d", line):
        others = (Dialect(separator).split(line) for separator in ",;\t ")
        row = next((other for other in others if len(other) == widths[0] < 2 * known_names(other)), row)
    # Past an empty column to the right of the table stands something else, such as a list of markers.
    end = next((at for at in range(widths[1], len(row)) if not row[at]), None)
    return row[:end]


def _is_detail(line: str, row: list[str], dialect: Dialect) -> bool:
    """Whether it is a line such as "Range= 10 V", "Subject,7" or ",1000 Hz", which names no columns."""
    cells = [cell for cell in row if cell]
    if not cells or keyed_names(line) or (cells[0][-1] in ":=" and cells[-1][-1] not in ":="):
        return True
    if len(cells) == 1 or dialect.separator == " ":
        return bool(re.match(r"[^:=]{1,40}[:=] *(\d|(?!.*emg)\S)", line.lower())) or all(map(is_figure, cells))
    quantities = [match for cell in cells if (match := _QUANTITY.fullmatch(cell))]
    measured = [match for match in quantities if not match[1] or is_unit(match[1]) or match[1].lower() == "samples"]
    numbers_columns = len({match[0] for match in measured if match[0].isdecimal()}) == len(measured) > 1
    return len(measured) >= max(len(cells) - 1, 1) and not numbers_columns and named_column(cells[0]).role != "time"


def _plain_header(lines: list[str], dialect: Dialect, widths: tuple[int, int]) -> Header:
    every = [_cells(line, dialect, widths) for line in lines]
    details = [_is_detail(line, row, dialect) for line, row in zip(lines, every, strict=True)]
    wide = [
        at
        for at, row in enumerate(every)
        if not details[at]
        if sum(map(bool, row)) > widths[0] / 2 or known_names(row) == len(row) > 1 or dialect.dressed
    ]
    # Unfamiliar names are a header only right above the data: higher up they are a title or a greeting.
    last = max(
        (at for at, row in enumerate(every) if not (details[at] and len(row) > 1) and not is_units(row)), default=-1
    )
    named = [
        at
        for at in wide
        if (not is_units(every[at]) or at == wide[0]) and (known_names(every[at]) or at >= last >= len(every) - 4)
        if not dialect.dressed or known_names(every[at]) == len(every[at]) or sum(map(bool, every[at])) > widths[0] / 2
    ]
    if not named:
        return Header()
    at = max(named, key=lambda at: (known_names(every[at]), at))
    if at + 1 in named and any(lower and not upper for upper, lower in zip_longest(every[at], every[at + 1])):
        at += 1  # those were the headings of merged cells
    units = next(
        (row for row in every[at + 1 :] if is_units(row) and (len(row) >= widths[0] or "" in row or len(row) > 1)), []
    )
    above = every[at - 1] if at and not details[at - 1] else []
    return _under_headings(Header(dialect.split(lines[at].lstrip("#% ")), every[at], units), above)


def _under_headings(header: Header, above: list[str]) -> Header:
    """A heading stands over the first of its columns. It tells apart those of one name, and names those with none."""
    if above[:1] != [""] and (sum(map(bool, above)) < 2 or len(above) <= min(2, len(header.names) - 1)):
        return header  # a title
    uses, heading = Counter(header.names), ""
    for at, name in enumerate(names := list(header.names)):
        own = above[at] if at < len(above) else ""
        heading = own or heading
        header.groups.append(heading if named_column(heading).role != "time" else "")
        if not name and named_column(own).role in ("time", "label", "rep"):
            names[at] = own
        elif name and uses[name] > 1 and len(set(above) - {""}) > 1:
            names[at] = f"{heading}: {name}"
    header.names = names
    return header


def _aligned(cells: list[str], width: int, clocks: int, filler: str) -> list[str]:
    """A list of channels, with ``filler`` for the columns that it leaves out."""
    cells = [""] * min(width - len(cells), clocks) + cells
    return [cell or filler.format(at) for at, cell in enumerate(cells + [""] * (width - len(cells)))]


def _keyed_header(lines: list[str], dialect: Dialect, width: int, clocks: int) -> Header | None:
    """From lines that start with what they hold, as LabChart's do."""
    listed = next(filter(None, map(keyed_names, reversed(lines))), "")
    splits = (Dialect(separator).split(listed) for separator in (dialect.separator, ",", ";"))
    if not (names := next((own for own in splits if 0 < width - clocks - 1 <= len(own) <= width), [])):
        names = dialect.split(listed) if listed and width - clocks == 1 else []
    if not 0 < len(names) <= width:
        return None
    rows = ((Dialect("\t") if "\t" in line else dialect).split(line) for line in lines)
    keyed = {spaced(row[0]): row[1:] for row in rows if row}
    stated = next((keyed[key] for key in ("unitname", "units", "unit") if key in keyed), [])
    ranges = [match[1] if (match := _QUANTITY.fullmatch(cell)) else "" for cell in keyed.get("range", [])]
    pairs = list(zip_longest(names, stated, ranges, fillvalue=""))[: len(names)]
    units = [own if unit_of(own) not in ("", "*") else of_range for _, own, of_range in pairs]
    return Header(names, _aligned(names, width, clocks, "column{}"), _aligned(units, width, clocks, ""))


def _with_channels(header: Header, channels: list[Channel], width: int, clocks: int) -> Header:
    """Give the columns that have no name, or one such as CH1, those of the channels that the preamble describes."""
    names, units = [channel.name for channel in channels], [channel.unit for channel in channels]
    numbered = [at for at, name in enumerate(header.names) if re.fullmatch(r"(ch|chan|channel) ?\d+", spaced(name))]
    if len(numbered) == len(channels):
        header.names, header.units = list(header.names), header.units + [""] * (len(header.names) - len(header.units))
        for at, name, unit in zip(numbered, names, units, strict=True):
            header.names[at], header.units[at] = name or header.names[at], unit or header.units[at]
    elif not header.names and width - clocks <= len(channels) <= width:
        header = Header(names, _aligned(names, width, clocks, "column{}"), _aligned(units, width, clocks, ""))
    return header
