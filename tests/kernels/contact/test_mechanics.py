"""A digit's kinematics and the null-space projection, against MuJoCo."""

import numpy as np
import pytest

from hand_rig import contact_for
from myoloop.hands import load_hand

mujoco = pytest.importorskip("mujoco")

from myoloop.experiments.physics.mujoco_model import build_model  # noqa: E402

HAND = load_hand("allegro")


@pytest.fixture(params=range(5))
def posed(request):
    model = build_model(HAND)
    data = mujoco.MjData(model)
    data.qpos[:] = np.random.default_rng(request.param).uniform(*model.jnt_range.T)
    mujoco.mj_forward(model, data)
    return model, data


def own(digit):
    return slice(4 * digit, 4 * digit + 4)


def mass_matrix(model, data, digit):
    columns = np.zeros((model.nv, model.nv))
    for unit, column in zip(np.eye(model.nv), columns, strict=True):
        mujoco.mj_mulM(model, data, column, unit)
    return columns[own(digit), own(digit)]


def pad_of(model, data, digit, pad, place_m=0.0):
    """Its point, normal and Jacobian."""
    body = model.site(f"{HAND.digits[digit].name}.{pad.name}").bodyid[0]
    frame, jacobian = data.xmat[body].reshape(3, 3), np.zeros((3, model.nv))
    point = data.xpos[body] + frame @ np.add(np.divide(pad.point_mm, 1000), (0, 0, place_m))
    mujoco.mj_jac(model, data, jacobian, None, point, body)
    return point, frame @ pad.normal, jacobian[:, own(digit)]


def test_pads_jacobians_gravity_and_inertia_agree(posed):
    model, data = posed
    contact, places_m = contact_for(), (0.01, -0.005, 0.002)
    for digit in range(4):
        pose = contact.pose(digit, data.qpos[own(digit)], places_m)
        for pad, ours, place_m in zip(HAND.digits[digit].pads, pose["pads"], places_m, strict=False):
            point, normal, jacobian = pad_of(model, data, digit, pad, place_m)
            np.testing.assert_allclose(ours["point"].tolist(), point, atol=1e-6)
            np.testing.assert_allclose(ours["normal"].tolist(), normal, atol=1e-5)
            np.testing.assert_allclose(ours["jacobian"].tolist(), jacobian.T, atol=1e-6)
            np.testing.assert_allclose(ours["row"], normal @ jacobian, atol=1e-6)
        np.testing.assert_allclose(pose["gravity_nm"], data.qfrc_bias[own(digit)], atol=1e-6)
        # MuJoCo's links also have inertia about their own centres, under 7 % of an armature's in all.
        np.testing.assert_allclose(pose["inertia"], mass_matrix(model, data, digit), atol=7e-5)


def test_a_straight_middle_finger_is_as_long_as_its_links():
    tip = contact_for().pose(1, [0, 0, 0, 0])["pads"][2]["point"]
    np.testing.assert_allclose(tip.tolist(), np.array([12, 0, 0.7 + 16.4 + 54 + 38.4 + 20]) / 1000, atol=1e-7)


def test_the_projected_torque_leaves_the_contact_forces_unchanged(posed):
    model, data = posed
    contact, random = contact_for(), np.random.default_rng(0)
    for digit in range(4):
        angles, pads = data.qpos[own(digit)], HAND.digits[digit].pads
        all_rows = np.array([normal @ jacobian for _, normal, jacobian in (pad_of(*posed, digit, p) for p in pads)])
        inertias = ((contact.pose(digit, angles)["inertia"], 1e-3), (mass_matrix(model, data, digit), 0.05))
        for touching in range(1, 1 << len(pads)):
            rows, torques = all_rows[[bool(touching >> n & 1) for n in range(len(pads))]], random.normal(0, 0.2, 4)
            projected = contact.project(digit, angles, touching, torques)
            for inertia, share in inertias:
                weighted = rows @ np.linalg.inv(inertia)
                force_per_torque = np.linalg.solve(weighted @ rows.T, weighted)  # that keeps those pads still
                most_n = np.linalg.norm(force_per_torque, 2) * np.linalg.norm(torques)
                assert np.linalg.norm(force_per_torque @ projected) < share * most_n
            # What it took away is only forces on those pads, so all the freedom that they leave is kept.
            taken = torques - projected
            np.testing.assert_allclose(rows.T @ np.linalg.lstsq(rows.T, taken)[0], taken, atol=1e-4)


def test_pads_that_constrain_the_same_motion_do_not_make_it_singular():
    contact = contact_for()
    projected = contact.project(3, [1, 0, 0, 0], 0b11, [0.1, 0.1, 0.1, 0.1])
    assert np.isfinite(projected).all()
    assert np.abs(projected).max() < 1
