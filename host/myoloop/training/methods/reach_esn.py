"""Batzianoulis et al. 2018: an echo state network on the envelopes themselves."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats, Ints
from myoloop.model.stages import Stream
from myoloop.model.stages.decimate import MAX_PARTS, Decimate
from myoloop.model.stages.reservoir import Reservoir
from myoloop.model.stages.standardise import Standardise
from myoloop.training import recipe_schema
from myoloop.training.classes import Classes
from myoloop.training.learners import ridge_readout
from myoloop.training.linear_envelope import add_envelope
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.reach_classifiers import Plan, ReachOptions, Values, examples_of, searched
from myoloop.training.search import cross_validated, in_parallel, points

USES_ELBOW = True
_RECURRENT_LINKS, _INPUT_LINKS = 6, 4
_INPUT_LIMIT = 8.0  # deviations


class Options(ReachOptions):
    neurons: Annotated[list[Annotated[int, Field(ge=10, le=1000)]], Values]
    spectral_radius: Annotated[list[Annotated[float, Field(ge=0, le=1.5)]], Values]
    ridge: Annotated[list[Annotated[float, Field(ge=1e-7, le=100)]], Values]
    tick_ms: recipe_schema.Milliseconds = 10.0
    leak_ms: Annotated[float, Field(gt=0, le=1000)] = 100.0
    input_scale: Annotated[float, Field(gt=0, le=1.9)] = 0.5


def fit(builder: ModelBuilder, options: Options) -> Fit:
    plan = Plan.of(builder, options)
    ticks = min(max(round(builder.step_ms / options.tick_ms), 1), builder.step_samples, MAX_PARTS)
    means = builder.add(Decimate(ticks), add_envelope(builder, options.filter, options.envelope, options.mains_hz))
    inputs = builder.add(Standardise.fit(builder.values(means), builder.format(means), _INPUT_LIMIT), means)

    shapes = points({"neurons": options.neurons, "spectral_radius": options.spectral_radius})
    reservoirs, best = [random_reservoir(builder, options, ticks, **shape) for shape in shapes], 0
    if len(shapes) > 1:
        # All the classifiers share one reservoir, so it is chosen on all their steps together.
        lessons = list(plan.lessons.values())
        pooled = replace(lessons[0], numbers=np.max([lesson.numbers for lesson in lessons], axis=0))
        jobs = ((reservoir, builder.values(inputs), builder.age, pooled, options) for reservoir in reservoirs)
        best = int(np.argmax(in_parallel("Searching", _accuracy, jobs)))
    builder.chosen["reservoir"] = shapes[best]
    states = builder.add(reservoirs[best], inputs)
    x, grid = builder.values(states), {"ridge": options.ridge}
    return plan.finish(builder, states, options, lambda lesson: searched(ridge_readout, grid, lesson, x, options))


def random_reservoir(
    builder: ModelBuilder, options: Options, ticks: int, neurons: int, spectral_radius: float
) -> Reservoir:
    random = np.random.default_rng([builder.seed, neurons])
    recurrent = random.integers(neurons, size=(neurons, _RECURRENT_LINKS))
    weights, matrix = random.uniform(-1, 1, recurrent.shape), np.zeros((neurons, neurons))
    np.add.at(matrix, (np.arange(neurons)[:, None], recurrent), weights)
    weights *= spectral_radius / np.abs(np.linalg.eigvals(matrix)).max()
    fed = neurons + random.integers(builder.recording.channels, size=(neurons, _INPUT_LINKS))
    weights = np.hstack([weights, options.input_scale * random.uniform(-1, 1, fed.shape)])
    leak = 1 - float(np.exp(-builder.step_ms / ticks / options.leak_ms))
    return Reservoir(np.hstack([recurrent, fed]), weights, random.uniform(-1, 1, neurons), leak, ticks)


def _accuracy(reservoir: Reservoir, inputs: Floats, age: Ints, lesson: Classes, options: Options) -> float:
    """With the best of the ridges."""
    pieces = np.split(np.array(inputs), np.flatnonzero(age == 0)[1:])
    states = np.concatenate([reservoir.twin(inputs.shape[1], Stream(1))(piece) for piece in pieces])
    examples = examples_of(lesson, states, options.search_steps, options.folds)
    return max(cross_validated(ridge_readout, examples, {"ridge": ridge}) for ridge in options.ridge)
