"""Batzianoulis et al. 2018: three features of the envelopes into LDA."""

from typing import Annotated

from pydantic import Field

from myoloop.training.learners import discriminant
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.reach_classifiers import ReachOptions, Values, fit_on_features

USES_ELBOW = True


class Options(ReachOptions):
    shrinkage: Annotated[list[Annotated[float, Field(ge=0, le=1)]], Values]


def fit(builder: ModelBuilder, options: Options) -> Fit:
    return fit_on_features(builder, options, discriminant, {"shrinkage": options.shrinkage})
