import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

from myoloop.training.augmentation import Augment, Variations
from myoloop.training.envelope_features import Front, nearest_pairs

FRONT = Front(0, channels=3, bands=2, pairs=np.array([[0, 1], [1, 2]]))
VALUES = np.random.default_rng(0).normal(size=(4096, 8)) @ np.random.default_rng(1).normal(size=(8, 8))
VALUES += np.random.default_rng(2).normal(size=VALUES.shape)


def drawn(cuts=False, splice_ms=1000, **amounts):
    variations = Variations(FRONT, VALUES, 25, splice_ms, Augment(**amounts), cuts)
    steps, values = variations.draw(np.random.default_rng(0))
    return steps, values, values - VALUES[steps].astype(np.float32)


def test_splicing_alone_uses_every_step_equally_and_as_it_is():
    steps, _, change = drawn()
    assert not change.any()
    assert np.ptp(np.bincount(steps)) <= 1
    assert len(steps) / np.count_nonzero(np.diff(steps) != 1) == pytest.approx(40, rel=0.2)


def test_the_order_across_cuts_is_lost():
    cuts = np.arange(len(VALUES)) % 64 == 0
    steps, _, _ = drawn(cuts, splice_ms=1e9)
    assert np.mean(np.diff(steps)[cuts[steps[1:]]] == 1) < 0.1
    assert (np.diff(steps)[~cuts[steps[1:]]] == 1).mean() > 0.99


def test_gain_moves_a_channels_bands_together_and_no_correlation():
    _, _, change = drawn(channel_gain=0.5)
    np.testing.assert_allclose(change[:, 0:6:2], change[:, 1:6:2], atol=1e-5)
    assert change[:, :6].std() == pytest.approx(0.5, rel=0.15)
    assert not change[:, 6:].any()


def test_a_shift_moves_every_channel_toward_its_neighbour_on_one_side():
    steps, _, change = drawn(shift=0.2)
    own = VALUES[steps, :6]
    shares = [change[:, :6] / (np.roll(own, way, axis=1) - own) for way in (2, -2)]
    assert np.median(np.minimum(*(np.ptp(share, axis=1) for share in shares))) < 1e-4
    assert change.std() > 0.1


def test_pace_repeats_and_skips_steps():
    assert {0, 1, 2} <= set(np.diff(drawn(pace=0.5)[0]))


def test_a_lost_channel_is_its_regression_on_the_others():
    steps, values, change = drawn(lost=0.3)
    assert change.any(axis=1).mean() == pytest.approx(0.3, abs=0.1)
    own = np.isin(np.arange(8), [0, 1, 6])
    lost = change[:, 0] != 0
    assert not change[lost][:, ~own].any()
    expected = LinearRegression().fit(VALUES[:, ~own], VALUES[:, own]).predict(VALUES[steps[lost]][:, ~own])
    np.testing.assert_allclose(values[lost][:, own], expected, atol=0.05)


def test_many_channels_keep_the_pairs_that_are_nearest_around_the_arm():
    assert len(nearest_pairs(10, 96)) == 45
    assert set(np.diff(nearest_pairs(32, 96)).ravel()) == {1, 2, 3, 29, 30, 31}
