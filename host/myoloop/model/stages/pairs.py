"""The mean absolute value of chosen lanes, and of chosen differences between two."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.errors import InputError
from myoloop.model.stages import LANE_SCALE, Format, Stage, Stream, Twin
from myoloop.model.stages.average import Average
from myoloop_kernels import pairs

MAX_STEPS = 256


@dataclass(frozen=True, eq=False)
class Pairs(Stage):
    lanes: Ints  # outputs × 2; the same lane twice stands for that lane alone
    window_steps: int

    tag = b"PAIR"
    reads_lanes = True

    def twin(self, inputs: int, stream: Stream) -> Twin:
        boxcar = Average(self.window_steps, self.window_steps, 1.0).twin(len(self.lanes), stream)

        def run(samples: Floats) -> Floats:
            return boxcar(pairs.step_means(samples, stream.step_samples, self.lanes))

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        if self.window_steps > MAX_STEPS:
            raise InputError(f"a window of {self.window_steps} steps is over {MAX_STEPS}; shorten window_ms")
        if not 0 <= self.lanes.min() <= self.lanes.max() < source.width:
            raise ValueError(f"a pair names a lane that is not among the {source.width}")
        parameters = struct.pack("<I", self.window_steps) + self.lanes.astype("<u2").tobytes()
        return parameters, Format(np.full(len(self.lanes), LANE_SCALE), (1 << 31) - 1)
