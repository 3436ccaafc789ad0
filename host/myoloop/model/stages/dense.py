"""A dense layer, or several side by side."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.model.stages import SMALL, Format, Stage, Stream, Twin
from myoloop.model.stages.matrix import pack_matrix
from myoloop_kernels import layers
from myoloop_kernels.layers import ACTIVATIONS

DOF_LIMIT = 2.0  # the limit that gives a DoF's format; a tanh layer has it too
_HEADROOM = 3.0


@dataclass(frozen=True, eq=False)
class Dense(Stage):
    """With fewer columns than there are inputs, each group of outputs reads its own share of the inputs."""

    weights: Floats  # outputs × the inputs of one group
    bias: Floats
    activation: str
    limit: Floats  # where each output saturates, in both engines; it sets the output's scale

    tag = b"DENS"

    @classmethod
    def limited(cls, weights: Floats, bias: Floats, activation: str = "linear", limit: float = DOF_LIMIT) -> "Dense":
        return cls(np.ascontiguousarray(weights, np.float64), bias.astype(float), activation, np.full(len(bias), limit))

    @classmethod
    def fit(cls, weights: Floats, bias: Floats, activation: str, inputs: Floats) -> "Dense":
        """With limits well above what these inputs give."""
        free = cls.limited(weights, bias, activation, np.inf)
        peak = np.abs(free.twin(inputs.shape[1], Stream(1))(inputs)).max(axis=0)
        floor = max(peak.max(), 1e-3) / 8  # a unit that was all but silent may still wake
        return cls(free.weights, free.bias, activation, _HEADROOM * np.maximum(peak, floor))

    def twin(self, inputs: int, stream: Stream) -> Twin:
        activation = ACTIVATIONS.index(self.activation)
        return lambda values: layers.dense(values, self.weights, self.bias, activation, self.limit)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(bound=SMALL)
        if self.activation == "tanh" and (self.limit != DOF_LIMIT).any():
            raise ValueError(f"a tanh layer's limit is {DOF_LIMIT}")
        scale = self.limit / SMALL
        scales = source.scale.reshape(-1, self.weights.shape[1])
        weights = (self.weights / scale[:, None]).reshape(len(scales), -1, scales.shape[1]) * scales[:, None, :]
        matrices = map(pack_matrix, weights, (self.bias / scale).reshape(len(scales), -1))
        header = struct.pack("<HH", len(scales), ACTIVATIONS.index(self.activation))
        return header + b"".join(matrices), Format(scale, SMALL)
