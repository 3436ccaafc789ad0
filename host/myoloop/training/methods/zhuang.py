"""Zhuang et al. 2019: time-domain features into one small network for each DoF."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from myoloop.arrays import Floats, Mask
from myoloop.errors import InputError, unknown_name
from myoloop.model.stages.autoregression import Autoregression
from myoloop.model.stages.average import Average
from myoloop.model.stages.dense import Dense
from myoloop.model.stages.features import Features
from myoloop.model.stages.kalman import Kalman
from myoloop.model.stages.pick import Pick
from myoloop.training import recipe_schema
from myoloop.training.dofs import DofOptions, Dofs
from myoloop.training.filters import Filters, filtered
from myoloop.training.forward_selection import MOST_STEPS, Selection, Selector
from myoloop.training.levenberg import Levenberg, TanhNetworks, deal_folds
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.network import Adam, Layer, Network, add_layers
from myoloop_kernels import autoregression, features

NAMES = (*features.NAMES, "AR4")
_SELECTION_UNITS = 3


class Options(DofOptions):
    window_ms: recipe_schema.Milliseconds
    features: Annotated[list[str], Field(min_length=1)]
    wamp_deviations: recipe_schema.Positive = 0.2
    units: Annotated[int, Field(ge=1, le=512)]
    optimiser: Literal["adam", "lm"] = "adam"  # Adam fits ReLU units, and Levenberg-Marquardt tanh
    smoothing_ms: Annotated[float, Field(ge=0, le=5000)] = 300.0
    kalman: bool = False
    filter: Filters = Filters()
    select: Selection = Selection()
    adam: Adam = Adam()
    lm: Levenberg = Levenberg()

    @field_validator("features")
    @classmethod
    def _known(cls, names: list[str]) -> list[str]:
        for name in names:
            if name.upper() not in NAMES:
                raise unknown_name("feature", name, NAMES)
        return sorted({name.upper() for name in names}, key=NAMES.index)


def fit(builder: ModelBuilder, options: Options) -> Fit:
    dofs = Dofs.of(builder, options.tied_digits)
    # Each DoF is fitted at unit variance, so that one rate and one decay suit them all.
    known = dofs.positions[dofs.known]
    mean, deviation = known.mean(axis=0), np.maximum(known.std(axis=0), 1e-6)
    y = (known - mean) / deviation

    inputs = _inputs(builder, builder.emg, options.features, options)
    if options.select.channels or options.select.features:
        inputs = _selected(builder, builder.values(inputs)[dofs.known], y, options)
    hidden, (weights, bias) = _networks(builder, builder.values(inputs)[dofs.known], y, dofs.known, options)
    last = (weights * deviation[:, None], bias * deviation + mean)
    if options.optimiser == "lm":
        positions = add_layers(builder, builder.add(Dense.limited(*hidden, "tanh"), inputs), [last])
    else:
        positions = add_layers(builder, inputs, [hidden, last])

    positions = builder.add(Average.over(options.smoothing_ms, builder.step_ms), positions)
    if options.kalman:
        acceleration = np.diff(dofs.positions, 2, axis=0)[builder.age[2:] >= 2].std(axis=0)
        measurement = (builder.values(positions)[dofs.known] - known).std(axis=0)
        positions = builder.add(Kalman.from_noise(acceleration, measurement), positions)
    return dofs.finish(builder, positions)


def _inputs(builder: ModelBuilder, lanes: int, names: Sequence[str], options: Options) -> int:
    """Standardised: each lane's time-domain features, then each lane's autoregressive coefficients."""
    emg, window = filtered(builder, lanes, options.filter, options.mains_hz), builder.window_samples(options.window_ms)
    signals = []
    if plain := tuple(name for name in names if name != "AR4"):
        signals.append(builder.add(Features(plain, window, options.wamp_deviations * builder.deviation(emg)), emg))
    if "AR4" in names:
        signals.append(builder.add(Autoregression(window), emg))
    return builder.standardised(*signals)


def _selected(builder: ModelBuilder, x: Floats, y: Floats, options: Options) -> int:
    """The inputs again, from only the channels and features that earn their place."""
    select, names, channels = options.select, options.features, list(range(builder.recording.channels))
    blocks = [[name for name in names if name != "AR4"], ["AR4"] * autoregression.ORDER * ("AR4" in names)]
    channel_of = np.concatenate([np.repeat(channels, len(block)) for block in blocks])
    name_of = np.array([name for block in blocks for name in block * len(channels)])

    rows = slice(None, None, -(-len(x) // MOST_STEPS))
    folds = deal_folds(len(x), builder.step_ms, options.lm, builder.seed)[rows]
    networks = TanhNetworks(_SELECTION_UNITS, options.lm, builder.seed)
    selector = Selector(networks, x[rows], y[rows], folds, select.least_gain)
    if select.channels:
        by_channel = selector.choose("channel", {n: channel_of == n for n in channels}, select.most_channels)
        builder.chosen["channels"] = {builder.recording.channel_names[n]: round(r2, 4) for n, r2 in by_channel.items()}
        channels = sorted(by_channel)
    if select.features:
        groups = {name: (name_of == name) & np.isin(channel_of, channels) for name in names}
        by_name = selector.choose("feature", groups, len(names))
        builder.chosen["features"] = {name: round(r2, 4) for name, r2 in by_name.items()}
        names = list(by_name)
    lanes = (
        builder.add(Pick(np.array(channels)), builder.emg)
        if len(channels) < builder.recording.channels
        else builder.emg
    )
    return _inputs(builder, lanes, names, options)


def _networks(builder: ModelBuilder, x: Floats, y: Floats, known: Mask, options: Options) -> list[Layer]:
    if options.optimiser == "lm":
        folds = deal_folds(len(x), builder.step_ms, options.lm, builder.seed)
        return TanhNetworks(options.units, options.lm, builder.seed).fit(x, y, folds)
    network = Network([options.units], options.adam, builder.seed, separate=True)
    validation = builder.validation()[known]
    if validation.all() or not validation.any():
        raise InputError(
            "too few repetitions are labelled: the last one validates, and the others train\nlabel or record another"
        )
    return network.fit_validated(x, y, validation)
