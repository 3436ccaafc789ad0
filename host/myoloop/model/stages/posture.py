"""Moves the DoF toward the posture of the class that was last voted."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.controller.ports import ONE, Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import voting

LONGEST_CLOSING_MS = 3000


def closing_setting(closing_ms: float, step_ms: float) -> Setting:
    """The time from rest to the end of a DoF's range: in whole steps, and at least one."""
    steps = [min(max(round(time_ms / step_ms), 1), ONE) for time_ms in (closing_ms, LONGEST_CLOSING_MS)]
    return Setting("closing_ms", step_ms * steps[0], step_ms, step_ms * steps[1], step_ms, units="ms")


@dataclass(frozen=True, eq=False)
class Posture(Stage):
    """Reads the vote and, unless ``paced`` is None, the progress of the reach."""

    labels: Ints
    postures: Floats  # labels × DoF, from -1 to 1
    closing_ms: float  # from rest to the end of a DoF's range
    step_ms: float
    paced: bool | None = None

    tag = b"POST"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        closing = closing_setting(self.closing_ms, self.step_ms)
        state, most = np.zeros(2 + self.postures.shape[1]), 1 / closing.to_raw(closing.default)

        def run(values: Floats) -> Floats:
            progress = values[:, 1].copy() if self.paced else np.ones(len(values))
            return voting.posture(values[:, 0].copy(), progress, self.labels, self.postures, most, state)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(width=1 if self.paced is None else 2)
        table = self.labels.astype("<i4").tobytes() + np.rint(self.postures * ONE).astype("<i2").tobytes()
        return struct.pack("<I", len(self.labels)) + table, Format.of_dofs(self.postures.shape[1])

    def settings(self) -> list[Setting]:
        closing = closing_setting(self.closing_ms, self.step_ms)
        return [closing] if self.paced is None else [closing, Setting("paced", self.paced, 0, 1, choices=("no", "yes"))]
