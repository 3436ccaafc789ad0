"""Names the channels that cannot be trusted in this step."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import guard
from myoloop_kernels.guard import LIMITS

MAX_LAG = 8


@dataclass(frozen=True, eq=False)
class Guard(Stage):
    """Reads the ADC's lanes, then the filtered ones if there are any. An infinite limit turns its rule off."""

    limits: Floats  # channels × LIMITS
    tail_samples: int
    lag_samples: int
    two_cosine: float
    recovery_steps: int

    tag = b"GARD"
    reads_lanes = True

    def measures(self, stream: Stream) -> Twin:
        """A fresh run that gives steps × channels × MEASURES."""
        channels, kept = len(self.limits), 2 * self.lag_samples
        last_raw, history, last_mean = None, np.zeros((kept, channels)), np.full(channels, np.nan)

        def run(lanes: Floats) -> Floats:
            nonlocal last_raw, history
            raw = np.concatenate([lanes[:1, :channels] if last_raw is None else last_raw, lanes[:, :channels]])
            filtered = np.concatenate([history, lanes[:, -channels:]])
            last_raw, history = raw[-1:], filtered[-kept:]
            return guard.measure(raw, filtered, stream.step_samples, self.tail_samples, self.two_cosine, last_mean)

        return run

    def twin(self, inputs: int, stream: Stream) -> Twin:
        measures, (verdicts, wait) = self.measures(stream), np.zeros((2, len(self.limits)))
        return lambda lanes: guard.conclude(measures(lanes), self.limits, self.recovery_steps, verdicts, wait)

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        if source.width not in (len(self.limits), 2 * len(self.limits)):
            raise ValueError("the guard reads each channel once or twice")
        timing = (self.tail_samples, self.lag_samples, self.recovery_steps, round(self.two_cosine * 4096))
        limits = self.limits * [16 if name == "hum" else 1 for name in LIMITS]
        rows = np.floor(limits).clip(-(2**31), 2**31 - 1).astype("<i4")
        return struct.pack("<3Hh", *timing) + rows.tobytes(), Format(np.ones(len(rows)), guard.DEFERRED)
