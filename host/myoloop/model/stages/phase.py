"""The phase of a reach and its progress, from the elbow's angle. The speed that starts one is a live setting."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.controller.adc import ELBOW_COUNTS_PER_DEGREE
from myoloop.controller.ports import ONE, Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import reaching

SLOWEST_ONSET, FASTEST_ONSET = 1.0, 1000.0  # degrees a second
_ONSET_UNIT = 0.1


@dataclass(frozen=True, eq=False)
class Phase(Stage):
    falling: bool  # extension lowers the angle
    onset_speed: float  # degrees a second
    travel_degrees: float  # of a usual reach
    step_ms: float

    tag = b"PHAS"

    def _counts_a_step(self, speed: float) -> float:
        return speed * self.step_ms / 1000 * ELBOW_COUNTS_PER_DEGREE

    def twin(self, inputs: int, stream: Stream) -> Twin:
        state = None
        threshold = self._counts_a_step(round(self.onset_speed / _ONSET_UNIT) * _ONSET_UNIT)

        def run(values: Floats) -> Floats:
            nonlocal state
            angles = values[:, 0] * (-1 if self.falling else 1)
            state = np.array([angles[0], 0, 0, 0, 0]) if state is None else state
            return reaching.phases(angles, threshold, self.travel_degrees * ELBOW_COUNTS_PER_DEGREE, state)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(width=1)
        speed_q8 = 256 * self._counts_a_step(_ONSET_UNIT) / source.scale[0]
        progress_q32 = 2**32 * ONE * source.scale[0] / (self.travel_degrees * ELBOW_COUNTS_PER_DEGREE)
        parameters = struct.pack("<IIi", self.falling, round(speed_q8), round(progress_q32))
        return parameters, Format(np.array([1, 1 / ONE]), ONE)

    def settings(self) -> list[Setting]:
        return [Setting("onset_speed", self.onset_speed, SLOWEST_ONSET, FASTEST_ONSET, _ONSET_UNIT, units="deg/s")]
