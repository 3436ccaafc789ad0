"""Chosen lanes, side by side."""

from dataclasses import dataclass

from myoloop.model.stages.gather import Gather


@dataclass(frozen=True, eq=False)
class Pick(Gather):
    tag = b"PICK"
    reads_lanes = True
