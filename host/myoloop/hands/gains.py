"""The gains of contact control in a hand's description: its ``[gains]`` table. docs/shared-control.md lists them."""

from typing import Any

from pydantic import Field

from myoloop.hands.wiring import Table


class Springs(Table):
    """Times each joint's own."""

    stiffness: float = Field(ge=0.1, le=5)
    damping: float = Field(ge=0.1, le=5)


class Paper(Springs):
    force_n: float = Field(ge=0.05, le=10)
    speed_m_s: float = Field(ge=0, le=1)
    spring_n_m: float = Field(ge=0, le=1000)
    damper_n_s_m: float = Field(ge=0, le=20)


class Shared(Springs):
    closing_rad_s_n: float = Field(ge=0.05, le=10)
    seeking_rad_s_n: float = Field(ge=0, le=1)
    light_share: float = Field(ge=0.05, le=1)
    slip_share_m_s: float = Field(ge=0, le=1000)
    thumb_share: float = Field(ge=0.1, le=1)


class Gains(Table):
    most_offset_n: float = Field(ge=0, le=1)
    pd: Springs
    paper: Paper
    shared: Shared

    def row(self) -> dict[str, Any]:
        """The fields of a ``myo_hand_gains``."""
        modes, springs = (self.pd, self.paper, self.shared), set(Springs.model_fields)
        return {
            "stiffness": [mode.stiffness for mode in modes],
            "damping": [mode.damping for mode in modes],
            "most_offset_n": self.most_offset_n,
            **{f"paper_{name}": value for name, value in self.paper.model_dump(exclude=springs).items()},
            **self.shared.model_dump(exclude=springs),
        }
