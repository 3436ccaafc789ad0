"""A text file as one stream of numbers."""

from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from myoloop.arrays import Floats
from myoloop.errors import InputError
from myoloop.progress import progress
from myoloop.recordings.loading.contents import Stream, check_size
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.text.body import Body
from myoloop.recordings.loading.text.encoding import open_text
from myoloop.recordings.loading.text.layout import Layout, find_layout
from myoloop.recordings.paging import gather

BLOCK_CHARACTERS = 1 << 20
MAX_LINE_CHARACTERS = 1 << 17


def _lines(file: TextIO) -> tuple[list[str], bool]:
    """The next block of whole lines, and whether the file ends without ending the last of them."""
    text = file.read(BLOCK_CHARACTERS)
    text += file.readline(MAX_LINE_CHARACTERS + 1)
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_CHARACTERS:
        raise InputError(
            f"it has a line of more than {MAX_LINE_CHARACTERS:,} characters\n"
            "write a line for each sample and a column for each channel"
        )
    return (lines, True) if lines[-1] else (lines[:-1], False)


def read_table(path: Path, options: Options, *, ragged: bool = False) -> tuple[Stream, Layout]:
    """In a ``ragged`` table some columns end before others."""
    with open_text(path, options.encoding) as file, progress(f"reading {path.name}", path.stat().st_size) as advance:
        top, unended = _lines(file)
        layout = find_layout(top, options)
        body = Body(layout, ragged)

        def rows(lines: list[str], ends_file: bool) -> Iterator[Floats]:
            done_bytes = 0
            while lines:
                yield body.read(lines, ends_file)
                check_size(body.rows, len(layout.columns))
                advance(file.buffer.tell() - done_bytes)
                done_bytes = file.buffer.tell()
                lines, ends_file = _lines(file)

        values = gather(rows(top[len(layout.preamble) :], unended))
    body.finish()
    joins = sorted({join for join in body.joins if 0 < join < body.rows})
    return Stream(values, layout.columns, joins=joins, place=body.place), layout
