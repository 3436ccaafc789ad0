"""What the EMG of a recording's reaches holds, whatever the controller: the analyses of Batzianoulis et al."""

import re
import warnings
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from statsmodels.multivariate.manova import MANOVA

from myoloop.arrays import Floats, Ints
from myoloop.errors import InputError
from myoloop.evaluation.decisions import label_name
from myoloop.evaluation.reach_time_course import PHASES, against_time
from myoloop.evaluation.scores import mean_of_defined
from myoloop.recordings import Recording
from myoloop.recordings.reach_phases import Reaches
from myoloop.training.learners import rbf_svm
from myoloop.training.linear_envelope import BAND, FEATURES, PEAK_COUNTS, Envelope, add_envelope, add_features
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.search import thinned

STEP_MS, WINDOW_MS, FOLDS = 50.0, 150.0, 4
_MOST_STEPS = 4000  # that one model is fitted to
_MOST_COMPONENTS = 5
_FOREARM = re.compile(r"forearm|flexor|extensor|(?<![a-z])(fds|fdp|edc|fcu|ecu|fcr|ecr)(?![a-z])", re.IGNORECASE)
_TESTS = {"wilks": "Wilks' lambda", "pillai": "Pillai's trace"}


def forearm_channels(recording: Recording) -> list[int]:
    """Those named as the forearm or a muscle of it. Of 12 numbered channels, the last five, as in the paper."""
    names = recording.channel_names
    if len(names) == 12 and all(re.fullmatch(r"(emg|ch|channel)?[ _]?\d+", name, re.IGNORECASE) for name in names):
        return list(range(7, 12))
    return [index for index, name in enumerate(names) if _FOREARM.search(name)]


def manova(values: Floats, groups: Ints) -> dict[str, float] | None:
    """One-way MANOVA; None if the rows are too few for the columns, or the columns depend on each other."""
    values = values[:, np.ptp(values, axis=0) > 0]
    design = (groups[:, None] == np.unique(groups)).astype(np.float64)
    residuals = values - design @ (design.T @ values / design.sum(axis=0)[:, None])
    columns, levels = values.shape[1], design.shape[1]
    if columns < 2 or levels < 2 or len(values) - levels < columns or np.linalg.matrix_rank(residuals) < columns:
        return None
    with np.errstate(all="ignore"):  # it works out two more statistics, which need more rows
        table = MANOVA(values, design).mv_test([("phase", np.diff(np.eye(levels), axis=0))]).results["phase"]["stat"]
    return {
        key + suffix: float(table.loc[row, column])
        for key, row in _TESTS.items()
        for suffix, column in (("", "Value"), ("_p", "Pr > F"))
    }


def mixture(points: Floats) -> dict[str, Any]:
    """The Gaussian mixture with the lowest BIC."""
    counts = range(1, min(_MOST_COMPONENTS, max(len(points) // 10, 1)) + 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # such a fit loses on BIC, or is good enough to draw
        best = min((GaussianMixture(n, random_state=0).fit(points) for n in counts), key=lambda fit: fit.bic(points))
    return {"weights": best.weights_.tolist(), "means": best.means_.tolist(), "covariances": best.covariances_.tolist()}


def _mixtures(activity: Floats, phase: Ints) -> dict[str, Any]:
    """Each phase, on the first two principal components of the third."""
    if activity.shape[1] < 2 or np.bincount(phase, minlength=4)[1:].min() < 3:
        return {}
    centre = activity[phase == 3].mean(axis=0)
    axes = np.linalg.svd(activity[phase == 3] - centre, full_matrices=False)[2][:2]
    kept = np.flatnonzero(phase)[thinned(phase[phase > 0], _MOST_STEPS)]
    points = (activity[kept] - centre) @ axes.T
    return {name: mixture(points[phase[kept] == number]) for number, name in enumerate(PHASES, start=1)}


def _across_phases(recording: Recording, activity: Floats, labels: Ints, which: Ints, phase: Ints) -> dict[str, Any]:
    """For each grasp. An observation is the mean of one phase of one reach, since windows overlap."""
    cells = np.unique(np.column_stack([which, phase])[phase > 0], axis=0)
    means = np.array([activity[(which == reach) & (phase == number)].mean(axis=0) for reach, number in cells])
    of = labels[cells[:, 0]]
    return {label_name(recording, n): manova(means[of == n], cells[of == n, 1]) for n in np.unique(of).tolist()}


def _held_out_decisions(x: Floats, labels: Ints, which: Ints, phase: Ints) -> Ints:
    """Each step's label from an RBF SVM that did not train on its reach."""
    grasps, numbers = np.unique(labels, return_inverse=True)
    folds = np.array([np.count_nonzero(labels[:n] == label) % FOLDS for n, label in enumerate(labels)])[which]
    decided, y = np.empty(len(x), np.int64), numbers[which]
    for fold in np.unique(folds):
        steps = np.flatnonzero((phase > 0) & (folds != fold))
        steps = steps[thinned(y[steps], _MOST_STEPS)]
        standard = (x - x[steps].mean(axis=0)) / np.maximum(x[steps].std(axis=0), 1e-9)
        decided[folds == fold] = grasps[rbf_svm(standard[steps], y[steps], 10, 0.15).predict(standard[folds == fold])]
    return decided


def analyse_emg(recording: Recording, reaches: Reaches) -> dict[str, Any]:
    """MANOVA across the phases; then, for all channels and for the forearm's, mixtures and an SVM's accuracy."""
    try:
        builder = ModelBuilder(recording, STEP_MS, 0)
    except InputError:  # a couple of seconds, or flat
        return {}
    features = builder.values(add_features(builder, add_envelope(builder, BAND, Envelope(), 0), WINDOW_MS))
    features = features.reshape(len(features), -1, len(FEATURES))
    activity = features[:, :, FEATURES.index("MAV")] / PEAK_COUNTS
    (which, phase), labels = reaches.at(builder.samples), np.array([reach.label for reach in reaches.found])
    counts = np.unique(labels, return_counts=True)[1]

    sets, forearm = {"all": list(range(recording.channels))}, forearm_channels(recording)
    if 0 < len(forearm) < recording.channels:
        sets["forearm"] = forearm
    results: dict[str, Any] = {}
    for name, channels in sets.items():
        names = [recording.channel_names[channel] for channel in channels]
        results[name] = {"channels": names, "mixtures": _mixtures(activity[:, channels], phase)}
        if len(sets) > 1 and len(counts) > 1 and counts.min() > 1:
            decided = _held_out_decisions(features[:, channels].reshape(len(phase), -1), labels, which, phase)
            accuracy = against_time(recording, reaches, builder.samples, decided)
            results[name] |= {
                "accuracy": mean_of_defined((decided == labels[which])[phase > 0]),
                "against_time": {
                    "t": ((np.arange(len(accuracy)) + 0.5) * builder.step_ms / 1000).tolist(),
                    "accuracy": accuracy.tolist(),
                },
            }
    return {"manova": _across_phases(recording, activity, labels, which, phase), "channel_sets": results}
