"""What every classifier shares: the classes of a model, LDA, and the tail from scores to outputs."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from myoloop.arrays import Floats, Ints, Mask
from myoloop.errors import InputError
from myoloop.model.stages.decide import MAX_CLASSES, Decide
from myoloop.model.stages.dense import Dense
from myoloop.model.stages.gather import Gather
from myoloop.model.stages.posture import LONGEST_CLOSING_MS, Posture
from myoloop.model.stages.vote import OUTPUTS, Vote
from myoloop.recordings.splicing import runs
from myoloop.training import recipe_schema
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.postures import Postures, Table, dof_vector, postures_of

log = logging.getLogger(__name__)

FEWEST_STEPS = 5  # of each class
_HEADROOM = 4.0


class PostureOptions(recipe_schema.Options):
    """The keys of every recipe whose classes command postures."""

    closing_ms: Annotated[float, Field(ge=0, le=LONGEST_CLOSING_MS)] = 300.0
    postures: dict[str, dict[str, Annotated[float, Field(ge=-1, le=1)]] | str] = Field(default_factory=dict)

    @field_validator("postures")
    @classmethod
    def _known_postures(cls, postures: Table) -> Table:
        for posture in postures.values():
            dof_vector(posture)
        return postures


class ClassifierOptions(PostureOptions):
    """The keys of every recipe that ends in a vote."""

    vote_ms: Annotated[float, Field(ge=0, le=5000)] = 500.0
    vote_threshold: Annotated[float, Field(ge=0, le=0.999)] = 0.5


@dataclass(frozen=True, eq=False)
class Classes:
    """Inside a controller a class is its number, from 0, in ``labels``."""

    labels: Ints  # the user's own, in rising order
    names: tuple[str, ...]
    numbers: Ints  # each step's class; -1 where it has none
    trials: Ints  # each step's repetition or, if the recording numbers none, its stretch of one label
    postures: Postures | None = None

    @classmethod
    def of(cls, builder: ModelBuilder, window_ms: float = 0.0) -> "Classes":
        """A step has a class if its last ``window_ms`` carry one label, and lie in one piece."""
        recording, source = builder.recording, builder.recording.source or "the recording"
        if recording.labels is None:
            raise InputError(
                f"this recipe is a classifier, and {source} has no labels\n"
                "add a label column or name one with --labels; for continuous targets, choose another recipe"
            )
        starts, _ = runs(recording.labels, recording.joins)
        labels = _checked(np.setdiff1d(recording.labels[starts], [-1]), source)
        stretch = np.searchsorted(starts, builder.samples, side="right") - 1
        at_steps = builder.at_steps(recording.labels)
        settled = (at_steps != -1) & (builder.samples - starts[stretch] + 1 >= builder.samples_in(window_ms))
        numbers = np.where(settled, np.searchsorted(labels, at_steps), -1)
        names = tuple(recording.label_names.get(n, f"class {n}" if n else "rest") for n in labels.tolist())
        for name, steps in zip(names, np.bincount(numbers[settled], minlength=len(labels)), strict=True):
            if steps < FEWEST_STEPS:
                raise InputError(
                    f"{name!r} has {steps} steps to train on, and {FEWEST_STEPS} are the least\n"
                    "record more or longer repetitions of it, or label it -1"
                )
        return cls(labels, names, numbers, builder.repetitions if len(np.unique(builder.repetitions)) > 1 else stretch)

    def with_postures(self, builder: ModelBuilder, options: PostureOptions, wrist: bool = False) -> "Classes":
        """With what each class commands, if any has a posture."""
        names = dict(zip(self.labels.tolist(), self.names, strict=True))
        builder.chosen["classes"] = {str(label): name for label, name in names.items()}
        postures = postures_of(builder, names, options.postures, wrist)
        builder.expect(postures.outputs if postures else ())
        return replace(self, postures=postures)

    def require_rest(self) -> None:
        """For a method that takes the first class for rest."""
        if 0 not in self.labels:
            raise InputError("this recipe needs to know rest, and nothing is labelled 0\nname the label with --rest")
        if self.labels[0] != 0:
            raise InputError(f"this recipe takes labels from 0 up, not {self.labels[0]}; renumber the classes")

    @property
    def known(self) -> Mask:
        return self.numbers >= 0

    def folds(self, count: int) -> Ints:
        """Each step's fold, or -1. Whole repetitions are dealt out in turn, to fewer folds if there are fewer."""
        ranks = np.full(len(self.numbers), -1)
        for number in np.unique(self.numbers[self.known]):
            steps = np.flatnonzero(self.numbers == number)
            trials, ranks[steps] = np.unique(self.trials[steps], return_inverse=True)
            if len(trials) == 1 and self.labels[number] == 0:  # one long rest is as good as two
                ranks[steps] = np.arange(len(steps)) >= len(steps) // 2
            elif len(trials) == 1:
                raise InputError(
                    f"{self.names[number]!r} has one repetition to train on, and choosing parameters takes two\n"
                    "record another, hold out fewer, or give each parameter in the recipe a single value"
                )
        return np.where(self.known, ranks % count, -1)

    def finish(self, builder: ModelBuilder, scores: int, options: ClassifierOptions) -> Fit:
        """End a controller whose signal ``scores`` has a value for each class, all on one scale."""
        return self.vote(builder, [builder.add(Decide(np.arange(len(self.labels))), scores)], options)

    def vote(
        self,
        builder: ModelBuilder,
        ballots: Sequence[int],
        options: ClassifierOptions,
        pace: tuple[int, bool] | None = None,
    ) -> Fit:
        """End a controller with the vote on ``ballots``, and the posture that it commands.

        ``pace`` is the signal of a reach's progress, and whether closure follows it until the setting is changed.
        """
        voted = builder.add(Vote.over(self.labels, options.vote_ms, builder.step_ms, options.vote_threshold), *ballots)
        postures = self.postures
        if postures is None:
            return Fit(voted, OUTPUTS, 0)
        if 0 not in postures.labels and (postures.positions.max(axis=1) > 0).all():
            log.warning("no class opens the hand; label some rest as 0")
        stage = Posture(
            postures.labels, postures.positions, options.closing_ms, builder.step_ms, pace[1] if pace else None
        )
        positions = builder.add(stage, builder.add(Gather(np.array([1])), voted), *(pace or ())[:1])
        outputs = (*postures.outputs, *OUTPUTS)
        joined = builder.add(Gather(np.arange(len(outputs))), builder.add(postures.shape, positions), voted)
        return Fit(joined, outputs, len(postures.outputs))


def _checked(labels: Ints, source: str) -> Ints:
    if len(labels) < 2:
        found = f"a single class, {labels[0]}" if len(labels) else "no labelled samples"
        raise InputError(f"{source} has {found}, and a classifier needs two classes\nrecord another movement, or rest")
    if len(labels) > MAX_CLASSES:
        raise InputError(
            f"the labels take {len(labels)} values, and a classifier has up to {MAX_CLASSES} classes\n"
            "if they are continuous, name them with --targets"
        )
    if np.abs(labels).max() >= 1 << 31:
        raise InputError(f"the label {np.abs(labels).max()} does not fit the board's 32 bits; renumber the classes")
    return labels.astype(np.int64)


def lda(x: Floats, y: Ints, shrinkage: float = 1e-3) -> tuple[Floats, Floats]:
    """Weights and a bias for each class in ``y``, in rising order. Classes count equally, however long each lasted.

    ``shrinkage`` draws the pooled covariance toward a sphere, so ``x`` should be standardised.
    """
    groups = [x[y == number] for number in np.unique(y)]
    means = np.array([group.mean(axis=0) for group in groups])
    pooled = np.mean([(g - mean).T @ (g - mean) / len(g) for g, mean in zip(groups, means, strict=True)], axis=0)
    sphere = max(np.trace(pooled) / len(pooled), 1e-3) * np.eye(len(pooled))
    weights = np.linalg.lstsq((1 - shrinkage) * pooled + shrinkage * sphere, means.T, rcond=1e-10)[0].T
    return weights, -(weights * means).sum(axis=1) / 2


def score_layer(weights: Floats, bias: Floats, inputs: Floats) -> Dense:
    """A layer that ranks the classes as these weights do, on one scale, with room above what ``inputs`` give."""
    weights, bias = weights - weights.mean(axis=0), bias - bias.mean()  # what all share would only use up the range
    return Dense.limited(weights, bias, limit=_HEADROOM * max((inputs @ weights.T + bias).max(), 1e-3))


def add_lda(builder: ModelBuilder, inputs: int, classes: Classes, shrinkage: float = 1e-3) -> int:
    """Fit LDA to a standardised signal, and give the signal of its scores."""
    x, y = builder.values(inputs)[classes.known], classes.numbers[classes.known]
    return builder.add(score_layer(*lda(x, y, shrinkage), x), inputs)
