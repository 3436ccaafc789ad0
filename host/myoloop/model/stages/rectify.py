"""The magnitude of each lane, times a gain of its own."""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import reaching

MAX_GAIN = 65535.0
_LIMIT_COUNTS = float(1 << 24)


@dataclass(frozen=True, eq=False)
class Rectify(Stage):
    gains: Floats

    tag = b"RECT"
    reads_lanes = True

    def twin(self, inputs: int, stream: Stream) -> Twin:
        return lambda samples: reaching.rectify(samples, self.gains, _LIMIT_COUNTS)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(width=len(self.gains))
        return np.rint(self.gains.clip(0, MAX_GAIN) * 65536).astype("<u4").tobytes(), source
