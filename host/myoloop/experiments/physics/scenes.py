"""The objects, where they are, and how the wrist moves. Places are in the palm's frame at the start; y is up.

Each fixed object was placed by kinematics alone, before any controller ran: where its required contacts can all be
made, as near as may be to the hand's own closing path, and 10 mm clear of the resting digits. A test checks that.
"""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.experiments.physics.mujoco_model import numbers

_FINGERS = ("index", "middle", "ring")
_THUMB = ("thumb.proximal", "thumb.distal")  # it has only these two phalanges

GRASP_S = 7.0
BOTTLE_RADIUS_M = 0.04
BOTTLE_HEIGHT_M = 0.28
_BOTTLE_AT_M = (0.054, -0.012)  # x and z: 3 mm from the palm


@dataclass(frozen=True)
class Scene:
    name: str
    tilt: str
    scenery: str  # MJCF
    required: tuple[str, ...]  # the pads that make a full grasp
    grasp_s: float = GRASP_S  # from the cue to grasp until the cue to let go
    # The wrist's waypoints, each (seconds from the cue to grasp, x, y, z, degrees of pronation). None fixes the palm.
    path: tuple[tuple[float, float, float, float, float], ...] = ()

    def wrist(self, times_s: Floats) -> Floats:
        """The wrist's x, y, z and pronation at these times, with minimum jerk between waypoints."""
        path = np.array(self.path)
        place = np.interp(times_s, path[:, 0], np.arange(len(path)))
        leg = np.minimum(place.astype(np.int64), len(path) - 2)
        done = (place - leg)[:, None]
        eased = done**3 * (10 - 15 * done + 6 * done**2)
        return np.asarray(path[leg, 1:] + eased * (path[leg + 1, 1:] - path[leg, 1:]))


def _fixed(name: str, geoms: str, required: tuple[str, ...], *poses: tuple[float, float, float, float]) -> list[Scene]:
    """An object in each of its poses: degrees about x, y or z in turn, then its centre in mm."""
    scenes = []
    for axis, (tilt, (degrees, *centre_mm)) in enumerate(zip(("yaw", "pitch", "roll"), poses, strict=True)):
        pose = f'pos="{numbers(centre_mm, 1e-3)}" euler="{numbers(np.eye(3)[axis], degrees)}"'
        scenes.append(Scene(name, tilt, f'<body name="object" childclass="object" {pose}>{geoms}</body>', required))
    return scenes


OBJECTS = {
    # Rolled further than 5 degrees, no cylinder is within reach of all three proximal phalanges at once.
    "cylinder": _fixed(
        "cylinder",
        '<geom type="capsule" size="0.035" fromto="0 -0.09 0 0 0.09 0"/>',
        (*(f"{finger}.{pad}" for finger in _FINGERS for pad in ("proximal", "middle")), *_THUMB),
        (-30, 55, 3, 12),
        (30, 54, 7, -10),
        (5, 58, 1, -11),
    ),
    "cross": _fixed(
        "cross",
        '<geom type="capsule" size="0.03" fromto="0 -0.075 0 0 0.075 0"/>'
        '<geom type="capsule" size="0.02" fromto="-0.025 0 0 0.025 0 0"/>',
        (*(f"{finger}.{pad}" for finger in _FINGERS for pad in ("middle", "distal")), *_THUMB),
        (-30, 65, 11, 2),
        (30, 59, -14, -15),
        (30, 84, -9, -16),
    ),
    "bar": _fixed(
        "bar",
        '<geom type="box" size="0.015 0.09 0.006"/>',
        ("index.distal", "ring.distal", "thumb.distal"),
        (-30, 70, 3, 4),
        (30, 89, 0, 10),
        (30, 90, 2, 10),
    ),
}


def _bottle_on_boxes(*boxes_x_m: float) -> str:
    """A half-full litre bottle. Its water is a mass that runs along it and sways across it."""
    x, z = _BOTTLE_AT_M
    half, radius = BOTTLE_HEIGHT_M / 2, BOTTLE_RADIUS_M
    boxes = "".join(
        f'<geom type="box" size="0.08 0.02 0.08" pos="{x + box} {-half - 0.02} {z}" contype="0" conaffinity="4"/>'
        for box in boxes_x_m
    )
    # Water in a bottle of this width sloshes at 3.4 Hz, which the springs match.
    return f"""{boxes}
    <body name="object" childclass="object" pos="{x} 0 {z}">
      <freejoint/>
      <geom type="capsule" size="{radius}" fromto="0 {radius - half} 0 0 {half - radius} 0" mass="0.035"/>
      <geom type="box" size="0.028 0.005 0.028" pos="0 {0.005 - half} 0" mass="0.005" contype="4"/>
      <body name="water" pos="0 {-half / 2} 0">
        <joint type="slide" axis="0 1 0" range="0 {half}" damping="4" solreflimit="0.01 1"/>
        <joint type="slide" axis="1 0 0" stiffness="230" damping="2"/>
        <joint type="slide" axis="0 0 1" stiffness="230" damping="2"/>
        <geom type="sphere" size="0.035" mass="0.5" contype="0"/>
      </body>
    </body>"""


LIFT_AT_S = 2.0  # after the cue to grasp
MOST_SLIP_M = 0.03  # a bottle that has moved further than this in the hand counts as lost

CARRY = Scene(
    "bottle",
    "upright",
    _bottle_on_boxes(0, 0.3),
    required=(),
    grasp_s=6.0,
    path=((LIFT_AT_S, 0, 0, 0, 0), (2.8, 0, 0.1, 0, 0), (4.5, 0.3, 0.1, 0, 0), (5.5, 0.3, 0, 0, 0)),
)

# Up to the mouth, over until the water runs to the cap, back, ten seconds in the air, and down.
DRINK = Scene(
    "bottle",
    "upright",
    _bottle_on_boxes(0),
    required=(),
    grasp_s=20.5,
    path=(
        (LIFT_AT_S, 0, 0, 0, 0),
        (3.2, 0, 0.25, 0, 0),
        (5.0, 0, 0.3, 0, 110),
        (6.5, 0, 0.3, 0, 110),
        (8.2, 0, 0.25, 0, 0),
        (9.2, 0, 0.06, 0, 0),
        (19.2, 0, 0.06, 0, 0),
        (20.0, 0, 0, 0, 0),
    ),
)
