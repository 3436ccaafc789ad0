import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.preprocessing import StandardScaler

from myoloop.errors import InputError
from myoloop.model.stages.dense import Dense
from myoloop.model.stages.features import Features
from myoloop.model.stages.gather import Gather
from myoloop.model.stages.pick import Pick
from myoloop.model.stages.standardise import Standardise
from stage_rig import Rig

ACTIVATIONS = {"linear": lambda z: z, "relu": lambda z: np.maximum(z, 0), "tanh": np.tanh}


def on_grid(values):
    return np.rint(values * 4096) / 4096


@given(st.integers(1, 3), st.integers(1, 11), st.integers(1, 40), st.sampled_from(list(ACTIVATIONS)))
def test_dense_is_a_matrix_product(groups, rows, columns, activation):
    random = np.random.default_rng(rows * columns)
    weights, bias = random.normal(0, 0.3, (groups, rows, columns)), random.normal(0, 0.3, groups * rows)
    x = on_grid(random.uniform(-1.9, 1.9, (20, groups, columns)))
    expected = ACTIVATIONS[activation](np.einsum("grc,kgc->kgr", weights, x).reshape(20, -1) + bias).clip(-2, 2)
    rig = Rig.on_values(groups * columns, Dense.limited(weights.reshape(-1, columns), bias, activation))
    np.testing.assert_allclose(rig.fixed_values(x.reshape(20, -1)), expected, atol=8e-4)
    np.testing.assert_allclose(rig.twin_values(x.reshape(20, -1)), expected, atol=1e-12)


@pytest.mark.parametrize("size", [0.01, 1.0, 100.0])
def test_the_worst_input_saturates_and_does_not_wrap(size):
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (5, 256))
    rig = Rig.on_values(256, Dense.limited(size * signs, np.zeros(5)))
    np.testing.assert_allclose(np.diag(rig.fixed_values(2 * signs)), 2, atol=1e-3)
    np.testing.assert_allclose(np.diag(rig.fixed_values(-2 * signs)), -2, atol=1e-3)


def test_weights_that_no_shift_makes_safe_are_refused():
    with pytest.raises(InputError, match="too large for fixed point"):
        Rig.on_values(256, Dense.limited(np.full((1, 256), 2000.0), np.zeros(1)))


def test_dense_refuses_an_input_that_it_would_clip():
    with pytest.raises(ValueError, match="is safe"):
        Rig(1, 1, Features(("MAV",), 1, np.zeros(1)), Dense.limited(np.ones((1, 1)), np.zeros(1)))


def test_standardise_matches_scikit_learn_and_zeroes_a_constant():
    x = np.rint(np.random.default_rng(0).uniform([1, 5e3, 1e6, 77], [9, 6e3, 8e6, 77], (200, 4)))
    rig = Rig(4, 1, Features(("MAX",), 1, np.zeros(4)))
    rig.add(Standardise.fit(x, rig.graph.formats[-1]))
    np.testing.assert_allclose(rig.fixed(x), StandardScaler().fit_transform(x), atol=4e-3)
    np.testing.assert_allclose(rig.twin(x), StandardScaler().fit_transform(x), atol=1e-9)
    np.testing.assert_allclose(rig.fixed([[8e6, 0, 0, 8e6]])[0, [0, 1, 3]], [16, -16, 0], atol=4e-3)


def test_signals_can_be_picked_gathered_and_joined():
    rig = Rig(3, 1)
    peaks = rig.add(
        Features(("MAX",), 1, np.zeros(3)), rig.add(Pick(np.array([2]))), rig.add(Pick(np.array([0, 1])), 0)
    )
    swapped = rig.add(Gather(np.array([2, 0])))
    rig.add(Gather(np.array([0, 1, 3])), swapped, peaks)
    assert rig.fixed([[10, 20, 30]]).tolist() == rig.twin([[10, 20, 30]]).tolist() == [[20, 30, 10]]
