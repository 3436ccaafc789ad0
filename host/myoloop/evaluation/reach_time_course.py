"""A reach's course in time: the names of its phases, and accuracy at each step after its onset."""

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.evaluation.scores import mean_of_defined
from myoloop.recordings import Recording
from myoloop.recordings.reach_phases import Reaches

PHASES = ("first", "second", "third")
FOLLOWED_S = 2.0


def against_time(recording: Recording, reaches: Reaches, samples: Ints, decided: Ints) -> Floats:
    """At each step after the onset, the share of reaches decided rightly, among those whose grasp is still meant."""
    assert recording.labels is not None
    steps = np.arange(round(FOLLOWED_S * recording.rate / (samples[1] - samples[0])))
    right = np.full((len(reaches.found), len(steps)), np.nan)
    for row, reach in zip(right, reaches.found, strict=True):
        at = steps + np.searchsorted(samples, reach.onset)
        at = at[at < len(samples)]
        meant = np.logical_and.accumulate((samples[at] < reach.stop) | (recording.labels[samples[at]] == reach.label))
        row[: meant.sum()] = decided[at[meant]] == reach.label
    return np.array([mean_of_defined(column) for column in right.T])
