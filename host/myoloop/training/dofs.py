"""The targets as a controller holds them: positions from -1 to 1, with rest at 0."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats, Ints, Mask
from myoloop.controller import ONE, Output
from myoloop.errors import InputError
from myoloop.model.stages.gather import Gather
from myoloop.model.stages.shape import Shape
from myoloop.model.stages.velocity import Velocity
from myoloop.recordings import with_targets
from myoloop.training import digit_ties, recipe_schema
from myoloop.training.model_builder import Fit, ModelBuilder

MAX_DOFS = 60  # a controller has up to 64 outputs, and a classifier needs four
_LEAST_REACH = 0.2  # to each side of rest; with less, velocity control could not bring a DoF back


class DofOptions(recipe_schema.Options):
    """The keys that every continuous recipe has."""

    tied_digits: list[list[str]] = Field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Dofs:
    positions: Floats  # steps × the DoF to decode, which are fewer than the targets if digits are tied
    known: Mask  # false where the targets come from cues and the step has none
    at_rest: Mask
    drivers: Ints  # for each target, its column of ``positions``
    shape: Shape

    @classmethod
    def of(cls, builder: ModelBuilder, tied_digits: Sequence[Sequence[str]] = ()) -> "Dofs":
        recording = with_targets(builder.recording)
        assert recording.targets is not None
        targets, names = builder.at_steps(recording.targets), recording.target_names
        labels = None if recording.labels is None else builder.at_steps(recording.labels)
        known = (
            labels != -1 if labels is not None and builder.recording.targets is None else np.full(len(targets), True)
        )
        low, high = targets.min(axis=0), targets.max(axis=0)
        if len(names) > MAX_DOFS:
            raise InputError(f"there are {len(names)} targets, and a controller has up to {MAX_DOFS}; use --targets")
        if constant := [name for name, still in zip(names, low == high, strict=True) if still]:
            if builder.recording.targets is None and len(constant) == len(names):
                raise InputError("the training data holds a single class\nrecord rest and at least one movement")
            raise InputError(
                f"the target {constant[0]!r} never changes in the training data\n"
                "record a movement of it, or leave it out with --targets"
            )
        at_rest = labels == 0 if labels is not None and (labels == 0).any() else _quietest(builder)
        if builder.recording.targets is None:
            rest, low, high = np.zeros(len(names)), np.minimum(low, 0), np.maximum(high, 0)
        else:
            rest = np.median(targets[at_rest], axis=0)
        span = np.maximum(high - rest, rest - low)
        shape = Shape(names, recording.target_units, rest, span, (low - rest) / span, (high - rest) / span)
        drivers = digit_ties.decoded_dofs(names, tied_digits)
        dofs = cls(digit_ties.merged((targets - rest) / span, drivers), known, at_rest, drivers, shape)
        builder.expect(dofs.outputs())
        return dofs

    def outputs(self) -> tuple[Output, ...]:
        shape = self.shape
        return tuple(
            Output(name, float(span) / ONE, float(rest), shape.units)
            for name, span, rest in zip(shape.names, shape.span, shape.rest, strict=True)
        )

    def finish(self, builder: ModelBuilder, positions: int, gain: float = 1.0, dead_band: float = 0.0) -> Fit:
        """End a controller with the live choice of velocity control, gain, dead band and range."""
        if self.positions.shape[1] < len(self.drivers):
            positions = builder.add(Gather(self.drivers), positions)
        two_way = (self.shape.low <= -_LEAST_REACH) & (self.shape.high >= _LEAST_REACH)
        positions = builder.add(
            Velocity(self.shape.low * two_way, self.shape.high * two_way, builder.step_ms), positions
        )
        shaped = builder.add(replace(self.shape, gain=gain, dead_band=dead_band), positions)
        return Fit(shaped, self.outputs(), len(self.shape.names))


def _quietest(builder: ModelBuilder) -> Mask:
    """The fifth of the steps with the least EMG."""
    steps = (chunk.reshape(-1, builder.step_samples, chunk.shape[1]) for chunk in builder.chunks(builder.emg))
    raw = builder.recording.signal == "raw" and builder.step_samples > 1
    effort = np.concatenate([(step.std(axis=1) if raw else step.mean(axis=1)).sum(axis=1) for step in steps])
    return np.asarray(effort <= np.quantile(effort, 0.2))
