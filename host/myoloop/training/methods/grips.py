"""Classification: a network and LDA score each step, and the scores add up over time."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from myoloop.arrays import Floats, Ints
from myoloop.controller import Controller
from myoloop.model.stages.dense import Dense
from myoloop.model.stages.evidence import MAX_STEADINESS, Evidence
from myoloop.training.activity import activity_steps
from myoloop.training.adaptation import PreviousController, require_same
from myoloop.training.augmentation import Augment, Share, Variations
from myoloop.training.classes import Classes, ClassifierOptions, lda
from myoloop.training.cue_lead import followed
from myoloop.training.envelope_features import FrontOptions, add_front
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.network import Adam, Hidden, Layer, Network, add_hidden, predict
from myoloop.training.network_inputs import Inputs, Times
from myoloop.training.recipe_schema import Milliseconds

_LDA_WINDOW_MS, _LDA_DRAWS = 150, 3
_HEADROOM, _LEAST_LIMIT = 3.0, 64.0
_USELESS, _SOUND = 0.4, 0.9  # an old classifier's balanced accuracy on a new day


class Options(ClassifierOptions, FrontOptions):
    envelopes_ms: Annotated[Times, Field(min_length=1)]
    detail_ms: Times
    hidden: Hidden
    network_weight: Annotated[float, Field(gt=0, le=10)]
    lda_weight: Annotated[float, Field(ge=0, le=10)]
    shrinkage: Share = 0.001
    steadiness: Annotated[float, Field(ge=0, le=MAX_STEADINESS)]
    splice_ms: Annotated[float, Field(ge=100)] = 3000.0
    spell_ms: Milliseconds = 5000.0
    augment: Augment = Augment()
    lda_augment: Augment = Augment()
    adam: Adam = Adam()


@dataclass(frozen=True, eq=False)
class _Lesson:
    inputs: Inputs
    numbers: Ints  # each step's class as the wearer followed the cues, or -1
    variations: Variations


def fit(builder: ModelBuilder, options: Options) -> Fit:
    classes = Classes.of(builder).with_postures(builder, options)
    lesson = _lesson(builder, options, classes)
    return _finish(
        builder, options, classes, _add_scores(builder, lesson.inputs, _classifier(builder, options, lesson))
    )


def adapt(builder: ModelBuilder, options: Options, old: Controller) -> Fit:
    """Mix a new classifier's scores with the old one's, which counts for as much as it still gets right.

    Training the old network further does worse than starting afresh when the electrodes have moved far.
    """
    classes, previous = Classes.of(builder).with_postures(builder, options), PreviousController.of(old)
    require_same("classes", sorted(map(int, old.training["chosen"]["classes"])), classes.labels)
    lesson = _lesson(builder, options, classes)
    # As it was; and on the new day's means and deviations, which undoes a change of gain.
    candidates = (previous.layers(lesson.inputs.standardise), previous.layers())
    accuracies = [
        _balanced_accuracy(layers, builder.values(lesson.inputs.signal), lesson.numbers) for layers in candidates
    ]
    share = 0.5 * float(np.clip((max(accuracies) - _USELESS) / (_SOUND - _USELESS), 0, 1)) ** 2
    builder.chosen |= {"old_accuracy": round(max(accuracies), 3), "old_share": round(share, 3)}

    # The old one comes first, and is the one that the next adaptation takes: so a controller does not grow by the day.
    kept = _add_scores(builder, lesson.inputs, candidates[int(np.argmax(accuracies))])
    both = (kept, _add_scores(builder, lesson.inputs, _classifier(builder, options, lesson)))
    mixture = np.hstack([weight * np.eye(len(classes.labels)) for weight in (share, 1 - share)])
    scores = builder.add(_score_layer(mixture, np.zeros(len(mixture)), builder.values(*both)), *both)
    return _finish(builder, options, classes, scores)


def _lesson(builder: ModelBuilder, options: Options, classes: Classes) -> _Lesson:
    front = add_front(builder, options)
    inputs = Inputs.add(builder, front, front.envelopes(builder.step_ms, options.envelopes_ms, options.detail_ms))
    numbers, cuts = followed(builder, front, classes, ~activity_steps(builder))
    values = builder.values(front.signal)
    return _Lesson(
        inputs,
        numbers,
        Variations(front, values, builder.step_ms, options.splice_ms, options.augment, cuts, options.spell_ms),
    )


def _classifier(builder: ModelBuilder, options: Options, lesson: _Lesson) -> list[Layer]:
    """Hidden layers, and a last one that reads the inputs (for LDA) beside the last of those."""
    numbers = lesson.numbers
    examples = lesson.inputs.examples(lesson.variations, np.eye(numbers.max() + 1)[numbers], numbers >= 0)
    *hidden, last = Network(options.hidden, options.adam, builder.seed, classify=True).fit_drawn(examples)
    linear = _lda(builder, options, lesson)
    weights = np.hstack([options.lda_weight * linear[0], options.network_weight * last[0]])
    return [*hidden, (weights, options.lda_weight * linear[1] + options.network_weight * last[1])]


def _lda(builder: ModelBuilder, options: Options, lesson: _Lesson) -> Layer:
    """Fitted to means over a window: what changes from step to step averages out in the sum, and matters less."""
    random, window = np.random.default_rng(builder.seed), max(round(_LDA_WINDOW_MS / builder.step_ms), 1)
    variations = replace(lesson.variations, amounts=options.lda_augment)
    drawn = [lesson.inputs.draw(variations, random) for _ in range(_LDA_DRAWS)]
    x = np.concatenate([*(x for _, x in drawn), builder.values(lesson.inputs.signal)])  # draws may miss a rare class
    y = np.concatenate([*(lesson.numbers[steps] for steps, _ in drawn), lesson.numbers])
    whole = minimum_filter1d(y, window) == maximum_filter1d(y, window)
    kept = (y >= 0) & (whole | ~np.isin(y, y[whole]))
    return lda(uniform_filter1d(x, window, axis=0)[kept], y[kept], options.shrinkage)


def _balanced_accuracy(layers: list[Layer], x: Floats, numbers: Ints) -> float:
    hidden = np.maximum(predict(layers[:-1], x), 0)
    decided = predict(layers[-1:], np.hstack([x, hidden])).argmax(axis=1)
    return float(np.mean([np.mean(decided[numbers == number] == number) for number in range(numbers.max() + 1)]))


def _add_scores(builder: ModelBuilder, inputs: Inputs, layers: list[Layer]) -> int:
    sources = (inputs.signal, add_hidden(builder, inputs.signal, layers[:-1]))
    return builder.add(_score_layer(*layers[-1], builder.values(*sources)), *sources)


def _score_layer(weights: Floats, bias: Floats, inputs: Floats) -> Dense:
    weights, bias = weights - weights.mean(axis=0), bias - bias.mean()  # what all share would only use up the range
    return Dense.limited(weights, bias, limit=max(_HEADROOM * (inputs @ weights.T + bias).max(), _LEAST_LIMIT))


def _finish(builder: ModelBuilder, options: Options, classes: Classes, scores: int) -> Fit:
    evidence = Evidence(options.steadiness, float(builder.format(scores).scale[0]))
    return classes.finish(builder, builder.add(evidence, scores), options)
