"""Synthetic EMG of a wearer with well separated movements, for the tests of controllers that hold at rest."""

from functools import cache

import numpy as np

from myoloop import Recording, decode, train

RATE, STEP = 1000, 25
NAMES = {0: "rest", 1: "close hand", 2: "open hand", 3: "pinch", 4: "pronation", 5: "supination"}
REST, CLOSE, OPEN, PINCH, PRONATE, SUPINATE = NAMES
# Each movement's amplitude on eight channels, where rest's is 1.
PATTERNS = np.array(
    [
        [0, 0, 0, 0, 0, 0, 0, 0],
        [20, 14, 4, 1, 1, 1, 3, 9],
        [1, 1, 4, 13, 20, 12, 3, 1],
        [3, 12, 18, 5, 1, 1, 1, 1],
        [4, 1, 1, 1, 2, 9, 19, 12],
        [10, 2, 9, 14, 2, 1, 12, 2.0],
    ]
)


def doing(*acts, seed=0, patterns=PATTERNS, names=NAMES):
    """Each act is a label or eight amplitudes, its seconds, and optionally its effort."""
    labels, amplitudes = [], []
    for what, seconds, *effort in acts:
        labels += [what if np.isscalar(what) else 0] * round(seconds * RATE)
        pattern = patterns[what] if np.isscalar(what) else np.array(what)
        amplitudes += [pattern * (effort or [1])[0]] * round(seconds * RATE)
    emg = np.hypot(1, amplitudes) * np.random.default_rng(seed).normal(size=(len(labels), patterns.shape[1]))
    return Recording(1e-5 * emg, RATE, units="V", labels=np.array(labels), label_names=names)


def each_movement(repetitions=1, labels=(1, 2, 3, 4, 5), **more):
    return doing(*[act for label in labels for act in ((REST, 1.5), (label, 1.5))] * repetitions, **more)


def activity(seed, seconds=40):
    """Chores: one is much like a weak fist with the extensors helping, as when carrying a bag."""
    chores, random = (
        [[12, 9, 3, 6, 8, 5, 2, 5], [3, 3, 3, 3, 3, 3, 3, 3], [1, 1, 2, 7, 10, 7, 9, 7]],
        np.random.default_rng(seed),
    )
    acts = [(chores[random.integers(3)], 0.5, random.uniform(0.7, 1.4)) for _ in range(2 * seconds)]
    return Recording(doing(*acts, seed=seed).emg, RATE, units="V")


@cache
def taught(recipe="everyday"):
    return train(each_movement(2), recipe, ignore=[activity(0)] if recipe == "everyday" else [])


def columns(controller, recording, engine="fixed"):
    decoded = decode(controller, recording, engine=engine)
    return dict(zip(decoded.names, decoded.values.T, strict=True))


def at(seconds):
    """The step that ends then."""
    return round(seconds * RATE / STEP) - 1


def commands_begun(controller, recording):
    votes = columns(controller, recording)["vote"]
    votes = votes[votes >= 0]
    return votes[(np.diff(votes, prepend=0) != 0) & (votes > 0)].tolist()
