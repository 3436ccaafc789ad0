"""Finding where a table's data starts, and which of the lines above it names the columns."""

from itertools import zip_longest

from myoloop.errors import InputError
from myoloop.recordings.loading.column_roles import is_unit, named_column
from myoloop.recordings.loading.text.cells import BLANK, MISSING, Dialect, is_figure

Rows = list[list[str]]


def find_first_row(lines: list[str], live: list[int], dialect: Dialect, last: Rows) -> int:
    """The first line that has figures where the later lines have them, and has others like it after it."""
    figures = [[is_figure(cell) for cell in row] for row in last]
    usual = [at for at, column in enumerate(zip_longest(*figures, fillvalue=False)) if sum(column) > len(last) / 2]

    def fits(position: int) -> bool:
        row = dialect.split(lines[live[position]])
        own = [row[at] if at < len(row) else "" for at in usual]
        found, gaps = sum(map(is_figure, own)), sum(cell.lower() in MISSING for cell in own[: len(row)])
        return found > 0 and found + gaps > len(usual) / 2

    for position in (position for position in range(len(live)) if fits(position)):
        after = range(position + 1, min(position + 4, len(live)))
        if 2 * sum(map(fits, after)) >= len(after) and not _numbers_columns(live[position:][:2], lines, dialect):
            return live[position]
    raise InputError("its rows of numbers make no table; if it has an odd separator, give that with --separator")


def _numbers_columns(pair: list[int], lines: list[str], dialect: Dialect) -> bool:
    """Whether the first line is a header such as "0,1,2,3" or "t,1,2"."""
    counting = []
    for row in (dialect.split(lines[index]) for index in pair):
        figures = [cell for cell in row if is_figure(cell)]
        in_order = any(figures == [str(start + at) for at in range(len(figures))] for start in (0, 1))
        counting.append(in_order and len(row) >= 3 and len(figures) >= 2)
    return counting == [True, False]


def find_header(preamble: list[str], dialect: Dialect, width: int) -> tuple[list[str], list[str]]:
    """The row of names and the row of units, from among any titles, details and group names."""
    rows = []
    for line in (line.lstrip("#% ") for line in preamble[-50:] if len(line) < 100_000):
        row = dialect.split(line.rpartition(" -> ")[2] if dialect.dressed else line)
        row = ["time"] * (dialect.dressed and " -> " in line) + row
        others = (Dialect(separator).split(line) for separator in ",;\t ")
        if len(row) < width:  # np.savetxt, for one, writes its header as it was given
            row = next((other for other in others if len(other) == width and _known_names(other) > width / 2), row)
        if (
            sum(map(bool, row)) > width / 2
            or _known_names(row) == len(row) > 1
            or (len(row) >= width and _is_units(row))
        ):
            rows.append(row)
    named = [(index, row) for index, row in enumerate(rows) if not _is_units(row) or index == 0]
    named = [(index, row) for index, row in named if _known_names(row) or _stands_last(row, rows, preamble, dialect)]
    if not named:
        return [], []
    index, header = max(named, key=lambda item: (_known_names(item[1]), item[0]))
    return header, next((row for row in rows[index + 1 :] if _is_units(row)), [])


def _known_names(row: list[str]) -> int:
    return len({cell for cell in row if cell and named_column(cell).role != "unknown"})


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return sum(is_unit(cell.replace("\udcb5", "µ").replace("\udcb0", "°")) for cell in cells) > len(cells) / 2


def _stands_last(row: list[str], rows: Rows, preamble: list[str], dialect: Dialect) -> bool:
    """Unfamiliar names are a header only right above the data: higher up they are a title or a greeting."""
    above = [dialect.split(line.lstrip("#% ")) for line in preamble if line.strip(BLANK)]
    above = [other for other in above[-3:] if not _is_units(other) or other == row]
    return above[-1:] == [row] and not row[0].endswith(":")
