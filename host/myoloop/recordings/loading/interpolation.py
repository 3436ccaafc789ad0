"""Filling in missing values and reading between rows, a block at a time."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from myoloop.arrays import Floats, Mask
from myoloop.recordings.paging import blocks, gather, spans

Interpolation = Literal["hold", "linear", "sinc"]
SINC_LOBES = 8


def columns_of(values: NDArray[Any], wanted: list[int]) -> NDArray[Any]:
    """Some columns. Most of a table is left where it is; a small part is copied, to be cheap to read whole."""
    if wanted == list(range(wanted[0], wanted[-1] + 1)) and 2 * len(wanted) > values.shape[1]:
        return values[:, wanted[0] : wanted[-1] + 1]
    return gather(block[:, wanted] for block in blocks(values))


def find_missing(values: NDArray[Any]) -> tuple[Mask, Mask, Mask]:
    """The rows that lack a value, the columns that lack some, and the columns that lack all and so count in neither."""
    lacking = np.zeros(values.shape[1], np.int64)
    for block in blocks(values) if values.dtype.kind == "f" else ():
        if not np.isfinite(block).all():
            lacking += (~np.isfinite(block)).sum(axis=0)
    empty = lacking == len(values)
    holed = (lacking > 0) & ~empty
    if not holed.any():
        return np.zeros(len(values), bool), holed, empty
    return np.concatenate([~np.isfinite(block[:, holed]).all(axis=1) for block in blocks(values)]), holed, empty


def filled(values: NDArray[Any], columns: Mask) -> NDArray[Any]:
    """The values with the holes in those columns bridged by straight lines. An empty column becomes zero."""
    cuts = list(spans(*values.shape))
    anchors: dict[int, list[tuple[int, float]]] = {column: [] for column in np.flatnonzero(columns).tolist()}
    for span in cuts:  # a hole may be longer than a block, so first find each block's outermost values
        block = values[span]
        for column, known in anchors.items():
            good = np.flatnonzero(np.isfinite(block[:, column]))
            known += [(span.start + row, block[row, column]) for row in (*good[:1], *good[-1:])]

    def filled_blocks() -> Iterator[NDArray[Any]]:
        for span in cuts:
            block, rows = np.array(values[span]), np.arange(span.start, span.stop)
            for column, known in anchors.items():
                if (good := np.isfinite(block[:, column])).all():
                    continue
                inside = np.column_stack([rows[good], block[good, column]])
                points = np.concatenate([inside, np.array(known or [(0, 0.0)])])
                block[~good, column] = np.interp(rows[~good], *points[np.argsort(points[:, 0], kind="stable")].T)
            yield block

    return gather(filled_blocks())


def at_rows(values: NDArray[Any], rows: Floats | None, how: Interpolation) -> NDArray[Any]:
    """The values at rows that may be fractions; all of them as they are if ``rows`` is None."""
    if rows is None:
        return values
    return gather(_between(values, rows[span], how) for span in spans(len(rows), values.shape[1]))


def _between(values: NDArray[Any], rows: Floats, how: Interpolation) -> NDArray[Any]:
    below = np.floor(rows + 1e-6).astype(np.int64)
    first = max(int(below.min()) - SINC_LOBES, 0)
    near = np.asarray(values[first : below.max() + SINC_LOBES + 1])
    fraction = np.where(np.abs(rows - below) < 1e-6, 0, rows - below)[:, None]

    def shifted(offset: int) -> NDArray[Any]:
        return near[np.clip(below - first + offset, 0, len(near) - 1)]

    if how == "hold":
        return shifted(0)
    if how == "linear":
        return np.asarray(shifted(0) * (1 - fraction) + shifted(1) * fraction)
    # A straight line would dull the top of the EMG's band, so use a Lanczos kernel.
    offsets = range(1 - SINC_LOBES, SINC_LOBES + 1)
    weights = [np.sinc(fraction - offset) * np.sinc((fraction - offset) / SINC_LOBES) for offset in offsets]
    return np.asarray(sum(shifted(o) * weight for o, weight in zip(offsets, weights, strict=True)) / sum(weights))
