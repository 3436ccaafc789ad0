"""Exponential averages of chosen values, each over its own time."""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import memory

_TOP = 24  # log2 of the largest amplitude
_ROW = np.dtype([("input", "<u2"), ("is_logarithm", "<u2"), ("rate_q16", "<u4")])


@dataclass(frozen=True, eq=False)
class Envelopes(Stage):
    inputs: Ints  # for each output, the value that it follows; in rising order
    rates: Floats  # for each output, the share of the distance that one step covers
    logarithms: int  # this many of the first values are log2 of an amplitude, and are averaged as amplitudes

    tag = b"ENVS"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        state, logged = None, np.searchsorted(self.inputs, self.logarithms)

        def run(values: Floats) -> Floats:
            nonlocal state
            linear = np.hstack([np.exp2(values[:, : self.logarithms].clip(0, _TOP)), values[:, self.logarithms :]])
            state = linear[0, self.inputs].astype(np.float64) if state is None else state
            averages = memory.averages(linear, self.inputs, self.rates, state)
            np.log2(averages[:, :logged], out=averages[:, :logged])
            return averages

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(bound=(1 << 23) - 1)
        if (source.scale[: self.logarithms] != 2.0**-16).any() or (np.diff(self.inputs) < 0).any():
            raise ValueError("logarithms must be in Q16, and the inputs in rising order")
        rates_q16 = np.rint(self.rates * 65536).clip(1, 65536)
        rows = np.rec.fromarrays([self.inputs, self.inputs < self.logarithms, rates_q16], dtype=_ROW)
        return rows.tobytes(), Format(source.scale[self.inputs], source.bound)
