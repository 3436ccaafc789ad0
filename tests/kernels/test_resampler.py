"""The resampler keeps the band, removes what would fold into it, and is as late as it says."""

import re
import runpy
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from myoloop_bindings.resampler import Resampler

ROOT = Path(__file__).parents[2]
RATES = [(1000, 190), (1000, 200), (1000, 512), (1000, 1024), (2000, 1926), (2000, 2048), (4000, 2660), (4000, 4400)]
AMPLITUDE = 1e6


def resampled(values, input_hz, output_hz):
    frames = np.rint(values).astype(np.int32).reshape(len(values), -1)
    return Resampler(input_hz, output_hz, frames.shape[1], first=2**32 - 300).push(frames)


def tones(hz, rate, count):
    return np.exp(2j * np.pi * np.outer(np.arange(count) / rate, hz))


def table():
    text = (ROOT / "kernels/c/resampler_filter.h").read_text()
    return np.array(re.findall(r"-?\d+", text.partition("[] =")[2]), float) / 32768


def test_the_table_is_the_design():
    design = runpy.run_path(str(ROOT / "device/tools/resampling_filter.py"))["design"]
    np.testing.assert_allclose(table(), design(), atol=1e-4)


@pytest.mark.parametrize(("input_hz", "output_hz"), RATES)
def test_it_agrees_with_scipy(input_hz, output_hz):
    """scipy's polyphase filter is given the same impulse response, at its own much finer spacing."""
    ratio = Fraction(output_hz, input_hz)
    per_period = max(ratio.numerator, ratio.denominator)
    response = np.interp(np.arange(12 * per_period) * 16 / per_period, np.arange(193), table())
    noise = np.random.default_rng(0).normal(0, AMPLITUDE, (1000, 3)).round()
    expected = signal.upfirdn(response * ratio.numerator / per_period, noise, *ratio.as_integer_ratio(), axis=0)
    found = resampled(noise, input_hz, output_hz)
    assert abs(len(found) - 1000 * ratio) <= 1
    assert np.std(found[16:] - expected[16 : len(found)]) < 0.005 * AMPLITUDE


@pytest.mark.parametrize(("input_hz", "output_hz"), RATES)
def test_a_sine_in_the_band_comes_out_whole_and_alone(input_hz, output_hz):
    hz = np.linspace(0.02, 0.38, 10) * min(input_hz, output_hz)
    found = resampled(AMPLITUDE * tones(hz, input_hz, 3000).real + 5e6, input_hz, output_hz)[16:] - 5e6
    for column, tone in zip(found.T, tones(hz, output_hz, len(found)).T, strict=True):
        basis = np.column_stack([tone.real, tone.imag])
        weights = np.linalg.lstsq(basis, column)[0]
        assert abs(20 * np.log10(np.hypot(*weights) / AMPLITUDE)) < 0.3
        assert 20 * np.log10(np.std(column - basis @ weights) / np.std(column)) < -50


@pytest.mark.parametrize(("input_hz", "output_hz"), [rates for rates in RATES if rates[0] > 1.3 * rates[1]])
def test_what_would_fold_into_the_band_is_removed(input_hz, output_hz):
    hz = np.linspace(0.62 * output_hz, 0.499 * input_hz, 40)
    found = resampled(AMPLITUDE * tones(hz, input_hz, 3000).real, input_hz, output_hz)[16:]
    assert 20 * np.log10(found.std(axis=0).max() * np.sqrt(2) / AMPLITUDE) < -50


@pytest.mark.parametrize(("input_hz", "output_hz"), RATES)
def test_a_constant_is_exact_and_a_step_is_not_later_than_stated(input_hz, output_hz):
    for at in range(200, 207):
        found = resampled(np.where(np.arange(400) < at, -7e6, -6e6), input_hz, output_hz)[:, 0]
        since_s = np.arange(len(found)) / output_hz - at / input_hz
        assert (found[since_s < 0] == -7e6).all()
        first_due = np.argmax(since_s >= Resampler(input_hz, output_hz).delay_s)
        assert found[: first_due + 1].max() >= -6.01e6


def test_chunks_do_not_matter():
    noise = np.random.default_rng(1).integers(-(2**23), 2**23, (500, 2), np.int32)
    resampler = Resampler(2000, 2048, 2)
    pieces = [resampler.push(chunk) for chunk in np.split(noise, [1, 2, 9, 130, 131])]
    np.testing.assert_array_equal(np.concatenate(pieces), resampled(noise, 2000, 2048))


@pytest.mark.parametrize("rates", [(1000, 180), (1000, 2100), (0, 0)])
def test_rates_too_far_apart_are_refused(rates):
    with pytest.raises(ValueError, match="cannot be resampled"):
        Resampler(*rates)
