"""The values of the last few steps side by side, oldest first."""

from dataclasses import dataclass, replace

import numpy as np

from myoloop.arrays import Floats
from myoloop.model.stages import Format, Stage, Stream, Twin


@dataclass(frozen=True, eq=False)
class History(Stage):
    """The first step stands in for those before it."""

    steps: int

    tag = b"HIST"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        earlier = None

        def run(values: Floats) -> Floats:
            nonlocal earlier
            earlier = np.tile(values[0], (self.steps - 1, 1)) if earlier is None else earlier
            rows = np.concatenate([earlier, values])
            earlier = rows[len(values) :]
            return np.hstack([rows[first : first + len(values)] for first in range(self.steps)])

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        return b"", replace(source, scale=np.tile(source.scale, self.steps))
