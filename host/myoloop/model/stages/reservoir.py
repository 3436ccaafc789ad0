"""The reservoir of an echo state network, which ticks several times a step."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.controller.ports import ONE
from myoloop.errors import InputError
from myoloop.model.stages import SMALL, Format, Stage, Stream, Twin
from myoloop_kernels import machines


@dataclass(frozen=True, eq=False)
class Reservoir(Stage):
    """At each tick a neuron moves by ``leak`` of the way to the tanh of its bias and its links."""

    sources: Ints  # neurons × links: a neuron or, after them, an input of the tick
    weights: Floats
    bias: Floats
    leak: float
    ticks: int

    tag = b"ECHO"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        signals = np.zeros(len(self.bias) + inputs // self.ticks)
        if not 0 <= self.sources.min() <= self.sources.max() < len(signals):
            raise InputError("the reservoir's links are damaged; train a new controller")

        def run(values: Floats) -> Floats:
            by_tick = values.reshape(len(values), self.ticks, -1)
            return machines.reservoir(by_tick, self.sources, self.weights, self.bias, self.leak, signals)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(bound=SMALL)
        neurons, links = self.sources.shape
        scales = source.scale.reshape(self.ticks, -1)
        if (scales != scales[0]).any():
            raise ValueError("every tick's inputs need the same scales")
        worth = np.concatenate([np.ones(neurons), scales[0] * ONE])  # the stage reads every signal as Q12
        weights_q12 = np.rint(ONE * np.column_stack([self.bias, self.weights * worth[self.sources]]))
        if np.abs(weights_q12).max() > 32767:
            raise InputError("the reservoir's weights are too large for fixed point; lower input_scale or the radius")
        table = np.stack([np.pad(self.sources, ((0, 0), (1, 0))), weights_q12], axis=-1).astype("<i2")
        header = struct.pack("<HHI", self.ticks, links, max(round(self.leak * ONE), 1))
        return header + table.tobytes(), Format.of_dofs(neurons)
