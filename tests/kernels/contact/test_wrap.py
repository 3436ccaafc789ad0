"""Shared mode's forces, on one finger that closes on a springy wall, and its answer to a block and to a slip."""

import numpy as np
import pytest

from hand_rig import ask, contact_for, run

SKIN_N_M, STEPS, DELAY_TICKS = 5000, 4, 3  # a rubber pad; steps of the physics in a tick


def close_on_wall(contact, *, felt=True, seconds=4):
    """The index finger's tip meets a slippery wall. Returns the true force at each tick."""
    forces_n, speeds, step_s = [0.0] * DELAY_TICKS, np.zeros(4), contact.tick_s / STEPS
    ask(contact, [0.9, 0, 0, 0, 0, 0])
    for _ in range(round(seconds / contact.tick_s)):
        contact.pads[2] = felt * forces_n[-DELAY_TICKS]
        contact.tick()
        pose = contact.pose(0, contact.angles[:4])
        tip, mobility = pose["pads"][2], np.linalg.inv(pose["inertia"])
        depth_m, row, force_n = tip["point"]["x"] - 0.06, tip["jacobian"]["x"], 0
        for _ in range(STEPS):
            force_n = max(force_n, now_n := SKIN_N_M * max(depth_m, 0))
            speeds += step_s * mobility @ (contact.torques[:4] - pose["gravity_nm"] - 0.02 * speeds - now_n * row)
            depth_m += step_s * row @ speeds
            contact.angles[:4] += step_s * speeds
        forces_n.append(force_n)
    return np.array(forces_n)


@pytest.mark.parametrize("limit_n", [2.5, 5])
def test_grip_force_limits_the_first_impact_and_all_that_follows(limit_n):
    assert 0.1 * limit_n < close_on_wall(contact_for(force_n=limit_n), seconds=2.5).max() <= limit_n


def test_a_digit_that_is_blocked_where_it_has_no_pad_is_handed_over():
    contact = contact_for(force_n=5)
    ask(contact, [0.9, 0, 0, 0, 0, 0])
    run(contact, 0.5)  # and nothing moves
    assert [contact.c.digits[digit].share for digit in range(4)] == [1, 0, 0, 0]
    assert not contact.output.touching
    assert close_on_wall(contact_for(force_n=5), felt=False, seconds=2)[-100:].max() < 5


@pytest.mark.parametrize(
    ("dragged_rad", "shaking_n", "tightens"), [(0.05, 0.5, True), (0.05, 0, False), (0, 0.5, False)]
)
def test_it_tightens_only_while_an_object_both_drags_and_shakes(dragged_rad, shaking_n, tightens):
    contact = contact_for(force_n=5)
    ask(contact, 0.6)
    contact.angles[:], contact.pads[:] = contact.targets, 1
    run(contact, 1)
    before_nm = contact.torques[3]
    contact.angles[:12:4] += dragged_rad
    for tick in range(100):
        contact.pads[:] = 1 + shaking_n * (-1) ** tick
        contact.tick()
    assert (contact.c.grip.tighter > 0.1) == tightens
    assert (contact.torques[3] > before_nm + 0.01) == tightens


def test_a_thumb_turns_sideways_toward_a_tilted_object():
    def rotation_rad(index, ring):
        contact = contact_for(force_n=5)
        ask(contact, [index, 0.5, ring, 0, 0.5, 0])
        contact.angles[:] = contact.targets
        contact.pads[[2, 8, 10]] = 0.3
        run(contact, 0.3)
        return contact.c.holds_rad[13] - contact.angles[13]

    assert rotation_rad(0.3, 0.8) > 0.01 > -0.01 > rotation_rad(0.8, 0.3)
