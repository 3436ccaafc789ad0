import numpy as np
import pytest
from scipy import linalg, signal

from myoloop.model.stages.autoregression import Autoregression
from stage_rig import FULL_SCALE, Rig, hard_inputs

PROCESS = np.array([1.4, -0.9, 0.35, -0.15])


def process(samples, size):
    noise = np.random.default_rng(0).normal(0, size, (samples, 2))
    return np.rint(signal.lfilter([1], [1, *-PROCESS], noise, axis=0))


def yule_walker(x):
    r = np.correlate(x, x, "full")[len(x) - 1 :][:5]
    return linalg.solve_toeplitz(r[:4], r[1:])


@pytest.mark.parametrize(("step", "window"), [(100, 200), (60, 200), (7, 45)])
@pytest.mark.parametrize("size", [300, 500_000])
def test_each_window_solves_the_yule_walker_equations(step, window, size):
    x = process(1200, size)
    windows = (x[max(end - window, 0) : end] for end in range(step, len(x) + 1, step))
    expected = [np.concatenate([yule_walker(lane) for lane in each.T]) for each in windows]
    rig = Rig(2, step, Autoregression(window))
    np.testing.assert_allclose(rig.fixed(x), expected, atol=1e-3)
    np.testing.assert_allclose(rig.twin(x), expected, atol=1e-3)


def test_the_longest_window_recovers_a_known_process():
    found = Rig(2, 16384, Autoregression(16384)).fixed(process(16384, 100_000))
    np.testing.assert_allclose(found.reshape(2, 4), [PROCESS, PROCESS], atol=0.03)


@pytest.mark.parametrize("window", [1, 3, 200, 16384])
def test_hard_input_gives_the_twins_result(window):
    rig = Rig(2, max(window // 2, 1), Autoregression(window))
    for name, counts in hard_inputs(max(2 * window, 1000), 2).items():
        expected = rig.twin(counts.clip(-FULL_SCALE, FULL_SCALE - 1))
        np.testing.assert_allclose(rig.fixed(counts), expected, atol=2e-3, err_msg=name)
        assert name != "silence" or not expected.any()
