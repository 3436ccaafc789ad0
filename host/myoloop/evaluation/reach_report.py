"""The report's sections on reaches."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from myoloop.arrays import Floats
from myoloop.evaluation.reach import reach_facts
from myoloop.evaluation.reach_time_course import PHASES
from myoloop.reports import COLOURS, Report, draw_matrix, new_figure

Scores = Mapping[str, Any]


def time_figure(reach: Scores, curves: Mapping[str, tuple[Floats, Floats]]) -> Figure:
    """Accuracy against time, over the phases of the mean reach."""
    figure, (axis,) = new_figure()
    edges = (0, reach["peak_s"], reach["duration_s"], 1.25 * reach["duration_s"])
    for number, shade in enumerate(("#e9edf1", "#f6f8fa", "#e9edf1")):
        axis.axvspan(*edges[number : number + 2], color=shade, linewidth=0)
        axis.text(sum(edges[number : number + 2]) / 2, 1.03, f"phase {number + 1}", ha="center", fontsize=9)
    for name, (t, accuracy) in curves.items():
        axis.plot(t, accuracy, label=name)
    axis.set(xlabel="time from the onset, s", ylabel="accuracy", ylim=(0, 1.1), xlim=(0, None))
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _confusions(report: Report, phases: Scores) -> None:
    matrices = {name: phase["confusion"] for name, phase in phases.items() if phase["confusion"]["counts"]}
    if not matrices:
        return
    figure, axes = new_figure(1, len(matrices), height=4.2, width=11)
    for axis, (name, matrix) in zip(axes, matrices.items(), strict=True):
        counts = np.array(matrix["counts"], dtype=np.float64)
        rows, columns = ([matrix["names"][label][:24] for label in matrix[side]] for side in ("true", "decided"))
        draw_matrix(axis, counts / counts.sum(axis=1, keepdims=True), rows, columns, written=8)
        axis.set_title(f"{name} phase", fontsize=10)
        axis.tick_params(labelleft=axis is axes[0] or matrix["true"] != next(iter(matrices.values()))["true"])
    report.figure(figure, "What each grasp (a row) was taken for, as shares of its steps in each phase.")


def _ellipses(axis: Axes, mixture: Scores, colour: str) -> None:
    turn = np.linspace(0, 2 * np.pi, 65)
    for weight, mean, covariance in zip(mixture["weights"], mixture["means"], mixture["covariances"], strict=True):
        x, y = 2 * np.linalg.cholesky(covariance) @ [np.cos(turn), np.sin(turn)] + np.reshape(mean, (2, 1))
        axis.fill(x, y, color=colour, alpha=0.08 + 0.3 * weight, linewidth=0)
        axis.plot(x, y, color=colour, linewidth=1)


def _mixtures(report: Report, sets: Scores) -> None:
    figure, axes = new_figure(1, len(sets), height=3.8)
    for axis, (name, found) in zip(axes, sets.items(), strict=True):
        for colour, mixture in zip(COLOURS, found["mixtures"].values(), strict=False):
            _ellipses(axis, mixture, colour)
        axis.set(xlabel="first component", ylabel="second component")
        axis.set_title(f"{name} channels", fontsize=10)
    handles = [Line2D([], [], color=colour, label=f"{n} phase") for n, colour in zip(PHASES, COLOURS, strict=False)]
    figure.legend(handles=handles, loc="outside upper right", ncols=3, frameon=False)
    report.figure(
        figure,
        "A Gaussian mixture for each phase, sized by BIC, on the third phase's principal components of the mean "
        "envelopes. An ellipse is two standard deviations.",
    )


def _emg(report: Report, reach: Scores) -> None:
    report.heading("The EMG of the phases")
    report.table(
        ["grasp", "Wilks' lambda", "p", "Pillai's trace", "p"],
        ([name, *(test.values() if test else [None] * 4)] for name, test in reach["manova"].items()),
        "One-way MANOVA across the three phases, on each reach's mean envelopes. A dash: too few reaches for this "
        "many channels.",
    )
    sets = reach["channel_sets"]
    if drawn := {name: found for name, found in sets.items() if found["mixtures"]}:
        _mixtures(report, drawn)
    if "accuracy" not in sets["all"]:
        report.text(
            "Forearm channels are not compared with all. That takes two reaches for each of two grasps, and some "
            "channels but not all named forearm, flexor or extensor."
        )
        return
    curves = {f"{name}: {s['accuracy']:.2f}": tuple(s["against_time"].values()) for name, s in sets.items()}
    report.figure(
        time_figure(reach, curves),
        f"The forearm ({', '.join(sets['forearm']['channels'])}) against all channels. These are not the controller's "
        "scores: each is an RBF SVM, cross-validated over this recording's reaches in four folds.",
    )


def add_reach(report: Report, reach: Scores) -> None:
    report.heading("Through the reach")
    report.facts(reach_facts(reach))
    course = reach["against_time"]
    curves = {"each step": (course["t"], course["accuracy"]), "the vote": (course["t"], course["vote_accuracy"])}
    report.figure(time_figure(reach, curves), "Accuracy against time. No decision counts as wrong.")
    report.table(
        ["phase", "accuracy", "accuracy of the vote"],
        ([name, phase["accuracy"], phase["vote_accuracy"]] for name, phase in reach["phases"].items()),
        "The elbow speeds up in the first phase and slows in the second; the third is a further quarter of the two.",
    )
    _confusions(report, reach["phases"])
    if "manova" in reach:
        _emg(report, reach)
