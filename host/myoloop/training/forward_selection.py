"""Zhuang's forward selection: add whichever channel, or feature, raises R² most."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field

from myoloop.arrays import Floats, Ints, Mask
from myoloop.training.levenberg import VALIDATION, TanhNetworks, with_ones
from myoloop.training.recipe_schema import Table
from myoloop.training.search import in_parallel

MOST_STEPS = 3000  # enough to rank the candidates, each of which takes a network for every DoF

_Key = TypeVar("_Key")


class Selection(Table):
    """A recipe's ``[select]`` table."""

    channels: bool = False
    features: bool = False
    most_channels: Annotated[int, Field(ge=1)] = 5
    least_gain: Annotated[float, Field(ge=0, le=1)] = 0.01


@dataclass(frozen=True, eq=False)
class Selector:
    networks: TanhNetworks
    x: Floats
    y: Floats
    folds: Ints
    least_gain: float

    def choose(self, what: str, groups: Mapping[_Key, Mask], most: int) -> dict[_Key, float]:
        """Groups of columns in the order chosen, each with the R² reached once it was added. At least one is."""
        chosen: dict[_Key, float] = {}
        columns = np.zeros(self.x.shape[1], bool)
        while len(chosen) < min(most, len(groups)):
            left = [key for key in groups if key not in chosen]
            self.networks.check(max(int((columns | groups[key]).sum()) for key in left), len(self.x))
            jobs = [(self.networks, self.x[:, columns | groups[key]], self.y, self.folds) for key in left]
            scores = in_parallel(f"Choosing {what} {len(chosen) + 1}", _r2, jobs)
            if chosen and max(scores) - max(chosen.values()) < self.least_gain:
                break
            best = left[int(np.argmax(scores))]
            chosen[best] = max(scores)
            columns |= groups[best]
        return chosen


def _r2(networks: TanhNetworks, x: Floats, y: Floats, folds: Ints) -> float:
    """Over all the DoF together, on the validation steps."""
    inputs = with_ones(x)
    error = sum(networks.fit_fold(inputs, column, folds, 0)[0] for column in y.T)
    return float(1 - error / max(y[folds == VALIDATION].var(axis=0).sum(), 1e-9))
