"""The clip that an exported library tests itself on, and the checksum that the host's kernels give for it.

To stay small, the clip is a few frames of noise that go round and round under a level which swells and fades. Each
channel is at another point of that swell, so the decoder sees changing patterns. The library plays it in C.
"""

import zlib
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Counts, Ints
from myoloop.controller import Controller
from myoloop.controller.adc import ELBOW_COUNTS_PER_DEGREE
from myoloop_bindings.pipeline import Pipeline

_CLIP_FRAMES = 37  # a prime, so that one step differs from the next
_SETTLED_STEPS = 32
_SWELL_OCTAVES = 3
_PEAK_OCTAVES = range(24, 3, -2)  # of the level in Q8: times the clip, from the ADC's full scale down to 8 counts
_ELBOW_DEGREES = 100


@dataclass(frozen=True)
class SelfTest:
    clip: Ints  # frames × channels, within 8 bits
    levels_q8: Ints  # one for each step
    stagger_steps: int  # from one channel's level to the next one's
    elbow_slope: int  # counts a frame
    checksum: int = 0

    def frames(self, controller: Controller) -> Counts:
        steps = len(self.levels_q8)
        frame = np.arange(steps * controller.step_samples)[:, None]
        place = frame // controller.step_samples + self.stagger_steps * np.arange(controller.channels)
        counts = (self.clip[frame[:, 0] % len(self.clip)] * self.levels_q8[place % steps]) >> 8
        return np.hstack([counts, frame * self.elbow_slope] if controller.has_elbow else [counts]).astype(np.int32)


def _values(pipeline: Pipeline, frames: Counts) -> Counts:
    """For each step, what every stage gave and then the outputs. An output such as a class would hide a small error."""
    pipeline.reset()
    rows = []
    for step in frames.reshape(-1, pipeline.step_samples, pipeline.inputs):
        outputs = pipeline.run(step)[0]
        rows.append([*pipeline.c.values[0 : pipeline.c.program.values], *outputs])
    return np.array(rows, np.int32)


def _variety(values: Counts) -> int:
    """How many different numbers each column holds, summed. It is low where a guard holds or a stage saturates."""
    return int(np.count_nonzero(np.diff(np.sort(values, axis=0), axis=0)))


def self_test_for(controller: Controller) -> SelfTest:
    """The test at the level that exercises this controller most."""
    lowest = 96 if controller.signal == "envelope" else -127
    clip = np.random.default_rng(0).integers(lowest, 128, (_CLIP_FRAMES, controller.channels))
    steps = controller.settle_steps + _SETTLED_STEPS
    fade_octaves = _SWELL_OCTAVES * np.cos(np.pi * np.arange(steps) / steps) ** 2
    stagger_steps = max(steps // controller.channels, 1)
    elbow_slope = max(_ELBOW_DEGREES * ELBOW_COUNTS_PER_DEGREE // (steps * controller.step_samples), 1)
    pipeline, tried = Pipeline(controller.to_bytes()), []
    for peak in _PEAK_OCTAVES:
        parts = (clip, np.exp2(peak - fade_octaves).astype(np.int64), stagger_steps, elbow_slope)
        values = _values(pipeline, SelfTest(*parts).frames(controller))
        tried.append((_variety(values), SelfTest(*parts, zlib.crc32(values.tobytes()))))
    return max(tried, key=lambda pair: pair[0])[1]
