import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop.model.stages.features import Features
from myoloop_kernels.features import NAMES
from stage_rig import FULL_SCALE, Rig, hard_inputs

WAMP = 50.0


def rig(step, window, channels=1, names=NAMES):
    return Rig(channels, step, Features(names, window, np.full(channels, WAMP)))


def sign_changes(x):
    """True at each sample whose sign differs from that of the last non-zero one."""
    signed = np.flatnonzero(x)
    changed = np.zeros(len(x), bool)
    changed[signed[1:]] = np.diff(np.sign(x[signed])) != 0
    return changed


def by_definition(x, step, window):
    x = x.astype(float).clip(-FULL_SCALE, FULL_SCALE - 1)
    slope = np.diff(x, prepend=x[0])
    crossings, turns = sign_changes(x), sign_changes(slope)
    rows = []
    for stop in range(step, len(x) + 1, step):
        w = slice(max(stop - window, 0), stop)
        size = np.abs(x[w])
        features = {
            "MAV": size.mean(),
            "ZC": crossings[w].mean() * window,
            "SSC": turns[w].mean() * window,
            "WL": np.abs(slope[w]).mean() * window,
            "LD": np.exp(np.log(np.maximum(size, 1)).mean()),
            "RMS": np.sqrt(np.mean(size**2)),
            "WAMP": (np.abs(slope[w]) > WAMP).mean() * window,
            "MAX": size.max(),
        }
        rows.append([features[name] for name in NAMES])
    return np.array(rows)


def assert_as_defined(x, step, window):
    features, expected = rig(step, window), by_definition(x, step, window)
    last_place = features.graph.formats[-1].scale
    assert (np.abs(features.fixed(x) - expected) <= 1.01 * last_place + 2e-4 * expected).all()
    np.testing.assert_allclose(features.twin(x.clip(-FULL_SCALE, FULL_SCALE - 1)), expected, rtol=1e-9)


@given(st.integers(1, 70), st.integers(0, 200), st.integers(0, 23), st.integers(0, 1000))
def test_features_are_as_defined(step, extra, bits, seed):
    x = np.random.default_rng(seed).integers(-(1 << bits), 1 << bits, 500)
    assert_as_defined(x, step, step + extra)


@pytest.mark.parametrize("name", hard_inputs(1, 1))
@pytest.mark.parametrize(("step", "window"), [(60, 200), (4096, 16384)])
def test_nothing_wraps(name, step, window):
    assert_as_defined(hard_inputs(2 * window, 1)[name][:, 0], step, window)


def last(x, name):
    return rig(60, 600, names=(name,)).fixed(np.resize(x, 1200))[-1, 0]


@pytest.mark.parametrize("level", [1, 20, 400, -400])
def test_a_constant_is_its_own_amplitude(level):
    assert last([level], "RMS") == last([level], "MAV") == last([level], "MAX") == abs(level)
    assert last([level], "LD") == pytest.approx(abs(level), abs=1 / 64)


def test_crossings_through_an_exact_zero_count():
    assert last([1, 0, -1, 0], "ZC") == 300
    assert last([1, 0, 1, 0], "ZC") == 0


def test_a_flat_channel_has_no_slope_changes():
    assert last([7], "SSC") == last([7], "WL") == last([0], "ZC") == 0


def test_channels_are_apart_and_features_in_order():
    x = np.random.default_rng(0).integers(-500, 500, (600, 3))
    expected = np.hstack([by_definition(x[:, channel], 20, 50)[:, [1, 5]] for channel in range(3)])
    np.testing.assert_allclose(rig(20, 50, 3, ("RMS", "ZC")).fixed(x), expected, atol=0.03)
