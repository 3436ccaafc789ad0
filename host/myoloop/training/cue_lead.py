"""How long the wearer takes to follow a cue."""

import numpy as np

from myoloop.arrays import Floats, Ints, Mask
from myoloop.training.classes import Classes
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


def followed(builder: ModelBuilder, front: Front, classes: Classes, cued: Mask | bool = True) -> tuple[Ints, Mask]:
    """Each step's class as the wearer followed the cues, or -1; and the steps at which shuffling must cut.

    Where one movement follows straight on another, the order is the cue protocol's, and must not be learnt.
    """
    delay = lead_steps(builder, front, np.eye(len(classes.labels))[classes.numbers], classes.known & cued)
    if len(np.setdiff1d(classes.numbers[delayed(builder, delay)], [-1])) < len(classes.labels):
        delay = 0  # a class was so brief, and so near the end, that the delay would lose it
    builder.chosen["labels_delayed_ms"] = delay * builder.step_ms
    numbers = classes.numbers[delayed(builder, delay)]
    moving = (classes.labels[numbers] != 0) & (numbers >= 0)
    return numbers, (builder.age == 0) | (moving & np.roll(moving, 1) & (numbers != np.roll(numbers, 1)))


def delayed(builder: ModelBuilder, delay: int) -> Ints:
    """For each step, the one that is ``delay`` before it, or else the first of its piece."""
    return np.asarray(np.arange(len(builder.age)) - np.minimum(builder.age, delay))
