"""Dantas et al.: a Kalman filter and a classifier, blended, on the amplitudes of channels and their differences."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import linalg

from myoloop.arrays import Floats, Ints
from myoloop.errors import InputError
from myoloop.model.stages.dense import Dense
from myoloop.model.stages.history import History
from myoloop.model.stages.pairs import Pairs
from myoloop.model.stages.standardise import Standardise
from myoloop.progress import progress
from myoloop.training import gram_schmidt, recipe_schema
from myoloop.training.blending import LOGIT_LIMIT, Decoder, add_blend
from myoloop.training.dofs import DofOptions, Dofs
from myoloop.training.filters import Filters, filtered
from myoloop.training.held_postures import HeldPostures
from myoloop.training.kalman_decoder import KalmanModel
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.network import Adam, Network, add_layers

MAX_CANDIDATES = 2080  # every channel and pair of 64 channels

Share = Annotated[float, Field(ge=0, le=1)]


class Options(DofOptions):
    window_ms: recipe_schema.Milliseconds
    features: Annotated[int, Field(ge=1, le=512)]
    longest_lag_ms: Annotated[float, Field(ge=0, le=2000)] = 600.0
    history: Annotated[int, Field(ge=1, le=32)]
    hidden: Annotated[list[Annotated[int, Field(ge=1, le=1024)]], Field(min_length=1, max_length=8)]
    stride: Annotated[float, Field(ge=0.001, le=2)] = 0.1
    beta: Share = 0.25
    adaptive_beta: bool = False
    still_beta: Share = 0.6
    filter: Filters = Filters()
    adam: Adam = Adam()


def fit(builder: ModelBuilder, options: Options) -> Fit:
    dofs = Dofs.of(builder, options.tied_digits)
    postures = HeldPostures.of(builder, dofs)
    emg = filtered(builder, builder.emg, options.filter, options.mains_hz)
    every = Pairs(candidates(builder.recording.channels), max(round(options.window_ms / builder.step_ms), 1))
    channels = builder.add(replace(every, lanes=every.lanes[: builder.recording.channels]), emg)
    dofs = _delayed(builder, dofs, builder.values(channels), options.longest_lag_ms)
    features = _features(builder, dofs, emg, every, options.features)
    kalman = _kalman(builder, features, dofs)
    classifier = _classifier(builder, features, postures, options)
    blended = add_blend(builder, kalman, [(classifier, options.beta)], options.adaptive_beta, options.still_beta)
    return dofs.finish(builder, blended)


def candidates(channels: int) -> Ints:
    """Every channel, then every pair. Beyond the limit, the pairs whose numbers are furthest apart are left out."""
    pairs = [(first, first + gap) for gap in range(channels) for first in range(channels - gap)]
    return np.array(pairs[:MAX_CANDIDATES])


def _delayed(builder: ModelBuilder, dofs: Dofs, amplitudes: Floats, longest_ms: float) -> Dofs:
    """The targets, as late as the amplitudes explain them best.

    The wearer and the boxcar both trail the cue. A Kalman filter would take that for noise, and so become slower still.
    """
    centred = amplitudes - amplitudes.mean(axis=0)
    basis = linalg.orth(centred, rcond=1e-6)

    def lagged(lag: int) -> Ints:
        return np.arange(len(builder.age)) - np.minimum(builder.age, lag)

    def explained(lag: int) -> float:
        positions = dofs.positions[lagged(lag)]
        return float(np.square(basis.T @ positions).sum() / max(positions.var(axis=0).sum(), 1e-9))

    lag = max(range(round(longest_ms / builder.step_ms) + 1), key=explained)
    builder.chosen["lag_ms"] = lag * builder.step_ms
    steps = lagged(lag)
    return replace(dofs, positions=dofs.positions[steps], known=dofs.known[steps], at_rest=dofs.at_rest[steps])


def _features(builder: ModelBuilder, dofs: Dofs, emg: int, every: Pairs, count: int) -> int:
    """The best candidates, each less its value at rest."""
    products = gram_schmidt.scatter(_beside_positions(builder, builder.add(every, emg), dofs))
    kept = every.lanes[gram_schmidt.select(products, len(every.lanes), count)]
    if not len(kept):
        raise InputError("no channel's amplitude ever changes; check the electrodes")
    names = builder.recording.channel_names
    builder.chosen["features"] = [names[a] if a == b else f"{names[a]} - {names[b]}" for a, b in kept]

    amplitudes = builder.add(replace(every, lanes=kept), emg)
    values = builder.values(amplitudes)
    baseline = np.median(values[dofs.at_rest] if dofs.at_rest.any() else values, axis=0)
    return builder.add(replace(Standardise.fit(values, builder.format(amplitudes)), mean=baseline), amplitudes)


def _beside_positions(builder: ModelBuilder, signal: int, dofs: Dofs) -> Iterator[Floats]:
    done = 0
    with progress("Choosing features", len(dofs.known)) as advance:
        for chunk in builder.chunks(signal):
            steps = slice(done, done + len(chunk))
            yield np.hstack([chunk, dofs.positions[steps]])[dofs.known[steps]]
            done += len(chunk)
            advance(len(chunk))


def _kalman(builder: ModelBuilder, features: int, dofs: Dofs) -> Decoder:
    model = KalmanModel.fit(dofs.positions, builder.values(features), dofs.known, builder.age > 0)
    gain, feedback = model.steady_state()
    return Decoder.linear(builder.add(Dense.limited(gain, np.zeros(len(gain))), features), feedback)


def _classifier(builder: ModelBuilder, features: int, postures: HeldPostures, options: Options) -> Decoder:
    recent = builder.add(History(options.history), features)
    labelled = postures.classes >= 0
    wanted = np.eye(len(postures.positions))[postures.classes[labelled]]
    network = Network(options.hidden, options.adam, builder.seed, classify=True)
    *hidden, (weights, bias) = network.fit(builder.values(recent)[labelled], wanted)
    centred = (weights - weights.mean(axis=0), bias - bias.mean())  # the same softmax, further from saturation
    builder.chosen["classes"] = len(postures.positions)
    logits = add_layers(builder, recent, [*hidden, centred], LOGIT_LIMIT)
    return Decoder.classifier(logits, postures.positions, options.stride)
