"""The inputs of the networks of ``fingers`` and ``grips``, and examples of them under augmentation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, cast

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats, Ints, Mask
from myoloop.model.stages import Stream
from myoloop.model.stages.envelopes import Envelopes
from myoloop.model.stages.standardise import Standardise
from myoloop.training.augmentation import Variations
from myoloop.training.envelope_features import Front
from myoloop.training.mixtures import Mixtures
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.network import Draw, Examples
from myoloop.training.recipe_schema import Milliseconds
from myoloop_kernels.adam import Singles

Times = Annotated[list[Milliseconds], Field(max_length=8)]
# From steps, their mixed positions and their partners, to a network's outputs and which of those count.
Wanted = Callable[[Ints, Floats, Ints], tuple[Floats, Mask]]

_LEAST_DEVIATION = 0.05  # octaves: a channel that was all but flat in training must not swamp the others if it wakes


@dataclass(frozen=True, eq=False)
class Inputs:
    """Standardised envelopes of a front end's values."""

    envelopes: Envelopes
    standardise: Standardise
    signal: int

    @classmethod
    def add(cls, builder: ModelBuilder, front: Front, envelopes: Envelopes) -> "Inputs":
        smooth = builder.add(envelopes, front.signal)
        fitted = Standardise.fit(builder.values(smooth), builder.format(smooth))
        standardise = Standardise(fitted.mean, np.maximum(fitted.deviation, _LEAST_DEVIATION))
        return cls(envelopes, standardise, builder.add(standardise, smooth))

    def draw(self, variations: Variations, random: np.random.Generator) -> tuple[Ints, Singles]:
        """Which step of the training data each example stands for, and the examples."""
        steps, values = variations.draw(random)
        return steps, self.of(values)

    def of(self, singles: Singles) -> Singles:
        """The inputs for a run of the front end's values."""
        values = cast(Floats, singles)  # this twin keeps single precision, which halves the work
        x = self.envelopes.twin(values.shape[1], Stream(1))(values).astype(np.float32, copy=False)
        x -= self.standardise.mean.astype(np.float32)
        x /= self.standardise.deviation.astype(np.float32)
        return x.clip(-self.standardise.limit, self.standardise.limit, out=x)

    def mixed_examples(self, variations: Variations, mixtures: Mixtures, wanted: Wanted) -> Draw:
        """Draws in which contractions are also scaled and partners."""

        def draw(random: np.random.Generator) -> Examples:
            steps, spell = variations.order(random)
            values, positions, partners = mixtures.mixed(steps, spell, random)
            y, known = wanted(steps, positions, partners)
            return self.of(variations.varied(values, spell, random))[known], y[known].astype(np.float32)

        return draw

    def examples(self, variations: Variations, wanted: Floats, known: Mask) -> Draw:
        """Draws for a network that should give each known step's row of ``wanted``."""
        y = wanted.astype(np.float32)

        def draw(random: np.random.Generator) -> Examples:
            steps, x = self.draw(variations, random)
            return x[known[steps]], y[steps[known[steps]]]

        return draw
