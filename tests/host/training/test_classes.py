"""What every classifier shares."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from myoloop.cue_protocols import DIGITS
from myoloop.decoding import decode
from myoloop.errors import InputError
from myoloop.model.stages.features import Features
from myoloop.recordings import Recording
from myoloop.training.classes import Classes, ClassifierOptions, add_lda, lda
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.packing import pack_controller

RATE = 200


def cued(labels=(0, 40, -3), repetitions=3, **more):
    """Each class in turn for two seconds, loud on a channel of its own."""
    numbers = np.tile(np.repeat(np.arange(len(labels)), 2 * RATE), repetitions)
    emg = np.random.default_rng(0).normal(size=(len(numbers), 3)) * (1 + 5 * np.eye(3)[numbers % 3])
    return Recording(emg, RATE, labels=np.array(labels)[numbers], **more)


def fitted(recording, **options):
    builder = ModelBuilder(recording, 50, 0)
    classes = Classes.of(builder, 150)
    inputs = builder.standardised(builder.add(Features(("MAV",), 30, np.zeros(3)), builder.emg))
    options = ClassifierOptions(method="test", step_ms=50.0, **options)
    fit = classes.with_postures(builder, options).finish(builder, add_lda(builder, inputs, classes), options)
    return pack_controller(builder, fit, SimpleNamespace(name="test", options=options))


def at_ends(controller, recording, engine="fixed"):
    """The outputs at the end of each of the first three cues."""
    return decode(controller, recording, engine=engine).values[39:120:40]


@pytest.mark.parametrize("shrinkage", [0.0, 0.2])
def test_lda_is_scikit_learns(shrinkage):
    random = np.random.default_rng(1)
    y = random.choice([1, 4, 5, 8], 600, p=[0.6, 0.2, 0.1, 0.1])
    x = random.normal(size=(600, 6)) @ random.normal(size=(6, 6)) + random.normal(size=(9, 6))[y]
    reference = LinearDiscriminantAnalysis("lsqr", shrinkage, priors=[0.25] * 4).fit(x, y)
    weights, bias = lda(x, y, shrinkage)
    np.testing.assert_allclose(x @ weights.T + bias + np.log(0.25), reference.decision_function(x), atol=1e-7)


@pytest.mark.parametrize("engine", ["fixed", "float"])
def test_without_names_or_targets_there_are_three_columns_in_the_users_labels(engine):
    recording = cued()
    controller = fitted(recording)
    assert [output.name for output in controller.outputs] == ["class", "vote", "confidence"]
    assert at_ends(controller, recording, engine).tolist() == [[0, 0, 1], [40, 40, 1], [-3, -3, 1]]


def test_common_names_have_postures_and_the_hand_holds_for_the_others(caplog):
    recording = cued(label_names={40: "Side Grip", -3: "Pronation"})
    controller = fitted(recording)
    assert [output.name for output in controller.outputs[: controller.dofs]] == list(DIGITS)
    side = [0.7, 1, 1, 1, 1, 0]
    np.testing.assert_allclose(at_ends(controller, recording)[:, :6], [[0] * 6, side, side], atol=1e-3)
    assert "Pronation" in caplog.text


def test_the_recipe_gives_postures_by_name_or_label():
    recording = cued(label_names={40: "Fist"})
    controller = fitted(recording, postures={"fist": {"thumb": 0.5}, "-3": {"index": -1.0}})
    assert at_ends(controller, recording)[:, :2].tolist() == [[0, 0], [0.5, 0], [0, -1]]
    with pytest.raises(InputError, match="did you mean 'fist'"):
        fitted(recording, postures={"fsit": {}})
    with pytest.raises(ValueError, match="did you mean 'thumb'"):
        fitted(recording, postures={"fist": {"tumb": 1.0}})


def test_unnamed_classes_take_their_postures_from_the_targets():
    recording = cued()
    angle = np.select([recording.labels == 40, recording.labels == -3], [80.0, -10.0], 20.0)
    recording = replace(recording, targets=angle[:, None], target_names=("wrist",))
    controller = fitted(recording)
    assert controller.outputs[0].name == "wrist"
    np.testing.assert_allclose(at_ends(controller, recording)[:, 0], [20, 80, -10], atol=0.05)


def test_a_step_whose_window_spans_two_labels_has_no_class():
    numbers = Classes.of(ModelBuilder(cued((0, 40, -1)), 50, 0), 150).numbers
    assert numbers[:120].tolist() == [-1] * 2 + [0] * 38 + [-1] * 2 + [1] * 38 + [-1] * 40


def test_folds_are_whole_repetitions():
    folds = Classes.of(ModelBuilder(cued(repetitions=5), 50, 0)).folds(4)
    assert folds.tolist() == np.repeat([0, 1, 2, 3, 0], 120).tolist()


@pytest.mark.parametrize(
    ("recording", "message"),
    [
        (replace(cued(), labels=None), "has no labels"),
        (cued((4, -1)), "a single class, 4"),
        (cued((-1, -1)), "no labelled samples"),
        (cued((0, 1 << 40)), "renumber"),
        (replace(cued(), labels=np.arange(3600)), "if they are continuous"),
        (replace(cued(), labels=(np.arange(3600) > 3580).astype(int)), "'class 1' has 2 steps"),
        (cued(repetitions=1), "one repetition.*record another"),
    ],
)
def test_labels_that_cannot_train_a_classifier_say_what_to_change(recording, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        Classes.of(ModelBuilder(recording, 50, 0)).folds(4)
