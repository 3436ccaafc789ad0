"""From timestamps to a steady clock: the rate, and where samples were lost, repeated or stamped late."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from myoloop.arrays import Floats, Ints, Mask
from myoloop.errors import InputError
from myoloop.recordings.loading.contents import Stream
from myoloop.recordings.notes import note, places
from myoloop.recordings.paging import gather, spans

FILLED_S = 0.025  # a hole this short is bridged; a longer one becomes a join
MAX_FILLED = 100  # samples
MAX_JITTER_S = 0.25


@dataclass
class Timeline:
    rate: float | None  # as the timestamps have it
    times: Floats | None = None  # of each row, without jitter
    rows: Floats | None = None  # the row of each sample, a fraction where one was lost; None if they are one to one
    breaks: tuple[int, ...] = ()  # rows that do not follow from the one before
    uneven_from: int | None = None  # the first row whose stamp is off the beat, if many are


def repaired_times(times: Floats, stream: Stream) -> Floats:
    """Times with the missing ones, and lone wild ones, worked out from their neighbours."""
    bad = ~np.isfinite(times)
    steps = np.diff(times)
    for row in np.flatnonzero(steps < -MAX_JITTER_S)[:10_000].tolist():
        for wild in (row, row + 1):
            if 0 < wild < len(steps) and wild not in stream.joins and 0 <= times[wild + 1] - times[wild - 1] < 0.05:
                bad[wild] = True
    if not bad.any():
        return times
    good, lost = np.flatnonzero(~bad), np.flatnonzero(bad)
    if len(good) < 2:
        raise InputError("its time column is empty; give the rate with --rate, and add --time none")
    note(f"the time is missing or wild at {places(lost, stream.place)}; taken from the rows around")
    period = np.median(np.diff(times[good]) / np.diff(good))
    repaired = times.copy()
    repaired[lost] = np.interp(lost, good, times[good]) + (lost - np.clip(lost, good[0], good[-1])) * period
    return repaired


def usual_step(times: Floats) -> float:
    """The mean step, gaps aside. It holds for coarse timestamps too, of which several rows share each."""
    steps = np.diff(times[:200_000])
    if np.sum(steps < 0) > 2 * np.sum(steps > 0):
        raise InputError("its time runs backwards; sort the rows by time")
    if not (steps > 0).any():
        raise InputError("its time never advances; give the rate with --rate, and add --time none")
    return float(np.mean(steps[(steps >= 0) & (steps <= 3 * np.median(steps[steps > 0]))]))


def timeline(times: Floats, stream: Stream) -> Timeline:
    advance, breaks, uneven_from = _advances(times, stream)
    slots = np.cumsum(advance, dtype=np.int64)
    rate, steady = _fit(times, slots, breaks)
    rows = None if (advance[1:] == 1).all() else gather(_rows_at(slots, span) for span in spans(int(slots[-1]) + 1))
    return Timeline(rate, steady if uneven_from else times, rows, breaks, uneven_from)


def _rows_at(slots: Ints, span: slice) -> Floats:
    first, last = np.searchsorted(slots, [span.start, span.stop])
    near = np.arange(max(first - 1, 0), min(last + 1, len(slots)))
    return np.asarray(np.interp(np.arange(span.start, span.stop), slots[near], near))


def _advances(times: Floats, stream: Stream) -> tuple[NDArray[np.int8], tuple[int, ...], int | None]:
    """How many samples each row is after the last, the rows that start afresh, and the first of many uneven ones."""
    period, steps = usual_step(times), np.diff(times)
    known = np.zeros(len(steps), bool)
    known[np.array(stream.joins, int) - 1] = True
    tick = (
        1 / stream.rate if stream.counted and stream.rate else float(np.median(steps[steps > 0], overwrite_input=True))
    )
    repeated = _repeated(steps, stream) & ~known
    odd = ((steps < 0.75 * tick) | (steps > 1.25 * tick)) & ~known & ~repeated
    early = odd & (steps < tick) & (steps > -MAX_JITTER_S)
    uneven = not stream.counted and (
        odd.mean() > 0.15 or early.sum() > max(5, 0.001 * len(steps)) or _only_rounded(times, odd, tick)
    )
    if uneven:
        jitter = np.abs(steps[odd & (np.abs(steps) < MAX_JITTER_S)])
        slack = 4 * max(tick, float(np.percentile(jitter, 90)) if len(jitter) else 0)
    else:
        slack, period = 1.5 * tick, tick
        if (shared := np.flatnonzero(early & (steps <= 0) & (steps >= -slack)) + 1).size:
            note(f"the time repeats or slips back, with new values, at {places(shared, stream.place)}; kept")
    gaps = np.flatnonzero((steps > slack) & ~known)
    gaps = gaps if stream.counted else gaps[[_stays_late(times, row, period) for row in gaps.tolist()]]
    back = np.flatnonzero((steps < -slack) & ~known)
    filled = gaps[(steps[gaps] <= min(FILLED_S, MAX_FILLED * period) + 1.01 * period) & (not uneven)]
    cut = np.setdiff1d(gaps, filled)
    _report(stream, steps, period, filled, cut, back, np.flatnonzero(repeated))
    advance = np.concatenate([[False], ~repeated]).astype(np.int8)
    advance[filled + 1] = np.rint(steps[filled] / period)
    breaks = np.union1d(np.union1d(cut, back), np.flatnonzero(known)) + 1
    return advance, tuple(breaks.tolist()), int(np.argmax(odd)) + 1 if uneven else None


def _repeated(steps: Floats, stream: Stream) -> Mask:
    """Which rows were written twice: the same time and values, on a clock fine enough to tell rows apart."""
    repeated = np.zeros(len(steps), bool)
    candidates = np.flatnonzero(steps == 0)
    for index, row in enumerate(candidates.tolist()):
        pair = stream.values[row : row + 2]
        repeated[row] = np.array_equal(pair[0], pair[1], equal_nan=True)
        if index == 200 and repeated[: row + 1].sum() < 100:
            return np.zeros(len(steps), bool)
    return repeated if 2 * repeated.sum() >= len(candidates) else np.zeros(len(steps), bool)


def _only_rounded(times: Floats, odd: Mask, tick: float) -> bool:
    """Whether the odd steps are those of a steady clock written with too few digits."""
    return bool(odd.sum() >= 5 and np.ptp(times - np.linspace(times[0], times[-1], len(times))) < 1.9 * tick)


def _stays_late(times: Floats, row: int, period: float) -> bool:
    """After a stall of the recorder the stamps catch up; after lost samples they never do."""
    late_s = times[row + 1] - times[row] - period
    first, stop = max(row - 2, 0), row + 4 + int(min(2 * late_s / period, 50_000))
    lateness = times[first:stop] - period * np.arange(len(times[first:stop]))
    before, after = lateness[: row + 1 - first], lateness[row + 1 - first :]
    resets = np.flatnonzero(np.diff(after) < -MAX_JITTER_S)
    after = after[: resets[0] + 1] if len(resets) else after
    return bool(after.min() - np.median(before) > max(late_s, period) / 2)


def _fit(times: Floats, slots: Ints, breaks: tuple[int, ...]) -> tuple[float, Floats]:
    """The plainest rate that the timestamps allow, and the times on that line."""
    stretches = [slice(start, stop) for start, stop in pairwise((0, *breaks, len(times)))]
    line = slots.astype(np.float64)
    moment = 0.0
    for stretch in stretches:
        line[stretch] -= line[stretch].mean()
        moment += float(line[stretch] @ (times[stretch] - times[stretch.start]))
    if moment <= 0:
        raise InputError("its timestamps give no rate; give it with --rate, and add --time none")
    rate = float(line @ line) / moment
    line /= rate
    longest_s = 2 * float(line.max())
    for stretch in stretches:
        line[stretch] += times[stretch].mean()
    spread_s = np.sqrt(sum(np.sum((times[span] - line[span]) ** 2) for span in spans(len(times))) / len(times))
    doubt = min(3 * float(spread_s) / longest_s, 0.01)
    plain = (float(f"{rate:.{digits}g}") for digits in range(1, 8))
    return next((value for value in plain if abs(value - rate) <= doubt * rate), float(f"{rate:.7g}")), line


def _report(stream: Stream, steps: Floats, period: float, filled: Ints, cut: Ints, back: Ints, repeated: Ints) -> None:
    def gap(row: int) -> str:
        return f"{stream.place(row + 1)} ({(steps[row] - period) * 1000:.5g} ms)"

    if len(filled):
        note(f"samples are missing before {places(filled, gap)}; filled in by interpolation")
    if len(cut):
        note(f"there is a gap before {places(cut, gap)}; closed up, and marked as a join")
    if len(back):
        note(f"the time goes back at {places(back + 1, stream.place)}; marked as a join")
    if len(repeated):
        note(f"a row and its time are repeated at {places(repeated + 1, stream.place)}; dropped")
