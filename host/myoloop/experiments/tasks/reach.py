"""Batzianoulis et al.'s experiment: four classifiers decide the grasp while a simulated wearer reaches."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from myoloop.controller import Controller
from myoloop.decoding import Decoded, decode
from myoloop.errors import InputError
from myoloop.evaluation.reach import score_reaches
from myoloop.evaluation.scores import mean_of_defined
from myoloop.files import PathLike
from myoloop.progress import progress, shown_by
from myoloop.recordings import Recording, select
from myoloop.recordings.reach_phases import Reaches, find_reaches
from myoloop.simulated_wearer.reach import FOREARM_CHANNELS, MAX_REACHES, ReachingWearer, reach_recording
from myoloop.training.recipe import load_recipe
from myoloop.training.trainer import fit_controller

GRASPS, TRAINING_REPETITIONS, TRIALS = 5, 20, 50
CLASSIFIERS = ("lda", "svm", "rbf", "esn")
THIRD = "rbf, third phase"
# What each condition changes in its recipe, and the channels or grasps that it keeps.
CONDITIONS: dict[str, tuple[dict[str, object], dict[str, int]]] = {
    **{name: ({}, {}) for name in CLASSIFIERS},
    THIRD: ({"phases": "third"}, {}),
    "rbf, each phase": ({"phases": "each"}, {}),
    "rbf, paced": ({"paced": True}, {}),
    "rbf, forearm": ({}, {"channels": FOREARM_CHANNELS}),
    "rbf, 4 grasps": ({}, {"grasps": 4}),
    "rbf, 3 grasps": ({}, {"grasps": 3}),
}
_CLOSED_SHARE = 0.9


def _part(recording: Recording, channels: int = 0, grasps: int = GRASPS) -> Recording:
    """The last ``channels``, and the reaches for the first ``grasps`` with what follows each."""
    assert recording.labels is not None
    cued = np.maximum.accumulate(np.where(recording.labels > 0, np.arange(recording.samples), 0))
    part = select(recording, recording.labels[cued] <= grasps) if grasps < GRASPS else recording
    return replace(part, emg=part.emg[:, -channels:], channel_names=part.channel_names[-channels:])


def _closed_s(controller: Controller, decoded: Decoded, reaches: Reaches) -> Iterator[float]:
    """When the hand has closed nearly as far as it will, from the moment at which the arm arrives."""
    closure = np.linalg.norm(decoded.values[:, : controller.dofs], axis=1)
    for reach in reaches.found:
        steps = slice(*np.searchsorted(decoded.samples, (reach.onset, reach.stop)))
        if closure[steps][-1] > 0:
            closed = decoded.samples[steps][np.argmax(closure[steps] >= _CLOSED_SHARE * closure[steps][-1])]
            yield (closed - reach.end) / controller.rate


def _condition(name: str, training: Recording, test: Recording, seed: int) -> dict[str, Any]:
    changes, kept = CONDITIONS[name]
    recipe = load_recipe(f"reach-{name.partition(',')[0]}", **changes)
    controller, facts = fit_controller(_part(training, **kept), recipe, seed)
    test = _part(test, **kept)
    decoded, reaches = decode(controller, test), find_reaches(test)
    decided, votes = np.rint(decoded.values.T[controller.dofs : controller.dofs + 2]).astype(np.int64)
    scores = score_reaches(test, reaches, decoded.samples, decided, votes)
    return {
        "accuracy": scores["accuracy"],
        **{f"phase_{n}": phase["accuracy"] for n, phase in enumerate(scores["phases"].values(), start=1)},
        "first_command": scores["first_command_accuracy"],
        "final_vote": scores["final_accuracy"],
        "confident_s": scores["time_to_confidence_s"],
        "closed_s": mean_of_defined(list(_closed_s(controller, decoded, reaches))),
        "reach": scores,
        "chosen": facts["chosen"],
    }


def _time_p(conditions: Mapping[str, Any]) -> float:
    """The paper's two-sample t-test of the times to confidence, between training on all phases and on the third."""
    times = [conditions[name]["reach"]["times_to_confidence_s"] for name in ("rbf", THIRD)]
    return float(stats.ttest_ind(*times).pvalue) if min(map(len, times)) > 1 else float("nan")


def _write(result: Mapping[str, Any], seed: int, path: PathLike) -> None:
    from myoloop.evaluation.reach_report import time_figure  # matplotlib is slow to import
    from myoloop.reports import Report

    conditions = result["conditions"]
    report = Report("Deciding the grasp during the reach", f"The experiment of Batzianoulis et al. 2018; seed {seed}.")
    report.note("The wearer is simulated: these are not results from people.")
    columns = [key for key, value in conditions["rbf"].items() if not isinstance(value, dict)]
    rows = ([name, *(scores[key] for key in columns)] for name, scores in conditions.items())
    report.table(["condition", *(key.replace("_", " ") for key in columns)], rows, " ".join(result["notes"]))
    for caption, names in {
        "The four classifiers.": CLASSIFIERS,
        "Training on all phases, on the third alone, and a classifier for each.": ("rbf", THIRD, "rbf, each phase"),
        "Fewer channels, and fewer grasps.": ("rbf", "rbf, forearm", "rbf, 4 grasps", "rbf, 3 grasps"),
    }.items():
        courses = {name: conditions[name]["reach"]["against_time"] for name in names}
        curves = {name: (course["t"], course["accuracy"]) for name, course in courses.items()}
        report.figure(time_figure(conditions["rbf"]["reach"], curves), f"{caption} Each step's decision.")
    report.save(path)


def run(
    *, seed: int, trials: int | None, report: PathLike | None, repetitions: int = TRAINING_REPETITIONS
) -> dict[str, Any]:
    """Train on ``repetitions`` reaches for each grasp, and test on ``trials`` new ones, taking the grasps in turn."""
    trials = TRIALS if trials is None else trials
    if trials > MAX_REACHES:
        raise InputError(f"the reach task takes up to {MAX_REACHES} trials, not {trials}; run several seeds")
    training = reach_recording(seed=seed, repetitions=repetitions)
    test = ReachingWearer(seed=seed, session=1).record([n % GRASPS + 1 for n in range(trials)])
    conditions = {}
    with progress("Training and testing", len(CONDITIONS)) as advance, shown_by(None):
        for name in CONDITIONS:
            conditions[name] = _condition(name, training, test, seed)
            advance(1)
    p = _time_p(conditions)
    notes = [
        f"{repetitions} reaches for each grasp train, and {trials} others test. Accuracy is of each step's decision.",
        "first_command: the first grasp voted is right; confident_s: when, from the onset, in those reaches alone.",
        "final_vote: right as phase 3 ends. closed_s: when the hand has closed, from the arm's arrival.",
        *([] if np.isnan(p) else [f"confident_s, all phases against the third alone: p = {p:.2g} (t-test)."]),
    ]
    result = {"trials": trials, "conditions": conditions, "time_to_confidence_p": p, "notes": notes}
    if report is not None:
        _write(result, seed, report)
    return result
