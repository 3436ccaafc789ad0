"""A majority vote, whose length and threshold are the live settings ``vote_ms`` and ``vote_threshold``."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Ints
from myoloop.controller.ports import ONE, Output, Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import voting

MAX_STEPS = 256
OUTPUTS = (Output("class"), Output("vote"), Output("confidence", 1 / ONE))


@dataclass(frozen=True, eq=False)
class Vote(Stage):
    """Reads one decision, or the phase of a reach and a decision for each of the phases 0 to 3."""

    labels: Ints
    steps: int
    capacity: int  # the most steps that the setting allows
    step_ms: float
    threshold: float

    tag = b"VOTE"

    @classmethod
    def over(cls, labels: Ints, vote_ms: float, step_ms: float, threshold: float) -> "Vote":
        """Adjustable up to twice its length, or a second."""
        steps = min(max(round(vote_ms / step_ms), 1), MAX_STEPS)
        capacity = min(max(2 * steps, round(1000 / step_ms)), MAX_STEPS)
        return cls(labels, steps, capacity, step_ms, round(threshold, 3))

    def twin(self, inputs: int, stream: Stream) -> Twin:
        buffer, commanded = np.full(self.steps, -1), np.full(1, -1)
        return lambda decisions: voting.vote(decisions, self.labels, self.threshold, buffer, commanded)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        parameters = struct.pack("<HH", len(self.labels), self.capacity) + self.labels.astype("<i4").tobytes()
        scale = np.array([output.scale for output in OUTPUTS])
        return parameters, Format(scale, max(int(np.abs(self.labels).max()), ONE))

    def settings(self) -> list[Setting]:
        step = self.step_ms
        return [
            Setting("vote_ms", self.steps * step, step, self.capacity * step, step, units="ms"),
            Setting("vote_threshold", self.threshold, 0, 0.999, 0.001),
        ]
