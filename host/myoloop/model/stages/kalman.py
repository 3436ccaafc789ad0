"""A constant-velocity Kalman filter on each value, at its steady-state gain."""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import smoothing


@dataclass(frozen=True, eq=False)
class Kalman(Stage):
    gains: Floats  # values × (position, velocity)

    tag = b"KALM"

    @classmethod
    def from_noise(cls, acceleration: Floats, measurement: Floats) -> "Kalman":
        """From the deviations of a step's acceleration and of the measurement, by Kalata's closed form."""
        index = np.clip(acceleration / np.maximum(measurement, 1e-9), 1e-3, 1e3)
        root = (4 + index - np.sqrt(8 * index + index**2)) / 4
        return cls(np.column_stack([1 - root**2, 2 * (1 - root) ** 2]))

    def twin(self, inputs: int, stream: Stream) -> Twin:
        state = None

        def run(values: Floats) -> Floats:
            nonlocal state
            state = np.column_stack([values[0], np.zeros(inputs)]) if state is None else state
            return smoothing.kalman(values, self.gains, state)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(bound=32767, width=len(self.gains))
        gains_q30 = np.rint(self.gains * (1 << 30)).clip(0, (1 << 31) - 1)
        return gains_q30.astype("<i4").tobytes(), Format(source.scale, 32768)
