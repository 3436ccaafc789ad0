"""Conventional control: one electrode closes, another opens, and co-contraction switches to the wrist and back."""

import logging
from dataclasses import replace
from itertools import permutations
from typing import Annotated

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats, Mask
from myoloop.controller import Output
from myoloop.cue_protocols import DIGITS
from myoloop.errors import InputError, unknown_name
from myoloop.model.stages.envelopes import Envelopes
from myoloop.model.stages.gather import Gather
from myoloop.model.stages.intent import LONGEST_DWELL_MS
from myoloop.model.stages.posture import LONGEST_CLOSING_MS
from myoloop.model.stages.sites import MAX_THRESHOLD, TOP, WAYS, Sites
from myoloop.training import goals
from myoloop.training.activity import activity_steps
from myoloop.training.classes import Classes
from myoloop.training.cue_lead import followed
from myoloop.training.envelope_features import FrontOptions, add_front
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.postures import DOFS, Postures, Table, postures_by_name
from myoloop.training.recipe_schema import Milliseconds

log = logging.getLogger(__name__)

Pair = Annotated[list[str], Field(min_length=2, max_length=2)]

_ROWS: Table = {"0": "rest", "1": "close", "2": "open", "3": "pronation", "4": "supination"}
_NOISE_MARGIN = 2.0  # times the level that rest passes a tenth of the time
_HIGHEST_THRESHOLD, _MOST_LIKENESS = 0.5, 0.9
_LEAST_SEPARATION = 0.8  # the share of a movement's steps in which its own site is the stronger


class Options(FrontOptions):
    pairs: Annotated[int, Field(ge=0, le=0)] = 0
    sites: Pair | None = None
    movements: Pair | None = None
    smoothing_ms: Milliseconds = 60.0
    threshold: Annotated[float, Field(ge=0.01, le=MAX_THRESHOLD)] = 0.15
    switch: Annotated[float, Field(ge=0.01, le=TOP)] = 0.4
    dwell_ms: Annotated[float, Field(ge=0, le=LONGEST_DWELL_MS)] = 100.0
    closing_ms: Annotated[float, Field(ge=0, le=LONGEST_CLOSING_MS)] = 600.0


def fit(builder: ModelBuilder, options: Options) -> Fit:
    classes = Classes.of(builder)
    classes.require_rest()
    if builder.recording.channels < 2 or len(classes.labels) < 3:
        raise InputError("two-site control needs two channels, and two movements: one to close and one to open")
    numbers = [0, *_movements(classes, options)]
    postures = Postures.named(postures_by_name({row: str(row) for row in range(len(_ROWS))}, _ROWS), DOFS)
    builder.expect(postures.outputs)

    front = add_front(builder, options)
    levels = builder.add(Gather(np.arange(front.channels) * front.bands), front.signal)
    rates = np.full(front.channels, 1 - np.exp(-builder.step_ms / options.smoothing_ms))
    smooth = Envelopes(np.arange(front.channels), rates, front.channels)
    amplitudes, activity = np.exp2(builder.values(builder.add(smooth, levels))), activity_steps(builder)
    cued = np.where(activity, -1, followed(builder, front, classes, ~activity)[0])
    resting, closing, opening = (amplitudes[cued == number] for number in numbers)
    if not len(resting):
        raise InputError("the activity to ignore is the only rest; record some with the arm relaxed, and label it 0")
    channels = _channels(builder, options, resting, closing, opening)
    stage = _sites(builder, options, amplitudes[:, channels], [cued == number for number in numbers], activity)

    labels = classes.labels[numbers]
    builder.chosen["classes"] = {str(classes.labels[number]): classes.names[number] for number in numbers}
    builder.chosen["sites"] = dict(zip(WAYS, np.array(builder.recording.channel_names)[channels].tolist(), strict=True))
    chosen = builder.add(
        Envelopes(np.arange(2), rates[:2], 2), builder.add(Gather(np.array(channels) * front.bands), front.signal)
    )
    command = builder.add(replace(stage, labels=labels), chosen)
    rows = goals.goals_of(postures.positions, DOFS)
    return goals.finish(builder, command, postures, rows, options.closing_ms, [Output("mode")])


def _movements(classes: Classes, options: Options) -> list[int]:
    """The class that closes and the one that opens: as named; or the hand's own, the wrist's, or the first two."""
    if options.movements:
        known = {str(label): n for n, label in enumerate(classes.labels) if n}
        known |= {name.lower(): n for n, name in enumerate(classes.names) if n}
        if unknown := [name for name in options.movements if name.lower() not in known]:
            raise unknown_name("movement", unknown[0], known)
        if len(set(chosen := [known[name.lower()] for name in options.movements])) < 2:
            raise InputError("the recipe's two movements are the same; name one to close and one to open")
        return chosen
    found = postures_by_name(dict(enumerate(classes.names)), {})
    for columns in (slice(len(DIGITS) - 1), [DOFS.index("wrist_flexion")], [DOFS.index("pronation")]):
        flexion = {number: posture[columns].sum() for number, posture in found.items()}
        if min(flexion.values()) < 0 < max(flexion.values()):
            return [max(flexion, key=flexion.__getitem__), min(flexion, key=flexion.__getitem__)]
    log.warning("%s will close the hand and %s open it; the recipe's movements can name others", *classes.names[1:3])
    return [1, 2]


def _channels(builder: ModelBuilder, options: Options, resting: Floats, closing: Floats, opening: Floats) -> list[int]:
    """As named; or the two with which the worse movement's own site leads the other most surely."""
    names = builder.recording.channel_names
    if options.sites:
        if unknown := [name for name in options.sites if name not in names]:
            raise unknown_name("channel", unknown[0], names)
        if len(set(options.sites)) < 2:
            raise InputError("the recipe's two sites are the same channel; name one to close and one to open")
        return [names.index(name) for name in options.sites]
    rest = np.median(resting, axis=0)
    rises = [closing - rest, opening - rest]
    spans = np.maximum([np.median(rise, axis=0) for rise in rises], 1.0)
    means, covariances = [rise.mean(axis=0) for rise in rises], [np.cov(rise, rowvar=False) for rise in rises]

    def sureness(pair: tuple[int, ...]) -> float:
        lead = np.array([1, -1]) / spans[[0, 1], pair]  # of the closing site's level over the opening site's
        noise = np.square(lead * rest[list(pair)]).sum()  # so that a site must also rise well above its rest
        spreads = [np.sqrt(lead @ covariance[np.ix_(pair, pair)] @ lead + noise) for covariance in covariances]
        return float(min(means[0][list(pair)] @ lead / spreads[0], -means[1][list(pair)] @ lead / spreads[1]))

    return list(max(permutations(range(len(names)), 2), key=sureness))


def _sites(builder: ModelBuilder, options: Options, amplitudes: Floats, cued: list[Mask], activity: Mask) -> Sites:
    """Gains from the two movements, thresholds clear of rest and activity, and a switch clear of the cross-talk."""
    resting, closing, opening = cued
    rest = np.median(amplitudes[resting], axis=0)
    full = np.array([np.median(amplitudes[closing, 0]), np.median(amplitudes[opening, 1])])
    if (full < np.maximum(1.2 * rest, rest + 1)).any():
        way = WAYS[int(np.argmin(full / rest))]
        raise InputError(f"the site that is to {way} the hand hardly rises above rest; move it, or name other sites")
    levels = ((amplitudes - rest) / (full - rest)).clip(0, TOP)
    quiet = levels[resting & (levels.max(axis=1) < _HIGHEST_THRESHOLD)]  # cued rest holds the ends of contractions
    noise = _NOISE_MARGIN * np.quantile(quiet, 0.9, axis=0) if len(quiet) else np.ones(2)
    if activity.any():
        noise = np.maximum(noise, np.quantile(levels[activity], 0.95, axis=0))
    thresholds = np.maximum(np.minimum(noise, _HIGHEST_THRESHOLD), options.threshold)

    own, other = np.vstack([levels[closing], levels[opening][:, ::-1]]).T
    if np.mean(own > other) < _LEAST_SEPARATION:
        log.warning("the two sites hardly tell the two movements apart; move the electrodes, or use everyday")
    shares = other[own >= np.median(own)] / own[own >= np.median(own)]
    likeness = min(float(1 + 2 * np.quantile(shares, 0.95)) / 3, _MOST_LIKENESS)  # a third of the way to equal
    switch = max(options.switch, float(thresholds.max()))
    return Sites(rest, full, thresholds, np.arange(3), switch, likeness, options.dwell_ms, builder.step_ms)
