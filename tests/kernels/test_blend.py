from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from myoloop.controller import container
from myoloop.errors import InputError
from myoloop.model.stages.blend import Blend
from myoloop.model.stages.gather import Gather
from myoloop_bindings.pipeline import Pipeline, Refused
from stage_rig import Rig

STEP = 1 / 4096
POSTURES = np.array([[0, 0], [1, 0], [-1, 0], [0, 0.75], [1, 1.0]])
FEEDBACK = np.array([[0.8, 0.1], [-0.05, 0.7]])
DIRECT = np.zeros((2, 2))
# A classifier, a goal estimate and a linear decoder.
THREE = Blend((POSTURES, DIRECT, FEEDBACK), (0.1, 0.0, 0.0), (0.25, 0.2), ("beta", "beta.goal"), still_beta=0.6)


def wandering(columns, steps=300):
    """Inputs that hold for a while, on the grid that the stage sees."""
    held = np.random.default_rng(0).integers(-8000, 8000, (steps // 10, columns))
    return np.repeat(held, 10, axis=0) * STEP


def by_the_paper(values, beta, goal_beta, adaptive):
    position, out = np.zeros(2), []
    for logits, goal, drive in zip(*np.split(values, [5, 7], axis=1), strict=True):
        posture, share = POSTURES[logits.argmax()], np.full(2, beta)
        if adaptive:
            confidence = softmax(logits) @ (np.sign(POSTURES) == np.sign(posture))
            fading = beta * np.minimum(np.abs(posture - position), 1)
            share = confidence * np.where(posture == 0, max(beta, THREE.still_beta), fading)
        goal_share = np.minimum(goal_beta, 1 - share)
        proposals = [position + np.clip(posture - position, -0.1, 0.1), goal, drive + FEEDBACK @ position]
        position = np.clip((np.array([share, goal_share, 1 - share - goal_share]) * proposals).sum(axis=0), -1, 1)
        out.append(position)
    return out


@pytest.mark.parametrize("adaptive", [False, True])
@pytest.mark.parametrize(("beta", "goal_beta"), [(0, 0), (0.15, 0), (0.25, 0.2), (0, 1), (1, 0), (0.75, 0.75)])
def test_the_live_shares_blend_three_decoders_and_feed_the_result_back(beta, goal_beta, adaptive):
    values = wandering(9) * [1, 1, 1, 1, 1, 0.5, 0.5, 0.125, 0.125] // STEP * STEP
    expected = by_the_paper(values, beta, goal_beta, adaptive)
    settings = {"beta": beta, "beta.goal": goal_beta, "adaptive_beta": "on" if adaptive else "off"}
    fixed = Rig.on_values(9, THREE).fixed_values(values, **settings)
    np.testing.assert_allclose(fixed, expected, atol=2 * STEP)
    twin = Rig.on_values(9, replace(THREE, betas=(beta, goal_beta), adaptive=adaptive)).twin_values(values)
    np.testing.assert_allclose(twin, expected, atol=1e-9)


def test_a_classifier_alone_walks_to_its_posture_and_never_past_it():
    rig = Rig.on_values(5, Blend((POSTURES,), (0.1,), (), ()))
    out = rig.fixed_values(np.eye(5)[[3] * 10 + [0] * 10])
    there = np.minimum(0.1 * np.arange(1, 11), 0.75)
    np.testing.assert_allclose(out[:, 1], [*there, *(0.75 - there)], atol=STEP)
    assert out[:, 1].max() == 0.75
    assert not out[:, 0].any()
    assert not out[-1].any()


@pytest.mark.parametrize("sign", [1, -1])
def test_an_adaptive_share_drags_a_partial_movement_less_than_a_fixed_one(sign):
    rig = Rig.on_values(2, Blend((np.array([[sign * 1.0]]), np.array([[0.8]])), (0.1, 0.0), (0.25,), ("beta",)))
    values = np.tile([0.0, sign * 0.125], (200, 1))  # the linear decoder alone settles at 0.625
    fixed, adaptive = (sign * rig.fixed_values(values, adaptive_beta=mode)[-1, 0] - 0.625 for mode in ("off", "on"))
    assert 0 < adaptive < fixed / 2


def test_a_slow_decay_comes_all_the_way_to_rest():
    rig = Rig.on_values(1, Blend((np.array([[0.99]]),), (0.0,), (), ()))
    out = rig.fixed_values([1.0] + [0.0] * 1500)
    np.testing.assert_allclose(out[:, 0], 0.99 ** np.arange(1501), atol=STEP)
    assert out[-1] == 0


def test_the_largest_feedback_saturates():
    rig = Rig.on_values(64, Blend((np.full((64, 64), 126.0),), (0.0,), (), ()))
    for sign in (1, -1):
        assert (rig.fixed_values(np.full((5, 64), 2.0 * sign)) == sign).all()


def test_the_most_classes_in_a_dead_heat_share_the_confidence():
    postures = np.repeat([[1.0], [-1.0]], [64, 192], axis=0)
    blend = Blend((postures, np.zeros((1, 1))), (2.0, 0.0), (1.0,), ("beta",), adaptive=True)
    rig = Rig.on_values(1, Gather(np.zeros(257, int)), blend)
    np.testing.assert_allclose(rig.fixed_values([0.0]), 0.25, atol=STEP)


def test_too_many_classes_are_refused():
    with pytest.raises(InputError, match="257 classes"):
        Rig.on_values(257, Blend((np.ones((257, 1)),), (0.1,), (), ()))


@pytest.mark.parametrize(("offset", "byte"), [(0, 0), (0, 2), (0, 4), (4, 3), (6, 4), (11, 4)])
def test_the_core_refuses_parameters_that_do_not_add_up(offset, byte):
    sections = container.unpack(Rig.on_values(9, THREE).file())
    program = bytearray(sections["PROG"])
    program[program.index(b"BLND") + 16 + offset] = byte
    with pytest.raises(Refused):
        Pipeline(container.pack({**sections, "PROG": bytes(program)}))
