"""A controller under construction, with the training data as each of its stages sees it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.arrays import Floats, Ints, Mask
from myoloop.controller import Output
from myoloop.controller.adc import Scaling
from myoloop.errors import InputError
from myoloop.model.graph import INPUT, Graph, side_by_side
from myoloop.model.stages import Format, Stage, Stream
from myoloop.model.stages.pick import Pick
from myoloop.model.stages.standardise import Standardise
from myoloop.recordings import Recording, pieces, repetition_of_each_sample

MAX_CHANNELS = 256
_FEWEST_STEPS = 50
_MAX_STEP_SAMPLES = 16384


@dataclass(frozen=True)
class Fit:
    """What a method made: the signal that is the output, its columns, and how many of the first are DoF."""

    signal: int
    outputs: tuple[Output, ...]
    dofs: int


@dataclass(frozen=True, eq=False)
class GuardSite:
    """Where the channel guard can go: a signal of one step's values, which everything with a longer memory reads."""

    filtered: int  # the lanes after the filters
    values: int
    owners: Ints  # values × the 2 channels that each comes from
    levels: Ints  # for each channel, the value that says how active it is
    turns: bool = False  # the band may be turned, so any channel may come to see what another saw in training


class ModelBuilder:
    """A method adds stages, looks at what they give on the training data, and fits the next to that.

    Every stage starts afresh at each join in the recording. Signals are numbers, as in ``Graph``.
    """

    def __init__(self, recording: Recording, step_ms: float, seed: int, use_elbow: bool = False) -> None:
        self.recording = recording
        self.seed = seed
        self.step_samples = max(self.samples_in(step_ms), 1)
        self.step_ms = 1000 * self.step_samples / recording.rate
        self.has_elbow = use_elbow and recording.elbow is not None
        self.chosen: dict[str, Any] = {}  # what a method selected or searched for, kept in the controller as JSON
        self.guard_site: GuardSite | None = None  # set by a method that wants the channel guard
        self.cued_samples = recording.samples  # those after are of activity to ignore
        self.check_dofs: Callable[[Sequence[str]], object] | None = None  # the trainer's: raises if they do not suit

        cut = pieces(recording)
        starts = np.cumsum([0, *(piece.samples for piece in cut)])
        steps = [piece.samples // self.step_samples for piece in cut]
        self._check(sum(steps))
        self.pieces = [piece for piece, count in zip(cut, steps, strict=True) if count]
        # For each step: its last sample in the recording, how many steps of its piece came before, and which piece.
        self.age: Ints = np.concatenate([np.arange(count) for count in steps])
        self.samples: Ints = np.repeat(starts[:-1], steps) + (self.age + 1) * self.step_samples - 1
        self.piece: Ints = np.cumsum(self.age == 0) - 1

        self.scaling = Scaling.fit(recording)
        self.graph = Graph(recording.channels + self.has_elbow, self.step_samples)
        self._values: dict[int, Floats] = {}
        self.emg = self.add(Pick(np.arange(recording.channels)), INPUT) if self.has_elbow else INPUT
        self.elbow = self.add(Pick(np.array([recording.channels])), INPUT) if self.has_elbow else None

    def _check(self, steps: int) -> None:
        if self.recording.channels > MAX_CHANNELS:
            raise InputError(f"a controller takes up to {MAX_CHANNELS} channels; pick some with --channels")
        if self.step_samples > _MAX_STEP_SAMPLES:
            raise InputError(f"a step of {self.step_samples} samples is over {_MAX_STEP_SAMPLES}; shorten step_ms")
        if steps < _FEWEST_STEPS:
            raise InputError(
                f"there are {steps} steps of {self.step_ms:g} ms to train on, and {_FEWEST_STEPS} are the least\n"
                "record for longer, or check the rate"
            )

    def expect(self, dofs: Sequence[Output]) -> None:
        """A method says which DoF it will have before it fits anything, so that a fault does not wait for that."""
        if self.check_dofs:
            self.check_dofs([dof.name for dof in dofs])

    def samples_in(self, duration_ms: float) -> int:
        return round(duration_ms * self.recording.rate / 1000)

    def window_samples(self, window_ms: float) -> int:
        """A window's length, which is never less than a step's."""
        return max(self.samples_in(window_ms), self.step_samples)

    def add(self, stage: Stage, *sources: int) -> int:
        return self.graph.add(stage, *sources)

    def format(self, *signals: int) -> Format:
        return self.graph.format_of(signals)

    def standardised(self, *signals: int) -> int:
        return self.add(Standardise.fit(self.values(*signals), self.format(*signals)), *signals)

    def chunks(self, signal: int) -> Iterator[Floats]:
        """A signal over the training data, some whole steps at a time. Lanes are too large to keep."""
        for piece in self.pieces:
            yield from map(self.graph.twin(signal), self.counts(piece))

    def counts(self, piece: Recording) -> Iterator[Floats]:
        """A piece's whole steps as the twins take them."""
        for counts in self.scaling.counts(piece, self.step_samples, self.has_elbow):
            if whole := len(counts) - len(counts) % self.step_samples:
                yield counts[:whole].astype(np.float64)

    def deviation(self, lanes: int) -> Floats:
        """The standard deviation of each lane."""
        sums = sum(np.array([np.full(c.shape[1], len(c)), c.sum(0), (c * c).sum(0)]) for c in self.chunks(lanes))
        count, total, square = np.asarray(sums)
        return np.asarray(np.sqrt(np.maximum(square / count - (total / count) ** 2, 0)))

    def values(self, *signals: int) -> Floats:
        """Signals side by side, with a row for each step of the training data."""
        for signal in signals:
            if signal not in self._values:
                self._values[signal] = np.concatenate(list(self._run(signal)))
        return side_by_side([self._values[signal] for signal in signals])

    def _run(self, signal: int) -> Iterator[Floats]:
        node = self.graph.nodes[signal]
        if node.stage.reads_lanes:
            return self.chunks(signal)
        inputs = np.split(self.values(*node.sources), np.flatnonzero(self.age == 0)[1:])
        return (node.stage.twin(piece.shape[1], Stream(self.step_samples))(piece) for piece in inputs)

    def at_steps(self, per_sample: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(per_sample[self.samples])

    @cached_property
    def repetitions(self) -> Ints:
        """Each step's repetition, or 0 throughout if the recording numbers none."""
        if self.recording.repetitions is None:
            return np.zeros(len(self.samples), np.int64)
        return self.at_steps(repetition_of_each_sample(self.recording))

    def validation(self) -> Mask:
        """The steps of the last repetition. With fewer than two, the last quarter of every ten seconds."""
        if len(np.unique(self.repetitions)) > 1:
            return np.asarray(self.repetitions == self.repetitions.max())
        period = min(max(round(10_000 / self.step_ms), 4), len(self.samples))
        return np.arange(len(self.samples)) % period >= 0.75 * period
