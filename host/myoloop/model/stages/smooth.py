"""Smoothing of positions that loosens during movement. The live setting ``smoothing_ms`` is its time when still."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.controller.ports import ONE, Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import memory

MAX_SMOOTHING_MS = 5000
MAX_LOOSENING = 127
_STEP_PARTS = 16


@dataclass(frozen=True, eq=False)
class Smooth(Stage):
    smoothing_ms: float
    step_ms: float
    loosening: int  # a jump of a DoF's whole range is followed this many times faster, plus one

    tag = b"SMTH"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        positions, steps = None, self.settings()[0].to_raw(self.smoothing_ms) / _STEP_PARTS

        def run(values: Floats) -> Floats:
            nonlocal positions
            positions = values[0].copy() if positions is None else positions
            return memory.loosening(values, steps, float(self.loosening), positions)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(bound=32768)
        if not np.allclose(source.scale, 1 / ONE):
            raise ValueError("the input is not in a DoF's format")
        return struct.pack("<I", self.loosening), source

    def settings(self) -> list[Setting]:
        return [Setting("smoothing_ms", self.smoothing_ms, 0, MAX_SMOOTHING_MS, self.step_ms / _STEP_PARTS, units="ms")]
