"""How long the wearer takes to follow a cue."""

import numpy as np

from myoloop.arrays import Floats, Ints, Mask
from myoloop.training.envelope_features import Front
from myoloop.training.model_builder import Draft

_LONGEST_MS = 800


def lead_steps(draft: Draft, front: Front, wanted: Floats, known: Mask) -> int:
    """The delay of ``wanted`` at which a linear fit to the channels' amplitudes explains the most of it."""
    amplitudes = draft.values(front.signal)[:, : front.amplitudes : front.bands]
    basis = np.linalg.qr(amplitudes - amplitudes.mean(axis=0))[0]
    centred = (wanted - wanted[known].mean(axis=0)) * known[:, None]
    delays = range(round(_LONGEST_MS / draft.step_ms) + 1)
    return int(np.argmax([np.square(basis.T @ centred[delayed(draft, delay)]).sum() for delay in delays]))


def delayed(draft: Draft, delay: int) -> Ints:
    """For each step, the one that is ``delay`` before it, or else the first of its piece."""
    return np.asarray(np.arange(len(draft.age)) - np.minimum(draft.age, delay))
