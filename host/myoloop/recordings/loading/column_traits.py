"""How a column's values behave, whatever its name, unit and rate."""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.recordings.loading.contents import ColumnRef, Stream
from myoloop.recordings.loading.timestamps import unix_unit
from myoloop.recordings.signal_kind import burstiness

ROWS = 20_000
MOST_VALUES = 1 << 22
BLOCK_ROWS = 32  # raw EMG averages out over this many samples at any usual rate, and a movement does not


@dataclass(frozen=True)
class Traits:
    values: Floats  # the first of them
    changing: float = 0  # the share of rows that differ from the one before
    counts_up: bool = False  # as a clock does, or a counter that wraps
    whole: bool = False
    noise: float = 0  # the usual step from one row to the next
    slow: float = 0  # the share of its variance that averaging over a block leaves
    bursts: bool = False  # its fast part comes and goes
    rectified: bool = False  # it rises from a floor, and its fast part grows as it does
    symmetric: bool = True  # it goes about as far below its middle as above

    @property
    def swings(self) -> bool:
        """Whether it could be raw EMG on a steady baseline."""
        return self.slow < 0.4 and self.symmetric and not self.rectified


def top_rows(stream: Stream) -> Floats:
    return np.array(stream.values[: min(ROWS, MOST_VALUES // len(stream.columns))], np.float64)


def traits_of(refs: list[ColumnRef]) -> dict[ColumnRef, Traits]:
    tops = {stream: top_rows(stream) for stream in {ref.stream for ref in refs}}
    return {ref: _traits(tops[ref.stream][:, ref.at]) for ref in refs}


def _counts_up(values: Floats, steps: Floats) -> bool:
    rising = steps[steps > 0]
    if len(rising) <= 4:
        return False
    by_one_step = np.mean(steps == np.median(rising)) > 0.85
    return bool(np.mean(steps < 0) < 0.001 or by_one_step or (unix_unit(values) and values[-1] > values[0]))


def _traits(column: Floats) -> Traits:
    values = column[np.isfinite(column)]
    steps = np.diff(values)
    if not steps.any():
        return Traits(values)
    changing, counts_up = float(np.mean(steps != 0)), _counts_up(values, steps)
    whole, noise = bool(np.all(values == np.rint(values))), float(np.median(np.abs(steps[steps != 0])))
    if len(values) < 4 * BLOCK_ROWS:
        return Traits(values, changing, counts_up, whole, noise)
    blocks = values[: len(values) // BLOCK_ROWS * BLOCK_ROWS].reshape(-1, BLOCK_ROWS)
    slow = float(blocks.mean(axis=1).var() / values.var())
    bursts, with_level = (bool(found[0]) for found in burstiness(blocks[:, :, None]))
    low, middle, high = np.percentile(values, [0.5, 50, 99.5])
    from_a_floor = high - middle > 4 * (middle - low) and slow > 0.4
    rectified = bool((with_level or from_a_floor) and not low < -0.1 * high < 0)
    symmetric = bool(0.5 * (middle - low) < high - middle < 2 * (middle - low))
    return Traits(values, changing, counts_up, whole, noise, slow, bursts, rectified, symmetric)


def likeness(one: Traits, other: Traits) -> float:
    """1 if each is the other on another scale."""
    if len(one.values) != len(other.values) or not (one.changing and other.changing):
        return 0
    return abs(float(np.corrcoef(one.values, other.values)[0, 1]))
