"""The four accuracy benchmarks: how each cuts a subject's recording, and how it scores. See docs/accuracy.md."""

import argparse
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from myoloop.arrays import Floats, Ints, Mask
from myoloop.controller.decoded import Decoded
from myoloop.evaluation import scores
from myoloop.recordings import Recording, concatenate, read_recording, select, split_repetitions
from myoloop.recordings.splicing import runs

GLOVE_COLUMNS = (1, 2, 4, 5, 7, 8, 11, 12, 15, 16)
SETTLED_MS = 150
STILL = 0.05  # a target this near its rest, as a share of its reach, should not move
LETTING_GO_S = 1.0  # unless it was further this recently: a wearer lags behind the cue

Split = tuple[Recording, Recording]


def add_data_option(parser: argparse.ArgumentParser) -> None:
    folder = os.environ.get("MYOLOOP_DATA")
    parser.add_argument(
        "--data", type=Path, default=folder, required=not folder, help="the public recordings (or set MYOLOOP_DATA)"
    )


def glove(path: Path) -> Split:
    recording = read_recording(path, rate=100, targets=",".join(f"glove{column}" for column in GLOVE_COLUMNS))
    return split_repetitions(recording, (2, 5, 7))


def cued(path: Path) -> Split:
    recording = read_recording(path)
    recording = select(recording, np.arange(recording.samples) < recording.joins[5])  # a join ends each movement
    postures = np.vstack([np.zeros(3), np.kron(np.eye(3), [[-1], [1]])])
    targets = postures[_labels(recording)]
    return split_repetitions(replace(recording, targets=targets, target_names=("hand", "wrist", "forearm")), (3,))


def gestures(path: Path) -> Split:
    recording = read_recording(path)
    labels, keep = _labels(recording), np.full(recording.samples, False)
    for start, stop in zip(*runs(labels, recording.joins), strict=True):
        margin = round((0.15 if labels[start] else 0.25) * (stop - start))
        keep[start + margin : stop - margin] = labels[start] or start < recording.joins[0]
    return split_repetitions(select(recording, keep), (3,))


def armband(path: Path) -> Split:
    with np.load(path) as clips:

        def clip(part: str, repetition: int, label: int) -> Recording:
            emg = clips[f"{part}_R{repetition}_C{label}"]
            return Recording(emg, 1000, labels=np.full(len(emg), label), repetitions=np.full(len(emg), repetition + 1))

        def joined(part: str) -> Recording:
            return concatenate(clip(part, repetition, label) for repetition in range(4) for label in range(11))

        return joined("train"), joined("test")


def _labels(recording: Recording) -> Ints:
    assert recording.labels is not None
    return recording.labels


def continuous(measure: Callable[[Floats, Floats], Floats]) -> Callable[[Recording, Decoded], tuple[float, float]]:
    def score(test: Recording, decoded: Decoded) -> tuple[float, float]:
        """The mean over DoF; and the RMS distance from rest of those that should be there, as a share of reach."""
        assert test.targets is not None
        true = test.targets[decoded.samples]
        values = decoded.values[:, [decoded.names.index(name) for name in test.target_names]]
        rest = np.median(test.targets[_labels(test) == 0], axis=0)
        reach = np.abs(true - rest).max(axis=0)
        last_away = np.maximum.accumulate(np.where(np.abs(true - rest) > STILL * reach, decoded.t[:, None], 0))
        moved = scores.rms((values - rest) / reach, decoded.t[:, None] - last_away > LETTING_GO_S)
        return float(measure(true, values).mean()), scores.mean_of_defined(moved)

    return score


def settled(test: Recording, decoded: Decoded) -> Mask:
    """The steps whose last 150 ms carry one label."""
    starts, stops = runs(_labels(test))
    age = decoded.samples + 1 - np.repeat(starts, stops - starts)[decoded.samples]
    return np.asarray((age >= round(SETTLED_MS * test.rate / 1000)) & (_labels(test)[decoded.samples] != -1))


def unvoted_accuracy(test: Recording, decoded: Decoded) -> tuple[float, float]:
    """The share of steps decided rightly; and the share of those at rest in which a movement is decided."""
    scored = settled(test, decoded)
    true, decided = _labels(test)[decoded.samples[scored]], decoded.values[scored, decoded.names.index("class")]
    return float(np.mean(true == decided)), float(np.mean(decided[true == 0] > 0))


@dataclass(frozen=True)
class Benchmark:
    files: str
    split: Callable[[Path], Split]
    measure: str
    score: Callable[[Recording, Decoded], tuple[float, float]]

    def subjects(self, data: Path) -> dict[int, Path]:
        """Each file, by the first number in its name."""
        return dict(sorted((int(re.findall(r"\d+", path.name)[0]), path) for path in data.glob(self.files)))


BENCHMARKS = {
    "glove": Benchmark("ninapro-db1/S*_E1.mat", glove, "R²", continuous(scores.r2)),
    "cued": Benchmark("biopatrec/[0-9]*.mat", cued, "r", continuous(scores.pearson)),
    "gestures": Benchmark("biopatrec/[0-9]*.mat", gestures, "accuracy", unvoted_accuracy),
    "armband": Benchmark("3dc/P[0-9]*.npz", armband, "accuracy", unvoted_accuracy),
}
