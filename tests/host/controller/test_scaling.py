"""Which recordings are taken for the board's own."""

from dataclasses import replace

import numpy as np
import pytest

from myoloop import Recording, train
from myoloop.controller.adc import COUNTS_PER_VOLT, FULL_SCALE, Scaling
from myoloop_bindings.pipeline import Pipeline


@pytest.fixture(scope="module")
def volts(calibration):
    return calibration.emg[:60_000]


def coded(volts, bits, signed=False):
    """Through an amplifier that is coupled by capacitors, into an ADC that it nearly fills."""
    centred = volts - volts.mean(axis=0)
    return np.rint(centred / np.abs(centred).max() * 0.4 * 2**bits + (0 if signed else 2 ** (bits - 1)))


def envelope(volts):
    levels = np.abs(volts - volts.mean(axis=0)).reshape(-1, 20, volts.shape[1]).mean(axis=1)
    return levels / levels.max()


FOREIGN = {
    "10 bits": lambda v: Recording(coded(v, 10), 2000, units="counts"),
    "10 bits, under a calibration's name": lambda v: Recording(
        coded(v, 10), 2000, units="counts", source="recording-001.npz"
    ),
    "8 bits, signed": lambda v: Recording(coded(v, 8, signed=True), 2000, units="counts"),
    "16 bits": lambda v: Recording(coded(v, 16), 2000, units="counts"),
    "16 bits, signed, one channel": lambda v: Recording(coded(v[:, :1], 16, signed=True), 2000, units="counts"),
    "24 bits after a gain": lambda v: Recording(coded(v, 24), 2000, units="counts"),
    "a 10-bit envelope": lambda v: Recording(np.rint(60 + 600 * envelope(v)), 100, "envelope", units="counts"),
    "an envelope at the electrodes": lambda v: Recording(400 * envelope(v), 100, "envelope", units="uV"),
    "a gain of 100": lambda v: Recording(100 * v, 2000, units="V"),
    "a gain of 100, without offsets": lambda v: Recording(1e5 * (v - v.mean(axis=0)), 2000, units="mV"),
}
OWN = {
    "volts": lambda v: Recording(v, 2000, units="V"),
    "a strong wearer": lambda v: Recording(8 * v, 2000, units="V"),
    "mains hum": lambda v: Recording(v + 3e-4 * np.sin(np.arange(len(v)) * np.pi / 20)[:, None], 2000, units="V"),
    "mains hum at a low rate": lambda v: Recording(
        v[::8] + 3e-4 * np.sin(np.arange(7500) * 1.508)[:, None], 250, units="V"
    ),
    "the board's counts": lambda v: Recording(np.rint(v * COUNTS_PER_VOLT["raw"]), 2000, units="counts"),
    "one channel of them": lambda v: Recording(np.rint(v[:, 1:2] * COUNTS_PER_VOLT["raw"]), 2000, units="counts"),
    "a calibration without offsets": lambda v: Recording(
        coded(v, 15, signed=True), 2000, units="counts", source="recording-002.npz"
    ),
    "the board's envelope": lambda v: Recording(np.rint(900 * envelope(v)) * 2048, 100, "envelope", units="counts"),
    "an envelope at the pin": lambda v: Recording(2 * envelope(v), 100, "envelope", units="V"),
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_a_recording_of_unknown_scale_is_not_tied(kind, volts, caplog):
    assert not Scaling.fit(FOREIGN[kind](volts)).tied
    assert "taken as unknown" in caplog.text


@pytest.mark.parametrize("kind", OWN)
def test_the_boards_own_and_true_voltages_are_tied(kind, volts, caplog):
    assert Scaling.fit(OWN[kind](volts)).tied
    assert not caplog.text


@pytest.mark.parametrize("kind", ["10 bits", "a 10-bit envelope"])
def test_a_narrow_adcs_top_is_the_guards_rail(kind, volts):
    recording = FOREIGN[kind](volts)
    scaling = Scaling.fit(recording)
    stuck = replace(recording, emg=np.full_like(recording.emg[:10], 1023))
    assert next(scaling.counts(stuck, 1, False)).min() > 0.98 * FULL_SCALE
    assert np.abs(next(scaling.counts(recording, 1, False))).max() < 0.98 * FULL_SCALE


def test_the_guard_notices_a_10_bit_channel_stuck_at_its_top():
    labels = np.arange(1600) // 100 % 4
    labels = np.where(labels % 2, (labels + 1) // 2, 0)
    emg = np.rint(np.random.default_rng(0).normal(65, 5, (1600, 2)) + 600 * (labels[:, None] == [1, 2]))
    recording = Recording(emg, 100, "envelope", units="counts", labels=labels)
    controller = train(recording, "grips")
    for top, state in [(emg[:100, 0], 0), (1023, 1)]:
        spoilt = emg[:100].copy()
        spoilt[:, 0] = top
        pipeline = Pipeline(controller.to_bytes())
        pipeline.run(next(controller.counts(replace(recording, emg=spoilt, labels=None))))
        assert list(pipeline.channel_state) == [state, 0]
