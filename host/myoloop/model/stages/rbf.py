"""A support vector machine with a Gaussian kernel: a score for each pair of classes, in libsvm's order."""

import math
import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.model.stages import SMALL, Format, Stage, Stream, Twin
from myoloop_kernels import machines

_SCORE_UNITS = 16  # of a score, in a weight's last place


def vector_bytes(inputs: int, classes: int) -> int:
    """What one support vector takes on the board."""
    return 2 * (inputs + classes - 1)


@dataclass(frozen=True, eq=False)
class Rbf(Stage):
    vectors: Floats  # class by class
    counts: Ints  # of each class's vectors
    weights: Floats  # vectors × the other classes
    bias: Floats  # for each pair
    gamma: float

    tag = b"RBFK"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        owners = np.repeat(np.arange(len(self.counts)), self.counts)
        return lambda values: machines.rbf(values, self.vectors, owners, self.weights, self.bias, self.gamma)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(bound=SMALL, width=self.vectors.shape[1])
        if (source.scale != source.scale[0]).any():
            raise ValueError("a distance needs inputs on one scale")
        halvings_q16 = self.gamma * source.scale[0] ** 2 * math.log2(math.e) * 65536
        shift = 19 - math.frexp(halvings_q16)[1]
        unit = max(np.abs(self.weights).max(), np.abs(self.bias).max() / 1000) / 32766
        # Most weights are ±C, so plain rounding would err the same way in all of them. Round their running sum instead.
        weights = np.diff(np.rint(np.cumsum(self.weights / unit, axis=0)), axis=0, prepend=0)
        parts = [
            struct.pack("<HHI", len(self.counts), shift, round(math.ldexp(halvings_q16, shift))),
            np.rint(self.bias / unit * _SCORE_UNITS).astype("<i4").tobytes(),
            self.counts.astype("<u4").tobytes(),
            np.rint(np.hstack([self.vectors / source.scale, weights])).astype("<i2").tobytes(),
        ]
        return b"".join(parts), Format(np.full(len(self.bias), unit / _SCORE_UNITS), 3 << 29)
