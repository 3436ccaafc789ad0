"""One step's log RMS of each lane in four bands, and the correlations of chosen pairs."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Ints
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import moments

MAX_STEP_SAMPLES = 2048


@dataclass(frozen=True, eq=False)
class Moments(Stage):
    pairs: Ints  # pairs × 2 lanes
    floor_counts: int = 1  # added to every RMS in quadrature, so that silence has a logarithm

    tag = b"MOMS"
    reads_lanes = True

    def twin(self, inputs: int, stream: Stream) -> Twin:
        memory = np.zeros((inputs, 3))
        return lambda samples: moments.moments(samples, stream.step_samples, self.floor_counts, self.pairs, memory)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        parameters = struct.pack("<HH", self.floor_counts, len(self.pairs)) + self.pairs.astype("<u2").tobytes()
        return parameters, Format(np.full(moments.BANDS * source.width + len(self.pairs), 2.0**-16), 27 << 16)
