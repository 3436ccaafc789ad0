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
from myoloop.training import recipe
from myoloop.training.classes import Classes, ClassifierOptions
from myoloop.training.filters import Filters
from myoloop.training.learners import discriminant
from myoloop.training.linear_envelope import BAND, Envelope, add_envelope, add_features
from myoloop.training.model_builder import Draft, Fit
from myoloop.training.search import Classifier, Examples, Grid, Learner, best_point, points, thinned

log = logging.getLogger(__name__)

Values = Field(min_length=1, max_length=32)  # of a parameter that is searched
Steps = Annotated[int, Field(ge=500, le=1_000_000)]
_PHASES = {"all": {"all": [1, 2, 3]}, "third": {"third": [3]}, "each": {"first": [1], "second": [2], "third": [3]}}
_WIDEST_DEGREES = 720
_CAUSAL_LAG_STEPS = 3  # by which the board's third phase may outlast that of hindsight


class ReachOptions(ClassifierOptions):
    window_ms: recipe.Milliseconds = 150.0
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
    def of(cls, draft: Draft, options: ReachOptions) -> "Plan":
        if draft.recording.elbow is not None and (span := np.ptp(draft.recording.elbow)) > _WIDEST_DEGREES:
            raise InputError(f"the elbow's angle spans {span:g}; give it in degrees")
        classes, reaches = Classes.of(draft, options.window_ms), find_reaches(draft.recording)
        reached = {0, *(reach.label for reach in reaches.found)}
        lacking = [name for label, name in zip(classes.labels, classes.names, strict=True) if label not in reached]
        if draft.elbow is None or lacking:
            why = "there is no elbow angle"
            if draft.elbow is not None:
                why = f"the elbow makes no reach of {SMALLEST_DEGREES:g} degrees for {lacking[0]!r}"
            if options.phases != "all" or options.paced:
                raise InputError(f'{why}, so there are no phases\nrecord reaches, or set phases = "all", paced = false')
            if draft.elbow is not None:
                log.warning("%s, so the classifier will run all the time", why)
            return cls(classes, {"all": classes})
        onset_speed = float(np.clip(reaches.onset_speed, SLOWEST_ONSET, FASTEST_ONSET))
        travel = float(np.median([reach.degrees for reach in reaches.found]))
        draft.chosen["reaches"] = {"count": len(reaches.found), "degrees": round(travel, 1)}
        stage = Phase(reaches.falling, onset_speed, travel, draft.step_ms)
        signal = draft.add(stage, draft.add(Decimate(), draft.elbow))
        phase = draft.values(signal)[:, 0].astype(np.int64)
        lessons = {n: _during(draft, classes, reaches, phase, p) for n, p in _PHASES[options.phases].items()}
        between = replace(classes, numbers=np.where(np.isin(phase, (1, 2)), -1, classes.numbers))
        return cls(classes, lessons, signal, between if 0 in classes.labels[between.numbers[between.known]] else None)

    def finish(self, draft: Draft, inputs: int, options: ReachOptions, teach: Callable[[Classes], "Taught"]) -> Fit:
        """Teach each classifier to read the signal ``inputs``, and end the controller."""
        decisions = []
        for name, lesson in self.lessons.items():
            classifier, facts = teach(lesson)
            draft.chosen.setdefault("classifiers", {})[name] = facts
            decisions.append(_add(draft, classifier, inputs))
        if self.phases is None:
            return self.classes.vote(draft, decisions, options)
        idle = decisions[-1]  # with no rest to tell from a grasp, the vote heeds it only while it agrees
        if self.between is not None:
            known = self.between.known
            idle = _add(draft, discriminant(draft.values(inputs)[known], self.between.numbers[known]), inputs)
        phase, progress = (draft.add(Gather(np.array([column])), self.phases) for column in (0, 1))
        return self.classes.vote(draft, [phase, idle, *(decisions * 3)[:3]], options, (progress, options.paced))


Taught = tuple[Classifier, dict[str, Any]]  # and the facts to keep about it


def _add(draft: Draft, classifier: Classifier, inputs: int) -> int:
    return draft.add(classifier.decide, draft.add(classifier.scores, inputs))


def _during(draft: Draft, classes: Classes, reaches: Reaches, phase: Ints, wanted: list[int]) -> Classes:
    """The steps that the board will put in these phases, each with the class of its reach."""
    which, _ = reaches.at(draft.samples)
    stops, labels = np.array([(reach.stop, reach.label) for reach in reaches.found])[which].T
    inside = (which >= 0) & (draft.samples < stops + _CAUSAL_LAG_STEPS * draft.step_samples) & np.isin(phase, wanted)
    if not inside.any():
        raise InputError(f'no reach in the recording gets to phase {wanted[0]}; record longer, or set phases = "all"')
    return replace(classes, numbers=np.where(inside, np.searchsorted(classes.labels, labels), -1), trials=which)


def standard_features(draft: Draft, options: ReachOptions) -> int:
    envelopes = add_envelope(draft, options.filter, options.envelope, options.mains_hz)
    return draft.standardised(add_features(draft, envelopes, options.window_ms))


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


def fit_on_features(draft: Draft, options: ReachOptions, learn: Learner, grid: Grid) -> Fit:
    plan, inputs = Plan.of(draft, options), standard_features(draft, options)
    x = draft.values(inputs)
    return plan.finish(draft, inputs, options, lambda lesson: searched(learn, grid, lesson, x, options))
