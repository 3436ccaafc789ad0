import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop.board.link.messages import CONSTANTS
from myoloop.controller.adc import COUNTS_PER_VOLT
from myoloop.simulated_wearer.wearer import Wearer
from myoloop_bindings.input_check import check_input

RAIL, STEP = CONSTANTS["RAIL_COUNTS"], 60


def check(counts, least_jump=CONSTANTS["LEAST_JUMP_COUNTS"]):
    return check_input(counts, STEP, low=-RAIL, high=RAIL, least_jump=least_jump)


def rest():
    return np.random.default_rng(0).normal(40_000, 100, (20 * STEP, 3)).astype(np.int32)


@given(st.integers(10 * STEP, 18 * STEP), st.integers(13, 22))
def test_a_wrong_bit_is_taken_out_and_nothing_else_changes(at, bit):
    counts, expected = rest(), rest()
    counts[at, 1] ^= 1 << bit
    expected[at, 1] = expected[at - 1, 1]
    found = check(counts)
    np.testing.assert_array_equal(counts, expected)
    assert not found.jumped.any()
    assert np.flatnonzero(found.leapt).tolist() == [at // STEP]


def test_a_huge_spike_does_not_hide_the_next():
    counts = rest()
    counts[[700, 710], 0] += (1 << 22, 1 << 15)
    check(counts)
    assert np.ptp(counts[:, 0]) < 1000


@given(st.integers(10 * STEP, 18 * STEP), st.sampled_from([-1 << 20, -8000, 21_000]), st.booleans())
def test_no_step_that_holds_a_jump_passes_for_good(at, size, through_sinc):
    counts = rest()
    counts[at:, 2] += size
    if through_sinc and abs(size) > 50_000:  # a sinc³ filter spreads it over three samples
        counts[at : at + 2, 2] -= (5 * size // 6, size // 6)
    found = check(counts)
    assert np.flatnonzero(found.jumped).tolist() in ([at // STEP], [at // STEP + 1])
    assert (found.jumped | found.doubtful)[at // STEP] == 1 << 2


@given(st.integers(0, 20 * STEP - 1), st.sampled_from([RAIL, -RAIL, RAIL - 1, 1 - RAIL]), st.sampled_from([0, 4096]))
def test_rails_agree_with_numpy(at, value, least_jump):
    counts = rest()
    counts[at, 0] = value
    expected = (np.abs(counts) >= RAIL).reshape(-1, STEP, 3).any(axis=1) @ [1, 2, 4]
    np.testing.assert_array_equal(check(counts, least_jump).railed, expected)


def test_a_charging_electrode_drifts_and_hum_does_not():
    t = np.arange(20 * STEP) / 2000
    counts = rest() + np.column_stack([1e6 * np.exp(-t / 0.05), 2e5 * np.sin(100 * np.pi * t), 0 * t]).astype(np.int32)
    drifting = check(counts).drifting
    assert set(drifting[:7]) == {1}
    assert not drifting[10:].any()


@pytest.mark.parametrize("rate", [1000, 2000])
def test_a_sudden_fist_is_no_fault(rate):
    wearer = Wearer(rate=rate)
    fist = dict.fromkeys(("thumb", "index", "middle", "ring", "little"), 1)
    volts = np.concatenate([wearer.hold(posture, 0.7) for posture in ({}, fist) * 4])
    counts = (volts * COUNTS_PER_VOLT["raw"]).astype(np.int32)
    found = check(checked := counts.copy())
    assert not (found.railed | found.jumped | found.doubtful).any()
    np.testing.assert_array_equal(checked, counts)
