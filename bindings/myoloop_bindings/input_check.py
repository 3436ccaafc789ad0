"""The board's check of its samples, on the host."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from myoloop_bindings.library import open_core


class Findings(NamedTuple):
    """For each step, a bit for each channel. myo/input_check.h says what they mean."""

    railed: NDArray[np.uint32]
    leapt: NDArray[np.uint32]
    jumped: NDArray[np.uint32]
    doubtful: NDArray[np.uint32]
    drifting: NDArray[np.uint32]


def check_input(counts: NDArray[np.int32], step_samples: int, *, low: int, high: int, least_jump: int) -> Findings:
    """Check frames × channels of ADC counts, a whole step at a time. Lone spikes are taken out of ``counts``."""
    ffi, lib = open_core("myo/input_check.h")
    channels = counts.shape[1]
    if channels > lib.MYO_CHECK_CHANNELS or counts.dtype != np.int32:
        raise ValueError(
            f"the check takes up to {lib.MYO_CHECK_CHANNELS} channels of int32, not {channels} of {counts.dtype}"
        )
    frames = ffi.from_buffer("int32_t[]", counts, require_writable=True)
    check = ffi.new("myo_input_check *")
    lib.myo_check_start(check, ffi.new("myo_check_limits *", (low, high, least_jump)), channels, channels)
    found = np.zeros((len(counts) // step_samples, len(Findings._fields)), np.uint32)
    for step in range(len(found)):
        lib.myo_check_push(check, frames + step * step_samples * channels, step_samples)
        result = lib.myo_check_step(check)
        found[step] = [getattr(result, name) for name in Findings._fields]
    return Findings(*found.T)
