"""The wearer of the grasping tasks."""

import numpy as np
import pytest

from myoloop.simulated_wearer.arm import Arm
from myoloop.simulated_wearer.grasping import LOOK_S, Aim, Grasper, View
from myoloop.simulated_wearer.wearer import Wearer


@pytest.mark.parametrize(
    ("aim", "sliding", "per_s"),
    [(Aim.GRASP, False, [0.4, 0.1, -0.05]), (Aim.CARRY, False, [0.4, 0.1, 0]), (Aim.CARRY, True, [0.4] * 3)],
)
def test_they_correct_each_digit_by_what_they_see(aim, sliding, per_s):
    grasper = Grasper(Wearer(), np.random.default_rng(2))
    view = View(np.array([False, True, True, True]), np.array([False, False, True, True]), sliding)
    meant = np.array([grasper.look(aim, view)[0, :3] for _ in range(45)])
    assert not meant[: round(0.2 / LOOK_S)].any()  # they have not reacted yet
    np.testing.assert_allclose((meant[-1] - meant[-2]) / LOOK_S, per_s, atol=1e-9)


def test_the_arms_other_muscles_are_heard_only_under_load_and_less_than_a_fist():
    arm, wearer = Arm(7, 2000, np.random.default_rng(0)), Wearer()
    assert not arm.work(100, loaded=False).any()
    rest_v, fist_v = (
        wearer.hold(posture, 1)[1000:].std(axis=0).max()
        for posture in ({}, dict.fromkeys(("index", "middle", "ring"), 1))
    )
    assert 2 * rest_v < arm.work(2000, loaded=True).std(axis=0).max() < fist_v
