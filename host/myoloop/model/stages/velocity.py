"""With the live setting ``velocity`` on, decoded positions are taken as velocities, and the DoF hold at rest."""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.controller.ports import ONE, Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop.model.stages.posture import closing_setting

_CLOSING_MS, _THRESHOLD = 600.0, 0.2


@dataclass(frozen=True, eq=False)
class Velocity(Stage):
    low: Floats  # each DoF's range; both 0 for one that stays under position control
    high: Floats
    step_ms: float

    tag = b"VELO"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        """Twins run with the default settings, and by default this stage is off."""
        return lambda positions: positions

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(bound=32768, width=len(self.low))
        if not np.allclose(source.scale, 1 / ONE):
            raise ValueError("the input is not in a DoF's format")
        return np.rint(np.column_stack([self.low, self.high]) * ONE).astype("<i2").tobytes(), source

    def settings(self) -> list[Setting]:
        return [
            Setting("velocity", 0, 0, 1, choices=("off", "on")),
            closing_setting(_CLOSING_MS, self.step_ms),
            Setting("velocity_threshold", _THRESHOLD, 0, 0.9, 1 / ONE),
        ]
