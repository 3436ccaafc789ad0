"""Notes on a recording that was read as its file says, but may not be what its user takes it for."""

import shlex

import numpy as np

from myoloop.recordings.loading.labelling import MOST_CLASSES
from myoloop.recordings.notes import listed, note
from myoloop.recordings.recording import Recording
from myoloop.recordings.splicing import runs

ROWS = 20_000
STRETCHES = 12  # of each class
STRETCH_ROWS = 2000


def note_held_samples(recording: Recording) -> None:
    """A logger that polls faster than its sensor samples writes each value several times."""
    emg = np.asarray(recording.emg[:ROWS])
    holds = np.diff(np.flatnonzero((emg[1:] != emg[:-1]).any(axis=1)))
    if len(holds) < 20:
        return
    # A quiet, coarse signal repeats its values too, but for any number of rows, and most often for one.
    usual = float(np.median(holds))
    regular = np.abs(holds - usual) <= max(1, 0.25 * usual)
    if usual >= 2 and np.mean(regular) > 0.7 and np.mean(holds == 1) < 0.1:
        held = float(holds[regular].mean())
        note(
            f"each value is held for {round(held, 1):g} rows, so new samples come at about "
            f"{recording.rate / held:.4g} Hz, not {recording.rate:g} Hz; every row was kept"
        )


def _activity(recording: Recording) -> dict[int, float]:
    """How strong the EMG is in each class, from the middle of some of its stretches."""
    assert recording.labels is not None
    starts, stops = runs(recording.labels, recording.joins)
    owners, levels = recording.labels[starts], {}
    for label in np.unique(owners[owners >= 0])[:MOST_CLASSES].tolist():
        own = np.flatnonzero((owners == label) & (stops - starts >= 4))
        parts = []
        for run in own[:: len(own) // STRETCHES + 1].tolist():
            middle, half = (starts[run] + stops[run]) // 2, min(stops[run] - starts[run], STRETCH_ROWS) // 2
            emg = np.asarray(recording.emg[middle - half : middle + half], np.float64)
            parts.append(np.abs(np.diff(emg, axis=0) if recording.signal == "raw" else emg).mean())
        if parts:
            levels[label] = float(np.mean(parts))
    return levels


def note_rest(recording: Recording) -> None:
    """Say if no class is rest, or if the EMG shows that another is than the one taken."""
    if recording.labels is None or 0 in recording.label_names or len(levels := _activity(recording)) < 2:
        return
    names = {label: recording.label_names.get(label, str(label)) for label in levels}
    quietest = min((label for label in levels if label), key=levels.__getitem__)
    option = f"--rest {shlex.quote(names[quietest])}"
    if 0 not in levels and not (recording.labels == 0).any():
        stands_out = max(levels.values()) > 1.5 * levels[quietest]
        note(
            f"no class looks like rest by its label ({listed(names.values(), 6)}); "
            + (f"the EMG is quietest in {names[quietest]}, and " if stands_out else "")
            + (f"if that is rest, use {option}" if stands_out else "if one is, name it with --rest")
        )
    elif levels.get(0, 0) > 2 * levels[quietest]:
        note(
            f"label 0 counts as rest, but the EMG is much quieter in {names[quietest]}; if that is rest, use {option}, "
            "and if 0 is only unmarked time, add --unlabelled 0"
        )
    elif levels.get(0, 0) > 0.95 * levels[quietest] and max(levels.values()) > 2 * levels[quietest]:
        note(
            f"label 0 counts as rest, but the EMG is as quiet in {names[quietest]}; "
            f"if that is rest and 0 is only unmarked time, use {option} --unlabelled 0"
        )
