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
from myoloop.training import gram_schmidt, recipe
from myoloop.training.blending import LOGIT_LIMIT, Decoder, add_blend
from myoloop.training.dofs import DofOptions, Dofs
from myoloop.training.filters import Filters, filtered
from myoloop.training.held_postures import HeldPostures
from myoloop.training.kalman_decoder import KalmanModel
from myoloop.training.model_builder import Draft, Fit
from myoloop.training.network import Adam, Network, add_layers

MAX_CANDIDATES = 2080  # every channel and pair of 64 channels

Share = Annotated[float, Field(ge=0, le=1)]


class Options(DofOptions):
    window_ms: recipe.Milliseconds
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


def fit(draft: Draft, options: Options) -> Fit:
    dofs = Dofs.of(draft, options.tied_digits)
    postures = HeldPostures.of(draft, dofs)
    emg = filtered(draft, draft.emg, options.filter, options.mains_hz)
    every = Pairs(candidates(draft.recording.channels), max(round(options.window_ms / draft.step_ms), 1))
    channels = draft.add(replace(every, lanes=every.lanes[: draft.recording.channels]), emg)
    dofs = _delayed(draft, dofs, draft.values(channels), options.longest_lag_ms)
    features = _features(draft, dofs, emg, every, options.features)
    kalman = _kalman(draft, features, dofs)
    classifier = _classifier(draft, features, postures, options)
    blended = add_blend(draft, kalman, [(classifier, options.beta)], options.adaptive_beta, options.still_beta)
    return dofs.finish(draft, blended)


def candidates(channels: int) -> Ints:
    """Every channel, then every pair. Beyond the limit, the pairs whose numbers are furthest apart are left out."""
    pairs = [(first, first + gap) for gap in range(channels) for first in range(channels - gap)]
    return np.array(pairs[:MAX_CANDIDATES])


def _delayed(draft: Draft, dofs: Dofs, amplitudes: Floats, longest_ms: float) -> Dofs:
    """The targets, as late as the amplitudes explain them best.

    The wearer and the boxcar both trail the cue. A Kalman filter would take that for noise, and so become slower still.
    """
    centred = amplitudes - amplitudes.mean(axis=0)
    basis = linalg.orth(centred, rcond=1e-6)

    def earlier(lag: int) -> Ints:
        return np.arange(len(draft.age)) - np.minimum(draft.age, lag)

    def explained(lag: int) -> float:
        positions = dofs.positions[earlier(lag)]
        return float(np.square(basis.T @ positions).sum() / max(positions.var(axis=0).sum(), 1e-9))

    lag = max(range(round(longest_ms / draft.step_ms) + 1), key=explained)
    draft.chosen["lag_ms"] = lag * draft.step_ms
    steps = earlier(lag)
    return replace(dofs, positions=dofs.positions[steps], known=dofs.known[steps], at_rest=dofs.at_rest[steps])


def _features(draft: Draft, dofs: Dofs, emg: int, every: Pairs, count: int) -> int:
    """The best candidates, each less its value at rest."""
    products = gram_schmidt.scatter(_beside_positions(draft, draft.add(every, emg), dofs))
    kept = every.lanes[gram_schmidt.select(products, len(every.lanes), count)]
    if not len(kept):
        raise InputError("no channel's amplitude ever changes; check the electrodes")
    names = draft.recording.channel_names
    draft.chosen["features"] = [names[a] if a == b else f"{names[a]} - {names[b]}" for a, b in kept]

    amplitudes = draft.add(replace(every, lanes=kept), emg)
    values = draft.values(amplitudes)
    baseline = np.median(values[dofs.at_rest] if dofs.at_rest.any() else values, axis=0)
    return draft.add(replace(Standardise.fit(values, draft.format(amplitudes)), mean=baseline), amplitudes)


def _beside_positions(draft: Draft, signal: int, dofs: Dofs) -> Iterator[Floats]:
    done = 0
    with progress("Choosing features", len(dofs.known)) as advance:
        for chunk in draft.chunks(signal):
            steps = slice(done, done + len(chunk))
            yield np.hstack([chunk, dofs.positions[steps]])[dofs.known[steps]]
            done += len(chunk)
            advance(len(chunk))


def _kalman(draft: Draft, features: int, dofs: Dofs) -> Decoder:
    model = KalmanModel.fit(dofs.positions, draft.values(features), dofs.known, draft.age > 0)
    gain, feedback = model.steady_state()
    return Decoder.linear(draft.add(Dense.limited(gain, np.zeros(len(gain))), features), feedback)


def _classifier(draft: Draft, features: int, postures: HeldPostures, options: Options) -> Decoder:
    recent = draft.add(History(options.history), features)
    labelled = postures.classes >= 0
    wanted = np.eye(len(postures.positions))[postures.classes[labelled]]
    network = Network(options.hidden, options.adam, draft.seed, classify=True)
    *hidden, (weights, bias) = network.fit(draft.values(recent)[labelled], wanted)
    centred = (weights - weights.mean(axis=0), bias - bias.mean())  # the same softmax, further from saturation
    draft.chosen["classes"] = len(postures.positions)
    logits = add_layers(draft, recent, [*hidden, centred], LOGIT_LIMIT)
    return Decoder.classifier(logits, postures.positions, options.stride)
