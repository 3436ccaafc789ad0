"""Telling raw EMG from an envelope, whatever its units and offset."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.recordings.recording import Signal
from myoloop.recordings.spectra import excerpts, power_spectra

LOWEST_RAW_RATE_HZ = 110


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
    votes = rises | (smooth & (slow > 5 * fast))
    return "envelope" if np.mean(votes[live]) >= 0.5 else "raw"
