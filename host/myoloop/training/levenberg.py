"""Fits a small tanh network to each DoF by Levenberg-Marquardt, and chooses its weights among folds.

The work goes through joblib's active backend. Each job has its own seed and one thread, so workers change no result.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats, Ints, Mask
from myoloop.errors import InputError
from myoloop.training.network import Layer
from myoloop.training.recipe_schema import Table
from myoloop.training.search import in_parallel
from myoloop_kernels import levenberg
from myoloop_kernels.adam import Singles

MAX_WEIGHTS = 1500  # the work grows with their square
VALIDATION = -1  # the fold of a step that no network trains or stops on
_BLOCK_MS = 1000


class Levenberg(Table):
    """A recipe's ``[lm]`` table."""

    folds: Annotated[int, Field(ge=2, le=20)] = 4
    validation_share: Annotated[float, Field(ge=0.1, le=0.5)] = 0.3
    iterations: Annotated[int, Field(ge=1, le=10_000)] = 50
    patience: Annotated[int, Field(ge=1, le=10_000)] = 6
    weight_decay: Annotated[float, Field(ge=0, le=1)] = 0.001


def deal_folds(steps: int, step_ms: float, options: Levenberg, seed: int) -> Ints:
    """Each step's fold, or ``VALIDATION``.

    Seconds are dealt out rather than repetitions, of which a calibration has fewer than there are folds.
    """
    length = max(min(round(_BLOCK_MS / step_ms), steps // (10 * options.folds)), 1)
    blocks = -(-steps // length)
    held_out = np.diff(np.floor(np.arange(blocks + 1) * options.validation_share)) > 0
    folds = np.where(held_out, VALIDATION, np.cumsum(~held_out) % options.folds)
    # Shuffled among neighbours only: every fold spans the recording, but none keeps time with the cues.
    order = np.argsort(np.arange(blocks) // 5 + np.random.default_rng(seed).random(blocks))
    return np.repeat(folds[order], length)[:steps]


@dataclass(frozen=True)
class TanhNetworks:
    """Inputs and targets should have unit variance."""

    units: int
    options: Levenberg
    seed: int

    def fit(self, x: Floats, y: Floats, folds: Ints) -> list[Layer]:
        """Each fold in turn stops the training on the others. For each DoF, the best on the validation steps wins."""
        self.check(x.shape[1], len(x))
        inputs, count = with_ones(x), self.options.folds
        jobs = [(inputs, column, folds, fold) for column in y.T for fold in range(count)]
        fits = in_parallel("Training", self.fit_fold, jobs)
        best = np.array([min(fits[at : at + count], key=lambda fit: fit[0])[1] for at in range(0, len(fits), count)])
        hidden = best[:, : -self.units - 1].reshape(-1, inputs.shape[1])
        return [(hidden[:, :-1], hidden[:, -1]), (best[:, -self.units - 1 : -1], best[:, -1])]

    def check(self, inputs: int, steps: int) -> None:
        weights = self.units * (inputs + 2) + 1
        if weights > MAX_WEIGHTS:
            raise InputError(
                f"each network would have {weights} weights, and Levenberg-Marquardt takes up to {MAX_WEIGHTS}\n"
                "use fewer units, features or channels, or the recipe zhuang"
            )
        if steps < max(weights, 10 * self.options.folds):
            raise InputError(
                f"{steps} steps are too few to fit {weights} weights in {self.options.folds} folds\n"
                "record more repetitions, or use fewer features or channels"
            )

    def fit_fold(self, x: Singles, y: Floats, folds: Ints, fold: int) -> tuple[float, Floats]:
        """The mean squared error on the validation steps, and the parameters that did best on ``fold``."""

        def rows(chosen: Mask) -> tuple[Singles, Floats]:
            return np.array(x[chosen], order="C"), np.array(y[chosen])

        training, stopping = rows((folds != fold) & (folds != VALIDATION)), rows(folds == fold)
        parameters, options = self._initial(x.shape[1], fold), self.options
        best, errors = parameters.copy(), [self._error(parameters, *stopping)]
        damping, decay = float(len(training[0])), options.weight_decay * len(training[0])
        while damping and len(errors) <= options.iterations and len(errors) - np.argmin(errors) <= options.patience:
            damping = levenberg.improve(parameters, *training, self.units, decay, damping)
            errors.append(self._error(parameters, *stopping))
            best = parameters.copy() if errors[-1] == min(errors) else best
        return self._error(best, *rows(folds == VALIDATION)), best

    def _initial(self, width: int, fold: int) -> Floats:
        spread = np.repeat([0.5 / np.sqrt(width), 0.5, 0], [self.units * width, self.units, 1])
        return np.random.default_rng([self.seed, fold]).normal(0, spread)

    def _error(self, parameters: Floats, x: Singles, y: Floats) -> float:
        return levenberg.squared_error(parameters, x, y, np.empty((len(x), self.units))) / len(x)


def with_ones(x: Floats) -> Singles:
    return np.column_stack([x, np.ones(len(x))]).astype(np.float32)
