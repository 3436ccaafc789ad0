"""The recipes of Zhuang and of Dantas, from a recording to decoded positions."""

from dataclasses import replace

import numpy as np
import pytest

from myoloop.decoding import decode
from myoloop.errors import InputError
from myoloop.recordings import Recording, select
from myoloop.simulated_wearer.wearer import simulated_recording
from myoloop.training.methods.dantas import MAX_CANDIDATES, candidates
from myoloop.training.recipe import load_recipe
from myoloop.training.trainer import fit_controller
from myoloop_bindings.pipeline import Pipeline

RECIPES = ("zhuang", "zhuang-lm", "zhuang-offline", "dantas")
QUICK = {"dantas": {"adam": {"passes": 10, "dropout": 0.5}}}


def fit(recording, name, **changes):
    controller, facts = fit_controller(recording, load_recipe(name, **QUICK.get(name, {}), **changes), 0)
    return controller, facts["chosen"]


def two_muscles(seed=0, lag_s=0.0, signal="raw"):
    """Channel 1 closes the hand and channel 3 opens it. Channel 0 is noise, and channel 2 is flat."""
    random, rate = np.random.default_rng(seed), 1000 if signal == "raw" else 100
    labels = np.repeat(np.tile([0, 1, 0, 2], 5), 2 * rate)
    grip = np.array([0, 1.0, -1.0])[labels]
    effort = np.roll(np.column_stack([0 * grip + 0.5, grip > 0, 0 * grip, grip < 0]), round(lag_s * rate), axis=0)
    noise = random.normal(size=effort.shape)
    emg = (effort + 0.05) * (noise if signal == "raw" else 1 + 0.2 * noise) * [1, 1, 0, 1]
    return Recording(emg, rate, signal, targets=grip, target_names=("grip",), labels=labels)


def correlation(controller, recording, engine="fixed"):
    decoded = decode(controller, recording, engine=engine)
    return np.corrcoef(decoded.values[:, 0], recording.targets[decoded.samples, 0])[0, 1]


@pytest.mark.parametrize("signal", ["raw", "envelope"])
@pytest.mark.parametrize("name", RECIPES[1:])
def test_new_data_is_followed_by_both_engines(name, signal):
    controller, test = fit(two_muscles(signal=signal), name)[0], two_muscles(seed=1, signal=signal)
    assert correlation(controller, test) > 0.8
    assert np.abs(decode(controller, test).values - decode(controller, test, engine="float").values).mean() < 0.003


@pytest.mark.parametrize("name", RECIPES)
def test_what_cannot_be_learnt_says_what_to_change(name):
    recording = two_muscles()
    with pytest.raises(InputError, match=r"'grip' never changes.*\nrecord a movement"):
        fit(replace(recording, targets=0 * recording.targets), name)
    with pytest.raises(InputError, match="single class\nrecord rest"):
        fit(replace(recording, targets=None, target_names=(), labels=0 * recording.labels + 1), name)
    with pytest.raises(InputError, match="record for longer"):
        fit(select(recording, abs(np.arange(recording.samples) - 2000) < 400), name)


def test_validation_needs_a_second_labelled_repetition():
    recording = two_muscles()
    second = np.arange(recording.samples) >= 24_000
    cued = replace(recording, targets=None, target_names=(), labels=np.where(second, -1, recording.labels))
    with pytest.raises(InputError, match="too few repetitions"):
        fit(replace(cued, repetitions=1 + second), "zhuang")


@pytest.mark.parametrize("name", ["zhuang", "zhuang-lm", "dantas"])
def test_tied_digits_move_as_one_on_a_cue_for_either(name):
    recording = two_muscles()
    grip, turn = recording.targets[:, 0], np.arange(recording.samples) // 8000 % 2
    targets = np.column_stack([60 * (grip > 0) * turn, grip < 0, 90 * (grip > 0) * (1 - turn)])
    recording = replace(recording, targets=targets, target_names=("ring", "thumb", "little"))
    ring, thumb, little = decode(fit(recording, name, tied_digits=[["ring", "little"]])[0], recording).values.T
    np.testing.assert_allclose(ring / 60, little / 90, atol=1e-9)
    assert np.quantile(ring, 0.9) > 50
    assert np.corrcoef(ring, thumb)[0, 1] < 0


def test_selection_keeps_the_muscles_that_matter_and_the_board_computes_no_others():
    controller, chosen = fit(two_muscles(), "zhuang-offline")
    assert set(chosen["channels"]) == {"emg1", "emg3"}
    assert (np.diff(list(chosen["channels"].values())) >= 0.01).all()
    assert len(chosen["features"]) < 4
    test = two_muscles(seed=1)
    spoilt = replace(test, emg=test.emg * [3, 1, 1, 1])
    np.testing.assert_array_equal(decode(controller, spoilt).values, decode(controller, test).values)
    assert len(fit(two_muscles(), "zhuang-lm", select={"channels": True, "most_channels": 1})[1]["channels"]) == 1


def test_selection_finds_ar4_where_only_the_spectrum_moves():
    recording = two_muscles()
    white, grip = np.random.default_rng(0).normal(size=recording.samples), recording.targets[:, 0]
    recording = replace(recording, emg=(white + grip * np.roll(white, 3)) / np.sqrt(1 + grip**2), channel_names=())
    controller, chosen = fit(recording, "zhuang-offline")
    assert next(iter(chosen["features"])) == "AR4"
    assert correlation(controller, recording) > 0.8


def test_candidates_are_every_channel_and_every_pair():
    assert sorted(map(tuple, candidates(32))) == [(a, b) for a in range(32) for b in range(a, 32)]
    assert candidates(256).shape == (MAX_CANDIDATES, 2)
    assert (candidates(256)[:256] == np.arange(256)[:, None]).all()


def test_the_lag_is_the_wearers_and_half_the_boxcars():
    assert fit(two_muscles(lag_s=0.25), "dantas")[1]["lag_ms"] == pytest.approx(250 + 150, abs=50)
    assert fit(two_muscles(lag_s=0.25), "dantas", longest_lag_ms=0)[1]["lag_ms"] == 0


def test_a_class_that_is_barely_there_is_named():
    recording = two_muscles()
    labels = np.where(np.arange(recording.samples) // 70 == 3, 7, recording.labels)
    with pytest.raises(InputError, match=r"'pinch' lasts 2 steps.*\nrecord more repetitions"):
        fit(replace(recording, labels=labels, label_names={7: "pinch"}), "dantas")


@pytest.fixture(scope="module")
def five_digits():
    return simulated_recording(seed=2, protocol="dantas", channels=12, repetitions=2)


def test_without_labels_the_classes_are_the_postures_held(five_digits):
    chosen = fit(replace(five_digits, labels=None, label_names={}), "dantas")[1]
    assert (chosen["classes"], len(chosen["features"])) == (13, 48)


def test_a_live_beta_stills_the_idle_digits(five_digits):
    controller = fit(five_digits, "dantas")[0]
    test = simulated_recording(seed=2, protocol="dantas", channels=12, repetitions=1, session=1)

    def idle_rms(**settings):
        pipeline = Pipeline(controller.board_bytes())
        for name, value in settings.items():
            index = controller.setting_index(name)
            pipeline.set(index, controller.settings[index].to_raw(value))
        positions = np.concatenate([pipeline.run(counts) for counts in controller.counts(test)]) / 4096
        thumb_and_index = positions[: len(positions) // 4]
        assert np.abs(thumb_and_index[:, :2]).max(axis=0).min() > 0.5
        return np.sqrt(np.mean(thumb_and_index[:, 2:] ** 2))

    kalman = idle_rms(beta=0)
    assert idle_rms(beta=0.4) < kalman / 2
    assert idle_rms(beta=0, adaptive_beta="on") < kalman / 2
