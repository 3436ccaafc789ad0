"""Moves the DoF toward the commanded goals at the commanded speed, and otherwise holds them."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.controller.ports import ONE, Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop.model.stages.posture import closing_setting
from myoloop_kernels import commands

_UNMOVED = -(1 << 15)


@dataclass(frozen=True, eq=False)
class Drive(Stage):
    """Reads the speed, then the row."""

    goals: Floats  # rows × DoF, from -1 to 1, or NaN for a DoF that the row leaves alone. The first row is rest's
    closing_ms: float  # from rest to the end of a DoF's range, at a speed of 1
    step_ms: float

    tag = b"DRIV"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        closing, positions, unsettled = self.settings()[0], np.zeros(self.goals.shape[1]), stream.settle_steps
        waiting = unsettled > 0

        def run(values: Floats) -> Floats:
            """A contraction that is under way when the windows have filled moves nothing."""
            nonlocal unsettled, waiting
            if waiting:
                rested = (values[:, 1] == 0) & (np.arange(len(values)) >= unsettled)
                values = values * np.maximum.accumulate(rested)[:, None]
                unsettled, waiting = unsettled - len(values), not rested.any()
            return commands.drive(values, self.goals, closing.to_raw(closing.default), positions)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        if not np.array_equal(source.scale, [1 / ONE, 1]):
            raise ValueError("the inputs must be a speed in Q12, and a row")
        goals = np.nan_to_num(np.rint(self.goals * ONE), nan=_UNMOVED).astype("<i2")
        return struct.pack("<I", len(goals)) + goals.tobytes(), Format.of_dofs(goals.shape[1])

    def settings(self) -> list[Setting]:
        return [closing_setting(self.closing_ms, self.step_ms)]
