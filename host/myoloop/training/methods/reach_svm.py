"""Batzianoulis et al. 2018: three features of the envelopes into a linear SVM for each pair of classes."""

from typing import Annotated

from pydantic import Field

from myoloop.training.learners import linear_svm
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.reach_classifiers import ReachOptions, Values, fit_on_features

USES_ELBOW = True


class Options(ReachOptions):
    c: Annotated[list[Annotated[float, Field(ge=1e-5, le=100)]], Values]


def fit(builder: ModelBuilder, options: Options) -> Fit:
    return fit_on_features(builder, options, linear_svm, {"c": options.c})
