"""A weighted sum of decoders whose result is fed back to each. The weights are live settings."""

import math
import struct
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from myoloop.arrays import Floats
from myoloop.controller.ports import ONE, Setting
from myoloop.errors import InputError
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import blend

MAX_CLASSES = 256
_DIRECT, _LINEAR, _CLASSIFIER = range(3)


@dataclass(frozen=True, eq=False)
class Blend(Stage):
    """Reads each decoder's inputs in turn. The last decoder takes the share that the others leave."""

    tables: tuple[Floats, ...]  # a classifier's postures (classes × DoF), or another decoder's feedback (DoF × DoF)
    strides: tuple[float, ...]  # how far a classifier moves a DoF in a step; 0 for another decoder
    betas: tuple[float, ...]  # one fewer than the decoders
    beta_names: tuple[str, ...]
    adaptive: bool = False
    still_beta: float = 0.0  # the adaptive share of a DoF that the classifier is sure is still

    tag = b"BLND"

    def _edges(self) -> list[int]:
        return [0, *accumulate(map(len, self.tables))]

    def twin(self, inputs: int, stream: Stream) -> Twin:
        edges, table = np.array(self._edges()), np.concatenate(self.tables, dtype=np.float64)
        strides, betas = np.array(self.strides, np.float64), np.array(self.betas, np.float64)
        still_beta, position = float(self.still_beta) if self.adaptive else -1.0, np.zeros(table.shape[1])
        return lambda values: blend.run(values, edges, table, strides, betas, still_beta, position)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        edges = self._edges()
        source.require(bound=32768, width=edges[-1])
        if len(self.betas) != len(self.tables) - 1 or len({table.shape[1] for table in self.tables}) != 1:
            raise ValueError("every decoder but the last needs a share, and all need the same DoF")
        records = (
            _classifier(table, stride, scale) if stride else _linear(table, scale)
            for table, stride, scale in zip(self.tables, self.strides, np.split(source.scale, edges[1:-1]), strict=True)
        )
        return struct.pack("<I", len(self.tables)) + b"".join(records), Format.of_dofs(self.tables[0].shape[1])

    def settings(self) -> list[Setting]:
        betas = (Setting(name, beta, 0, 1, 0.001) for name, beta in zip(self.beta_names, self.betas, strict=True))
        adaptive = Setting("adaptive_beta", int(self.adaptive), 0, 1, choices=("off", "on"))
        return [adaptive, Setting("still_beta", self.still_beta, 0, 1, 0.001), *betas]


def _linear(feedback: Floats, scale: Floats) -> bytes:
    if not np.allclose(scale, 1 / ONE) or len(feedback) != feedback.shape[1]:
        raise ValueError("a decoder's inputs are not in a DoF's format")
    if not feedback.any():
        return struct.pack("<HH", _DIRECT, len(feedback))
    if np.abs(feedback).max() >= 127:
        raise InputError("two targets move almost as one, which makes the decoder unstable; name them in tied_digits")
    return struct.pack("<HH", _LINEAR, len(feedback)) + np.rint(np.ldexp(feedback, 24)).astype("<i4").tobytes()


def _classifier(postures: Floats, stride: float, scale: Floats) -> bytes:
    if len(postures) > MAX_CLASSES:
        raise InputError(f"there are {len(postures)} classes, and a blend takes up to {MAX_CLASSES}; use fewer")
    if not np.allclose(scale, scale[0]) or scale[0] > 1:
        raise ValueError("a classifier's logits need one scale, and a fine one")
    fields = (len(postures), round(stride * (1 << 20)), round(scale[0] / math.log(2) * (1 << 24)))
    padding = bytes(postures.size % 2 * 2)
    return struct.pack("<HHII", _CLASSIFIER, *fields) + np.rint(postures * ONE).astype("<i2").tobytes() + padding
