"""Fits ReLU networks by Adam, and adds them to a model."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from myoloop.arrays import Floats, Mask
from myoloop.errors import InputError
from myoloop.model.stages.dense import DOF_LIMIT, Dense
from myoloop.progress import progress
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.recipe_schema import Table
from myoloop_kernels.adam import Singles, run_batches

Layer = tuple[Floats, Floats]  # weights (outputs × the inputs of a group), and biases
Examples = tuple[Singles, Singles]  # inputs, and targets
Draw = Callable[[np.random.Generator], Examples]
Hidden = Annotated[list[Annotated[int, Field(ge=1, le=1024)]], Field(min_length=1, max_length=8)]
_DROPOUT_POOL = 1 << 17
_FEWEST_UPDATES = 100


class Adam(Table):
    """A recipe's ``[adam]`` table. The rate falls to nothing along a cosine."""

    passes: Annotated[int, Field(ge=1, le=10_000)] = 40
    batch: Annotated[int, Field(ge=1, le=65_536)] = 128
    rate: Annotated[float, Field(gt=0, le=1)] = 0.002
    weight_decay: Annotated[float, Field(ge=0, le=100)] = 0.1
    dropout: Annotated[float, Field(ge=0, le=0.9)] = 0.0


@dataclass(frozen=True)
class Network:
    """With ``separate``, each output has one hidden layer of this size to itself."""

    hidden: Sequence[int]
    adam: Adam
    seed: int
    separate: bool = False
    classify: bool = False  # the targets are probabilities, and the outputs their logits

    def fit(self, x: Floats, y: Floats, passes: int | None = None) -> list[Layer]:
        return self.fit_drawn(_always(x, y), passes)

    def fit_drawn(self, draw: Draw, passes: int | None = None, start: Sequence[Layer] = ()) -> list[Layer]:
        """Fit to examples that are drawn afresh for each pass; from the layers ``start``, if there are any."""
        passes = passes or self.adam.passes
        with progress("Training", passes) as advance:
            for layers in self._passes(draw, passes, start):  # noqa: B007
                advance(1)
        return layers

    def fit_validated(self, x: Floats, y: Floats, validation: Mask) -> list[Layer]:
        """Find how long to train from the ``validation`` steps, then fit to all the steps."""
        # The rate falls over the passes, so the fit takes twice as many; and a few seconds of data need more still.
        wanted = 2 * self.best_passes(x, y, validation)
        updates_a_pass = max(len(x) // self.adam.batch, 1)
        fewest = math.ceil(_FEWEST_UPDATES / updates_a_pass)
        return self.fit(x, y, min(max(wanted, fewest), self.adam.passes))

    def best_passes(self, x: Floats, y: Floats, validation: Mask, patience: int = 8) -> int:
        """After how many passes over the other steps the squared error on the validation steps is least."""
        held_x, held_y, errors = x[validation].astype(np.float32), y[validation], []
        with progress("Validating", self.adam.passes) as advance:
            for layers in self._passes(_always(x[~validation], y[~validation]), self.adam.passes):
                errors.append(np.mean((predict(layers, held_x) - held_y) ** 2))
                advance(1)
                if len(errors) - np.argmin(errors) > patience:
                    break
        return int(np.argmin(errors)) + 1

    def _passes(self, draw: Draw, passes: int, start: Sequence[Layer] = ()) -> Iterator[list[Layer]]:
        random, options, updates = np.random.default_rng(self.seed), self.adam, 0
        x, y = draw(random)
        sizes = np.array([x.shape[1], *(n * y.shape[1] if self.separate else n for n in self.hidden), y.shape[1]])
        state = self._initial(sizes.tolist(), random)
        if start:
            state[0] = np.concatenate([part for weights, bias in start for part in (weights.T.ravel(), bias)])
        kept = random.random(2 * max(_DROPOUT_POOL, sizes.max())) >= options.dropout
        keep = (kept / (1 - options.dropout)).astype(np.float32)
        for done in range(passes):
            x, y = draw(random) if done else (x, y)
            batch = max(min(options.batch, len(x)), 1)
            batches = random.permutation(len(x))[: len(x) // batch * batch].reshape(-1, batch)
            rate = options.rate * (1 + math.cos(math.pi * done / passes)) / 2
            settings = (rate, options.weight_decay, options.dropout, self.classify)
            run_batches(state, sizes, x, y, batches, keep, settings, updates)
            updates += len(batches)
            if not np.isfinite(state[0]).all():
                raise InputError("training diverged; lower adam.rate in the recipe")
            yield self._layers(state[0], sizes.tolist())

    def _initial(self, sizes: list[int], random: np.random.Generator) -> Singles:
        values, free = [], []
        for layer, (inputs, outputs) in enumerate(pairwise(sizes)):
            used = np.ones((inputs, outputs))
            if self.separate and layer == 1:
                used = np.repeat(np.eye(outputs), inputs // outputs, axis=0)
            spread = (0.3 if layer == len(sizes) - 2 else 1.0) / np.sqrt(used[:, 0].sum())
            values += [(random.normal(0, spread, used.shape) * used).ravel(), np.zeros(outputs)]
            free += [used.ravel(), np.ones(outputs)]
        start = np.concatenate(values)
        return np.array([start, 0 * start, 0 * start, np.concatenate(free)], np.float32)

    def _layers(self, parameters: Singles, sizes: list[int]) -> list[Layer]:
        layers, rest = [], parameters.astype(np.float64)
        for inputs, outputs in pairwise(sizes):
            weights, bias, rest = np.split(rest, [inputs * outputs, (inputs + 1) * outputs])
            layers.append((weights.reshape(inputs, outputs).T, bias))
        if self.separate:
            weights, bias = layers[1]
            layers[1] = (weights.reshape(len(bias), len(bias), -1).sum(axis=1), bias)  # each row has one free block
        return layers


def _always(x: Floats, y: Floats) -> Draw:
    examples = np.ascontiguousarray(x, np.float32), np.ascontiguousarray(y, np.float32)
    return lambda _: examples


def predict(layers: Sequence[Layer], x: Floats | Singles) -> Floats:
    z: NDArray[Any] = x
    for index, (weights, bias) in enumerate(layers):
        groups = z.shape[1] // weights.shape[1]
        blocks = weights.astype(z.dtype).reshape(groups, -1, weights.shape[1]).transpose(0, 2, 1)
        z = (z.reshape(len(z), groups, -1).transpose(1, 0, 2) @ blocks).transpose(1, 0, 2).reshape(len(z), -1)
        z += bias
        z = z if index == len(layers) - 1 else np.maximum(z, 0, out=z)
    return z.astype(np.float64)


def add_hidden(builder: ModelBuilder, signal: int, layers: Sequence[Layer]) -> int:
    for weights, bias in layers:
        signal = builder.add(Dense.fit(weights, bias, "relu", builder.values(signal)), signal)
    return signal


def add_layers(builder: ModelBuilder, signal: int, layers: Sequence[Layer], limit: float = DOF_LIMIT) -> int:
    """Add ReLU layers and a linear last one, whose outputs saturate at ``limit``."""
    return builder.add(Dense.limited(*layers[-1], limit=limit), add_hidden(builder, signal, layers[:-1]))
