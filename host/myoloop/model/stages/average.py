"""A moving average whose length is the live setting ``smoothing_ms``."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.controller.ports import Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import smoothing

MAX_STEPS = 256


@dataclass(frozen=True, eq=False)
class Average(Stage):
    steps: int
    capacity: int  # the most steps that the setting allows
    step_ms: float
    setting: str = "smoothing_ms"

    tag = b"MEAN"

    @classmethod
    def over(cls, smoothing_ms: float, step_ms: float) -> "Average":
        """Adjustable up to twice its length, or 600 ms."""
        steps = min(max(round(smoothing_ms / step_ms), 1), MAX_STEPS)
        return cls(steps, min(max(2 * steps, round(600 / step_ms)), MAX_STEPS), step_ms)

    def twin(self, inputs: int, stream: Stream) -> Twin:
        earlier = np.zeros((0, inputs))

        def run(values: Floats) -> Floats:
            nonlocal earlier
            first, values = len(earlier), np.concatenate([earlier, values])
            earlier = values[-self.steps :]
            return smoothing.average(values, first, self.steps)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(bound=32767)
        return struct.pack("<I", self.capacity), source

    def settings(self) -> list[Setting]:
        step = self.step_ms
        return [Setting(self.setting, self.steps * step, step, self.capacity * step, step, units="ms")]
