"""The solids that objects are made of. Each gives its own MJCF, and its distance for the check of reach."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from myoloop.arrays import Floats
from myoloop.experiments.physics.mujoco_model import numbers

Triple = tuple[float, float, float]


@dataclass(frozen=True)
class Solid:
    """A box about the origin, grown by a radius: a capsule if the box is only a line, and a plain box if it is 0."""

    half_m: Triple
    radius_m: float = 0.0

    def geom(self, attributes: str = "") -> str:
        if not self.radius_m:
            return f'<geom type="box" size="{numbers(self.half_m)}" {attributes}/>'
        ends = f"{numbers(self.half_m, -1)} {numbers(self.half_m)}"
        return f'<geom type="capsule" size="{self.radius_m:.9g}" fromto="{ends}" {attributes}/>'


@dataclass(frozen=True)
class Shape:
    """Solids in one frame, which is placed in the palm's."""

    solids: tuple[Solid, ...]
    centre_m: Triple
    turn_deg: Triple = (0, 0, 0)  # about x, y and z; at most one is not 0

    @property
    def pose(self) -> str:
        return f'pos="{numbers(self.centre_m)}" euler="{numbers(self.turn_deg)}"'

    def nearest(self, points_m: Floats) -> tuple[Floats, Floats]:
        """For each point, its distance from the surface, which is 0 or less inside, and the direction to it."""
        frame = Rotation.from_euler("xyz", self.turn_deg, degrees=True).as_matrix()
        local_m = (points_m - self.centre_m) @ frame
        gaps_m, directions = np.full(points_m.shape[:-1], np.inf), np.zeros(points_m.shape)
        for solid in self.solids:
            to_core_m = np.clip(local_m, np.negative(solid.half_m), solid.half_m) - local_m
            lengths_m = np.sqrt(np.einsum("...i,...i", to_core_m, to_core_m))
            nearer = lengths_m - solid.radius_m < gaps_m
            gaps_m = np.where(nearer, lengths_m - solid.radius_m, gaps_m)
            directions = np.where(nearer[..., None], to_core_m / (lengths_m[..., None] + 1e-12), directions)
        return gaps_m, directions @ frame.T
