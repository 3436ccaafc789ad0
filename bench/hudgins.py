"""The usual baseline: Hudgins's time-domain features and scikit-learn's LDA, with a majority vote."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal, stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from myoloop.arrays import Floats, Ints
from myoloop.controller.decoded import Decoded
from myoloop.recordings import Recording
from myoloop.recordings.splicing import runs

WINDOW_S, STEP_S, VOTES = 0.2, 0.025, 5
SHRINKAGE = 0.001
MEANS_DRAWN, COVARIANCE_DRAWN = 0.8, 0.5  # toward a refit's, after Vidovic et al.


def features(recording: Recording, mains_hz: float) -> tuple[Ints, Floats]:
    """Each step's last sample; and MAV, waveform length, zero crossings and slope sign changes of each channel."""
    x, rate = np.asarray(recording.emg, np.float64), recording.rate
    if recording.signal == "raw":
        notch = np.concatenate(signal.iirnotch(mains_hz, 12, rate))
        x = signal.sosfilt(np.vstack([signal.butter(2, 20, "highpass", fs=rate, output="sos"), notch]), x - x[0], 0)
    slope = np.diff(x, axis=0, prepend=x[:1])
    parts = [np.abs(x), np.abs(slope)]
    if recording.signal == "raw":  # an envelope has no zero crossings
        parts += [np.diff(np.sign(y), axis=0, prepend=0) != 0 for y in (x, slope)]
    sums, step = np.cumsum(np.hstack(parts), axis=0), round(STEP_S * rate)
    last = np.arange(step - 1, len(x), step)
    before = np.maximum(last - round(WINDOW_S * rate), 0)
    return last, (sums[last] - sums[before]) / np.maximum(last - before, 1)[:, None]


def _lda(x: Floats, y: Ints) -> LinearDiscriminantAnalysis:
    even = np.full(len(np.unique(y)), 1 / len(np.unique(y)))
    return LinearDiscriminantAnalysis("lsqr", SHRINKAGE, even).fit(x, y)


def _voted(decisions: Ints) -> Ints:
    ballots = np.lib.stride_tricks.sliding_window_view(np.append(np.zeros(VOTES - 1), decisions), VOTES)
    winner, count = stats.mode(ballots, axis=1)
    return np.where(2 * count > VOTES, winner, -1)


@dataclass(frozen=True, eq=False)
class Hudgins:
    """With targets it has an LDA for each DoF, so that it can decode pairs. Speed is Scheme's: projected MAV."""

    training: Recording
    mains_hz: float
    deviation: Floats
    classifiers: list[LinearDiscriminantAnalysis]

    @classmethod
    def train(cls, recording: Recording, ignore: Sequence[Recording], mains_hz: float) -> "Hudgins":
        """Activity is trained as a class of its own, which commands rest."""
        assert recording.labels is not None
        last, x = features(recording, mains_hz)
        known = recording.labels[last] >= 0
        columns = recording.labels[:, None] if recording.targets is None else recording.targets
        x, y = x[known], columns[last[known]].astype(np.int64)
        for activity in (features(each, mains_hz)[1] for each in ignore):
            x, y = np.vstack([x, activity]), np.vstack([y, np.full((len(activity), 1), max(recording.label_names) + 1)])
        deviation = x.std(axis=0) + 1e-9
        return cls(recording, mains_hz, deviation, [_lda(x / deviation, column) for column in y.T])

    def _decided(self, lda: LinearDiscriminantAnalysis, x: Floats) -> tuple[Ints, Floats]:
        """Each step's class, and its speed."""
        numbers, channels = np.searchsorted(lda.classes_, lda.predict(x / self.deviation)), self.training.channels
        own = (lda.means_ * self.deviation)[numbers, :channels]
        return lda.classes_[numbers], (own * x[:, :channels]).sum(axis=1) / np.square(own).sum(axis=1)

    def decode(self, recording: Recording) -> Decoded:
        last, x = features(recording, self.mains_hz)
        decided = [self._decided(lda, x) for lda in self.classifiers]
        if self.training.targets is not None:
            positions = np.column_stack([direction * speed for direction, speed in decided])
            return Decoded(last / recording.rate, self.training.target_names, positions, last)
        labels = np.where(np.isin(decided[0][0], list(self.training.label_names)), decided[0][0], 0)
        values = np.column_stack([_voted(labels), decided[0][1] * (labels > 0)])
        return Decoded(last / recording.rate, ("vote", "speed"), values, last)

    def refitted(self, recording: Recording) -> "Hudgins":
        assert recording.labels is not None
        last, x = features(recording, self.mains_hz)
        known = recording.labels[last] >= 0
        today, lda = _lda(x[known] / self.deviation, recording.labels[last[known]]), deepcopy(self.classifiers[0])
        lda.means_[: len(today.means_)] += MEANS_DRAWN * (today.means_ - lda.means_[: len(today.means_)])
        lda.covariance_ += COVARIANCE_DRAWN * (today.covariance_ - lda.covariance_)
        weights = np.linalg.solve(lda.covariance_, lda.means_.T).T
        lda.coef_, lda.intercept_ = weights, -(weights * lda.means_).sum(axis=1) / 2
        return replace(self, classifiers=[lda])

    @property
    def response_ms(self) -> float | None:
        """As training measures it: rest is spliced to the held part of each movement."""
        recording, labels, times = self.training, self.training.labels, []
        assert labels is not None
        starts, stops = runs(labels, recording.joins)

        def held(label: int) -> Ints:
            longest = np.argmax((stops - starts) * (labels[starts] == label))
            start, length = starts[longest], stops[longest] - starts[longest]
            return np.resize(
                np.arange(start + int(0.35 * length), start + int(0.9 * length)), round(2 * recording.rate)
            )

        for label in np.setdiff1d(labels, [0, -1]).tolist():
            emg = recording.emg[np.append(held(0), held(label))]
            decoded = self.decode(Recording(emg, recording.rate, recording.signal))
            times += (decoded.t[(decoded.t >= 2) & (decoded.values[:, 0] == label)][:1] - 2).tolist()
        return 1000 * float(np.median(times)) if times else None
