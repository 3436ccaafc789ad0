"""What adaptation takes from an earlier controller of ``fingers`` or ``grips``."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from myoloop.controller import Controller
from myoloop.errors import InputError
from myoloop.model.graph import Graph
from myoloop.model.stages import Stage
from myoloop.model.stages.dense import Dense
from myoloop.model.stages.standardise import Standardise
from myoloop.model.twin_section import graph_of
from myoloop.training.network import Layer

_S = TypeVar("_S", bound=Stage)


@dataclass(frozen=True, eq=False)
class PreviousController:
    graph: Graph

    @classmethod
    def of(cls, controller: Controller) -> "PreviousController":
        return cls(graph_of(controller)[0])

    def _last(self, kind: type[_S]) -> tuple[int, _S]:
        for signal, node in reversed(self.graph.nodes.items()):
            if isinstance(node.stage, kind):
                return signal, node.stage
        raise InputError(f"the controller has no {kind.name()} stage to adapt; train a new one")

    def stage(self, kind: type[_S]) -> _S:
        return self._last(kind)[1]

    def layers(self, inputs: Standardise | None = None) -> list[Layer]:
        """The first network that reads the standardised inputs; or one that gives the same behind ``inputs``."""
        (first, old), layers = self._last(Standardise), []
        signal = first
        for later, node in self.graph.nodes.items():
            if isinstance(node.stage, Dense) and node.sources[-1] == signal:
                weights, bias = node.stage.weights.copy(), node.stage.bias
                if inputs and node.sources[0] == first:
                    direct = weights[:, : len(old.mean)]
                    bias = bias + direct @ ((inputs.mean - old.mean) / old.deviation)
                    direct *= np.nan_to_num(inputs.deviation, posinf=0) / old.deviation
                layers.append((weights, bias))
                signal = later
        return layers


def require_same(what: str, old: Iterable[object], new: Iterable[object]) -> None:
    before, now = (", ".join(map(str, names)) for names in (old, new))
    if before != now:
        raise InputError(
            f"the controller has the {what} {before}, but the recording has {now}\n"
            "record one repetition of each of its movements, or train a new controller"
        )
