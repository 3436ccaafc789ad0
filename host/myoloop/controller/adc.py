"""From a recording's units to the ADC counts that a controller takes."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Counts, Floats
from myoloop.controller.scale_evidence import doubt_of_scale, narrow_adc
from myoloop.errors import InputError
from myoloop.recordings.recording import VOLTS_PER_UNIT, Recording

log = logging.getLogger(__name__)

FULL_SCALE = 1 << 23
ELBOW_COUNTS_PER_DEGREE = 256
# The ADS1298 at a gain of 6 with its 2.4 V reference, and the chip's own ADC at 3.3 V, widened to 24 bits.
COUNTS_PER_VOLT = {"raw": 6 * (FULL_SCALE - 1) / 2.4, "envelope": FULL_SCALE / 3.3}

_UNTIED_PEAK = FULL_SCALE // 8  # leaves room for contractions and artefacts far stronger than those of training
_CHUNK_VALUES = 1 << 19


@dataclass(frozen=True)
class Scaling:
    """Counts are ``(emg - offsets) * gain``.

    A tied scaling is the board's own, so the controller can run on live samples. Any other is fitted to the training
    data, which makes its unit and offset irrelevant. Untied raw EMG has no offsets, unless it is in a narrow ADC's
    counts: each recording's first sample is taken away instead, which the high-pass filter cannot tell from having
    always been there.
    """

    units: str
    gain: float
    offsets: tuple[float, ...] | None
    tied: bool

    @classmethod
    def fit(cls, recording: Recording) -> "Scaling":
        extremes = np.array([(chunk.min(axis=0), chunk.max(axis=0)) for _, chunk in _chunks(recording, 1)])
        low, high = extremes[:, 0].min(axis=0), extremes[:, 1].max(axis=0)
        span = float((high - low).max())
        if span == 0:
            raise InputError(f"every channel of {recording.source or 'the recording'} is flat; check the electrodes")
        if recording.units:
            gain = _board_gain(recording.units, recording.signal)
            if not (
                doubt := doubt_of_scale(
                    recording, low.min(), high.max(), span, gain / COUNTS_PER_VOLT[recording.signal]
                )
            ):
                return cls(recording.units, gain, (0.0,) * recording.channels, tied=True)
            log.warning("%s: its scale is taken as unknown", doubt)
        if recording.units == "counts" and (codes := narrow_adc(low.min(), high.max())):
            return cls._widening(codes, recording)
        offsets = tuple(low.tolist()) if recording.signal == "envelope" else None
        return cls(recording.units, _UNTIED_PEAK / span, offsets, tied=False)

    @classmethod
    def _widening(cls, codes: range, recording: Recording) -> "Scaling":
        """Puts another ADC's limits at the board's, where the channel guard looks for a railed channel."""
        zero = 0 if recording.signal == "envelope" else (codes.start + codes.stop) // 2
        return cls("counts", FULL_SCALE / (codes.stop - zero), (float(zero),) * recording.channels, tied=False)

    def counts(self, recording: Recording, step_samples: int, elbow: bool) -> Iterator[Counts]:
        """The recording as frames of counts, a whole number of steps at a time until the last chunk."""
        factor = self._training_units_per(recording)
        offsets = recording.emg[0].astype(np.float64) if self.offsets is None else np.array(self.offsets) / factor
        for span, chunk in _chunks(recording, step_samples):
            chunk -= offsets
            chunk *= self.gain * factor
            if elbow and recording.elbow is not None:
                chunk = np.column_stack([chunk, recording.elbow[span] * ELBOW_COUNTS_PER_DEGREE])
            yield np.rint(chunk, out=chunk).clip(-FULL_SCALE, FULL_SCALE - 1, out=chunk).astype(np.int32, order="C")

    def _training_units_per(self, recording: Recording) -> float:
        if not self.units or not recording.units:
            return 1.0
        return _board_gain(recording.units, recording.signal) / _board_gain(self.units, recording.signal)


def _board_gain(units: str, signal: str) -> float:
    return 1.0 if units == "counts" else VOLTS_PER_UNIT[units] * COUNTS_PER_VOLT[signal]


def _chunks(recording: Recording, multiple: int) -> Iterator[tuple[slice, Floats]]:
    length = max(_CHUNK_VALUES // recording.channels // multiple, 1) * multiple
    for start in range(0, recording.samples, length):
        span = slice(start, start + length)
        yield span, np.array(recording.emg[span], np.float64)
