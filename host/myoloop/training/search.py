"""Grid searches over folds. They run on joblib's ambient backend, and no result depends on its workers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from myoloop.arrays import Floats, Ints, Mask
from myoloop.model.stages import Stage, Stream
from myoloop.model.stages.decide import Decide
from myoloop.progress import progress

Grid = Mapping[str, Sequence[Any]]
_R = TypeVar("_R")


@dataclass(frozen=True, eq=False)
class Classifier:
    """The two stages from a standardised signal to the number of a class."""

    scores: Stage
    decide: Decide

    def predict(self, x: Floats) -> Ints:
        return self.decide.choose(self.scores.twin(x.shape[1], Stream(1))(np.ascontiguousarray(x)))


Learner = Callable[..., Classifier]  # takes x, y, and a point of its grid as keywords


@dataclass(frozen=True, eq=False)
class Examples:
    x: Floats
    y: Ints
    folds: Ints

    def where(self, keep: Mask | Ints) -> "Examples":
        return Examples(self.x[keep], self.y[keep], self.folds[keep])


def thinned(y: Ints, most: int) -> Ints:
    """The indexes of up to ``most`` steps, evenly spaced within each class. The commonest classes give way first."""
    groups, kept = sorted((np.flatnonzero(y == number) for number in np.unique(y)), key=len), list[Ints]()
    for done, steps in enumerate(groups):
        count = min(len(steps), max((most - sum(map(len, kept))) // (len(groups) - done), 1))
        kept.append(steps[((np.arange(count) + 0.5) * len(steps) / count).astype(int)])
    return np.sort(np.concatenate(kept))


def points(grid: Grid) -> list[dict[str, Any]]:
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def _on_one_thread(work: Callable[..., _R], *arguments: Any) -> _R:
    with threadpool_limits(1):  # a threaded BLAS adds in another order
        return work(*arguments)


def in_parallel(description: str, work: Callable[..., _R], jobs: Iterable[Sequence[Any]]) -> list[_R]:
    """``work`` called with each job's arguments; the results are in the jobs' order."""
    calls, results = [delayed(_on_one_thread)(work, *job) for job in jobs], []
    with progress(description, len(calls)) as advance:
        for result in Parallel(return_as="generator")(calls):
            results.append(result)
            advance(1)
    return results


def cross_validated(learn: Learner, examples: Examples, point: Mapping[str, Any]) -> float:
    """The mean over classes of the share of steps decided rightly, each by a classifier that did not see its fold."""
    right = np.zeros(len(examples.y), np.bool_)
    for fold in np.unique(examples.folds):
        held = examples.folds == fold
        if len(np.unique(examples.y[~held])) < 2:  # a class with a step or two may lie wholly in one fold
            continue
        classifier = learn(examples.x[~held], examples.y[~held], **point)
        right[held] = classifier.predict(examples.x[held]) == examples.y[held]
    return float(np.mean([right[examples.y == number].mean() for number in np.unique(examples.y)]))


def best_point(learn: Learner, examples: Examples, grid: Grid) -> tuple[dict[str, Any], float]:
    """The point with the best cross-validated accuracy, and that accuracy. The first of equals wins."""
    candidates = points(grid)
    scores = in_parallel("Searching", cross_validated, ((learn, examples, point) for point in candidates))
    return candidates[int(np.argmax(scores))], max(scores)
