"""Telling raw EMG from an envelope, whatever its units and offset."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.arrays import Floats, Mask
from myoloop.recordings.recording import Signal
from myoloop.recordings.spectra import excerpts, power_spectra

LOWEST_RAW_RATE_HZ = 110


def burstiness(blocks: Floats) -> tuple[Mask, Mask]:
    """For blocks × samples × channels: whose fast part comes in bursts, and whose also grows with its level.

    A contraction adds fast swings to raw EMG and leaves its baseline alone. In an envelope the two rise together.
    """
    bends = np.median(np.abs(np.diff(blocks, 2, axis=1)), axis=1)  # the median ignores a step in the level
    quiet, loud = np.percentile(bends, [10, 95], axis=0)
    bursts = (quiet > 0) & (loud > 3 * quiet)
    with_level = np.zeros_like(bursts)
    for at in np.flatnonzero(bursts).tolist():
        levels = blocks[:, :, at].mean(axis=1)
        low, floor, high = np.percentile(levels[bends[:, at] < 2 * quiet[at]], [25, 50, 75])
        rise = np.median(levels[bends[:, at] > loud[at] / 2]) - floor
        with_level[at] = rise > max(3 * (high - low), loud[at] / 4)  # more than it drifts, and than noise averages to
    return bursts, with_level


def _bursts_on_a_baseline(windows: Floats, rate: float) -> Mask:
    """The channels that have bursts of broadband noise, whatever their baseline does meanwhile."""
    length = min(max(round(rate / 10), 16), windows.shape[1])
    blocks = windows[:, : windows.shape[1] // length * length].reshape(-1, length, windows.shape[2])
    bursts, with_level = burstiness(blocks)
    steps, bends = (np.percentile(np.abs(np.diff(blocks, order, axis=1)), 95, axis=(0, 1)) for order in (1, 2))
    return np.asarray(bursts & ~with_level & (bends > 0.5 * steps))


def guess_signal(emg: NDArray[Any], rate: float) -> Signal:
    """An envelope rises from a floor, or moves slowly. Raw EMG swings both ways, fast, even on a drifting baseline."""
    if rate < LOWEST_RAW_RATE_HZ:
        return "envelope"
    windows = excerpts(emg, min(len(emg), round(rate)))
    low, middle, high = np.percentile(windows, [0.5, 50, 99.5], axis=(0, 1))
    live = high > low
    if not live.any() or windows.shape[1] < 16:
        return "raw"
    frequencies, power = power_spectra(windows, rate)
    slow = power[:, (frequencies >= 1) & (frequencies < 10)].sum(axis=(0, 1))
    fast = power[:, frequencies >= 20].sum(axis=(0, 1))
    steps = np.diff(windows, axis=1)
    smooth = steps.var(axis=(0, 1)) < 0.2 * windows.var(axis=(0, 1))
    from_a_floor = high - middle > 3 * (middle - low)
    from_zero = np.abs(low) < 0.25 * (high - low)
    levels = windows.mean(axis=1)
    travel = np.abs(np.diff(levels, axis=0)).sum(axis=0)  # an envelope comes back to rest again and again
    drifts = (len(levels) >= 30) & (travel < len(levels) / 15 * np.ptp(levels, axis=0))
    rises = (from_a_floor | (smooth & from_zero)) & (slow / 9 > 0.7 * fast / (rate / 2 - 20)) & ~drifts
    far_from_zero = np.abs(middle) > 20 * (high - low)  # an electrode's offset, which no envelope keeps
    rests_at_zero = from_zero & (low >= 0)
    on_a_baseline = far_from_zero | (_bursts_on_a_baseline(windows, rate) & ~rests_at_zero)
    votes = (rises | (smooth & (slow > 5 * fast))) & ~on_a_baseline
    return "envelope" if np.mean(votes[live]) >= 0.5 else "raw"
