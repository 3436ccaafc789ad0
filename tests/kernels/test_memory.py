"""The stages that carry over from step to step: envelopes, evidence and smooth."""

from itertools import product

import numpy as np
import pytest
from scipy import signal

from myoloop.model.stages.envelopes import Envelopes
from myoloop.model.stages.evidence import Evidence
from myoloop.model.stages.level import Level
from myoloop.model.stages.smooth import Smooth
from myoloop_bindings.pipeline import Refused
from stage_rig import FULL_SCALE, Rig, hard_inputs

LEVEL = Level(np.zeros(2), np.ones(2))
ENVELOPES = Envelopes(np.array([0, 0, 0, 1]), np.array([1, 0.25, 1 / 128, 0.125]), logarithms=1)


def followed(x, rate):
    return signal.lfilter([rate], [1, rate - 1], x, zi=[(1 - rate) * x[0]])[0]


@pytest.mark.parametrize("name", hard_inputs(1, 1))
def test_envelopes_average_amplitudes_and_other_values_as_scipy_does(name):
    counts = hard_inputs(1500, 2)[name].clip(-FULL_SCALE, FULL_SCALE - 1)
    amplitudes = counts.clip(0) + 1.0
    logged = [np.log2(followed(amplitudes[:, 0], rate)) for rate in ENVELOPES.rates[:3]]
    expected = np.column_stack([*logged, followed(np.log2(amplitudes[:, 1]), 0.125)])
    rig = Rig(2, 1, LEVEL, ENVELOPES)
    np.testing.assert_allclose(rig.twin(counts), expected, atol=1e-6)
    np.testing.assert_allclose(rig.fixed(counts), expected, atol=0.025)  # a 64th of the least amplitude


def test_an_envelope_of_a_value_that_is_not_there_is_refused():
    rig = Rig(2, 1, LEVEL, ENVELOPES)
    good = rig.graph.nodes[rig.output]
    rig.graph.nodes[rig.output] = type(good)(good.stage, good.sources, b"\2" + good.parameters[1:])
    with pytest.raises(Refused):
        rig.pipeline()


def test_evidence_is_the_best_path_with_a_price_on_each_change():
    scores = np.random.default_rng(1).integers(-96, 96, (7, 3)) / 64
    expected = np.full(scores.shape, -np.inf)
    for steps in range(1, len(scores) + 1):
        for path in product(range(3), repeat=steps):
            total = scores[np.arange(steps), path].sum() - 1.5 * np.count_nonzero(np.diff(path))
            expected[steps - 1, path[-1]] = max(expected[steps - 1, path[-1]], total)
    expected -= expected.max(axis=1, keepdims=True)
    rig = Rig.on_values(3, Evidence(1.5, 1 / 4096))
    np.testing.assert_allclose(rig.twin_values(scores), expected, atol=1e-12)
    np.testing.assert_allclose(rig.fixed_values(scores), expected, atol=1e-12)


@pytest.mark.parametrize(("steadiness", "steps"), [(0, 1), (1, 3), (5, 11)])
def test_steadiness_sets_how_long_weak_evidence_takes(steadiness, steps):
    scores = np.repeat([[1.5, -1.5], [0, 0.5]], 50, axis=0)
    decided = Rig.on_values(2, Evidence(1, 1 / 4096)).fixed_values(scores, steadiness=steadiness).argmax(axis=1)
    assert decided.argmax() == 50 + steps - 1


def test_smoothing_without_loosening_is_a_first_order_filter():
    x = np.random.default_rng(2).integers(-8192, 8192, (300, 1)) / 4096
    rig = Rig.on_values(1, Smooth(150, 25, 0))
    np.testing.assert_allclose(rig.twin_values(x)[:, 0], followed(x[:, 0], 1 / 7), atol=1e-12)
    np.testing.assert_allclose(rig.fixed_values(x, smoothing_ms=75)[:, 0], followed(x[:, 0], 1 / 4), atol=1 / 4096)
    np.testing.assert_array_equal(rig.fixed_values(x, smoothing_ms=0), x)


def test_smoothing_calms_jitter_but_follows_a_movement_at_once():
    x = np.rint(np.random.default_rng(3).normal(0, 40, (400, 2))) / 4096
    x[200:, 0] += 1
    rig = Rig.on_values(2, Smooth(150, 25, 7))
    out = rig.fixed_values(x)
    np.testing.assert_allclose(out, rig.twin_values(x), atol=1 / 4096)
    assert out[20:200].std() < 0.35 * x[20:200].std()
    assert out[200, 0] > 0.9


def test_smoothing_stays_between_its_inputs_at_the_extremes():
    x = np.tile([[-2.0], [8191 / 4096]], (50, 1))
    for smoothing_ms in (0, 25, 5000):
        rig = Rig.on_values(1, Smooth(smoothing_ms, 1, 127))
        np.testing.assert_allclose(rig.fixed_values(x), rig.twin_values(x), atol=2 / 4096)
