"""A text file as streams of numbers: one for each kind of table in it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from myoloop.arrays import Floats
from myoloop.errors import InputError
from myoloop.progress import progress
from myoloop.recordings import paging
from myoloop.recordings.loading.contents import Stream, check_size
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.text.body import Body
from myoloop.recordings.loading.text.encoding import legible, open_text
from myoloop.recordings.loading.text.layout import Layout, find_layout
from myoloop.recordings.loading.text.lines import Lines
from myoloop.recordings.loading.text.sections import Sections

BLOCK_CHARACTERS = 1 << 20
MAX_SECTIONS = 500


@dataclass
class Table:
    stream: Stream
    layout: Layout
    asides: list[list[str]]  # the cells to the right of its rows


def read_tables(path: Path, options: Options, *, ragged: bool = False, whole: bool = False) -> list[Table]:
    """In a ``ragged`` table some columns end before others. A file that is ``whole`` is known to be one table."""
    tables: list[Table] = []
    with open_text(path, options.encoding) as file, progress(f"reading {path.name}", path.stat().st_size) as advance:
        lines, done_bytes = Lines(file, BLOCK_CHARACTERS), 0

        def report() -> None:
            nonlocal done_bytes
            advance(file.buffer.tell() - done_bytes)
            done_bytes = file.buffer.tell()

        sections = Sections(lines, options.separator, whole=whole)
        while not (sections.ended and tables):
            if len(tables) == MAX_SECTIONS:
                raise InputError(f"it holds more than the limit of {MAX_SECTIONS} tables; split the recording")
            crowded = sum(table.stream.values.nbytes for table in tables) > paging.IN_MEMORY_BYTES
            tables.append(_next_table(sections, lines, options, ragged, crowded, report))
    return tables


def read_table(path: Path, options: Options, *, ragged: bool = False) -> Table:
    """The table of a format that has only one."""
    return read_tables(path, options, ragged=ragged, whole=True)[0]


def _next_table(
    sections: Sections, lines: Lines, options: Options, ragged: bool, crowded: bool, report: Callable[[], None]
) -> Table:
    first_line, blocks = sections.first_line, sections.blocks()
    top, unended = next(blocks, ([], False))
    layout = find_layout(top, options, sections.rows_from, first_line)
    body = Body(layout, ragged, first_line)

    def rows() -> Iterator[Floats]:
        for block, ends_file in chain([(top[len(layout.preamble) :], unended)], blocks):
            yield body.read(block, ends_file)
            check_size(body.rows, len(layout.columns))
            report()

    values = paging.gather(rows(), crowded=crowded)
    body.finish()
    joins = sorted({join for join in body.joins if 0 < join < body.rows})
    marked = zip(body.rows_on([line for line, _ in lines.markers]), lines.markers, strict=True)
    markers = [(row, legible(text)) for row, (_, text) in marked if row >= 0]
    return Table(Stream(values, layout.columns, joins=joins, place=body.place, markers=markers), layout, body.asides)
