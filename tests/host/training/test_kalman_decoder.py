import numpy as np
import pytest

from myoloop.errors import InputError
from myoloop.model.stages.blend import Blend
from myoloop.model.stages.dense import Dense
from myoloop.training.kalman_decoder import KalmanModel
from stage_rig import Rig

TRUE = KalmanModel(
    a=np.array([[0.97, 0.02], [-0.03, 0.95]]),
    w=np.array([[2e-3, 5e-4], [5e-4, 3e-3]]),
    h=np.array([[1.0, 0.2], [-0.5, 0.9], [0.3, -1.1], [0.7, 0.6]]),
    q=0.02 * np.eye(4) + 0.01,
)


def simulate(steps):
    random, x = np.random.default_rng(0), np.zeros((steps, 2))
    for k, noise in enumerate(random.multivariate_normal(np.zeros(2), TRUE.w, steps)):
        x[k] = TRUE.a @ x[k - 1] + noise
    return x, x @ TRUE.h.T + random.multivariate_normal(np.zeros(4), TRUE.q, steps)


def textbook(model, observations):
    """Predict and update, with the covariance and the gain worked out afresh at every step."""
    x, p, out = np.zeros(2), np.eye(2), []
    for z in observations:
        x, p = model.a @ x, model.a @ p @ model.a.T + model.w
        gain = p @ model.h.T @ np.linalg.inv(model.h @ p @ model.h.T + model.q)
        x, p = x + gain @ (z - model.h @ x), (np.eye(2) - gain @ model.h) @ p
        out.append(x)
    return np.array(out)


def test_the_fit_recovers_a_known_model():
    x, z = simulate(40_000)
    model = KalmanModel.fit(x, z, np.full(len(x), True), np.arange(len(x)) > 0)
    for name, tolerance in {"a": 5e-3, "w": 1e-4, "h": 2e-2, "q": 1e-3}.items():
        np.testing.assert_allclose(getattr(model, name), getattr(TRUE, name), atol=tolerance)


def test_nothing_is_learnt_across_a_join():
    x = np.tile(0.9 ** np.arange(20), 10)[:, None]
    model = KalmanModel.fit(x, 2 * x, np.full(200, True), np.arange(200) % 20 > 0)
    np.testing.assert_allclose(model.a, 0.9)


def test_both_engines_settle_on_the_time_varying_filter():
    z = np.rint(simulate(400)[1] * 4096) / 4096
    gain, feedback = TRUE.steady_state()
    rig = Rig.on_values(4, Dense.limited(gain, np.zeros(2)), Blend((feedback,), (0.0,), (), ()))
    expected = textbook(TRUE, z)
    assert 0.3 < np.abs(expected).max() < 1
    np.testing.assert_allclose(rig.twin_values(z)[80:], expected[80:], atol=1e-8)
    np.testing.assert_allclose(rig.fixed_values(z)[30:], expected[30:], atol=3 / 4096)


def test_targets_that_move_as_one_give_a_stable_filter():
    x, z = simulate(2000)
    model = KalmanModel.fit(x[:, [0, 1, 1]], z[:, [0, 1, 2, 3, 3]], np.full(2000, True), np.arange(2000) > 0)
    gain, feedback = model.steady_state()
    assert np.linalg.norm(feedback, 2) < 1
    np.testing.assert_allclose(gain[1], gain[2], atol=1e-4)


def test_too_few_steps_say_what_to_change():
    x, z = simulate(4)
    with pytest.raises(InputError, match="record more repetitions"):
        KalmanModel.fit(x, z, np.full(4, True), np.arange(4) > 0)
