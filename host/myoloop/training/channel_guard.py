"""Fits the channel guard to the training data, and puts it into a finished model. See docs/channel-guard.md."""

import math
from dataclasses import replace

import numpy as np

from myoloop.arrays import Floats, Mask
from myoloop.controller.adc import FULL_SCALE
from myoloop.model.graph import side_by_side
from myoloop.model.stages import Stream
from myoloop.model.stages.guard import MAX_LAG, Guard
from myoloop.model.stages.patch import Patch
from myoloop.training.activity import activity_steps
from myoloop.training.model_builder import Fit, GuardSite, ModelBuilder
from myoloop_kernels.guard import LIMITS, MEASURES, alone

_RAIL = 0.98 * FULL_SCALE
_MAINS_HZ = 55  # near enough to both
_TAIL_MS, _LAG_MS, _RECOVERY_MS = 6, 2.5, 150
_RARE = 0.9995  # a quantile, so that one artefact in training does not blunt a limit
_TRIAL_STEPS, _TRIAL_STRETCH = 3000, 100
_LEAST_AGREEMENT = 0.5


def with_guard(builder: ModelBuilder, fit: Fit, guard_site: GuardSite) -> Fit:
    """The same decoder, reading its values through the guard. It was fitted without, on data taken to be clean."""
    lanes = list(dict.fromkeys([builder.emg, guard_site.filtered]))
    resting = _resting(builder, guard_site)
    verdicts = builder.add(_fit_guard(builder, lanes, resting, classifies=_votes(fit), turns=guard_site.turns), *lanes)
    patch = _fit_patch(builder, guard_site, resting)
    patch = replace(patch, essential=(_agreements(builder, fit, guard_site, patch) < _LEAST_AGREEMENT).astype(np.int64))
    builder.chosen["essential_channels"] = np.array(builder.recording.channel_names)[patch.essential > 0].tolist()

    moved = {guard_site.values: builder.add(patch, guard_site.values, verdicts)}
    for signal in _after(builder, guard_site, fit):
        node = builder.graph.nodes[signal]
        moved[signal] = builder.add(node.stage, *(moved[source] for source in node.sources))
    return replace(fit, signal=moved[fit.signal])


def _votes(fit: Fit) -> bool:
    return "vote" in [output.name for output in fit.outputs[fit.dofs :]]


def _after(builder: ModelBuilder, guard_site: GuardSite, fit: Fit) -> list[int]:
    return [signal for signal in builder.graph.needed_for(fit.signal) if signal > guard_site.values]


def _resting(builder: ModelBuilder, guard_site: GuardSite) -> Mask:
    """The quieter half of the steps labelled as rest; without any, the quietest twentieth of all."""
    effort, labels = builder.values(guard_site.values)[:, guard_site.levels].sum(axis=1), builder.recording.labels
    if labels is not None and (cued := (builder.at_steps(labels) == 0) & ~activity_steps(builder)).any():
        return np.asarray(cued & (effort <= np.median(effort[cued])))
    return np.asarray(effort <= np.quantile(effort, 0.05))


def _fit_guard(builder: ModelBuilder, lanes: list[int], resting: Mask, classifies: bool, turns: bool) -> Guard:
    raw, step = builder.recording.signal == "raw", builder.step_samples
    lag = min(max(builder.samples_in(_LAG_MS), 1), MAX_LAG)
    guard = Guard(
        np.zeros((builder.recording.channels, len(LIMITS))),
        tail_samples=min(max(builder.samples_in(_TAIL_MS), 2), step) if raw else step,
        lag_samples=lag,
        two_cosine=2 * math.cos(2 * math.pi * _MAINS_HZ * lag / builder.recording.rate),
        recovery_steps=round(_RECOVERY_MS / builder.step_ms),
    )
    measures = []
    for piece in builder.pieces:
        measure, filters = guard.measures(Stream(step)), [builder.graph.twin(signal) for signal in lanes]
        measures += [measure(side_by_side([run(counts) for run in filters])) for counts in builder.counts(piece)]
    steps = np.concatenate(measures)
    means = steps[:, :, MEASURES.index("mean")]
    quiet, strong = np.median(means[resting], axis=0), np.quantile(means, 0.99, axis=0)
    strong = strong if raw else np.maximum(strong, strong.mean())  # some sensors hardly ever leave their floor
    active = 3 * quiet + 1 if raw else quiet + (strong - quiet) / 20
    each_channel = zip(steps.transpose(1, 2, 0), alone(steps, active).T, active, strong, strict=True)
    limits = np.array([_limits(*channel, raw=raw) for channel in each_channel])
    # A classifier tells weak grasps apart by the spikes of single channels, so less counts as rest for it.
    limits[:, LIMITS.index("resting")] = active if classifies else 2 * active
    if turns:
        for column in map(LIMITS.index, ("widest", "jolt", "swamp", "stuck")):
            finite = np.isfinite(limits[:, column])
            limits[finite, column] = limits[finite, column].max(initial=0)
    return replace(guard, limits=limits)


def _limits(measures: Floats, is_alone: Floats, active: float, strong: float, *, raw: bool) -> list[float]:
    """One channel's limits, each well beyond what its training data reached."""
    low, high, tail_width, mean, last_mean, residual, peak = measures
    width = high - low
    limits = dict.fromkeys(LIMITS, math.inf) | {"low": -math.inf, "narrowest": -math.inf}
    if not width.any():  # dead in training, so the decoder does not listen to it
        return list(limits.values())
    limits["low"] = -_RAIL if np.quantile(low, 1 - _RARE) > -_RAIL else -math.inf
    limits["high"] = _RAIL if np.quantile(high, _RARE) < _RAIL else math.inf
    limits["widest"] = 4 * width.max()
    limits["active"] = active
    rises = (peak - 8 * last_mean) * is_alone
    if raw:
        limits["jolt"] = 2 * max(rises.max(), strong)
        limits["narrowest"] = np.quantile(width, 1 - _RARE) / 4 - 0.5
        limits["freeze"] = 2 * width[tail_width == 0].max(initial=np.quantile(width, 0.1))
        limits["swamp"] = max(2 * width[width / 32 > mean].max(initial=0), np.quantile(width, 0.99))
        limits["hum"] = max(1.5 * np.quantile((mean > active) * mean / np.maximum(residual, 1), _RARE), 2)
    else:
        # An envelope rises slowly, and is still only near its floor.
        limits["jolt"] = max(2 * np.quantile(rises, _RARE), 4 * active)
        limits["stuck"] = 2 * mean[tail_width == 0].max(initial=strong / 2)
    return list(limits.values())


def _fit_patch(builder: ModelBuilder, guard_site: GuardSite, resting: Mask) -> Patch:
    """A ridge regression through the point of rest, of each value on the levels of the channels that it is not from."""
    values, channels = builder.values(guard_site.values), builder.recording.channels
    rest = values[resting].mean(axis=0)
    change = values - rest
    products = change[:, guard_site.levels].T @ change / len(values)
    gram = products[:, guard_site.levels] + 0.01 * np.eye(channels)
    weights = np.zeros((values.shape[1], channels))
    for value, owners in enumerate(guard_site.owners):
        others = np.setdiff1d(np.arange(channels), owners)
        weights[value, others] = np.linalg.solve(gram[np.ix_(others, others)], products[others, value])
    return Patch(
        rest, guard_site.owners, guard_site.levels, weights, np.zeros(channels, np.int64), max(channels // 4, 1)
    )


def _agreements(builder: ModelBuilder, fit: Fit, guard_site: GuardSite, patch: Patch) -> Floats:
    """For each channel, how much of the output survives its loss: R² of the DoF, or the share of votes to move."""
    values = builder.values(guard_site.values)
    stretch = np.arange(len(values)) // _TRIAL_STRETCH
    values = values[stretch % math.ceil(len(values) / _TRIAL_STEPS) == 0]
    names = [output.name for output in fit.outputs]

    def outputs(faulty: Floats) -> Floats:
        signals = {guard_site.values: patch.patched(values, np.tile(faulty, (len(values), 1)))}
        for signal in _after(builder, guard_site, fit):
            node = builder.graph.nodes[signal]
            inputs = side_by_side([signals[source] for source in node.sources])
            signals[signal] = node.stage.twin(inputs.shape[1], Stream(builder.step_samples))(inputs)
        return signals[fit.signal]

    whole, agreements = outputs(np.zeros(len(patch.levels))), []
    for without in map(outputs, np.eye(len(patch.levels))):
        if _votes(fit):
            votes, others = (rows[:, names.index("vote", fit.dofs)] for rows in (whole, without))
            agreements.append(float(np.mean(votes == others, where=votes > 0)) if (votes > 0).any() else 0.0)
        else:
            agreements.append(1 - ((without - whole) ** 2).mean() / max(whole.var(axis=0).mean(), 1e-12))
    return np.array(agreements)
