"""Contractions that a calibration lacks, made from those that it has: weaker and stronger ones, and two at once.

Independent muscles add in power, so a contraction is its power above that of rest, and that is what is scaled. Two
contractions are added sample by sample: a sum of their powers would be steadier than real EMG, and a network would
learn to know a pair by that.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats, Ints, Mask
from myoloop.model.stages import Stream
from myoloop.training.envelope_features import Front
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.recipe_schema import Table
from myoloop_kernels.adam import Singles

_MOVED = 0.25  # of a DoF's range
_MOST_SAMPLES = 1 << 24


class Mix(Table):
    """A recipe's ``[mix]`` table."""

    effort: Annotated[float, Field(ge=0, le=2)] = 0.0  # the standard deviation of a contraction's strength, in octaves
    pairs: Annotated[float, Field(ge=0, le=0.9)] = 0.0  # the share of the contractions to which a second is added
    pair_effort: Annotated[float, Field(gt=0, le=1)] = 0.7  # of each of the two, as a share of its own
    pair_spread: Annotated[float, Field(ge=0, le=2)] = 0.0  # the standard deviation of that, in octaves


@dataclass(frozen=True, eq=False)
class Mixtures:
    builder: ModelBuilder
    front: Front
    wanted: Floats  # each step's positions
    known: Mask
    amounts: Mix

    def mixed(self, steps: Ints, spell: Ints, random: np.random.Generator) -> tuple[Floats, Floats, Ints]:
        """These steps' values and positions, and partners or -1. Each spell has one strength, and one partner."""
        values, positions = self.builder.values(self.front.signal)[steps], self.wanted[steps]
        partners = self._partners(steps, spell, random)
        if (paired := partners >= 0).any():
            efforts = self.amounts.pair_effort * np.exp2(random.normal(0, self.amounts.pair_spread, (2, spell[-1] + 1)))
            values[paired] = self._summed(steps[paired], partners[paired], efforts[:, spell[paired]])
            positions[paired] += self.wanted[partners[paired]]
        if self.amounts.effort:
            moving = self._moving[steps]
            strengths = np.exp2(random.normal(0, self.amounts.effort, spell[-1] + 1))[spell[moving], None]
            values[moving] = self._scaled(values[moving], strengths)
            positions[moving] *= strengths
        return values, positions, partners

    def _partners(self, steps: Ints, spell: Ints, random: np.random.Generator) -> Ints:
        """For each step, one of another movement that shares no DoF with it, or -1. Partners run on in time too."""
        if not self.amounts.pairs or not len(kept := np.flatnonzero(self._kept)):
            return np.full(len(steps), -1)
        spells = spell[-1] + 1
        partners = kept[(random.integers(len(kept), size=spells)[spell] + np.arange(len(steps))) % len(kept)]
        apart = ~(self._moved[steps] & self._moved[partners]).any(axis=1)
        return np.where((random.random(spells) < self.amounts.pairs)[spell] & apart & self._kept[steps], partners, -1)

    def _summed(self, steps: Ints, partners: Ints, efforts: Floats) -> Floats:
        """The front end's values for the sum of two steps' samples. Envelopes add in quadrature."""
        places = np.cumsum(self._kept) - 1
        first, second = self._samples[places[[steps, partners]]] * efforts[:, :, None, None]
        both = first + second if self.builder.recording.signal == "raw" else np.hypot(first, second)
        stage, channels = self.builder.graph.nodes[self.front.signal].stage, self.front.channels
        return stage.twin(channels, Stream(self.builder.step_samples))(both.reshape(-1, channels))

    def _scaled(self, values: Floats, strengths: Floats) -> Floats:
        """Correlations stay as they are."""
        powers = np.exp2(2 * values[:, : self.front.amplitudes])
        rises = np.maximum(powers - self._rest, 0)
        return np.hstack([np.log2(powers + rises * (strengths**2 - 1)) / 2, values[:, self.front.amplitudes :]])

    @cached_property
    def _moved(self) -> Mask:
        return np.asarray(np.abs(self.wanted) > _MOVED)

    @cached_property
    def _moving(self) -> Mask:
        return np.asarray(self._moved.any(axis=1) & self.known)

    @cached_property
    def _kept(self) -> Mask:
        """The steps of movement whose samples are kept for pairing."""
        most = _MOST_SAMPLES // (self.builder.step_samples * self.front.channels)
        return np.asarray(self._moving & (np.cumsum(self._moving) <= most))

    @cached_property
    def _samples(self) -> Singles:
        """Kept steps × samples × channels, after the filters."""
        (lanes,), parts, done = self.builder.graph.nodes[self.front.signal].sources, [], 0
        for chunk in self.builder.chunks(lanes):
            steps = chunk.reshape(-1, self.builder.step_samples, self.front.channels)
            parts.append(steps[self._kept[done : done + len(steps)]].astype(np.float32))
            done += len(steps)
        return np.concatenate(parts)

    @cached_property
    def _rest(self) -> Floats:
        """Each band's power."""
        levels = self.builder.values(self.front.signal)[self.known & ~self._moving, : self.front.amplitudes]
        return np.asarray(np.exp2(2 * np.median(levels, axis=0)) if len(levels) else np.zeros(self.front.amplitudes))
