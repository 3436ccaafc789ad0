"""Each value less its training mean, over its training deviation."""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.model.stages import SMALL, Format, Stage, Stream, Twin
from myoloop_kernels import layers

_FINEST_UNITS = 8  # a deviation of fewer of the input's last places would only magnify their rounding


@dataclass(frozen=True, eq=False)
class Standardise(Stage):
    mean: Floats
    deviation: Floats  # infinite for a value that never changed, which then always gives 0
    limit: float = 16.0  # in deviations

    tag = b"STND"

    @classmethod
    def fit(cls, values: Floats, source: Format, limit: float = 16.0) -> "Standardise":
        deviation = values.std(axis=0)
        floored = np.maximum(deviation, _FINEST_UNITS * source.scale)
        return cls(values.mean(axis=0), np.where(deviation < source.scale / 2, np.inf, floored), limit)

    def twin(self, inputs: int, stream: Stream) -> Twin:
        return lambda values: layers.standardise(values, self.mean, self.deviation, self.limit)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(width=len(self.mean))
        factor = source.scale / self.deviation * SMALL / self.limit
        shift = np.clip(30 - np.frexp(factor)[1], 1, 62)
        rows = np.rint(np.column_stack([self.mean / source.scale, np.ldexp(factor, shift), shift]))
        if np.abs(rows).max() >= 1 << 31:
            raise ValueError("a mean or a deviation does not suit the input's format")
        return rows.astype("<i4").tobytes(), Format(np.full(source.width, self.limit / SMALL), SMALL)
