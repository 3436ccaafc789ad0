"""Classes for a decoder that moves the hand toward a posture."""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.errors import InputError
from myoloop.training.dofs import Dofs
from myoloop.training.model_builder import ModelBuilder

_FEWEST_STEPS = 5
_AT_REST, _MOVED = 0.1, 0.25  # how far the furthest DoF is from rest; between the two a step has no class
_SHORTEST_HOLD_MS = 500
_MOST_FOUND = 32


@dataclass(frozen=True, eq=False)
class HeldPostures:
    """The recording's labels; or, where it has no two, the postures that its targets hold."""

    classes: Ints  # for each step, a row of ``positions``, or -1
    positions: Floats  # classes × DoF

    @classmethod
    def of(cls, builder: ModelBuilder, dofs: Dofs) -> "HeldPostures":
        labels = None if builder.recording.labels is None else builder.at_steps(builder.recording.labels)
        if labels is None or len(np.setdiff1d(labels, [-1])) < 2:
            labels = _held(dofs.positions, max(_SHORTEST_HOLD_MS / builder.step_ms, _FEWEST_STEPS))
        present, steps = np.unique(labels[labels != -1], return_counts=True)
        if len(present) < 2:
            raise InputError(
                "the recording holds a single posture, and a classifier needs two\n"
                "record rest and at least one movement, each held for a second or more"
            )
        if steps.min() < _FEWEST_STEPS:
            label = int(present[steps.argmin()])
            raise InputError(
                f"the class {builder.recording.label_names.get(label, label)!r} lasts {steps.min()} steps, and "
                f"{_FEWEST_STEPS} are the least\nrecord more repetitions of it, or label it -1"
            )
        positions = np.array([_furthest(dofs.positions[labels == label]) * (label != 0) for label in present])
        return cls(np.where(labels == -1, -1, np.searchsorted(present, labels)), positions)

    def with_pairs(self, most: int) -> tuple[Floats, Ints]:
        """These postures, then the sum of each two that share no DoF; and for each two classes, that row or -1.

        If those would be more than ``most``, one last row stands for every pair. No DoF is idle in it.
        """
        moved = np.abs(self.positions) > _MOVED
        apart = ~(moved @ moved.T) & np.outer(moved.any(axis=1), moved.any(axis=1))
        first, second = np.nonzero(np.triu(apart))
        sums, rows = (self.positions[first] + self.positions[second]).clip(-1, 1), np.full(apart.shape, -1)
        if len(self.positions) + len(sums) > most:
            sums = np.ones_like(sums[:1])
        rows[first, second] = rows[second, first] = len(self.positions) + np.arange(len(first)) % max(len(sums), 1)
        return np.vstack([self.positions, sums]), rows


def _furthest(positions: Floats) -> Floats:
    """Where a movement ends up: its label also covers the way there and back."""
    distance = np.linalg.norm(positions, axis=1)
    return np.asarray(np.median(positions[distance >= np.quantile(distance, 0.75)], axis=0))


def _held(positions: Floats, fewest_steps: float) -> Ints:
    """A label for each common pattern of flexed, extended and idle DoF. How far they go makes no difference."""
    furthest = np.abs(positions).max(axis=1)
    moved = furthest > _MOVED
    ways = np.sign(positions[moved]) * (np.abs(positions[moved]) > 0.4 * furthest[moved, None])
    _, pattern, steps = np.unique(ways.astype(np.int8), axis=0, return_inverse=True, return_counts=True)
    common = np.argsort(-steps, kind="stable")[:_MOST_FOUND]
    pattern = pattern.ravel()
    labels = np.where(furthest < _AT_REST, 0, -1)
    labels[moved] = np.where(np.isin(pattern, common[steps[common] >= fewest_steps]), pattern + 1, -1)
    return labels
