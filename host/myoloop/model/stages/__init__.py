"""One module for each stage, named as its C file is: the unquantised parameters, the twin and the quantiser.

May use ``controller`` and ``myoloop_kernels``; not the graph or the compiler, which use the stages.
"""

import importlib
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from myoloop.arrays import Floats, Mask
from myoloop.controller.ports import ONE, Setting
from myoloop.errors import InputError

SMALL = 1 << 13  # the largest integer that a dense layer takes
LANE_SCALE = 1 / 64

Twin = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Format:
    """What a signal's integers mean: the twin's number is the integer times its scale."""

    scale: Floats
    bound: int  # no integer is larger in magnitude, whatever the input
    lanes: bool = False

    @classmethod
    def of_lanes(cls, width: int) -> "Format":
        return cls(np.full(width, LANE_SCALE), 1 << 30, lanes=True)

    @classmethod
    def of_dofs(cls, width: int, bound: int = ONE) -> "Format":
        return cls(np.full(width, 1 / ONE), bound)

    @classmethod
    def joined(cls, formats: Sequence["Format"]) -> "Format":
        if len({part.lanes for part in formats}) != 1:
            raise ValueError("lanes and values cannot be joined")
        scale = np.concatenate([part.scale for part in formats])
        return cls(scale, max(part.bound for part in formats), formats[0].lanes)

    @property
    def width(self) -> int:
        return len(self.scale)

    def require(self, *, bound: int | None = None, width: int | None = None) -> None:
        """Refuse an input that a stage would clip, or whose size is not that of its parameters."""
        if bound is not None and self.bound > bound:
            raise ValueError(f"the input can reach {self.bound}, where {bound} is safe")
        if width is not None and self.width != width:
            raise ValueError(f"the input has {self.width} signals, not {width}")


@dataclass
class Stream:
    """What the twins of one run share, as the C stages share their pipeline."""

    step_samples: int
    settle_steps: int = 0
    held: Mask | None = None  # set by a stage that holds the outputs at these steps, and gives no rows for them


@dataclass(frozen=True, eq=False)
class Stage(ABC):
    """The fields are stored in the controller file: arrays, numbers, text, and tuples of them."""

    tag: ClassVar[bytes]
    reads_lanes: ClassVar[bool] = False

    @classmethod
    def name(cls) -> str:
        return cls.__module__.rpartition(".")[2]

    @abstractmethod
    def twin(self, inputs: int, stream: Stream) -> Twin:
        """A fresh float64 run. It is given one or more whole steps at a time, a row for each sample or step."""

    @abstractmethod
    def quantise(self, source: Format) -> tuple[bytes, Format]:
        """The C stage's parameters for this input, and the format of its output."""

    def settings(self) -> list[Setting]:
        """The live settings, in the order in which the C stage takes them. The twin uses their defaults."""
        return []


def stage_named(name: str) -> type[Stage]:
    if name in {module.name for module in pkgutil.iter_modules(__path__)}:
        for value in vars(importlib.import_module(f"{__name__}.{name}")).values():
            if isinstance(value, type) and issubclass(value, Stage) and value.name() == name:
                return value
    raise InputError(f"the stage {name!r} is from a later myoloop")
