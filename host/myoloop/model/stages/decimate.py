"""Each lane's mean over a step, or over each of several parts of it."""

from dataclasses import dataclass

import numpy as np

from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import reaching

MAX_PARTS = 64


@dataclass(frozen=True, eq=False)
class Decimate(Stage):
    """Gives all the lanes for the first part, then for the second."""

    parts: int = 1

    tag = b"DCIM"
    reads_lanes = True

    def twin(self, inputs: int, stream: Stream) -> Twin:
        step, parts = stream.step_samples, self.parts
        return lambda samples: reaching.decimate(samples, step, parts).reshape(-1, parts * inputs)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        return b"", Format(np.tile(source.scale, self.parts), source.bound)
