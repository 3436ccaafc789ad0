"""The board's resampler, on the host. ``myo/resampler.h`` is the contract."""

import numpy as np
from numpy.typing import NDArray

from myoloop_bindings.library import open_core

_RING_FRAMES = 128
_COUNTER_MASK = 0xFFFFFFFF


class Resampler:
    """Frames go through a ring as on the board, whose counter starts at ``first``."""

    def __init__(self, input_hz: float, output_hz: float, inputs: int = 1, first: int = 0) -> None:
        self._ffi, self._lib = ffi, lib = open_core("myo/resampler.h")
        self._c = ffi.new("myo_resampler *")
        if not lib.myo_resampler_design(self._c, round(1000 * input_hz), round(1000 * output_hz)):
            raise ValueError(f"{input_hz:g} Hz cannot be resampled to {output_hz:g} Hz")
        self.delay_s: float = self._c.delay_us / 1e6
        self._samples, self._head = np.zeros((_RING_FRAMES, inputs), np.int32), first
        self._ring = ffi.new("myo_ring *", (ffi.from_buffer("int32_t[]", self._samples), _RING_FRAMES, inputs))
        self._cursor = ffi.new("myo_resampler_cursor *", {"position_q32": first << 32})

    def push(self, frames: NDArray[np.int32]) -> NDArray[np.int32]:
        """The output frames that these complete."""
        room, made = _RING_FRAMES - self._c.taps, 0
        output = np.empty((2 * len(frames) + 1, self._samples.shape[1]), np.int32)
        for start in range(0, len(frames), room):
            chunk = frames[start : start + room]
            self._samples[(self._head + np.arange(len(chunk))) % _RING_FRAMES] = chunk
            self._head = (self._head + len(chunk)) & _COUNTER_MASK
            rest = self._ffi.from_buffer("int32_t[]", output[made:])
            made += self._lib.myo_resample(self._c, self._cursor, self._ring, self._head, rest, len(output) - made)
        return output[:made]
