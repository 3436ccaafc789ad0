"""The reaches in a recording and their three phases, as Batzianoulis et al. define them: with hindsight."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from myoloop.arrays import Floats, Ints
from myoloop.recordings import Recording
from myoloop.recordings.splicing import runs

ONSET_SHARE = 0.1  # of the wearer's top speed
SMALLEST_DEGREES = 5.0
_SMOOTHING_S = 0.1


@dataclass(frozen=True)
class Reach:
    """Phase 1 runs from the sample ``onset`` to ``peak``, 2 from there to ``end``, and 3 from there to ``stop``."""

    label: int
    onset: int
    peak: int
    end: int
    stop: int
    degrees: float


@dataclass(frozen=True)
class Reaches:
    found: tuple[Reach, ...] = ()
    falling: bool = False  # extension lowers the angle
    onset_speed: float = 0.0  # degrees a second

    def at(self, samples: Ints) -> tuple[Ints, Ints]:
        """For each sample, the last reach to have begun (-1 before the first), and its phase (0 outside it)."""
        edges = np.array([(reach.onset, reach.peak, reach.end, reach.stop) for reach in self.found])
        which = np.searchsorted(edges[:, 0], samples, side="right") - 1
        return which, (samples[:, None] >= edges[which]).sum(axis=1) % 4


def _speed(elbow: Floats, recording: Recording) -> Floats:
    width = 2 * round(_SMOOTHING_S * recording.rate / 2) + 1
    changes = (np.diff(piece, prepend=piece[0]) for piece in np.split(elbow, recording.joins))
    twice = (
        uniform_filter1d(uniform_filter1d(change, width, mode="constant"), width, mode="constant") for change in changes
    )
    return np.asarray(np.concatenate(list(twice)) * recording.rate)


def _label(labels: Ints) -> int:
    """The grasp that a reach is for, although its cue may come late; else rest, or -1."""
    values, counts = np.unique(labels, return_counts=True)
    grasps = counts * ~np.isin(values, (0, -1))
    return int(values[grasps.argmax() if grasps.max() >= len(labels) / 4 else counts.argmax()])


def find_reaches(recording: Recording) -> Reaches:
    """The labelled extensions of the elbow. Extension is whichever way the angle goes as the grasps begin."""
    if recording.elbow is None or recording.labels is None:
        return Reaches()
    labels, speed = recording.labels, _speed(recording.elbow, recording)
    cues = [speed[a:b] for a, b in zip(*runs(labels, recording.joins), strict=True) if labels[a] not in (0, -1)]
    if not cues:
        return Reaches()
    falling = bool(np.median([np.median(cue[: len(cue) // 2 + 1]) + cue.mean() for cue in cues]) < 0)
    sign = -1 if falling else 1
    peaks = np.array([(sign * cue).max() for cue in cues])
    onset_speed = ONSET_SHARE * min(peaks.max(), 3 * np.quantile(peaks, 0.75))  # a glitch is not the wearer's maximum
    found = _above(sign * speed, max(onset_speed, 0), labels, recording)
    usual = np.median([reach.degrees for reach in found if reach.label] or [0])
    return Reaches(tuple(reach for reach in found if reach.degrees >= usual / 3), falling, float(onset_speed))


def _above(speed: Floats, threshold: float, labels: Ints, recording: Recording) -> list[Reach]:
    found, limits = [], np.array([*recording.joins, recording.samples])
    for onset, end in np.transpose(runs(speed > threshold, recording.joins)).tolist():
        degrees = float(speed[onset:end].sum() / recording.rate)
        if speed[onset] > threshold and degrees >= SMALLEST_DEGREES:
            stop = min(end + (end - onset) // 4, int(limits[np.searchsorted(limits, end)]))
            if (label := _label(labels[onset:stop])) != -1:
                found.append(Reach(label, onset, onset + int(speed[onset:end].argmax()), end, stop, degrees))
    return found
