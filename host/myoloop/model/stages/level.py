"""One step's level of each envelope, as a base-2 logarithm."""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.model.stages import LANE_SCALE, Format, Stage, Stream, Twin


@dataclass(frozen=True, eq=False)
class Level(Stage):
    zero_counts: Floats  # each lane's offset
    floor_counts: Floats  # added before the logarithm, which would otherwise magnify the noise at rest

    tag = b"LEVL"
    reads_lanes = True

    def twin(self, inputs: int, stream: Stream) -> Twin:
        def run(samples: Floats) -> Floats:
            means = samples.reshape(-1, stream.step_samples, inputs).mean(axis=1)
            return np.asarray(np.log2(np.maximum(means - self.zero_counts, 0) + self.floor_counts))

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(width=len(self.zero_counts))
        rows = np.rint(np.column_stack([self.zero_counts, self.floor_counts]) / LANE_SCALE)
        return rows.astype("<i4").tobytes(), Format(np.full(source.width, 2.0**-16), 27 << 16)
