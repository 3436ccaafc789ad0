"""LDA, two support vector machines and a ridge readout, each as stages that the board runs."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from myoloop.arrays import Floats, Ints
from myoloop.model.stages import Stream
from myoloop.model.stages.decide import Decide
from myoloop.model.stages.dense import Dense
from myoloop.model.stages.rbf import Rbf
from myoloop.training.classes import lda, score_layer
from myoloop.training.search import Classifier, thinned

_MARGIN_LIMIT = 4.0  # only the sign of a pair's score counts, so its range goes to resolution
_REDUCTION_RIDGE = 1e-8  # keeps the weights small enough that rounding them does not show


def discriminant(x: Floats, y: Ints, shrinkage: float = 1e-3) -> Classifier:
    return Classifier(score_layer(*lda(x, y, shrinkage), x), Decide(np.unique(y)))


def ridge_readout(x: Floats, y: Ints, ridge: float) -> Classifier:
    """Least squares to 1 for the class and 0 for the others, with classes counting equally and a free bias."""
    numbers, index, counts = np.unique(y, return_inverse=True, return_counts=True)
    shares = 1 / (counts[index] * len(numbers))
    mean = shares @ x
    weighted = (x - mean).T * shares
    weights = np.linalg.solve(weighted @ (x - mean) + ridge * np.eye(len(mean)), weighted @ np.eye(len(numbers))[index])
    return Classifier(score_layer(np.asarray(weights.T, np.float64), -mean @ weights, x), Decide(numbers))


def _svc(x: Floats, y: Ints, **parameters: Any) -> tuple[Any, float]:
    """The machine, and the sign that makes a positive score a win for a pair's first class."""
    from sklearn.svm import SVC  # slow to import, and LDA does without it

    machine = SVC(class_weight="balanced", **parameters).fit(x, y)
    return machine, -1.0 if len(machine.classes_) == 2 else 1.0


def linear_svm(x: Floats, y: Ints, c: float) -> Classifier:
    machine, sign = _svc(x, y, kernel="linear", C=c)
    layer = Dense.limited(sign * machine.coef_, sign * machine.intercept_, limit=_MARGIN_LIMIT)
    return Classifier(layer, Decide(np.unique(y), pairwise=True))


def rbf_svm(x: Floats, y: Ints, c: float, gamma: float, most_vectors: int | None = None) -> Classifier:
    """``gamma`` is divided by the number of inputs."""
    machine, sign = _svc(x, y, C=c, gamma=gamma / x.shape[1])
    weights, counts = np.ascontiguousarray(sign * machine.dual_coef_.T), machine.n_support_.astype(np.int64)
    stage = Rbf(machine.support_vectors_, counts, weights, sign * machine.intercept_, gamma / x.shape[1])
    if most_vectors is not None and len(weights) > most_vectors:
        stage = _reduced(stage, x, np.unique(y, return_inverse=True)[1], most_vectors)
    return Classifier(stage, Decide(np.unique(y), pairwise=True))


def _reduced(full: Rbf, x: Floats, numbers: Ints, most: int) -> Rbf:
    """An even sample of the vectors, weighted afresh so that each pair's score stays close on that pair's steps."""
    owners = np.repeat(np.arange(len(full.counts)), full.counts)
    kept = thinned(owners, most)
    vectors, owners = full.vectors[kept], owners[kept]
    scores = full.twin(x.shape[1], Stream(1))(np.ascontiguousarray(x))
    weights, bias = np.zeros((len(kept), len(full.counts) - 1)), np.zeros(len(full.bias))
    for pair, (first, second) in enumerate(combinations(range(len(full.counts)), 2)):
        steps, own = np.isin(numbers, (first, second)), np.flatnonzero(np.isin(owners, (first, second)))
        kernel = np.exp(-full.gamma * cdist(x[steps], vectors[own], "sqeuclidean"))
        centred = kernel - kernel.mean(axis=0)
        gram = centred.T @ centred + _REDUCTION_RIDGE * len(kernel) * np.eye(len(own))
        fitted = np.linalg.solve(gram, centred.T @ scores[steps, pair])
        weights[own, np.where(owners[own] == first, second - 1, first)] = fitted
        bias[pair] = np.mean(scores[steps, pair] - kernel @ fitted)
    return Rbf(vectors, np.bincount(owners), weights, bias, full.gamma)
