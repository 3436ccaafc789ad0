"""Times from a board's sample counter, which are truer than the stamps of the computer that recorded it."""

import numpy as np

from myoloop.arrays import Floats


def counter_times(counter: Floats, modulus: int, rate: float, stamps_s: Floats | None = None) -> Floats | None:
    """Times from a sample counter that wraps, or None if it is none. Stamps show the losses of whole turns."""
    good = np.flatnonzero(np.isfinite(counter))
    steps = np.diff(counter[good]) % modulus
    stride = float(np.median(steps)) if len(steps) else 0
    if stride == 0 or np.mean(steps == stride) < 0.6:
        return None
    times: Floats = np.interp(np.arange(len(counter)), good, np.concatenate([[0], np.cumsum(steps)]) / stride / rate)
    if stamps_s is not None:
        from scipy.ndimage import minimum_filter1d

        # The least lateness of the next seconds rises after a loss, but not after a stall of the recorder.
        turn_s, ahead = modulus / stride / rate, 2 * round(2 * rate) + 1
        lateness = np.nan_to_num(stamps_s - times, nan=np.inf)
        least = minimum_filter1d(lateness, ahead, mode="nearest", origin=-(ahead // 2))
        turns = np.rint(np.diff(np.nan_to_num(least, posinf=0)) / turn_s) * np.isfinite(least[1:] + least[:-1])
        times[1:] += np.cumsum(np.maximum(turns, 0)) * turn_s
    return times
