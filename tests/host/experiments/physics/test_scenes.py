"""The scenes, by geometry alone. MuJoCo's distances check the project's own."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from myoloop.hands import load_hand

mujoco = pytest.importorskip("mujoco")

from myoloop.experiments.physics.kinematics import can_grasp  # noqa: E402
from myoloop.experiments.physics.mujoco_model import build_model  # noqa: E402
from myoloop.experiments.physics.scenes import DRINK, FIXED_OBJECTS, bottle, cup, cylinder, draw_scenes  # noqa: E402
from myoloop.experiments.physics.shapes import Shape  # noqa: E402
from myoloop.experiments.physics.trial import rest_angles  # noqa: E402

HAND = load_hand("allegro")


@pytest.fixture(scope="module")
def scenes():
    return draw_scenes(HAND, [*FIXED_OBJECTS, bottle, cup], seed=1, trials=5)


class Gauge:
    def __init__(self, scene):
        self.model = build_model(HAND, scene.scenery)
        self.data = mujoco.MjData(self.model)
        self.data.qpos[:16] = rest_angles(HAND)

    def gap(self, body):
        """Millimetres from a link to the object, and how squarely the link's gripping side faces it."""
        owners, ends, gaps = self.model.geom_bodyid, np.zeros(6), []
        for own in np.flatnonzero(owners == body):
            for other in np.flatnonzero(owners == self.model.body("object").id):
                gap_m = mujoco.mj_geomDistance(self.model, self.data, own, other, 1, ends)
                gaps.append((1000 * gap_m, (ends[3:] - ends[:3]) @ self.data.xmat[body, ::3] / (gap_m or 1)))
        return min(gaps)

    def misses(self, angles_rad, index, required):
        """Zeros when the digit's required links are 0.3 mm off the object and facing it, and no other is inside."""
        self.data.qpos[4 * index : 4 * index + 4] = angles_rad
        mujoco.mj_kinematics(self.model, self.data)
        digit, misses = HAND.digits[index], []
        wanted = {pad.link for pad in digit.pads if f"{digit.name}.{pad.name}" in required}
        for link, joint in enumerate(digit.joints):
            gap_mm, facing = self.gap(self.model.body(f"{digit.name}.{joint.name}").id)
            misses += [gap_mm - 0.3, 20 * min(facing - 0.7, 0)] if link in wanted else [min(gap_mm, 0)]
        return misses


@pytest.mark.parametrize("number", range(5))
def test_the_object_starts_clear_of_the_resting_hand(scenes, number):
    gauge = Gauge(scenes[number])
    mujoco.mj_kinematics(gauge.model, gauge.data)
    assert gauge.gap(gauge.model.body("palm").id)[0] > 0.9
    links = [gauge.model.body(f"{digit.name}.{joint.name}").id for digit in HAND.digits for joint in digit.joints]
    assert min(gauge.gap(link)[0] for link in links) > 4.8


@pytest.mark.parametrize("number", range(3))
def test_the_required_contacts_can_be_reached(scenes, number):
    scene = scenes[number]
    gauge, random = Gauge(scene), np.random.default_rng(0)
    for index in range(4):
        low, high = gauge.model.jnt_range[4 * index : 4 * index + 4].T
        starts = random.uniform(low, high, (12, 4))
        fits = (least_squares(gauge.misses, x, bounds=(low, high), args=(index, scene.required)).fun for x in starts)
        assert any(np.abs(misses).max() < 0.8 for misses in fits), HAND.digits[index].name


@pytest.mark.parametrize(
    ("centre_m", "turn_deg", "possible"),
    [
        ((0.054, 0.007, -0.01), (0, 30, 0), True),
        ((0.04, 0.007, -0.01), (0, 30, 0), False),  # in the palm
        ((0.12, 0.007, -0.01), (0, 30, 0), False),  # beyond the first phalanges
    ],
)
def test_kinematics_rules_out_what_cannot_be_grasped(centre_m, turn_deg, possible):
    scene = cylinder(np.random.default_rng(1))
    assert can_grasp(HAND, Shape(scene.shape.solids, centre_m, turn_deg), scene.required) == possible


def test_scenes_differ_in_tilt_size_place_friction_and_mass():
    cylinders, bottles = ([kind(np.random.default_rng(n)) for n in range(40)] for kind in (cylinder, bottle))
    assert len({scene.tilt for scene in cylinders}) == 6
    models = [build_model(HAND, scene.scenery) for scene in bottles[:3]]
    shells = [model.geom(model.body("object").geomadr[0]) for model in models]
    for values in (
        [shell.size[0] for shell in shells],
        [shell.friction[0] for shell in shells],
        [model.body("object").pos[2] for model in models],
        [model.body("water").mass[0] for model in models],
    ):
        assert len(set(values)) == 3


def test_the_wrist_carries_30_cm_and_tips_the_bottle_past_level():
    times_s = np.arange(0, 22, 0.01)
    carry, drink = bottle(np.random.default_rng(0)), bottle(np.random.default_rng(0), DRINK)
    np.testing.assert_allclose(carry.wrist(times_s)[[0, -1]], [[0, 0, 0, 0], [0.3, 0, 0, 0]], atol=1e-12)
    _, heights, _, tilts = drink.wrist(times_s).T
    assert tilts.max() > 100
    assert ((heights > 0.05) & (tilts == 0) & (times_s > times_s[tilts.argmax()])).sum() >= 1000
