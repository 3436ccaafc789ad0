"""The rectifier, the means over parts of a step, and the phases of a reach, in both engines."""

import numpy as np
import pytest

from myoloop.model.stages.decimate import Decimate
from myoloop.model.stages.phase import Phase
from myoloop.model.stages.rectify import Rectify
from stage_rig import FULL_SCALE, Rig, hard_inputs

HARD = hard_inputs(700, 2)


@pytest.mark.parametrize("name", HARD)
def test_the_rectifier_scales_and_saturates(name):
    gains, counts = np.array([0.25, 1000.0]), HARD[name].clip(-FULL_SCALE, FULL_SCALE - 1)
    rig = Rig(2, 1, Rectify(gains), Decimate())
    expected = np.minimum(np.abs(counts) * gains, 1 << 24)
    np.testing.assert_allclose(rig.fixed(counts), expected, atol=1 / 64, rtol=0)
    np.testing.assert_allclose(rig.twin(counts), expected)


@pytest.mark.parametrize(("step", "parts"), [(50, 1), (50, 5), (70, 3), (5, 5), (100, 32)])
@pytest.mark.parametrize("name", ["negative limit", "full-scale noise"])
def test_means_of_parts_in_any_chunks(step, parts, name):
    counts, rig = HARD[name], Rig(2, step, Decimate(parts))
    cut = np.split(counts.reshape(-1, step, 2), np.arange(1, parts) * step // parts, axis=1)
    expected = np.hstack([part.mean(axis=1) for part in cut])
    np.testing.assert_allclose(rig.fixed(counts), expected, atol=1 / 64, rtol=0)
    np.testing.assert_allclose(rig.twin(counts), expected, atol=1e-6)
    pipeline, chunks = rig.pipeline(), np.split(counts, np.cumsum(np.arange(36)))
    np.testing.assert_array_equal(np.concatenate([pipeline.run(chunk) for chunk in chunks]) / 64, rig.fixed(counts))


def phases(speeds, falling=False, **settings):
    """Steps of 50 ms; the speeds are degrees a step, and a reach starts above 1."""
    counts = 256 * (90 + np.cumsum(speeds) * (-1 if falling else 1))
    rig = Rig(1, 1, Decimate(), Phase(falling, 20.0, 32.0, 50.0))
    fixed = rig.fixed(counts, **settings)
    if not settings:
        np.testing.assert_allclose(fixed, rig.twin(counts), atol=1e-3)
    return fixed.T.tolist()


@pytest.mark.parametrize("falling", [False, True])
def test_the_phases_of_a_reach_and_its_progress(falling):
    phase, progress = phases([0, 0.5, 2, 4, 8, 6, 4, 4, 2, 2, 0.5, 0, 0, -8, -8, 0], falling)
    assert phase == [0, 0, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 0, 0, 0, 0]
    assert progress[2:11] == [2 / 32, 6 / 32, 14 / 32, 20 / 32, 24 / 32, 28 / 32, 30 / 32, 1, 1]


def test_a_false_peak_is_taken_back_and_a_new_reach_starts_afresh():
    assert phases([0, 3, 2, 5, 4, 0, 2, 0, 0])[0] == [0, 1, 2, 1, 2, 3, 1, 3, 0]


def test_the_onset_speed_is_live():
    assert phases([0, 2, 4, 2, 0], onset_speed=60)[0] == [0, 0, 1, 3, 0]
