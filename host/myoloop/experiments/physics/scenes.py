"""The objects, drawn at random, and how the wrist moves. Places are in the palm's frame at the start; y is up.

The ranges were set before any controller was tuned or compared on them; never adjust one to move a result. A draw that
the hand could not grasp, by kinematics alone, is left out and counted.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice

import numpy as np
from numpy.random import Generator

from myoloop.arrays import Floats
from myoloop.experiments.physics.kinematics import can_grasp
from myoloop.experiments.physics.shapes import Shape, Solid, Triple
from myoloop.hands.description import Hand

GRASP_S = 7.0
RELEASE_S = 7.0
LIFT_AT_S = 3.0  # after the cue to grasp
MOST_SLIP_M = 0.03  # an object that has moved further than this in the hand counts as dropped
CUP_BREAKS_N = 5.0

TILT_DEG = 30.0
SIZE = (0.85, 1.15)  # times an object's usual thickness
FRICTION = (0.6, 1.0)  # rubber on plastic

_FINGERS = ("index", "middle", "ring")
_THUMB = ("thumb.proximal", "thumb.distal")  # it has only these two phalanges
_TIPS = tuple(f"{digit}.distal" for digit in (*_FINGERS, "thumb"))

# The wrist's waypoints, each (seconds from lift-off, x, y, z, degrees of pronation).
Path = tuple[tuple[float, float, float, float, float], ...]
CARRY: Path = ((0, 0, 0, 0, 0), (0.8, 0, 0.1, 0, 0), (2.5, 0.3, 0.1, 0, 0), (3.5, 0.3, 0, 0, 0))
# Up to the mouth, over until the water runs to the cap, back, ten seconds in the air, and down.
DRINK: Path = (
    (0, 0, 0, 0, 0),
    (1.2, 0, 0.25, 0, 0),
    (3.0, 0, 0.3, 0, 110),
    (4.5, 0, 0.3, 0, 110),
    (6.2, 0, 0.25, 0, 0),
    (7.2, 0, 0.06, 0, 0),
    (17.2, 0, 0.06, 0, 0),
    (18.0, 0, 0, 0, 0),
)


@dataclass(frozen=True)
class Scene:
    name: str
    tilt: str
    shape: Shape
    scenery: str  # MJCF
    required: tuple[str, ...] = ()  # the pads that make a full grasp of a fixed object
    grasp_s: float = GRASP_S  # from the cue to grasp until the cue to let go
    release_s: float = RELEASE_S  # the longest that a trial goes on after that
    path: Path = ()  # none fixes the palm and the object
    lift_s: float = LIFT_AT_S
    breaks_n: float = np.inf  # when any one link of a digit presses harder
    left_out: int = 0  # the draws before this one that could not be grasped

    def wrist(self, times_s: Floats) -> Floats:
        """The wrist's x, y, z and pronation at these times from the cue, with minimum jerk between waypoints."""
        path = np.array(self.path)
        place = np.interp(times_s - self.lift_s, path[:, 0], np.arange(len(path)))
        leg = np.minimum(place.astype(np.int64), len(path) - 2)
        done = (place - leg)[:, None]
        eased = done**3 * (10 - 15 * done + 6 * done**2)
        return np.asarray(path[leg, 1:] + eased * (path[leg + 1, 1:] - path[leg, 1:]))

    def in_the_air(self, times_s: Floats) -> np.ndarray:
        """From lift-off until the wrist starts to set the object down."""
        flight_s = self.path[-2][0] if self.path else 0.0
        return (times_s >= self.lift_s) & (times_s < self.lift_s + flight_s)


def _surface(random: Generator) -> str:
    return f'friction="{random.uniform(*FRICTION):.3f}" priority="1"'  # else MuJoCo takes the hand's, if greater


def _fixed(
    random: Generator, name: str, solids: Sequence[Solid], required: tuple[str, ...], places_mm: tuple[Triple, Triple]
) -> Scene:
    """Tilted either way about one axis, with its centre anywhere between two corners."""
    axis, sign = random.integers(3), random.choice((-1, 1))
    turn_deg = tuple(sign * TILT_DEG * np.eye(3)[axis])
    shape = Shape(tuple(solids), tuple(random.uniform(*places_mm) / 1000), turn_deg)
    surface = _surface(random)
    geoms = "".join(solid.geom(surface) for solid in solids)
    scenery = f'<body name="object" childclass="object" {shape.pose}>{geoms}</body>'
    return Scene(name, f"{('yaw', 'pitch', 'roll')[axis]} {sign * TILT_DEG:.0f}°", shape, scenery, required)


def cylinder(random: Generator) -> Scene:
    solid = Solid((0, 0.09, 0), 0.035 * random.uniform(*SIZE))
    required = (*(f"{finger}.{pad}" for finger in _FINGERS for pad in ("proximal", "middle")), *_THUMB)
    return _fixed(random, "cylinder", [solid], required, ((48, -10, -15), (62, 10, 15)))


def cross(random: Generator) -> Scene:
    size = random.uniform(*SIZE)
    solids = [Solid((0, 0.075, 0), 0.03 * size), Solid((0.025, 0, 0), 0.02 * size)]
    required = (*(f"{finger}.{pad}" for finger in _FINGERS for pad in ("middle", "distal")), *_THUMB)
    return _fixed(random, "cross", solids, required, ((55, -15, -20), (85, 15, 5)))


def bar(random: Generator) -> Scene:
    size = random.uniform(*SIZE)
    required = ("index.distal", "ring.distal", "thumb.distal")
    return _fixed(random, "bar", [Solid((0.015 * size, 0.09, 0.006 * size))], required, ((68, -10, 0), (92, 10, 15)))


def _standing(
    random: Generator, name: str, path: Path, *, radius_m: float, height_m: float, shell_kg: float, contents: str
) -> Scene:
    """A vessel on a box beside the palm, with another box where the path ends."""
    radius_m *= random.uniform(*SIZE)
    gap_m, z = random.uniform((0.002, -0.02), (0.008, -0.004))
    x, half_m = 0.011 + gap_m + radius_m, height_m / 2
    shape = Shape((Solid((0, half_m - radius_m, 0), radius_m),), (x, 0, z))
    boxes = "".join(
        f'<geom type="box" size="0.08 0.02 0.08" pos="{x + box} {-half_m - 0.02} {z}" contype="0" conaffinity="4"/>'
        for box in sorted({0, path[-1][1]})
    )
    shell = shape.solids[0].geom(f'mass="{shell_kg}" {_surface(random)}')
    foot = Solid((0.7 * radius_m, 0.005, 0.7 * radius_m)).geom(f'pos="0 {0.005 - half_m} 0" mass="0.005" contype="4"')
    body = f'<body name="object" childclass="object" {shape.pose}><freejoint/>{shell}{foot}{contents}</body>'
    return Scene(name, "upright", shape, boxes + body, grasp_s=LIFT_AT_S + path[-1][0] + 0.5, path=path)


def bottle(random: Generator, path: Path = CARRY) -> Scene:
    """A litre bottle, about half full. Its water is a mass that runs along it and sways across it."""
    water_kg = random.uniform(0.4, 0.6)
    # Water in a bottle of this width sloshes at 3.4 Hz, which the springs match.
    sway = f'stiffness="{460 * water_kg:.1f}" damping="2"'
    water = f"""
    <body name="water" pos="0 -0.07 0">
      <joint type="slide" axis="0 1 0" range="0 0.14" damping="4" solreflimit="0.01 1"/>
      <joint type="slide" axis="1 0 0" {sway}/>
      <joint type="slide" axis="0 0 1" {sway}/>
      <geom type="sphere" size="0.033" mass="{water_kg:.3f}" contype="0"/>
    </body>"""
    return _standing(random, "bottle", path, radius_m=0.04, height_m=0.28, shell_kg=0.035, contents=water)


def cup(random: Generator) -> Scene:
    """Tall and thin-walled, with its weight low down."""
    filling = f'<geom type="sphere" size="0.028" pos="0 -0.05 0" mass="{random.uniform(0.1, 0.2):.3f}" contype="0"/>'
    scene = _standing(random, "cup", CARRY, radius_m=0.035, height_m=0.2, shell_kg=0.015, contents=filling)
    return replace(scene, breaks_n=CUP_BREAKS_N)


Kind = Callable[[Generator], Scene]
FIXED_OBJECTS = (cylinder, cross, bar)


def draw_scene(hand: Hand, kind: Kind, random: Generator) -> Scene:
    """The first draw that could be grasped. For a free object, every fingertip must be able to reach it."""
    left_out = 0
    while not can_grasp(hand, (scene := kind(random)).shape, scene.required or _TIPS):
        left_out += 1
    return replace(scene, left_out=left_out)


def draw_scenes(hand: Hand, kinds: Sequence[Kind], *, seed: int, trials: int) -> list[Scene]:
    """The kinds take turns."""
    turns = enumerate(islice(cycle(kinds), trials))
    return [draw_scene(hand, kind, np.random.default_rng([seed, 3, number])) for number, kind in turns]
