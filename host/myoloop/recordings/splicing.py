"""Cutting recordings and joining them. Every cut leaves a join, so that no window is taken across it."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.arrays import Ints, Mask
from myoloop.errors import InputError
from myoloop.recordings.paging import blocks, gather
from myoloop.recordings.recording import PER_SAMPLE, VOLTS_PER_UNIT, Recording

log = logging.getLogger(__name__)

RATE_TOLERANCE = 0.01  # one armband's clock differs by about half of this from day to day


def runs(values: NDArray[Any], joins: Sequence[int] = ()) -> tuple[Ints, Ints]:
    """Where each stretch of equal values starts and stops. A join ends a stretch too."""
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    edges = np.union1d(changes, np.array([0, *joins, len(values)])).astype(np.int64)
    return edges[:-1], edges[1:]


def _arrays(recording: Recording) -> dict[str, Any]:
    return {name: array for name in PER_SAMPLE if (array := getattr(recording, name)) is not None}


def pieces(recording: Recording) -> list[Recording]:
    """The unbroken stretches of a recording."""
    if not recording.joins:
        return [recording]
    arrays = _arrays(recording)
    return [
        replace(recording, joins=(), **{name: array[start:stop] for name, array in arrays.items()})
        for start, stop in pairwise((0, *recording.joins, recording.samples))
    ]


def select(recording: Recording, keep: Mask) -> Recording:
    """The samples where ``keep`` is true."""
    starts, stops = runs(keep, recording.joins)
    starts, stops = starts[keep[starts]], stops[keep[starts]]
    arrays: dict[str, Any] = {
        name: gather(block for start, stop in zip(starts, stops, strict=True) for block in blocks(array[start:stop]))
        for name, array in _arrays(recording).items()
    }
    return replace(recording, joins=tuple(np.cumsum(stops - starts)), **arrays)


def _zero_is_a_pause(recording: Recording, repetitions: Ints) -> bool:
    """Whether repetition 0 marks the pauses between repetitions, as in NinaPro, or is the first of them."""
    if recording.labels is not None:
        labels = recording.labels[repetitions == 0]
        return bool(len(labels) and np.mean(labels > 0) < 0.05)
    numbers, stretches = np.unique(repetitions[runs(repetitions)[0]], return_counts=True)
    return bool(stretches[numbers == 0].sum() > stretches[numbers != 0].max(initial=0))


def count_repetitions(labels: Ints, joins: Sequence[int] = ()) -> Ints:
    """The nth time that a movement is made, with the rest after it, is repetition n.

    A clip, which is one label from a join to the next, is a repetition by itself, also if it is of rest.
    """
    starts, stops = runs(labels, joins)
    edges = {0, *joins, len(labels)}
    made: Counter[int] = Counter()
    numbers: list[int] = []
    before = None
    for start, stop, label in zip(starts.tolist(), stops.tolist(), labels[starts].tolist(), strict=True):
        is_clip = start in edges and stop in edges
        begins = (label >= 0 and is_clip) or (label > 0 and label != before)
        made[label] += begins
        numbers.append(made[label] if begins else numbers[-1] if numbers else 1)
        before = label
    return np.repeat(numbers, stops - starts)


def repetition_of_each_sample(recording: Recording) -> Ints:
    """Repetition numbers, with each pause given to the repetition after it (before it, at a join or the end).

    Where the recording has none, they are counted from its labels.
    """
    repetitions, name = recording.repetitions, recording.source or "the recording"
    if repetitions is None and recording.labels is not None:
        log.warning("%s numbers no repetitions, so the nth time that a movement is made counts as repetition n", name)
        return count_repetitions(recording.labels, recording.joins)
    if repetitions is None:
        raise InputError(
            f"{name} has no repetition numbers, and no labels to count them from\n"
            "add a 'rep' column or a 'repetitions' array, or name one with --repetitions"
        )
    if not _zero_is_a_pause(recording, repetitions):
        return repetitions
    starts, stops = runs(repetitions, recording.joins)
    numbers, ends = repetitions[starts], {*recording.joins, recording.samples}
    for index in np.flatnonzero(numbers == 0).tolist():
        numbers[index] = numbers[max(index - 1, 0) if stops[index] in ends else index + 1]
    return np.repeat(numbers, stops - starts)


def split_repetitions(recording: Recording, test_reps: Iterable[int]) -> tuple[Recording, Recording]:
    """The recording without the repetitions named, and those repetitions alone."""
    numbers, wanted = repetition_of_each_sample(recording), set(test_reps)
    present = set(np.unique(numbers).tolist())
    listed = ", ".join(map(str, sorted(present)))
    if not wanted:
        raise InputError(f"name at least one repetition to test on, from {listed}")
    if absent := wanted - present:
        raise InputError(f"{recording.source or 'the recording'} has no repetition {min(absent)}; it has {listed}")
    if wanted == present:
        raise InputError(f"testing on repetitions {listed} leaves nothing to train on; hold out fewer")
    held_out = np.isin(numbers, list(wanted))
    if recording.repetitions is None:  # counted afresh, each part would start from 1
        recording = replace(recording, repetitions=numbers)
    return select(recording, ~held_out), select(recording, held_out)


def concatenate(recordings: Iterable[Recording]) -> Recording:
    """One recording from several. Channels, targets and movements are matched by name, and volts are rescaled."""
    parts = list(recordings)
    if not parts:
        raise InputError("give at least one recording")
    if len(parts) == 1:
        return parts[0]
    parts = [parts[0], *(_like(parts[0], part) for part in parts[1:])]
    if len(rates := sorted({part.rate for part in parts})) > 1:
        log.warning("the recordings are at %g to %g Hz; all are taken as %g Hz", rates[0], rates[-1], parts[0].rate)
    parts, label_names = _same_labels(_exercises_apart(parts))
    starts = np.cumsum([0, *(part.samples for part in parts)])
    sources = list(dict.fromkeys(part.source for part in parts if part.source))
    arrays: dict[str, Any] = {name: _joined(parts, name) for name in PER_SAMPLE}
    return replace(
        parts[0],
        label_names=label_names,
        exercise=parts[0].exercise if len({part.exercise for part in parts}) == 1 else None,
        joins=tuple(start + join for start, part in zip(starts, parts, strict=False) for join in (0, *part.joins)),
        source=", ".join(sources) if len(sources) <= 3 else f"{sources[0]} and {len(sources) - 1} more",
        **arrays,
    )


def _joined(parts: Sequence[Recording], name: str) -> NDArray[Any] | None:
    arrays = [getattr(part, name) for part in parts]
    lacking = [part for part, array in zip(parts, arrays, strict=True) if array is None]
    if len(lacking) == len(parts):
        return None
    if lacking and name != "labels":
        log.warning("%s has no %s, so those of the others are left out", lacking[0].source or "one recording", name)
        return None
    arrays = [np.full(part.samples, -1) if array is None else array for part, array in zip(parts, arrays, strict=True)]
    dtype = np.result_type(*{array.dtype for array in arrays})
    return gather(block.astype(dtype, copy=False) for array in arrays for block in blocks(array))


def _like(first: Recording, other: Recording) -> Recording:
    """``other`` with the columns and units of ``first``, or the reason that the two do not belong together."""
    a, b = first.source or "the first recording", other.source or "another"
    if not math.isclose(first.rate, other.rate, rel_tol=RATE_TOLERANCE):
        raise InputError(f"{a} is at {first.rate:g} Hz but {b} at {other.rate:g} Hz; use recordings of one rate")
    if first.channels != other.channels:
        raise InputError(f"{a} has {first.channels} channels but {b} has {other.channels}; pick with --channels")
    if first.signal != other.signal:
        raise InputError(f"{a} is {first.signal} but {b} is {other.signal}; if they are alike, say so with --signal")
    if first.units != other.units:
        if {first.units, other.units} <= set(VOLTS_PER_UNIT):
            factor = VOLTS_PER_UNIT[other.units] / VOLTS_PER_UNIT[first.units]
            other = replace(other, emg=gather(block * factor for block in blocks(other.emg)), units=first.units)
        elif first.units and other.units:
            raise InputError(f"{a} is in {first.units} but {b} in {other.units}; use recordings from one amplifier")
    other = with_channel_order(other, first.channel_names)
    if str(first.channel_names).lower() != str(other.channel_names).lower():
        log.warning("%s and %s name their channels differently; they are matched by position", a, b)
    if first.targets is None or other.targets is None:
        return other
    if set(first.target_names) != set(other.target_names):
        raise InputError(
            f"{a} has the targets {', '.join(first.target_names)} but {b} has {', '.join(other.target_names)}\n"
            "pick those that they share with --targets"
        )
    return _reordered(other, "targets", "target_names", first.target_names)


def with_channel_order(recording: Recording, names: Sequence[str]) -> Recording:
    """If the recording has just these channels, in any order and letter case, put them in this order."""
    by_lower = {name.lower(): name for name in recording.channel_names}
    if len(by_lower) != recording.channels or sorted(by_lower) != sorted(name.lower() for name in names):
        return recording
    return _reordered(recording, "emg", "channel_names", tuple(by_lower[name.lower()] for name in names))


def _reordered(recording: Recording, array: str, names: str, wanted: tuple[str, ...]) -> Recording:
    if getattr(recording, names) == wanted:
        return recording
    order = [getattr(recording, names).index(name) for name in wanted]
    changes: dict[str, Any] = {array: gather(b[:, order] for b in blocks(getattr(recording, array))), names: wanted}
    return replace(recording, **changes)


def exercise_offsets(movements: Mapping[int, set[int]]) -> dict[int, int]:
    """What to add to the labels of each exercise that uses an earlier one's numbers, so that its own follow on."""
    offsets: dict[int, int] = {}
    taken: set[int] = set()
    for exercise, own in sorted(movements.items()):
        if own & taken:
            offsets[exercise] = max(taken)
        taken |= {label + offsets.get(exercise, 0) for label in own}
    return offsets


def _exercises_apart(parts: Sequence[Recording]) -> list[Recording]:
    """Movements that have only numbers are the same movement only within one exercise."""
    numbered = [part for part in parts if part.exercise is not None and not part.label_names]
    movements: dict[int | None, set[int]] = {}
    for part in numbered:
        labels = [] if part.labels is None else np.unique(part.labels).tolist()
        movements.setdefault(part.exercise, set()).update(label for label in labels if label > 0)
    offsets = exercise_offsets({exercise: own for exercise, own in movements.items() if exercise is not None})
    for exercise, offset in offsets.items():
        log.warning("exercise %d counts its movements afresh, so %d is added to its labels", exercise, offset)

    def renumbered(part: Recording) -> Recording:
        if part not in numbered or part.labels is None or part.exercise not in offsets:
            return part
        return replace(part, labels=np.where(part.labels > 0, part.labels + offsets[part.exercise], part.labels))

    return [renumbered(part) for part in parts]


def _same_labels(parts: Sequence[Recording]) -> tuple[list[Recording], dict[int, str]]:
    """Give a movement of one name one number throughout: each file may have numbered its own."""
    names: dict[int, str] = {}
    renumbered = []
    for part in parts:
        moves: dict[int, int] = {}
        for label, name in part.label_names.items():
            known = next((number for number in names if number > 0 and names[number].lower() == name.lower()), None)
            if label > 0 and (known is not None or label in names):
                moves[label] = known or max(*names, *part.label_names) + 1
            names.setdefault(moves.get(label, label), name)
        if part.labels is not None and any(old != new for old, new in moves.items()):
            labels = np.select([part.labels == old for old in moves], list(moves.values()), part.labels)
            part = replace(part, labels=labels)
        renumbered.append(part)
    return renumbered, names
