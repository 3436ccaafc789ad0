"""The report on an experiment in shared control."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from myoloop.arrays import Floats
from myoloop.experiments.physics.animation import animate
from myoloop.experiments.physics.scenes import MOST_SLIP_M
from myoloop.experiments.physics.scores import RELEASE_WITHIN_S, Scores
from myoloop.experiments.physics.trial import Trace
from myoloop.files import PathLike
from myoloop.reports import COLOURS, Report, draw_matrix, new_figure

_HEADINGS = {
    "success": "success",
    "hold_s": "hold, s",
    "mean_contacts": "contacts",
    "effective_pressure": "effective pressure",
    "released": "released",
    "release_s": "let go after, s",
}
_P_VALUES = {"success_p": "success", "hold_p": "hold", "contacts_p": "contacts", "pressure_p": "pressure"}


def _holds(scores: Scores) -> Figure:
    figure, axes = new_figure(1, len(scores.objects), height=2.8, sharey=True)
    for axis, name in zip(axes, scores.objects, strict=True):
        for place, (condition, colour) in enumerate(zip(scores.outcomes, COLOURS, strict=False)):
            holds_s = [outcome.hold_s for outcome in scores.of(condition, name)]
            axis.bar(place, np.mean(holds_s), color=colour, alpha=0.3)
            axis.plot(place + np.linspace(-0.3, 0.3, len(holds_s) + 2)[1:-1], holds_s, ".", color=colour, clip_on=False)
        axis.set_xticks(range(len(scores.outcomes)), list(scores.outcomes))
        axis.set_title(name)
    axes[0].set_ylabel("hold, s")
    return figure


def _by_digit(conditions: Mapping[str, Any]) -> Figure:
    figure, axes = new_figure(1, 2, height=2.8)
    labels = {"contacts_by_digit": "mean contacts", "pressure_by_digit": "effective pressure"}
    for axis, (key, label) in zip(axes, labels.items(), strict=True):
        for place, (condition, scores) in enumerate(conditions.items()):
            digits = np.arange(len(scores[key]))
            axis.bar(digits + 0.27 * (place - 1), list(scores[key].values()), 0.27, label=condition)
            axis.set_xticks(digits, list(scores[key]))
        axis.set_ylabel(label)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def _by_pad(scores: Scores) -> Figure:
    rows = [(name, condition) for name in scores.objects for condition in scores.outcomes]
    shares = [np.mean([one.contact_share for one in scores.of(condition, name)], axis=0) for name, condition in rows]
    figure, (axis,) = new_figure(height=1.3 + 0.3 * len(rows))
    pads = [name.replace(".", " ") for name in scores.hand.pad_names]
    draw_matrix(axis, np.array(shares), [", ".join(row) for row in rows], pads)
    return figure


def _time_course(closure: Floats, traces: Mapping[str, Trace]) -> Figure:
    figure, (command, contacts, force) = new_figure(3, height=4.6, sharex=True)
    longest = max(traces.values(), key=lambda trace: len(trace.poses))
    command.plot(longest.times_s, closure[: len(longest.poses)], color=COLOURS[-1], linewidth=1)
    for condition, trace in traces.items():
        shown = len(trace.poses) // 10 * 10  # means over 30 ms, as a sliding pad touches on and off from tick to tick
        for axis, values in ((contacts, trace.touching), (force, trace.pads_n)):
            means = values[:shown].sum(axis=1).reshape(-1, 10).mean(axis=1)
            axis.plot(trace.times_s[5:shown:10], means, label=condition, linewidth=1)
    for axis, label in ((command, "decoded closure"), (contacts, "contacts"), (force, "total force, N")):
        axis.axvspan(0, longest.scene.grasp_s, color="#f1f4f7", zorder=0)
        axis.set_ylabel(label)
    force.set_xlabel("seconds from the cue to grasp")
    figure.legend(*force.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def _add_scores(page: Report, result: Mapping[str, Any], scores: Scores) -> None:
    conditions = result["conditions"]
    rows = [(condition, some) for condition, some in conditions.items()]
    if len(scores.objects) > 1:
        rows += [(f"{name}, {c}", some["objects"][name]) for name in scores.objects for c, some in conditions.items()]
    success = (
        f"the bottle slipped under {1000 * MOST_SLIP_M:.0f} mm in the hand; the hold runs from lift-off until it did"
        if scores.of("pd")[0].scene.path
        else "every required pad touched at once; the hold is the longest unbroken time for which they did"
    )
    page.table(
        ["", *_HEADINGS.values()],
        ([label, *(some[key] for key in _HEADINGS)] for label, some in rows),
        f"A success: {success}. Released: nothing touched {RELEASE_WITHIN_S} s after the decoded command was half-way "
        "open. The last column is the median from when the wearer started to relax, so it includes the decoder's lag.",
    )
    page.figure(_holds(scores), "Each trial's hold, and the mean.")
    page.figure(_by_digit(conditions), "Effective pressure sums each pad's normalised peak times its time in contact.")
    page.figure(_by_pad(scores), "The share of the grasp for which each pad touched.")
    page.heading("Tests")
    page.table(
        ["", "object", *(f"p, {name}" for name in _P_VALUES.values())],
        ([" against ".join(t["conditions"]), t["object"], *(t[key] for key in _P_VALUES)] for t in result["tests"]),
        "Two-sided and uncorrected: Fisher's exact test on successes, Wilcoxon's signed-rank test on holds, and his "
        "rank-sum test on the rest. They compare trials of one simulated wearer, and say nothing about people.",
    )


def write_report(
    path: PathLike,
    title: str,
    result: Mapping[str, Any],
    scores: Scores,
    examples: Sequence[tuple[Floats, Mapping[str, Trace]]],
) -> None:
    """``examples`` holds, for some trials, the decoded closure and each condition's trace."""
    page = Report(
        title,
        f"An Allegro hand with tactile pads, on {result['ran_on']}. Seed {result['seed']}, {result['trials']} trials "
        f"in each condition, recipe {result['recipe']}.",
    )
    page.note("The wearer, the hand and the objects are simulated. Every condition gets the same EMG.")
    page.text(
        "pd follows the decoded angles with no help. paper is the shared control of Zhuang et al. (2019) with its 50° "
        "rule. shared hands over gradually, follows the wearer's effort and always lets go."
    )
    page.facts({f"hold with {name}, s": some["hold_s"] for name, some in result["conditions"].items()})
    page.heading("Scores")
    _add_scores(page, result, scores)
    for closure, traces in examples:
        scene = traces["pd"].scene
        page.heading(f"The first trial with the {scene.name} ({scene.tilt})")
        page.image(
            animate(scores.hand, traces), "The trial under each condition. A link is orange while its pad touches."
        )
        page.figure(_time_course(closure, traces), "The cue to grasp is shaded.")
    page.save(path)
