"""Streams that hold the same columns at different times, one after another as one stream."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.errors import InputError
from myoloop.recordings.loading.contents import FIRST_WORD, Column, Stream, check_size
from myoloop.recordings.notes import listed, note
from myoloop.recordings.paging import blocks, gather
from myoloop.recordings.recording import VOLTS_PER_UNIT
from myoloop.recordings.splicing import RATE_TOLERANCE


def names_of(stream: Stream) -> list[str]:
    return [column.name.lower() for column in stream.columns]


def joined(parts: Iterable[tuple[str, Stream]], remedy: str) -> tuple[Stream, list[int]]:
    """One stream from named parts, and how many rows each gave. ``remedy`` is for parts that do not belong together."""
    seen: list[tuple[str, Stream]] = []  # less their values, so that they need not all fit in memory
    starts = [0]
    columns: list[Column] = []

    def rows() -> Iterator[NDArray[Any]]:
        for name, stream in parts:
            columns.extend(() if seen else (replace(column, words={}) for column in stream.columns))
            seen.append((name, replace(stream, values=np.empty(0))))
            order = _order(seen[0], seen[-1], remedy)
            starts.append(starts[-1] + len(stream.values))
            check_size(starts[-1], len(columns))
            for block in blocks(stream.values):
                yield _as_the_first(block.astype(np.float64)[:, order], [stream.columns[at] for at in order], columns)

    def place(row: int) -> str:
        index = min(int(np.searchsorted(starts, row, "right")), len(seen)) - 1
        name, stream = seen[index]
        return stream.place(row - starts[index]) + ("" if name.startswith("the table at") else f" of {name}")

    whole = Stream(gather(rows()), columns, place=place)
    for start, (_, stream) in zip(starts, seen, strict=False):
        whole.joins = [*whole.joins, *(start + join for join in (0, *stream.joins) if 0 < start + join < starts[-1])]
        whole.markers += [(start + row, text) for row, text in stream.markers]
    whole.joins = sorted(set(whole.joins))
    whole.rate = _common_rate({name: stream.rate for name, stream in seen if stream.rate}, remedy)
    whole.stated_rate = _common_rate({name: stream.stated_rate for name, stream in seen if stream.stated_rate}, remedy)
    return whole, np.diff(starts).tolist()


def _order(first: tuple[str, Stream], other: tuple[str, Stream], remedy: str) -> list[int]:
    """Where the other part has each of the first one's columns."""
    wanted, held = names_of(first[1]), names_of(other[1])
    if wanted == held:
        return list(range(len(held)))
    if sorted(wanted) != sorted(set(held)):
        raise InputError(
            f"{first[0]} has {len(wanted)} columns ({listed(wanted, 3)}) but {other[0]} has "
            f"{len(held)} ({listed(held, 3)})\n{remedy}"
        )
    return [held.index(name) for name in wanted]


def _as_the_first(block: NDArray[Any], own: list[Column], columns: list[Column]) -> NDArray[Any]:
    """A part's rows in the whole's units, and with the whole's numbers for its words."""
    for at, (mine, column) in enumerate(zip(own, columns, strict=True)):
        column.fault = column.fault or mine.fault
        if mine.unit != column.unit and {mine.unit, column.unit} <= set(VOLTS_PER_UNIT):
            block[:, at] *= VOLTS_PER_UNIT[mine.unit] / VOLTS_PER_UNIT[column.unit]
        elif mine.unit != column.unit and mine.unit and column.unit:
            column.fault = f"{column.name} is first in {column.unit} and then in {mine.unit}; export it in one unit"
        if mine.words:
            codes, before = {word: code for code, word in column.words.items()}, block[:, at].copy()
            for code, word in mine.words.items():
                block[before == code, at] = codes.setdefault(word, FIRST_WORD + len(codes))
            column.words = {code: word for word, code in codes.items()}
    return block


def _common_rate(rates: dict[str, float], remedy: str) -> float | None:
    if not rates:
        return None
    (first, rate), *others = rates.items()
    for name, other in others:
        if not math.isclose(rate, other, rel_tol=RATE_TOLERANCE):
            raise InputError(f"{first} is at {rate:g} Hz but {name} at {other:g} Hz\n{remedy}")
    if len(set(rates.values())) > 1:
        note(f"its parts are at {min(rates.values()):g} to {max(rates.values()):g} Hz; all are taken as {rate:g} Hz")
    return rate
