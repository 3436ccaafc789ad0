"""Ordinary activity that must not move the hand: joining it to the training data, and finding it there again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myoloop.arrays import Mask
from myoloop.cue_protocols.definition import LONGEST_REST_S
from myoloop.errors import InputError
from myoloop.recordings import Recording, concatenate
from myoloop.recordings.splicing import runs
from myoloop.training.dofs import Dofs
from myoloop.training.model_builder import ModelBuilder


def with_activity(recording: Recording, activities: Sequence[Recording], step_ms: float) -> Recording:
    """The recording and then the activities, which count as rest whatever their own labels and targets say."""
    if recording.elbow is not None and any(activity.elbow is None for activity in activities):
        raise InputError("the recording has an elbow angle, so the activity to ignore needs one too")
    rest = None if recording.targets is None else Dofs.of(ModelBuilder(recording, step_ms, 0)).shape.rest

    def as_rest(activity: Recording) -> Recording:
        zeros = np.zeros(activity.samples, np.int64)
        repetitions = None
        if recording.repetitions is not None:  # shared out, so that every fold of a search has some
            numbers = np.unique(recording.repetitions)
            repetitions = numbers[np.arange(activity.samples) * len(numbers) // activity.samples]
        return replace(
            activity,
            labels=None if recording.labels is None else zeros,
            label_names={},
            targets=None if rest is None else np.tile(rest, (activity.samples, 1)),
            target_names=recording.target_names,
            repetitions=repetitions,
            elbow=None if recording.elbow is None else activity.elbow,
        )

    return replace(concatenate([recording, *map(as_rest, activities)]), source=recording.source)


def activity_steps(builder: ModelBuilder) -> Mask:
    """The steps of the recordings to ignore, and of any long stretch that is labelled as rest."""
    recording, given = builder.recording, builder.samples >= builder.cued_samples
    if recording.labels is None:
        return np.asarray(given)
    starts, stops = runs(recording.labels, recording.joins)
    long_rest = (recording.labels[starts] == 0) & (stops - starts > LONGEST_REST_S * recording.rate)
    found = given | long_rest[np.searchsorted(starts, builder.samples, side="right") - 1]
    resting = builder.at_steps(recording.labels) == 0
    return np.asarray(found if (resting & ~found).any() else given)  # one long rest is the rest
