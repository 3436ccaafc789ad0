"""Batzianoulis et al. 2018: three features of the envelopes into an SVM with a Gaussian kernel."""

import logging
from typing import Annotated

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats
from myoloop.errors import InputError
from myoloop.model.stages.rbf import Rbf, vector_bytes
from myoloop.training.classes import Classes
from myoloop.training.learners import rbf_svm
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.reach_classifiers import (
    Plan,
    ReachOptions,
    Taught,
    Values,
    examples_of,
    searched,
    standard_features,
    steps_of,
)
from myoloop.training.search import cross_validated, in_parallel

log = logging.getLogger(__name__)

USES_ELBOW = True
_FEWEST_VECTORS = 4  # for each class
_MOST_VECTORS = 5000  # however small they are: more could take over 20 ms a step


class Options(ReachOptions):
    c: Annotated[list[Annotated[float, Field(ge=1e-3, le=1000)]], Values]
    gamma: Annotated[list[Annotated[float, Field(ge=1e-3, le=100)]], Values]
    vectors_kib: Annotated[float, Field(gt=0, le=240)] = 192.0


def fit(builder: ModelBuilder, options: Options) -> Fit:
    plan, inputs = Plan.of(builder, options), standard_features(builder, options)
    return plan.finish(
        builder, inputs, options, lambda lesson: _within(1 / len(plan.lessons), lesson, builder.values(inputs), options)
    )


def _within(share: float, lesson: Classes, x: Floats, options: Options) -> Taught:
    """The best machine if its vectors fit this share of the room. If not, a reduced one, and what that cost."""
    classes = len(np.unique(lesson.numbers[lesson.known]))
    most = int(share * min(1024 * options.vectors_kib / vector_bytes(x.shape[1], classes), _MOST_VECTORS))
    if most < _FEWEST_VECTORS * classes:
        raise InputError(
            f"there is room for {most} support vectors, too few for {classes} classes\n"
            "raise vectors_kib, use fewer channels or classes, or choose reach-lda"
        )
    classifier, facts = searched(rbf_svm, {"c": options.c, "gamma": options.gamma}, lesson, x, options)
    wanted = len(classifier.scores.vectors) if isinstance(classifier.scores, Rbf) else 0
    if wanted <= most:
        return classifier, {**facts, "support_vectors": wanted}

    free, steps = {"c": facts["c"], "gamma": facts["gamma"]}, steps_of(lesson, options.training_steps)
    limited = {**free, "most_vectors": most}
    classifier = rbf_svm(x[steps], lesson.numbers[steps], **limited)
    assert isinstance(classifier.scores, Rbf)
    facts |= {"support_vectors": len(classifier.scores.vectors), "unlimited_support_vectors": wanted}
    cost = ""
    if "validation_accuracy" in facts:
        examples = examples_of(lesson, x, options.training_steps, options.folds)
        jobs = [(rbf_svm, examples, point) for point in (free, limited)]
        before, after = in_parallel("Costing the limit", cross_validated, jobs)
        facts |= {"unlimited_validation_accuracy": round(before, 4), "validation_accuracy": round(after, 4)}
        cost = f"; validation accuracy goes from {before:.3f} to {after:.3f}"
    log.warning("the SVM keeps %d support vectors, not %d, to fit the board%s", facts["support_vectors"], wanted, cost)
    return classifier, facts
