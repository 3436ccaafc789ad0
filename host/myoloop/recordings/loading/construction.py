"""From a file's contents to a recording: the chosen columns on one clock, interpolated where they have holes."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.arrays import Floats, Ints, Mask
from myoloop.errors import InputError
from myoloop.recordings.loading import labelling
from myoloop.recordings.loading.column_selection import ColumnSelection
from myoloop.recordings.loading.contents import ColumnRef, Contents, Event, Stream
from myoloop.recordings.loading.interpolation import at_rows, columns_of, filled, find_missing
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.plausibility import note_held_samples, note_rest
from myoloop.recordings.loading.resampling import Timebase
from myoloop.recordings.loading.timestamps import FILLED_S
from myoloop.recordings.notes import listed, note, places
from myoloop.recordings.paging import blocks, gather, spans
from myoloop.recordings.recording import UNITS, VOLTS_PER_UNIT, Recording
from myoloop.recordings.signal_kind import guess_signal
from myoloop.recordings.splicing import count_repetitions, runs, select


def construct_recording(
    contents: Contents, selection: ColumnSelection, options: Options, source: str
) -> tuple[Recording, dict[str, str]]:
    """The recording, and where its channels, rate and labels come from."""
    timebase = Timebase(contents, selection, options)
    channels, targets = selection.by_role["emg"], selection.by_role["target"]
    emg, units, keep = _emg(channels, timebase)
    signal = options.signal or contents.signal
    if signal is None:
        signal = guess_signal(emg, timebase.rate)
        note(f"took the signal to be {'an envelope' if signal == 'envelope' else 'raw'}; if it is not, use --signal")
    cues, labelled_by = _cues(contents, selection, options, timebase)
    target_units = {ref.column.unit for ref in targets}
    recording = Recording(
        emg,
        timebase.rate,
        signal,
        channel_names=_distinct([ref.column.name for ref in channels]),
        units=options.units or units,
        targets=_continuous(targets, timebase),
        target_names=_distinct([_target_name(ref.column.name) for ref in targets]),
        target_units=target_units.pop() if len(target_units) == 1 else "",
        elbow=_elbow(selection.by_role["elbow"], timebase),
        joins=timebase.joins,
        source=source,
        **cues,
    )
    if not keep.any():
        raise InputError("at no time do all of its channels have values; leave some out with --channels")
    recording = recording if keep.all() else select(recording, keep)
    note_held_samples(recording)
    recording = _with_label_options(recording, contents, options)
    marked = not selection.by_role["label"]
    if marked and recording.labels is not None and recording.repetitions is None and options.repetitions is None:
        recording = replace(recording, repetitions=count_repetitions(recording.labels))
    if options.movements is not None:
        recording = labelling.only_movements(recording, options.movements)
    return recording, {"channels": selection.why, "rate": timebase.why, "labels": labelled_by}


def _with_label_options(recording: Recording, contents: Contents, options: Options) -> Recording:
    if options.unlabelled is not None:
        recording = labelling.with_unlabelled(recording, options.unlabelled)
    rest = options.rest if options.rest is not None or options.labels is not None else contents.rest
    if rest is None:
        note_rest(recording)
        return recording
    if options.rest is None and (rest == 0 or (recording.labels is not None and rest not in recording.labels)):
        return recording
    return labelling.with_rest(recording, rest)


def _target_name(title: str) -> str:
    """A header put wholly into capitals or title case names the same target as before."""
    name = re.sub(r"(?i)^target[_ :-]+(?=.)", "", title)
    return name.lower() if name != title and (title.isupper() or title.istitle()) else name


def _distinct(names: list[str]) -> tuple[str, ...]:
    uses = Counter(names)
    return tuple(name if name and uses[name] == 1 else f"{name}#{index}" for index, name in enumerate(names))


def _by_stream(refs: list[ColumnRef]) -> Iterator[tuple[Stream, list[str], NDArray[Any]]]:
    for stream, together in groupby(refs, lambda ref: ref.stream):
        wanted = [ref.at for ref in together]
        yield stream, [stream.columns[at].name for at in wanted], columns_of(stream.values, wanted)


def _side_by_side(parts: list[NDArray[Any]]) -> NDArray[Any]:
    if len(parts) == 1:
        return parts[0]
    width = sum(part.shape[1] for part in parts)
    return gather(np.hstack([part[span] for part in parts]) for span in spans(len(parts[0]), width))


def _without_holes(stream: Stream, names: list[str], values: NDArray[Any], longest: float) -> tuple[NDArray[Any], Mask]:
    """The values without holes, and which rows are in a hole of more than ``longest`` rows."""
    missing, holed, empty = find_missing(values)
    if not (holed | empty).any():
        return values, missing
    if empty.any():
        note(f"there are no values in {listed(np.array(names)[empty])}; read as zero")
    starts, stops = runs(missing)
    long = missing[starts] & (stops - starts > longest)
    lacking = f"values are missing or not numbers in {listed(np.array(names)[holed], 4)}"
    if (short := starts[missing[starts] & ~long]).size:
        note(f"{lacking} at {places(short, stream.place)}; filled in by interpolation")
    if long.any():
        where = places(
            np.flatnonzero(long), lambda run: f"{stream.place(starts[run])} to {stream.place(stops[run] - 1)}"
        )
        note(f"{lacking} from {where}; cut out, and marked as a join (--channels can leave a channel out instead)")
    return filled(values, holed | empty), np.repeat(long, stops - starts)


def _emg(refs: list[ColumnRef], timebase: Timebase) -> tuple[NDArray[Any], str, Mask]:
    """The channels, their units, and the samples for which every channel has a value."""
    parts, keep = [], np.ones(timebase.samples, bool)
    for stream, names, values in _by_stream(refs):
        if len(names) == len(refs) and not any(np.isfinite(block).any() for block in blocks(values)):
            raise InputError(f"there are no values in {listed(names)}; name the EMG with --channels")
        values, lost = _without_holes(stream, names, values, max(1, FILLED_S * timebase.rate))
        rows, covered = timebase.rows_in(stream)
        parts.append(at_rows(values, rows, "linear" if covered is None else "sinc"))
        keep &= ~at_rows(lost[:, None], rows, "hold")[:, 0]
        if covered is not None:
            keep &= covered
            cut = f"; the {np.sum(~covered) / timebase.rate:.3g} s without them are cut" if not covered.all() else ""
            note(f"resampled {listed(names, 4)} to the {timebase.rate:g} Hz clock of the other channels{cut}")
    emg, units = _side_by_side(parts), [ref.column.unit for ref in refs]
    if len(set(units)) > 1 and set(units) <= set(VOLTS_PER_UNIT):
        factors = np.array([VOLTS_PER_UNIT[unit] / VOLTS_PER_UNIT[units[0]] for unit in units])
        return gather(block * factors for block in blocks(emg)), units[0], keep
    return emg, units[0] if len(set(units)) == 1 and units[0] in UNITS else "", keep


def _continuous(refs: list[ColumnRef], timebase: Timebase) -> Floats | None:
    parts = []
    for stream, names, values in _by_stream(refs):
        rows, covered = timebase.rows_in(stream)
        if covered is not None and not covered.any():
            raise InputError(f"{listed(names, 4)} and the EMG share no time; their clocks differ")
        if covered is not None and not covered.all():
            uncovered_s = np.sum(~covered) / timebase.rate
            note(f"{listed(names, 4)}: the first and last values stand for {uncovered_s:.3g} s of EMG")
        parts.append(at_rows(_without_holes(stream, names, values, np.inf)[0], rows, "linear"))
    return gather(block.astype(np.float64) for block in blocks(_side_by_side(parts))) if parts else None


def _elbow(refs: list[ColumnRef], timebase: Timebase) -> Floats | None:
    angle = _continuous(refs, timebase)
    return np.degrees(angle) if angle is not None and refs[0].column.unit == "rad" else angle


def _held(ref: ColumnRef, timebase: Timebase, empty_means: str) -> Floats:
    values = ref.stream.column(ref.at)
    missing = ~np.isfinite(values)
    if missing.any():
        starts = runs(missing)[0]
        note(f"{ref.column.name} is empty from {places(starts[missing[starts]], ref.stream.place)}; {empty_means}")
    rows, covered = timebase.rows_in(ref.stream)
    values = at_rows(values[:, None], rows, "hold")[:, 0]
    if covered is not None:
        values[: np.argmax(covered) if covered.any() else None] = np.nan
    return values


def _column_labels(ref: ColumnRef, contents: Contents, timebase: Timebase) -> tuple[Ints | None, dict[int, str]]:
    rows, covered = timebase.rows_in(ref.stream)
    if covered is None and (markers := labelling.as_markers(ref.stream.column(ref.at), ref.column)):
        return labelling.from_events(markers, timebase.lead_rows(), f"the markers in {ref.column.name}")
    if rows is not None and covered is not None and len(ref.stream.values) > 1 and rows.min() == rows.max():
        note(f"no value of {ref.column.name} falls inside the EMG; their clocks may differ, so it has no labels")
        return None, {}
    labels, names = labelling.from_column(_held(ref, timebase, "taken as unlabelled"), ref.column)
    return labels, names or (contents.label_names if ref.column.role == "label" else {})


def _event_labels(contents: Contents, timebase: Timebase) -> tuple[Ints | None, dict[int, str]]:
    if contents.events:
        times = timebase.times()
        start_s = times[0] if contents.events_from_start else 0
        return labelling.from_events(contents.events, times - start_s, contents.events_source)
    comments = [Event(row, 0, text) for row, text in timebase.lead.markers]
    return labelling.from_events(comments, timebase.lead_rows(), "the comments in its rows")


def _exercises(contents: Contents, timebase: Timebase) -> Floats | None:
    """The exercise at each sample, in a table that has such a column."""
    for stream in filter(timebase.in_step, contents.streams):
        for at, column in enumerate(stream.columns):
            if column.name.lower() == "exercise" and not column.words:
                return _held(ColumnRef(stream, at), timebase, "taken as none")
    return None


def _cues(
    contents: Contents, selection: ColumnSelection, options: Options, timebase: Timebase
) -> tuple[dict[str, Any], str]:
    """The recording's labels, repetitions and exercise, and where the labels come from."""
    labels, names, source = None, dict[int, str](), ""
    for ref in selection.by_role["label"]:
        labels, names = _column_labels(ref, contents, timebase)
        source = f"from {ref.column.group or ref.column.name}"
    if not source and options.labels is None and (contents.events or timebase.lead.markers):
        labels, names = _event_labels(contents, timebase)
        source = f"from {contents.events_source or 'its annotations or markers'}"
    cues: dict[str, Any] = {"labels": labels, "label_names": names, "exercise": contents.exercise}
    if labels is not None and not names and (exercises := _exercises(contents, timebase)) is not None:
        cues["labels"] = labelling.exercises_apart(labels, exercises)
        cues["exercise"] = int(exercises[0]) if np.ptp(exercises) == 0 else None
    for ref in selection.by_role["rep"]:
        values = _held(ref, timebase, "the number before goes on")
        known = np.isfinite(values)
        if known.any():
            values = values if known.all() else values[known][np.maximum(np.cumsum(known) - 1, 0)]
            cues["repetitions"] = labelling.from_column(values, ref.column)[0]
    return cues, "" if labels is None else source
