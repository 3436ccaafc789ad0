"""The live gain, dead band and range of each DoF."""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.controller.ports import ONE, Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import smoothing


@dataclass(frozen=True, eq=False)
class Shape(Stage):
    """A DoF's position p, from -1 to 1, stands for ``rest + p * span`` in the user's units."""

    names: tuple[str, ...]
    units: str
    rest: Floats
    span: Floats
    low: Floats  # positions: the range that training saw, which the settings may narrow
    high: Floats
    gain: float = 1.0
    dead_band: float = 0.0

    tag = b"SHAP"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        return lambda values: smoothing.shape(values, self.gain, self.dead_band, self.low, self.high)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(bound=32768, width=len(self.names))
        if not np.allclose(source.scale, 1 / ONE):
            raise ValueError("the input is not in a DoF's format")
        return b"", Format.of_dofs(source.width)

    def settings(self) -> list[Setting]:
        settings = []
        for name, *numbers in zip(self.names, self.rest, self.span, self.low, self.high, strict=True):
            rest, span, low, high = map(float, numbers)
            bottom, top = rest + low * span, rest + high * span
            settings += [
                Setting(f"gain.{name}", self.gain, 0, 10, 0.001),
                Setting(f"dead_band.{name}", self.dead_band, 0, 0.9, 0.001),
                Setting(f"min.{name}", bottom, bottom, rest, span / ONE, rest, self.units),
                Setting(f"max.{name}", top, rest, top, span / ONE, rest, self.units),
            ]
        return settings
