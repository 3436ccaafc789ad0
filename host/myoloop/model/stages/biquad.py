"""A cascade of second-order sections on every lane."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.errors import InputError
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import biquad

_MAX_SECTIONS = 16
_Q30 = 1 << 30


@dataclass(frozen=True, eq=False)
class Biquad(Stage):
    sos: Floats  # as scipy gives it

    tag = b"BIQD"
    reads_lanes = True

    def twin(self, inputs: int, stream: Stream) -> Twin:
        memory = None

        def run(samples: Floats) -> Floats:
            nonlocal memory
            memory = biquad.settled(self.sos, samples[0]) if memory is None else memory
            return biquad.run(self.sos, memory, samples)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        if not 0 < len(self.sos) <= _MAX_SECTIONS:
            raise InputError(f"the filters need {len(self.sos)} sections, and {_MAX_SECTIONS} fit; lower their orders")
        return struct.pack("<I", len(self.sos)) + b"".join(map(_section, _levelled(self.sos))), source


def _levelled(sos: Floats) -> Floats:
    """The same filter, with a peak gain of 1 after every section but the last: none saturates early or loses bits."""
    delay = np.exp(-1j * np.concatenate([[0], np.geomspace(1e-4, np.pi, 4096)]))
    powers = np.stack([np.ones_like(delay), delay, delay**2])
    peaks = np.cumprod(np.abs((sos[:, :3] @ powers) / (sos[:, 3:] @ powers)), axis=0).max(axis=1)
    peaks[-1] = 1
    levelled = sos.copy()
    levelled[:, :3] *= (np.concatenate([[1], peaks[:-1]]) / peaks)[:, None]
    return levelled


def _section(section: Floats) -> bytes:
    b0, b1, b2, _, a1, a2 = (round(coefficient * _Q30) for coefficient in section)
    if abs(section[:3].sum()) < 1e-12 * abs(section[0]):
        b1 = -b0 - b2  # rounding must not let an offset through
    coefficients = (b0, b1, b2, -a1, -a2)
    stable = abs(a2) < _Q30 and abs(a1) < _Q30 + a2
    dc_gain = (b0 + b1 + b2) / (_Q30 + a1 + a2) if stable else np.inf
    if max(map(abs, coefficients)) >= 2 * _Q30 or sum(map(abs, coefficients)) >= 8 * _Q30 or abs(dc_gain) >= 7.9:
        raise InputError("a filter is unstable or too extreme for fixed point; move its corner from 0 Hz and Nyquist")
    return struct.pack("<6i", *coefficients, round(dc_gain * (1 << 28)))
