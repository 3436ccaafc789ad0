"""Varies the training data as later use will: other gains, other orders and paces, a moved or lost electrode.

It works on each step's own values, before any stage with a memory, so that it costs little.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats, Ints, Mask
from myoloop.training.envelope_features import Front
from myoloop.training.recipe_schema import Table
from myoloop_kernels.adam import Singles

Amount = Annotated[float, Field(ge=0, le=2)]
Share = Annotated[float, Field(ge=0, le=1)]

_FEWEST_STEPS, _MOST_STEPS = 8192, 65536  # in a pass
_RIDGE = 1e-2


class Augment(Table):
    """A recipe's ``[augment]`` table. Amounts are standard deviations; those of gain and pace are in octaves."""

    gain: Amount = 0.0  # of all channels together
    channel_gain: Amount = 0.0
    drift: Amount = 0.0  # of each band but the first, and each correlation, as a share of its own deviation
    shift: Amount = 0.0  # as a share of the way to the next electrode
    pace: Amount = 0.0
    lost: Share = 0.0  # of the time, one channel is replaced by an estimate from the others


@dataclass(frozen=True, eq=False)
class Variations:
    front: Front
    values: Floats  # the front end's, over the training data
    step_ms: float
    splice_ms: float  # the mean length of the stretches that are shuffled
    amounts: Augment
    cuts: Mask | bool = False  # steps at which a stretch always starts
    spell_ms: float = 5000  # how long one variation lasts, at most

    def draw(self, random: np.random.Generator) -> tuple[Ints, Singles]:
        """A pass's worth of steps: which step of the training data each stands for, and its values."""
        steps, spell = self.order(random)
        return steps, self.varied(self.values[steps], spell, random)

    def order(self, random: np.random.Generator) -> tuple[Ints, Ints]:
        """A pass's worth of steps of the training data, and the spell that each belongs to."""
        count = min(max(len(self.values), _FEWEST_STEPS), _MOST_STEPS)
        spell = np.arange(count) // max(round(self.spell_ms / self.step_ms), 1)
        paces = np.exp2(self.amounts.pace * random.standard_normal(spell[-1] + 1))
        places = (np.cumsum(paces[spell]) - paces[0]).astype(np.int64)
        steps, stretch = (array[places] for array in self._shuffled(places[-1] + 1, random))
        return steps, np.cumsum(np.diff(spell + stretch, prepend=0) > 0)

    def varied(self, originals: Floats, spell: Ints, random: np.random.Generator) -> Singles:
        """With one variation for each spell."""
        values = originals.astype(np.float32)
        self._shift(values, spell, random)
        values += self._offsets(spell[-1] + 1, random)[spell]
        self._lose(values, spell, random)
        return values

    def _shuffled(self, count: int, random: np.random.Generator) -> tuple[Ints, Ints]:
        """Steps, and the stretch of each. None is used twice before all are: a random walk would favour a few."""
        total, stretches = len(self.values), []
        for _ in range(count // total + 1):
            starts = (random.random(total) < self.step_ms / self.splice_ms) | self.cuts
            cut = np.split(np.arange(total), np.flatnonzero(starts))
            stretches += [cut[index] for index in random.permutation(len(cut))]
        return np.concatenate(stretches), np.repeat(np.arange(len(stretches)), [len(steps) for steps in stretches])

    def _shift(self, values: Singles, spell: Ints, random: np.random.Generator) -> None:
        if self.amounts.shift:
            shares = random.normal(0, self.amounts.shift, spell[-1] + 1).clip(-1, 1)[spell, None]
            own, bands = values[:, : self.front.amplitudes], self.front.bands
            own += np.abs(shares) * (np.where(shares > 0, np.roll(own, bands, 1), np.roll(own, -bands, 1)) - own)

    def _offsets(self, spells: int, random: np.random.Generator) -> Singles:
        front, amounts = self.front, self.amounts
        gains = random.normal(0, amounts.gain, (spells, 1)) + random.normal(
            0, amounts.channel_gain, (spells, front.channels)
        )
        offsets = random.normal(0, amounts.drift, (spells, self.values.shape[1])) * np.sqrt(self._covariance.diagonal())
        offsets[:, : front.amplitudes : front.bands] = 0
        offsets[:, : front.amplitudes] += gains.repeat(front.bands, axis=1)
        return np.asarray(offsets, np.float32)

    def _lose(self, values: Singles, spell: Ints, random: np.random.Generator) -> None:
        spells, channels = spell[-1] + 1, self.front.channels
        if channels < 2 or not self.amounts.lost:
            return
        lost = np.where(random.random(spells) < self.amounts.lost, random.integers(channels, size=spells), -1)[spell]
        for channel in np.setdiff1d(lost, [-1]):
            steps, own = np.flatnonzero(lost == channel), np.flatnonzero((self.front.owners == channel).any(axis=1))
            # The mean of a Gaussian given its other values, from its precision matrix.
            pull = self._precision[own] @ (values[steps] - self._mean).T
            values[np.ix_(steps, own)] -= np.linalg.solve(self._precision[np.ix_(own, own)], pull).T

    @cached_property
    def _mean(self) -> Floats:
        return np.asarray(self.values.mean(axis=0))

    @cached_property
    def _covariance(self) -> Floats:
        return np.atleast_2d(np.cov(self.values, rowvar=False))

    @cached_property
    def _precision(self) -> Floats:
        return np.asarray(np.linalg.inv(self._covariance + _RIDGE * np.eye(len(self._mean))), np.float64)
