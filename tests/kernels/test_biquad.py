import numpy as np
import pytest
from scipy import signal

from myoloop.errors import InputError
from myoloop.model.stages.biquad import Biquad
from myoloop.model.stages.features import Features
from stage_rig import FULL_SCALE, Rig, hard_inputs

HIGHPASS = signal.butter(2, 20, "highpass", fs=2000, output="sos")
FILTERS = {
    "20 Hz high-pass": HIGHPASS,
    "order-7 20 Hz low-pass": signal.butter(7, 20, fs=2000, output="sos"),
    "order-6 15 Hz high-pass": signal.butter(6, 15, "highpass", fs=1000, output="sos"),
    "high-pass and notch": np.vstack([HIGHPASS, np.concatenate(signal.iirnotch(50, 12, 2000))]),
    "band-pass": signal.butter(4, [30, 350], "bandpass", fs=1000, output="sos"),
}
each_filter = pytest.mark.parametrize("sos", FILTERS.values(), ids=FILTERS)


def magnitudes(sos):
    """Shows the size of every filtered sample."""
    return Rig(1, 1, Biquad(sos), Features(("MAX",), 1, np.zeros(1)))


def by_scipy(sos, x):
    return np.abs(signal.sosfilt(sos, x, zi=signal.sosfilt_zi(sos) * x[0])[0])[:, None]


@each_filter
@pytest.mark.parametrize(("amplitude", "tolerance"), [(100, 1.0), (1_000_000, 4.0)])
def test_matches_scipy(sos, amplitude, tolerance):
    x = np.rint(np.random.default_rng(0).normal(3 * amplitude, amplitude, 4000))
    np.testing.assert_allclose(magnitudes(sos).fixed(x), by_scipy(sos, x), atol=tolerance)
    np.testing.assert_allclose(magnitudes(sos).twin(x, 500), by_scipy(sos, x), atol=1e-3)


@each_filter
@pytest.mark.parametrize("seed", range(5))
def test_has_no_limit_cycle_in_silence(sos, seed):
    burst = hard_inputs(500, 1, seed)["full-scale noise"][:, 0]
    out = magnitudes(sos).fixed(np.concatenate([burst, np.zeros(8000)]))
    assert out[:500].max() > 1000
    assert not out[-2000:].any()


@pytest.mark.parametrize("offset", [-FULL_SCALE, 123_456, FULL_SCALE - 1])
def test_an_offset_makes_no_transient(offset):
    assert not magnitudes(FILTERS["high-pass and notch"]).fixed(np.full(3000, offset)).any()


def test_a_full_scale_square_wave_overshoots_without_wrapping():
    x = np.rint(0.8 * hard_inputs(2000, 1)["square wave"][:, 0])
    expected = by_scipy(HIGHPASS, x)
    assert FULL_SCALE < expected.max() < 2 * FULL_SCALE
    np.testing.assert_allclose(magnitudes(HIGHPASS).fixed(x), expected, atol=4)


def test_saturates_beyond_twice_the_range():
    amplifier = np.tile([1.9, 0, 0, 1, 0, 0.0], (1, 1))
    rig = Rig(1, 1, Biquad(amplifier), Biquad(amplifier), Features(("MAX",), 1, np.zeros(1)))
    assert rig.fixed([FULL_SCALE - 1, -FULL_SCALE, 100]).ravel().tolist() == [2 * FULL_SCALE, 2 * FULL_SCALE, 361]


def test_refuses_an_unstable_filter():
    with pytest.raises(InputError, match="unstable"):
        magnitudes(np.array([[1, 0, 0, 1, -1.5, 0.2]]))
