from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import r2_score

from myoloop import DeviceError, InputError, Recording, decode, flash, train
from myoloop.model.stages.features import Features
from myoloop.recordings import split_repetitions
from myoloop.training.filters import Filters, filtered
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.recipe import recipe_text


def switched(seconds=24, rate=1000, **facts):
    """One muscle, on for two seconds in every four, on the first of two channels."""
    t = np.arange(seconds * rate) / rate
    on = (t // 2 % 2).astype(int)
    emg = np.random.default_rng(0).normal(size=(len(t), 2)) * np.column_stack([1 + 10 * on, 1 + 0 * on])
    return Recording(**{"emg": emg, "rate": rate, "labels": on, "repetitions": 1 + t // 8, **facts})


def test_reports_its_score_on_the_held_out_repetition(controller, calibration):
    test = split_repetitions(calibration, [3])[1]
    decoded = decode(controller, test)
    assert controller.training["scores"]["r2"] == pytest.approx(r2_score(test.targets[decoded.samples], decoded.values))
    assert decode(controller, test, engine="float").values == pytest.approx(decoded.values, abs=2)


def test_a_seed_gives_the_same_file():
    first, again, other = (train(switched(), "zhuang", seed=seed).to_bytes() for seed in (1, 1, 2))
    assert first == again != other


def test_held_out_data_steers_nothing():
    recording = switched()
    spoilt = replace(
        recording, emg=np.where(recording.repetitions[:, None] == 2, 50 * recording.emg[::-1], recording.emg)
    )
    assert len({train(each, "zhuang", test_reps=[2]).board_bytes() for each in (recording, spoilt)}) == 1


@pytest.mark.parametrize("signal", ["raw", "envelope"])
@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1000, 0), (1, 2048), (0.01, -1e4)])
def test_units_and_offset_change_nothing(signal, scale, offset):
    plain = switched(signal=signal)
    plain = replace(plain, emg=np.abs(plain.emg)) if signal == "envelope" else plain
    moved = replace(plain, emg=plain.emg * scale + offset)
    expected, found = (decode(train(each, "zhuang"), each).values for each in (plain, moved))
    assert np.ptp(expected) > 0.9
    np.testing.assert_allclose(found, expected, atol=0.002)


def test_volts_are_tied_to_the_adc_in_any_prefix():
    volts = switched(units="V")
    volts = replace(volts, emg=volts.emg * 2e-5)
    controller = train(volts, "zhuang")
    assert controller.tied
    np.testing.assert_allclose(next(controller.counts(volts)) * 2.4 / 6 / (2**23 - 1), volts.emg, atol=2.5e-8)
    microvolts = replace(volts, emg=volts.emg * 1e6, units="uV")
    assert np.array_equal(decode(controller, microvolts).values, decode(controller, volts).values)


def test_an_amplified_signal_is_not_tied(caplog):
    assert not train(switched(units="V"), "zhuang").tied
    assert "tune --match" in caplog.text


def test_an_int16_recording_is_its_float_copy():
    integers = switched()
    integers = replace(integers, emg=(integers.emg * 3000).clip(-32768, 32767).astype(np.int16))
    assert (
        train(integers, "zhuang").board_bytes()
        == train(replace(integers, emg=1.0 * integers.emg), "zhuang").board_bytes()
    )


def test_a_flat_channel_is_named_and_harmless(caplog):
    recording = switched(channel_names=("flexor", "loose"))
    controller = train(replace(recording, emg=recording.emg * [1, 0] + 5), "zhuang", test_reps=[3])
    assert "loose" in caplog.text
    assert "flat" in caplog.text
    assert controller.training["scores"]["r"] > 0.75


def test_hum_that_the_notch_misses_is_said(caplog):
    recording = switched()
    t = np.arange(recording.samples)[:, None] / recording.rate
    humming = replace(recording, emg=recording.emg + 6 * np.sin(2 * np.pi * 60 * t) + 3 * np.sin(2 * np.pi * 180 * t))
    train(humming, "zhuang", mains_hz=60)
    assert "hum" not in caplog.text
    train(humming, "zhuang")
    assert "--mains-hz 60" in caplog.text


def test_a_corner_beyond_nyquist_is_dropped_and_said(caplog):
    builder = ModelBuilder(switched(rate=200), 30, seed=0)
    assert len(builder.graph.nodes[filtered(builder, builder.emg, Filters(lowpass_hz=375.0), 50)].stage.sos) == 2
    assert "375 Hz lowpass is left out" in caplog.text


def test_no_window_crosses_a_join():
    builder = ModelBuilder(Recording(np.repeat([9.0, 1.0], 1005), 1000, "envelope", joins=(1005,)), 10, seed=0)
    peaks = builder.values(builder.add(Features(("MAX",), 100, np.zeros(1)), builder.emg)).ravel()
    assert (peaks[:100] > 0).all()
    assert not peaks[100:].any()
    assert builder.samples[[0, 99, 100]].tolist() == [9, 999, 1014]


def test_the_response_is_half_the_window_and_half_the_average(tmp_path):
    def response_ms(window_ms, smoothing_ms):
        keys = f"step_ms = 10\nwindow_ms = {window_ms}\nsmoothing_ms = {smoothing_ms}\nunits = 4\nfeatures = ['MAV']"
        (tmp_path / "r.toml").write_text(f"method = 'zhuang'\n{keys}")
        return train(switched(), tmp_path / "r.toml").response_ms

    assert response_ms(100, 0) == pytest.approx(55, abs=20)
    assert response_ms(100, 400) == pytest.approx(250, abs=25)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"labels": None}, "neither targets nor cued movements"),
        ({"targets": np.ones(24000)}, "'target0' never changes"),
        ({"targets": np.arange(24000), "target_names": ("t",)}, "cannot be named 't'"),
        ({"emg": np.zeros((24000, 2))}, "every channel .* is flat"),
        ({"rate": 100_000}, "record for longer"),
    ],
)
def test_data_that_cannot_train_says_why(changes, message):
    with pytest.raises(InputError, match=message):
        train(replace(switched(), **changes), "zhuang")


def test_a_controller_too_large_for_the_board_says_what_to_change(tmp_path, caplog):
    recipe = recipe_text("zhuang").replace("units = 30", "units = 512").replace("passes = 40", "passes = 1")
    (tmp_path / "large.toml").write_text(recipe, encoding="utf-8")
    wide = switched(seconds=8)
    controller = train(replace(wide, emg=np.tile(wide.emg, 16), channel_names=()), tmp_path / "large.toml")
    assert "too large for a board" in caplog.text
    with pytest.raises(DeviceError, match="fewer units or channels"):
        flash(controller, port="emulator")
