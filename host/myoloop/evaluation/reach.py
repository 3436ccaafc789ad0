"""How a classifier does through the reach: the scores of Batzianoulis et al."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from myoloop.arrays import Ints
from myoloop.evaluation.decisions import named_confusion
from myoloop.evaluation.reach_time_course import PHASES, against_time
from myoloop.evaluation.scores import mean_of_defined
from myoloop.recordings import Recording
from myoloop.recordings.reach_phases import Reaches, find_reaches


def _commands(recording: Recording, reaches: Reaches, samples: Ints, votes: Ints) -> dict[str, Any]:
    """The first grasp that is voted in each reach. A vote that still stands from before its onset is not one."""
    times, wrong = [], 0
    fresh = ~np.isin(votes, (0, -1)) & (np.diff(votes, prepend=-1) != 0)
    for reach in reaches.found:
        start, stop = np.searchsorted(samples, (reach.onset, reach.stop))
        if fresh[start:stop].any():
            first = start + int(fresh[start:stop].argmax())
            wrong += int(votes[first] != reach.label)
            times += [float(samples[first] - reach.onset) / recording.rate] if votes[first] == reach.label else []
    return {
        "first_command_accuracy": len(times) / len(reaches.found),
        "first_command_wrong": wrong / len(reaches.found),
        "time_to_confidence_s": mean_of_defined(times),
        "times_to_confidence_s": times,
    }


def score_reaches(recording: Recording, reaches: Reaches, samples: Ints, decided: Ints, votes: Ints) -> dict[str, Any]:
    """``reaches`` are for grasps, and there is at least one. No decision counts as wrong."""
    which, phase = reaches.at(samples)
    true = np.array([reach.label for reach in reaches.found])[which]
    onsets, peaks, ends, stops = np.array([(r.onset, r.peak, r.end, r.stop) for r in reaches.found]).T
    last_votes = votes[np.maximum(np.searchsorted(samples, stops) - 1, 0)]
    accuracy = against_time(recording, reaches, samples, decided)
    return {
        "reaches": len(reaches.found),
        "peak_s": float(np.mean(peaks - onsets) / recording.rate),
        "duration_s": float(np.mean(ends - onsets) / recording.rate),
        "accuracy": mean_of_defined((decided == true)[phase > 0]),
        "phases": {
            name: {
                "accuracy": mean_of_defined((decided == true)[phase == number]),
                "vote_accuracy": mean_of_defined((votes == true)[phase == number]),
                "confusion": named_confusion(recording, true[phase == number], decided[phase == number]),
            }
            for number, name in enumerate(PHASES, start=1)
        },
        "final_accuracy": float(np.mean(last_votes == [reach.label for reach in reaches.found])),
        **_commands(recording, reaches, samples, votes),
        "against_time": {
            "t": ((np.arange(len(accuracy)) + 0.5) * (samples[1] - samples[0]) / recording.rate).tolist(),
            "accuracy": accuracy.tolist(),
            "vote_accuracy": against_time(recording, reaches, samples, votes).tolist(),
        },
    }


def analyse(recording: Recording, samples: Ints, decided: Ints, votes: Ints, *, brief: bool) -> dict[str, Any]:
    """The ``reach`` entry of an evaluation, or nothing if the recording has no reach for a grasp."""
    reaches = find_reaches(recording)
    reaches = replace(reaches, found=tuple(reach for reach in reaches.found if reach.label))
    if not reaches.found:
        return {}
    scores = score_reaches(recording, reaches, samples, decided, votes)
    if not brief:
        from myoloop.evaluation.reach_emg import analyse_emg  # its libraries are slow to import

        scores |= analyse_emg(recording, reaches)
    return {"reach": scores}


def reach_facts(reach: Mapping[str, Any]) -> dict[str, object]:
    """The headline figures, in words."""
    return {
        "reaches": reach["reaches"],
        **{f"accuracy, {name} phase": phase["accuracy"] for name, phase in reach["phases"].items()},
        "first command right": reach["first_command_accuracy"],
        "time to confidence, s": reach["time_to_confidence_s"],
        "final vote right": reach["final_accuracy"],
    }
