import numpy as np
import pytest

from myoloop.errors import InputError
from myoloop.model.stages.history import History
from myoloop.model.stages.pairs import Pairs
from stage_rig import FULL_SCALE, Rig, hard_inputs

LANES = np.array([[0, 0], [2, 2], [0, 1], [2, 0]])
SIGNALS = hard_inputs(1500, 3)


@pytest.mark.parametrize("name", SIGNALS)
@pytest.mark.parametrize(("step", "window_steps"), [(33, 9), (1, 1), (100, 256)])
def test_pairs_are_mean_absolute_values(name, step, window_steps):
    x = SIGNALS[name].clip(-FULL_SCALE, FULL_SCALE - 1).astype(float)
    sizes = np.abs([x[:, 0], x[:, 2], x[:, 0] - x[:, 1], x[:, 2] - x[:, 0]]).T
    expected = [sizes[max(end - step * window_steps, 0) : end].mean(axis=0) for end in range(step, len(x) + 1, step)]
    rig = Rig(3, step, Pairs(LANES, window_steps))
    np.testing.assert_allclose(rig.fixed(SIGNALS[name]), expected, rtol=0, atol=2 / 64)
    np.testing.assert_allclose(rig.twin(x), expected, rtol=1e-12)


def test_opposite_limits_do_not_wrap():
    counts = np.tile([FULL_SCALE - 1, -FULL_SCALE], (640, 1))
    assert (Rig(2, 64, Pairs(np.array([[0, 1], [1, 0]]), 9)).fixed(counts) == 2 * FULL_SCALE - 1).all()


def test_a_window_too_long_is_refused():
    with pytest.raises(InputError, match="shorten window_ms"):
        Rig(3, 1, Pairs(LANES, 257))


@pytest.mark.parametrize("steps", [1, 2, 6])
def test_history_holds_the_last_steps_oldest_first(steps):
    values = np.random.default_rng(0).integers(-4096, 4096, (30, 3)) / 4096
    expected = [np.concatenate([values[max(k - age, 0)] for age in reversed(range(steps))]) for k in range(30)]
    rig = Rig.on_values(3, History(steps))
    np.testing.assert_array_equal(rig.fixed_values(values), expected)
    np.testing.assert_array_equal(rig.twin_values(values), expected)
