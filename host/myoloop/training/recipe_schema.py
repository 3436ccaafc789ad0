"""What a recipe may hold: the types from which each method builds its ``Options``."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

VERSION = 1

Positive = Annotated[float, Field(gt=0)]
Milliseconds = Annotated[float, Field(gt=0, le=10_000)]


class Table(BaseModel):
    """A table of a recipe."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)


class Options(Table):
    """The keys that every recipe has. A method's own ``Options`` adds to them."""

    version: int = VERSION
    method: str
    step_ms: Milliseconds
    mains_hz: Annotated[float, Field(ge=0, le=400)] = 50.0  # 0 for no notch
    settle_ms: Annotated[float, Field(ge=0, le=5000)] = 500.0
    hand: str = ""
