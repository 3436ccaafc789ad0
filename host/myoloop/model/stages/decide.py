"""The class that a classifier's scores choose."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import voting

MAX_CLASSES = 255


@dataclass(frozen=True, eq=False)
class Decide(Stage):
    numbers: Ints  # the output for each of the classifier's classes
    pairwise: bool = False  # a score for each pair of classes, as libsvm gives them

    tag = b"DECI"

    def choose(self, scores: Floats) -> Ints:
        merit = voting.wins(np.ascontiguousarray(scores), len(self.numbers)) if self.pairwise else scores
        return np.asarray(self.numbers[merit.argmax(axis=1)])

    def twin(self, inputs: int, stream: Stream) -> Twin:
        return lambda scores: self.choose(scores)[:, None].astype(np.float64)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        classes = len(self.numbers)
        source.require(width=classes * (classes - 1) // 2 if self.pairwise else classes)
        if not self.pairwise and (source.scale != source.scale[0]).any():
            raise ValueError("scores are compared as integers, so they need one scale")
        header = struct.pack("<HH", classes, self.pairwise)
        return header + self.numbers.astype("<u2").tobytes(), Format(np.ones(1), MAX_CLASSES)
