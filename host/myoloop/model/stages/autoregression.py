"""Four autoregressive coefficients of every lane."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.errors import InputError
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import autoregression
from myoloop_kernels.autoregression import ORDER

MAX_WINDOW = 16384


@dataclass(frozen=True, eq=False)
class Autoregression(Stage):
    """Gives each lane's a1 to a4 in turn, where x[n] is about a1 x[n - 1] + ... + a4 x[n - 4]."""

    window_samples: int

    tag = b"AUTO"
    reads_lanes = True

    def twin(self, inputs: int, stream: Stream) -> Twin:
        earlier = np.zeros((inputs, self.window_samples))

        def run(samples: Floats) -> Floats:
            nonlocal earlier
            lanes = np.ascontiguousarray(np.hstack([earlier, samples.T]))
            earlier = lanes[:, len(samples) :]
            return autoregression.run(lanes, stream.step_samples, self.window_samples).reshape(-1, inputs * ORDER)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        window = self.window_samples
        if window > MAX_WINDOW:
            raise InputError(f"a window of {window} samples is over the limit of {MAX_WINDOW}; shorten window_ms")
        return struct.pack("<I", window), Format(np.full(source.width * ORDER, 2.0**-26), 1 << 29)
