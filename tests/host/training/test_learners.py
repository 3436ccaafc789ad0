"""The classifiers against scikit-learn, the reservoir against its equation, and the search."""

from types import SimpleNamespace

import numpy as np
import pytest
from joblib import parallel_config
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.svm import SVC

from myoloop.training.learners import linear_svm, rbf_svm, ridge_readout
from myoloop.training.methods.reach_esn import random_reservoir
from myoloop.training.recipe import load_recipe
from myoloop.training.search import Examples, best_point, thinned
from stage_rig import Rig

INPUTS = 7


def overlapping(classes, steps=600):
    random = np.random.default_rng(classes)
    y = random.choice(classes, steps, p=np.arange(2, classes + 2) / np.arange(2, classes + 2).sum())
    x = random.normal(size=(steps, INPUTS)) + 0.7 * random.normal(size=(classes, INPUTS))[y]
    return np.rint(x * 512) / 512, 2 * y + 1


def on_board(classifier, x):
    return Rig.on_values(INPUTS, classifier.scores, classifier.decide, limit=16).fixed_values(x).ravel()


@pytest.mark.parametrize("classes", [2, 3, 6])
@pytest.mark.parametrize(
    ("learn", "point", "kernel", "tolerance"),
    [
        (linear_svm, {"c": 0.3}, {"kernel": "linear"}, 0.002),
        (rbf_svm, {"c": 3, "gamma": 1}, {"gamma": 1 / INPUTS}, 0.002),
        (rbf_svm, {"c": 100, "gamma": 0.03}, {"gamma": 0.03 / INPUTS}, 0.05),  # large weights that nearly cancel
    ],
)
def test_the_svms_are_scikit_learns(classes, learn, point, kernel, tolerance):
    x, y = overlapping(classes)
    reference = SVC(C=point["c"], class_weight="balanced", decision_function_shape="ovo", **kernel)
    reference.fit(x[:400], y[:400])
    classifier = learn(x[:400], y[:400], **point)
    scores = reference.decision_function(x).reshape(len(x), -1) * (-1 if classes == 2 else 1)
    rig = Rig.on_values(INPUTS, classifier.scores, limit=16)
    np.testing.assert_allclose(rig.twin_values(x).clip(-3, 3), scores.clip(-3, 3), atol=1e-8)
    np.testing.assert_allclose(rig.fixed_values(x).clip(-3, 3), scores.clip(-3, 3), atol=tolerance)
    np.testing.assert_array_equal(classifier.predict(x), reference.predict(x))
    assert np.mean(on_board(classifier, x) == reference.predict(x)) > 0.98


def test_far_from_every_vector_only_the_bias_is_left():
    scores = rbf_svm(*overlapping(3), c=10, gamma=100).scores
    rows = Rig.on_values(INPUTS, scores, limit=16).fixed_values(np.outer([-16, 16], np.ones(INPUTS)))
    np.testing.assert_allclose(rows, [scores.bias] * 2, atol=1e-3)


def test_the_readout_is_scikit_learns_ridge():
    x, y = overlapping(4)
    reference = RidgeClassifier(alpha=0.5 * len(y), class_weight="balanced").fit(x, y)
    np.testing.assert_array_equal(ridge_readout(x, y, 0.5).predict(x), reference.predict(x))


def test_too_many_support_vectors_are_cut_to_the_limit():
    x, y = overlapping(4, 2400)
    free, limited = (rbf_svm(x[:1200], y[:1200], 1, 0.5, most) for most in (None, 150))
    assert len(free.scores.vectors) > 400
    assert len(limited.scores.vectors) == 150
    assert np.mean(on_board(limited, x[1200:]) == free.predict(x[1200:])) > 0.97


def test_thinning_spares_the_rare_class():
    y = np.repeat([0, 1, 2], [1000, 10, 200])
    assert np.bincount(y[thinned(y, 110)]).tolist() == [50, 10, 50]
    np.testing.assert_array_equal(thinned(y, 5000), np.arange(len(y)))


@pytest.mark.parametrize("workers", [{}, {"backend": "threading", "n_jobs": 3}, {"backend": "loky", "n_jobs": 2}])
def test_the_search_is_scikit_learns_on_any_workers(workers):
    x, y = overlapping(3, 400)
    x, y = (np.concatenate([values[y == n][:60] for n in (1, 3, 5)]) for values in (x, y))
    folds = np.arange(len(y)) % 4
    grid = {"C": [0.1, 10], "gamma": [0.1 / INPUTS, 5 / INPUTS]}
    reference = GridSearchCV(SVC(), grid, cv=PredefinedSplit(folds), scoring="balanced_accuracy").fit(x, y)
    with parallel_config(**workers):
        point, accuracy = best_point(rbf_svm, Examples(x, y, folds), {"c": [0.1, 10], "gamma": [0.1, 5]})
    assert {"C": point["c"], "gamma": point["gamma"] / INPUTS} == reference.best_params_
    assert accuracy == pytest.approx(reference.best_score_)


def test_the_reservoir_has_its_radius_and_follows_its_equation():
    builder = SimpleNamespace(seed=3, step_ms=50.0, recording=SimpleNamespace(channels=3))
    reservoir = random_reservoir(builder, load_recipe("reach-esn").options, 5, 40, 0.9)
    matrix = np.zeros((40, 43))
    np.add.at(matrix, (np.arange(40)[:, None], reservoir.sources), reservoir.weights)
    assert np.abs(np.linalg.eigvals(matrix[:, :40])).max() == pytest.approx(0.9)

    values = np.rint(np.random.default_rng(0).normal(size=(60, 15)) * 1024) / 1024
    values[20:30] = -8
    states = [np.zeros(40)]
    for tick in values.reshape(-1, 3):
        drive = np.tanh(matrix @ np.concatenate([states[-1], tick]) + reservoir.bias)
        states.append(drive + (states[-1] - drive) * np.exp(-10 / 100))
    rig = Rig.on_values(15, reservoir, limit=8)
    np.testing.assert_allclose(rig.twin_values(values), states[5::5], atol=1e-9)
    np.testing.assert_allclose(rig.fixed_values(values), states[5::5], atol=3e-3)
