import numpy as np
import pytest

from myoloop.model.stages.average import Average
from myoloop.model.stages.kalman import Kalman
from myoloop.model.stages.shape import Shape
from stage_rig import Rig

WALK = np.rint(np.random.default_rng(0).normal(0, 100, (400, 2)).cumsum(axis=0)).clip(-4096, 4096) / 4096


def trailing_mean(x, steps):
    return np.array([x[max(k + 1 - steps, 0) : k + 1].mean(axis=0) for k in range(len(x))])


def test_average_is_the_mean_of_the_last_steps():
    rig = Rig.on_values(2, Average.over(300, 30))
    np.testing.assert_allclose(rig.twin_values(WALK), trailing_mean(WALK, 10), atol=1e-12)
    for steps in (1, 10, 20):
        out = rig.fixed_values(WALK, smoothing_ms=30 * steps)
        np.testing.assert_allclose(out, trailing_mean(WALK, steps), atol=0.51 / 4096)


def textbook_kalman(z, acceleration, measurement):
    a, g, h = np.array([[1, 1], [0, 1]]), np.array([0.5, 1]), np.array([1, 0])
    x, p, out = np.array([z[0], 0]), np.eye(2), []
    for measured in z:
        x, p = a @ x, a @ p @ a.T + np.outer(g, g) * acceleration**2
        gain = p @ h / (h @ p @ h + measurement**2)
        x, p = x + gain * (measured - h @ x), p - np.outer(gain, h @ p)
        out.append(x[0])
    return out


def test_kalman_settles_to_the_time_varying_filter():
    acceleration, measurement = np.array([0.01, 0.2]), np.array([0.2, 0.1])
    rig = Rig.on_values(2, Kalman.from_noise(acceleration, measurement))
    expected = np.transpose([textbook_kalman(*each) for each in zip(WALK.T, acceleration, measurement, strict=True)])
    np.testing.assert_allclose(rig.twin_values(WALK)[200:], expected[200:], atol=1e-9)
    np.testing.assert_allclose(rig.fixed_values(WALK), rig.twin_values(WALK), atol=0.6 / 4096)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [-0.5, -0.1, 0.1, 0.6, 1]),
        ({"gain.x": 2}, [-0.5, -0.2, 0.2, 1, 1]),
        ({"dead_band.x": 0.2}, [-0.5, 0, 0, 0.5, 1]),
        ({"min.x": 10, "max.x": 50}, [0, 0, 0.1, 0.5, 0.5]),
    ],
)
def test_gain_dead_band_and_range(settings, expected):
    shape = Shape(("x",), "deg", *np.array([[10.0], [80.0], [-0.5], [1.0]]))
    out = Rig.on_values(1, shape).fixed_values([-1.5, -0.1, 0.1, 0.6, 1.5], **settings)
    np.testing.assert_allclose(out.ravel(), expected, atol=3e-4)


def test_shape_twin_agrees():
    rig = Rig.on_values(1, Shape(("x",), "", *np.array([[0.0], [1.0], [-0.5], [1.0]]), gain=1.5, dead_band=0.1))
    ramp = np.linspace(-2, 2, 101)
    np.testing.assert_allclose(rig.fixed_values(ramp), rig.twin_values(ramp), atol=0.6 / 4096)
