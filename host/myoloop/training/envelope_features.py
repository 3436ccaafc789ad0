"""What ``fingers``, ``grips`` and ``everyday`` see: each step's own values, and then their envelopes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Annotated

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats, Ints
from myoloop.errors import InputError
from myoloop.model.stages.envelopes import Envelopes
from myoloop.model.stages.level import Level
from myoloop.model.stages.moments import MAX_STEP_SAMPLES, Moments
from myoloop.training import recipe_schema
from myoloop.training.filters import Filters, filtered
from myoloop.training.model_builder import GuardSite, ModelBuilder
from myoloop_kernels.moments import BANDS

_LOWEST = 0.005  # the share of an envelope's steps that may lie under its zero
_FLOOR = 0.15  # of the mean envelope


class FrontOptions(recipe_schema.Options):
    """The keys of the front end."""

    pairs: Annotated[int, Field(ge=0, le=2048)] = 96
    guard: bool = True
    filter: Filters = Filters()


@dataclass(frozen=True, eq=False)
class Front:
    """A signal of one step's values: ``bands`` log2 amplitudes for each channel in turn, then one for each pair."""

    signal: int
    channels: int
    bands: int
    pairs: Ints  # pairs × 2 channels

    @property
    def amplitudes(self) -> int:
        return self.channels * self.bands

    @property
    def owners(self) -> Ints:
        """For each value, the two channels that it comes from; an amplitude has its own twice."""
        return np.concatenate([np.arange(self.amplitudes).repeat(2).reshape(-1, 2) // self.bands, self.pairs])

    def envelopes(self, step_ms: float, main_ms: Sequence[float], detail_ms: Sequence[float]) -> Envelopes:
        """Each channel's first band over every time in ``main_ms``, and each other value over ``detail_ms``."""
        values = np.arange(len(self.owners))
        main = (values < self.amplitudes) & (values % self.bands == 0)
        rows = [(value, time_ms) for value in values for time_ms in (main_ms if main[value] else detail_ms)]
        inputs, times_ms = np.array(rows).T
        return Envelopes(inputs.astype(np.int64), 1 - np.exp(-step_ms / times_ms), self.amplitudes)


def add_front(builder: ModelBuilder, options: FrontOptions, turns: bool = False) -> Front:
    channels = builder.recording.channels
    lanes = filtered(builder, builder.emg, options.filter, options.mains_hz)
    if builder.recording.signal == "envelope":
        front = Front(builder.add(_level(builder, lanes), lanes), channels, 1, nearest_pairs(channels, 0))
    elif builder.step_samples > MAX_STEP_SAMPLES:
        raise InputError(f"a step of {builder.step_samples} samples is over {MAX_STEP_SAMPLES}; shorten step_ms")
    else:
        pairs = nearest_pairs(channels, options.pairs)
        front = Front(builder.add(Moments(pairs), lanes), channels, BANDS, pairs)
    if options.guard:
        builder.guard_site = GuardSite(lanes, front.signal, front.owners, np.arange(channels) * front.bands, turns)
    return front


def nearest_pairs(channels: int, most: int) -> Ints:
    """Pairs of channels, nearest first, as if they lay in order around the arm."""
    pairs = sorted(
        combinations(range(channels), 2), key=lambda pair: min(pair[1] - pair[0], channels + pair[0] - pair[1])
    )
    return np.array(pairs[:most], np.int64).reshape(-1, 2)


def _level(builder: ModelBuilder, lanes: int) -> Level:
    steps = (chunk.reshape(-1, builder.step_samples, chunk.shape[1]) for chunk in builder.chunks(lanes))
    means: Floats = np.concatenate([step.mean(axis=1) for step in steps])
    zero = np.quantile(means, _LOWEST, axis=0)
    return Level(zero, np.full(len(zero), max(_FLOOR * (means - zero).mean(), 1.0)))
