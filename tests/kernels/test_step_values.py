"""The stages that give each step its own values: moments and level."""

import numpy as np
import pytest
from scipy import signal

from myoloop.model.stages.level import Level
from myoloop.model.stages.moments import Moments
from myoloop_bindings.pipeline import Refused
from stage_rig import FULL_SCALE, Rig, hard_inputs

PAIRS = np.array([[0, 1], [0, 2], [1, 2]])
MIXED = np.rint(np.random.default_rng(0).normal(0, 3000, (2000, 3)) @ [[1, 0.8, -0.3], [0, 0.6, 0], [0, 0, 0.1]])


def test_moments_match_scipy_filters_and_the_correlation_coefficient():
    filters = (([1], [1]), ([1, -1], [1]), ([1, -2, 1], [1]), ([0.25], [1, -0.75]))
    bands = np.stack([signal.lfilter(b, a, MIXED, axis=0) for b, a in filters], axis=-1).reshape(40, 50, 12)
    x = MIXED.reshape(40, 50, 3)
    power = (x**2).mean(axis=1) + 1
    r = np.column_stack([(x[..., a] * x[..., b]).mean(1) / np.sqrt(power[:, a] * power[:, b]) for a, b in PAIRS])
    expected = np.hstack([np.log2(np.sqrt((bands**2).mean(axis=1) + 1)), np.arctanh(63 / 64 * r) / np.log(2)])
    rig = Rig(3, 50, Moments(PAIRS))
    np.testing.assert_allclose(rig.twin(MIXED), expected, atol=1e-9)
    np.testing.assert_allclose(rig.fixed(MIXED), expected, atol=1e-3)


def test_silence_and_shorted_channels_give_finite_values():
    counts = MIXED[:, [0, 0, 0]] * [1, 1, 0]
    out = Rig(3, 50, Moments(PAIRS)).fixed(counts)
    np.testing.assert_allclose(out[:, 8:12], 0, atol=1e-4)
    np.testing.assert_allclose(out[:, 12:], np.tile([np.log2(127) / 2, 0, 0], (40, 1)), atol=2e-3)


@pytest.mark.parametrize("step", [7, 2048])
def test_moments_never_wrap(step):
    rig = Rig(3, step, Moments(PAIRS))
    for name, counts in hard_inputs(4096, 3).items():
        clipped = counts.clip(-FULL_SCALE, FULL_SCALE - 1)
        columns = [column for column in range(15) if column % 4 != 3 or column > 12 or name != "bursts"]
        np.testing.assert_allclose(rig.fixed(counts)[:, columns], rig.twin(clipped)[:, columns], atol=0.02)


@pytest.mark.parametrize(
    ("step", "stage"), [(2049, Moments(PAIRS)), (50, Moments(np.array([[0, 3]]))), (50, Moments(PAIRS, 0))]
)
def test_unsafe_moments_are_refused(step, stage):
    with pytest.raises(Refused):
        Rig(3, step, stage).pipeline()


def test_level_is_the_logarithm_of_the_mean_above_its_zero():
    zero, floor = np.array([0, 500, -200.0]), np.array([10, 1, 40.0])
    rig = Rig(3, 50, Level(zero, floor))
    for counts in (MIXED, *hard_inputs(2000, 3).values()):
        clipped = counts.clip(-FULL_SCALE, FULL_SCALE - 1)
        expected = np.log2((clipped.reshape(40, 50, 3).mean(axis=1) - zero).clip(0) + floor)
        np.testing.assert_allclose(rig.twin(clipped), expected, atol=1e-9)
        np.testing.assert_allclose(rig.fixed(counts), expected, atol=1e-4)


@pytest.mark.parametrize("stage", [Moments(PAIRS), Level(np.zeros(3), np.ones(3))])
@pytest.mark.parametrize("chunk", [1, 13, 77])
def test_chunks_do_not_change_a_bit(stage, chunk):
    rig, counts = Rig(3, 50, stage), MIXED.astype(np.int32)
    pipeline = rig.pipeline()
    chunked = np.concatenate([pipeline.run(counts[at : at + chunk]) for at in range(0, len(counts), chunk)])
    np.testing.assert_array_equal(chunked, rig.pipeline().run(counts))
