"""Replaces the values of faulty channels with estimates from the good ones, or holds the outputs."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.model.stages import SMALL, Format, Stage, Stream, Twin
from myoloop.model.stages.matrix import pack_matrix
from myoloop_kernels import guard

_SCALE = 2.0**-16
_MATRIX_UNIT = 128  # of the values' integers
_VALUE = np.dtype([("rest", "<i4"), ("owners", "<u2", 2)])


@dataclass(frozen=True, eq=False)
class Patch(Stage):
    """Reads a step's values in Q16, then the guard's verdicts."""

    rest: Floats
    owners: Ints  # values × the 2 channels that each comes from
    levels: Ints  # for each channel, the value that says how active it is
    weights: Floats  # values × channels
    essential: Ints  # 1 for each channel whose loss holds the outputs
    most_lost: int

    tag = b"PTCH"

    def patched(self, values: Floats, faulty: Floats) -> Floats:
        limit = SMALL * _MATRIX_UNIT * _SCALE
        return guard.patch(values, faulty, self.rest, self.owners, self.levels, self.weights, limit)

    def twin(self, inputs: int, stream: Stream) -> Twin:
        def run(both: Floats) -> Floats:
            values, faulty = np.hsplit(both, [len(self.rest)])
            stream.held = (np.count_nonzero(faulty, axis=1) > self.most_lost) | (faulty * self.essential).any(axis=1)
            return self.patched(values[~stream.held], faulty[~stream.held])

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(width=len(self.rest) + len(self.levels))
        scale = source.scale[: len(self.rest)]
        if (scale != _SCALE).any() or self.weights.shape != (len(self.rest), len(self.levels)):
            raise ValueError("the values must be in Q16, with a weight for each channel")
        values = np.empty(len(self.rest), _VALUE)
        values["rest"], values["owners"] = np.rint(self.rest / _SCALE), self.owners
        channels = np.column_stack([self.levels, self.essential]).astype("<u2")
        matrix = pack_matrix(self.weights, np.zeros(len(self.rest)))
        bound = max(source.bound, int(np.abs(values["rest"]).max()) + SMALL * _MATRIX_UNIT)
        return struct.pack("<I", self.most_lost) + values.tobytes() + channels.tobytes() + matrix, Format(scale, bound)
