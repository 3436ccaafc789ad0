"""Each class's scores summed over time; the live setting ``steadiness`` is the lead that a change must overcome."""

from dataclasses import dataclass

import numpy as np

from myoloop.controller.ports import Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import memory

MAX_STEADINESS = 100.0


@dataclass(frozen=True, eq=False)
class Evidence(Stage):
    steadiness: float  # in the scores' units
    scale: float  # of the scores

    tag = b"EVID"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        sums, deficit = np.zeros(inputs), round(self.steadiness / self.scale) * self.scale
        return lambda scores: memory.evidence(scores, deficit, sums)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(bound=32767)
        if not np.allclose(source.scale, self.scale):
            raise ValueError("the scores are not on the stage's scale")
        return b"", Format(source.scale, 1 << 21)

    def settings(self) -> list[Setting]:
        return [Setting("steadiness", self.steadiness, 0, MAX_STEADINESS, self.scale)]
