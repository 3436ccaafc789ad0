"""Continuous targets for a recording that has only cued movements."""

import re
from dataclasses import replace

import numpy as np

from myoloop.errors import InputError
from myoloop.recordings.paging import gather, spans
from myoloop.recordings.recording import MAX_COLUMNS, Recording

# The first of each pair is the positive direction, and names the DoF.
_OPPOSITES = (
    ("clos(e|ed|ing)", "open(ed|ing)?"),
    ("flex(ed|ion|ing)?", "ext(end(ed|ing)?|ension)?"),
    ("pro(nat(e|ed|ion|ing))?", "sup(inat(e|ed|ion|ing))?"),
    ("adduct(ed|ion)?", "abduct(ed|ion)?"),
    ("radial", "ulnar"),
    ("up", "down"),
    ("in(wards?)?", "out(wards?)?"),
    ("cw|clockwise", "ccw|(anti|counter)clockwise"),
)

Axis = tuple[int, frozenset[str]]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _direction(movement: str) -> tuple[Axis, int]:
    """What a movement shares with its opposite, and which of the two it is."""
    words = _words(movement)
    for index, pair in enumerate(_OPPOSITES):
        for sign, pattern in zip((1, -1), pair, strict=True):
            if any(re.fullmatch(pattern, word) for word in words):
                return (index, frozenset(word for word in words if not re.fullmatch(pattern, word))), sign
    return (-1, frozenset(words or [movement])), 1


def with_targets(recording: Recording) -> Recording:
    """The recording itself if it has targets. Otherwise each DoF is +1 while cued, -1 for its opposite, else 0."""
    if recording.targets is not None:
        return recording
    labels = recording.labels
    classes = np.unique(labels) if labels is not None else np.empty(0, np.int64)
    moving = [int(label) for label in classes if label not in (0, -1)]
    if labels is None or not moving:
        raise InputError(
            f"{recording.source or 'the recording'} has neither targets nor cued movements to learn from\n"
            "add target_NAME or label columns, or name them with --targets or --labels"
        )
    if len(moving) > MAX_COLUMNS:
        raise InputError(f"the labels take {len(moving)} values; if they are continuous, name them with --targets")
    cues = [
        (label, part, *_direction(part))
        for label in moving
        for part in recording.label_names.get(label, f"class{label}").split("+")  # "Open Hand + Pronation" moves two
    ]
    axes: dict[Axis, dict[int, str]] = {}
    for label, part, axis, sign in cues:
        axes.setdefault(axis, {}).setdefault(sign, "_".join(_words(part)) or f"class{label}")
    postures = np.zeros((len(classes), len(axes)))
    for label, _, axis, sign in cues:
        postures[np.searchsorted(classes, label), list(axes).index(axis)] = sign if len(axes[axis]) == 2 else 1
    targets = gather(postures[np.searchsorted(classes, labels[span])] for span in spans(len(labels), len(axes)))
    names = tuple(directions[max(directions)] for directions in axes.values())
    return replace(recording, targets=targets, target_names=names, target_units="")
