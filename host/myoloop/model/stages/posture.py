"""Moves the DoF toward the posture of the class that was last voted."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.controller.ports import ONE, Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import voting

LONGEST_CLOSING_MS = 3000


@dataclass(frozen=True, eq=False)
class Posture(Stage):
    """Reads the vote and, unless ``paced`` is None, the progress of the reach."""

    labels: Ints
    postures: Floats  # labels × DoF, from -1 to 1
    closing_ms: float  # from rest to the end of a DoF's range
    step_ms: float
    paced: bool | None = None

    tag = b"POST"

    def _steps(self, duration_ms: float) -> int:
        return min(max(round(duration_ms / self.step_ms), 1), ONE)

    def twin(self, inputs: int, stream: Stream) -> Twin:
        state, most = np.zeros(2 + self.postures.shape[1]), 1 / self._steps(self.closing_ms)

        def run(values: Floats) -> Floats:
            progress = values[:, 1].copy() if self.paced else np.ones(len(values))
            return voting.posture(values[:, 0].copy(), progress, self.labels, self.postures, most, state)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(width=1 if self.paced is None else 2)
        table = self.labels.astype("<i4").tobytes() + np.rint(self.postures * ONE).astype("<i2").tobytes()
        return struct.pack("<I", len(self.labels)) + table, Format.of_dofs(self.postures.shape[1])

    def settings(self) -> list[Setting]:
        step = self.step_ms
        default, longest = (step * self._steps(duration) for duration in (self.closing_ms, LONGEST_CLOSING_MS))
        closing = Setting("closing_ms", default, step, longest, step, units="ms")
        return [closing] if self.paced is None else [closing, Setting("paced", self.paced, 0, 1, choices=("no", "yes"))]
