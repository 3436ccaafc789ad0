"""Delsys Trigno CSV, from EMGworks or Trigno Discover. Every channel has its own rate, and ends in its own row."""

import re
from collections import Counter
from itertools import groupby
from pathlib import Path

import numpy as np

from myoloop.recordings.loading.column_roles import spaced, unit_of
from myoloop.recordings.loading.contents import Contents, Event, Stream
from myoloop.recordings.loading.interpolation import columns_of
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.text.cells import number
from myoloop.recordings.loading.text.encoding import legible
from myoloop.recordings.loading.text.layout import Layout
from myoloop.recordings.loading.text.table import Table, read_table
from myoloop.recordings.notes import note
from myoloop.recordings.paging import blocks, gather

_LABEL = re.compile(r"Label: (.*) Sampling frequency: (\S+) Number of points: (\d+) start: \S+ Unit: (.*?) Domain")


def _emgworks(table: Stream, layout: Layout) -> dict[int, tuple[float | None, int]]:
    """The rate and length of each column, from a line above the table."""
    labels = {legible(match[1]): match for line in layout.preamble if (match := _LABEL.search(line[:500]))}
    declared: dict[int, tuple[float | None, int]] = {}
    for at, column in enumerate(table.columns):
        if match := labels.get(column.name):
            column.unit = unit_of(legible(match[4]))
            declared[at] = (float(match[2].replace(",", ".")), int(match[3]))
    return declared


def _discover(table: Stream, layout: Layout) -> dict[int, tuple[float | None, int]]:
    """The rate of each column is in a row under the names, and its sensor in a row above."""
    rows = [layout.dialect.split(line) for line in layout.preamble]
    modes = next((index for index, row in enumerate(rows) if row and row[0].lower().startswith("sensor mode")), 0)
    uses, sensor = Counter(column.name for column in table.columns), ""
    for at, column in enumerate(table.columns if modes else ()):
        sensor = legible((rows[modes - 1][at : at + 1] or [""])[0]) or sensor
        column.name = f"{sensor}: {column.name}" if uses[column.name] > 1 else column.name
    cells = [(at, cell) for row in rows for at, cell in enumerate(row) if cell.lower().endswith(" hz")]
    return {at: (number(cell[:-3], layout.decimal), 0) for at, cell in cells}


def _markers(table: Table) -> list[Event]:
    """Discover lists them to the right of the first rows."""
    above = (table.layout.dialect.split(line)[len(table.layout.columns) :] for line in table.layout.preamble)
    names = next((names for row in above if "time s" in (names := [spaced(cell) for cell in row])), [])
    markers = [dict(zip(names, cells, strict=False)) for cells in table.asides]
    timed = [
        (number(one.get("time s", ""), table.layout.decimal), one.get("label") or one.get("name")) for one in markers
    ]
    return [
        Event(onset_s, 0, legible(text)) for onset_s, text in timed if text and onset_s is not None and onset_s >= 0
    ]


def _lengths(table: Stream) -> list[int]:
    lengths, start = np.zeros(len(table.columns), int), 0
    for block in blocks(table.values):
        known = np.isfinite(block)
        lengths = np.where(known.any(axis=0), start + len(block) - np.argmax(known[::-1], axis=0), lengths)
        start += len(block)
    return [int(length) for length in lengths]


def read(path: Path, options: Options) -> Contents:
    text = read_table(path, options, ragged=True)
    table, layout = text.stream, text.layout
    declared, lengths = _emgworks(table, layout) or _discover(table, layout), _lengths(table)
    channels, clock = [], None
    for at, column in enumerate(table.columns):
        rate, claimed = declared.get(at, (None, 0))
        if column.role == "time":
            clock = at
            continue
        if column.role == "emg" and claimed > lengths[at]:
            note(f"its header counts {claimed} samples of EMG but it holds {lengths[at]}: the export is cut short")
        channels.append((rate or 0, min(lengths[at], claimed or lengths[at]), at, clock))
    streams = []
    for (rate, length), together in groupby(sorted(channels), lambda channel: channel[:2]):
        members = list(together)
        wanted, clock = [channel[2] for channel in members], members[0][3]
        if length:
            values = gather(blocks(columns_of(table.values[:length], wanted)))
            times = None if clock is None else table.column(clock)[:length]
            streams.append(Stream(values, [table.columns[at] for at in wanted], rate or None, times, place=table.place))
    return Contents("Delsys Trigno", streams[::-1], events=_markers(text))
