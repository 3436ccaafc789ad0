"""How long the wearer takes to follow a cue."""

import numpy as np

from myoloop.arrays import Floats, Ints, Mask
from myoloop.training.envelope_features import Front
from myoloop.training.model_builder import ModelBuilder

_LONGEST_MS = 800


def lead_steps(builder: ModelBuilder, front: Front, wanted: Floats, known: Mask) -> int:
    """The delay of ``wanted`` at which a linear fit to the channels' amplitudes explains the most of it."""
    amplitudes = builder.values(front.signal)[:, : front.amplitudes : front.bands]
    basis = np.linalg.qr(amplitudes - amplitudes.mean(axis=0))[0]
    centred = (wanted - wanted[known].mean(axis=0)) * known[:, None]
    delays = range(round(_LONGEST_MS / builder.step_ms) + 1)
    return int(np.argmax([np.square(basis.T @ centred[delayed(builder, delay)]).sum() for delay in delays]))


def delayed(builder: ModelBuilder, delay: int) -> Ints:
    """For each step, the one that is ``delay`` before it, or else the first of its piece."""
    return np.asarray(np.arange(len(builder.age)) - np.minimum(builder.age, delay))
