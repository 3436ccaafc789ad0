"""What the reach methods share: which steps each classifier learns from, its search, and the end of the controller."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats, Ints
from myoloop.errors import InputError
from myoloop.model.stages.decimate import Decimate
from myoloop.model.stages.gather import Gather
from myoloop.model.stages.phase import FASTEST_ONSET, SLOWEST_ONSET, Phase
from myoloop.recordings.reach_phases import SMALLEST_DEGREES, Reaches, find_reaches
from myoloop.training import recipe_schema
from myoloop.training.classes import Classes, ClassifierOptions
from myoloop.training.filters import Filters
from myoloop.training.learners import discriminant
from myoloop.training.linear_envelope import BAND, Envelope, add_envelope, add_features
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.search import Classifier, Examples, Grid, Learner, best_point, points, thinned

log = logging.getLogger(__name__)

Values = Field(min_length=1, max_length=32)  # of a parameter that is searched
Steps = Annotated[int, Field(ge=500, le=1_000_000)]
_PHASES = {"all": {"all": [1, 2, 3]}, "third": {"third": [3]}, "each": {"first": [1], "second": [2], "third": [3]}}
_WIDEST_DEGREES = 720
_CAUSAL_LAG_STEPS = 3  # by which the board's third phase may outlast that of hindsight


class ReachOptions(ClassifierOptions):
    window_ms: recipe_schema.Milliseconds = 150.0
    phases: Literal["all", "third", "each"] = "all"
    paced: bool = False
    folds: Annotated[int, Field(ge=2, le=20)] = 4
    search_steps: Steps = 1500
    training_steps: Steps = 8000
    filter: Filters = BAND
    envelope: Envelope = Envelope()


@dataclass(frozen=True, eq=False)
class Plan:
    """The classes, and the steps for each classifier by its name."""

    classes: Classes
    lessons: dict[str, Classes]
    phases: int | None = None  # the signal of phase and progress; None if the classifier runs all the time
    between: Classes | None = None  # the steps that teach letting go between reaches

    @classmethod
    def of(cls, builder: ModelBuilder, options: ReachOptions) -> "Plan":
        if builder.recording.elbow is not None and (span := np.ptp(builder.recording.elbow)) > _WIDEST_DEGREES:
            raise InputError(f"the elbow's angle spans {span:g}; give it in degrees")
        classes = Classes.of(builder, options.window_ms).with_postures(builder, options)
        reaches = find_reaches(builder.recording)
        reached = {0, *(reach.label for reach in reaches.found)}
        lacking = [name for label, name in zip(classes.labels, classes.names, strict=True) if label not in reached]
        if builder.elbow is None or lacking:
            why = "there is no elbow angle"
            if builder.elbow is not None:
                why = f"the elbow makes no reach of {SMALLEST_DEGREES:g} degrees for {lacking[0]!r}"
            if options.phases != "all" or options.paced:
                raise InputError(f'{why}, so there are no phases\nrecord reaches, or set phases = "all", paced = false')
            if builder.elbow is not None:
                log.warning("%s, so the classifier will run all the time", why)
            return cls(classes, {"all": classes})
        onset_speed = float(np.clip(reaches.onset_speed, SLOWEST_ONSET, FASTEST_ONSET))
        travel = float(np.median([reach.degrees for reach in reaches.found]))
        builder.chosen["reaches"] = {"count": len(reaches.found), "degrees": round(travel, 1)}
        stage = Phase(reaches.falling, onset_speed, travel, builder.step_ms)
        signal = builder.add(stage, builder.add(Decimate(), builder.elbow))
        phase = builder.values(signal)[:, 0].astype(np.int64)
        lessons = {n: _during(builder, classes, reaches, phase, p) for n, p in _PHASES[options.phases].items()}
        between = replace(classes, numbers=np.where(np.isin(phase, (1, 2)), -1, classes.numbers))
        return cls(classes, lessons, signal, between if 0 in classes.labels[between.numbers[between.known]] else None)

    def finish(
        self, builder: ModelBuilder, inputs: int, options: ReachOptions, teach: Callable[[Classes], "Taught"]
    ) -> Fit:
        """Teach each classifier to read the signal ``inputs``, and end the controller."""
        decisions = []
        for name, lesson in self.lessons.items():
            classifier, facts = teach(lesson)
            builder.chosen.setdefault("classifiers", {})[name] = facts
            decisions.append(_add(builder, classifier, inputs))
        if self.phases is None:
            return self.classes.vote(builder, decisions, options)
        idle = decisions[-1]  # with no rest to tell from a grasp, the vote heeds it only while it agrees
        if self.between is not None:
            known = self.between.known
            idle = _add(builder, discriminant(builder.values(inputs)[known], self.between.numbers[known]), inputs)
        phase, progress = (builder.add(Gather(np.array([column])), self.phases) for column in (0, 1))
        return self.classes.vote(builder, [phase, idle, *(decisions * 3)[:3]], options, (progress, options.paced))


Taught = tuple[Classifier, dict[str, Any]]  # and the facts to keep about it


def _add(builder: ModelBuilder, classifier: Classifier, inputs: int) -> int:
    return builder.add(classifier.decide, builder.add(classifier.scores, inputs))


def _during(builder: ModelBuilder, classes: Classes, reaches: Reaches, phase: Ints, wanted: list[int]) -> Classes:
    """The steps that the board will put in these phases, each with the class of its reach."""
    which, _ = reaches.at(builder.samples)
    stops, labels = np.array([(reach.stop, reach.label) for reach in reaches.found])[which].T
    inside = (
        (which >= 0) & (builder.samples < stops + _CAUSAL_LAG_STEPS * builder.step_samples) & np.isin(phase, wanted)
    )
    if not inside.any():
        raise InputError(f'no reach in the recording gets to phase {wanted[0]}; record longer, or set phases = "all"')
    return replace(classes, numbers=np.where(inside, np.searchsorted(classes.labels, labels), -1), trials=which)


def standard_features(builder: ModelBuilder, options: ReachOptions) -> int:
    envelopes = add_envelope(builder, options.filter, options.envelope, options.mains_hz)
    return builder.standardised(add_features(builder, envelopes, options.window_ms))


def steps_of(lesson: Classes, most: int) -> Ints:
    steps = np.flatnonzero(lesson.known)
    return steps[thinned(lesson.numbers[steps], most)]


def examples_of(lesson: Classes, x: Floats, most: int, folds: int) -> Examples:
    return Examples(x, lesson.numbers, lesson.folds(folds)).where(steps_of(lesson, most))


def searched(learn: Learner, grid: Grid, lesson: Classes, x: Floats, options: ReachOptions) -> Taught:
    """The classifier at the grid's best point. The facts are that point and, if there was a choice, its accuracy."""
    steps = steps_of(lesson, options.training_steps)
    y = lesson.numbers[steps]
    if len(np.unique(y)) == 1:  # every reach is for the same grasp
        return discriminant(x[steps], y), {}
    point, *others = points(grid)
    if not others:
        return learn(x[steps], y, **point), point
    point, accuracy = best_point(learn, examples_of(lesson, x, options.search_steps, options.folds), grid)
    return learn(x[steps], y, **point), {**point, "validation_accuracy": round(accuracy, 4)}


def fit_on_features(builder: ModelBuilder, options: ReachOptions, learn: Learner, grid: Grid) -> Fit:
    plan, inputs = Plan.of(builder, options), standard_features(builder, options)
    x = builder.values(inputs)
    return plan.finish(builder, inputs, options, lambda lesson: searched(learn, grid, lesson, x, options))
