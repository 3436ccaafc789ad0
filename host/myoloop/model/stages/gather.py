"""Chosen values, side by side."""

from dataclasses import dataclass, replace

from myoloop.arrays import Ints
from myoloop.model.stages import Format, Stage, Stream, Twin


@dataclass(frozen=True, eq=False)
class Gather(Stage):
    indexes: Ints

    tag = b"GATH"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        return lambda values: values[:, self.indexes]

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        return self.indexes.astype("<u2").tobytes(), replace(source, scale=source.scale[self.indexes])
