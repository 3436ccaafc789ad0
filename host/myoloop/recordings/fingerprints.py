"""Recognising data that a controller was trained on, whatever its file is now called."""

import hashlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from myoloop.recordings import Recording, repetition_of_each_sample

_PROBES = 512


def fingerprints(recording: Recording, without_reps: Collection[int] = ()) -> list[str]:
    """A short hash of each repetition's EMG. It hashes rises and falls, which outlast a change of unit or offset."""
    if recording.repetitions is None:
        parts = [np.arange(recording.samples)]
    else:
        reps = repetition_of_each_sample(recording)
        parts = [np.flatnonzero(reps == rep) for rep in np.unique(reps) if rep not in without_reps]
    probes = [recording.emg[part[np.linspace(0, len(part) - 1, _PROBES).astype(int)]] for part in parts]
    return [hashlib.sha256((emg[1:] > emg[:-1]).tobytes(order="C")).hexdigest()[:10] for emg in probes]


def seen_in_training(training: Mapping[str, Any], recording: Recording) -> str:
    """How many of the recording's repetitions were trained on: "all", "some", "none" or "unknown"."""
    if "fingerprints" not in training:
        return "unknown"
    seen = [mark in training["fingerprints"] for mark in fingerprints(recording)]
    return "all" if all(seen) else "some" if any(seen) else "none"
