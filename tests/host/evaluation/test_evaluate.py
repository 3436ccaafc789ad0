from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import accuracy_score, r2_score

from myoloop.api.training import train
from myoloop.controller import Controller
from myoloop.decoding import decode
from myoloop.errors import InputError
from myoloop.evaluation import evaluate
from myoloop.recordings import split_repetitions
from myoloop.simulated_wearer.wearer import simulated_recording

NAMES = ("<script>alert(1)</script>", r"$\bad{$")


@pytest.fixture(scope="module")
def recording():
    whole = simulated_recording(protocol="short", channels=4, rate=1000, hold_s=1)
    return replace(whole, targets=whole.targets[:, [1, 4]], target_names=NAMES)


@pytest.fixture(scope="module")
def controller(recording):
    return train(recording, "zhuang", test_reps=[3])


@pytest.fixture
def files(tmp_path, controller, recording):
    controller.save(tmp_path / "w.myo")
    keys = ("emg", "rate", "signal", "targets", "target_names", "labels", "repetitions")
    np.savez(tmp_path / "r.npz", **{key: getattr(recording, key) for key in keys})
    return tmp_path / "w.myo", tmp_path / "r.npz"


def test_scores_are_those_of_the_decoded_output(cli, files, controller, recording):
    test = split_repetitions(recording, [3])[1]
    decoded = decode(controller, test)
    result = cli("evaluate", *files, "--reps", "3", "--json").json
    assert result["r2"] == pytest.approx(r2_score(test.targets[decoded.samples], decoded.values))
    assert result["within"] > result["chance"]
    assert (result["seen_in_training"], result["trials"]) == ("none", 4)


def test_a_classifier_is_scored_on_its_decisions(recording, tmp_path):
    labelled = replace(recording, targets=None, target_names=())
    controller, test = train(labelled, "grips", test_reps=[3]), split_repetitions(labelled, [3])[1]
    decoded = decode(controller, test)
    true, decided = test.labels[decoded.samples], decoded.values[:, decoded.names.index("class")]
    result = evaluate(controller, labelled, reps=[3], report=tmp_path / "out.html")
    assert result["accuracy"] == pytest.approx(accuracy_score(true[true >= 0], decided[true >= 0]))
    assert result["confusion"]["names"][2] == "open hand"
    assert "accuracy of the vote" in (tmp_path / "out.html").read_text()


def test_says_when_the_data_was_trained_on(cli, files, controller, recording):
    assert "trained on some of this data" in cli("evaluate", *files).out
    assert "--reps 3" in cli("evaluate", *files, "--reps", "1,2").out
    in_millivolts = replace(recording, emg=recording.emg * 1000, units="mV", source="renamed")
    assert evaluate(controller, in_millivolts, reps=[2])["seen_in_training"] == "all"
    assert evaluate(Controller(controller.board_bytes()), recording)["seen_in_training"] == "unknown"


def test_targets_are_matched_by_name(controller, recording, caplog):
    swapped = replace(recording, targets=recording.targets[:, ::-1], target_names=NAMES[::-1])
    assert evaluate(controller, swapped)["dofs"] == evaluate(controller, recording)["dofs"]
    assert list(evaluate(controller, replace(recording, target_names=("x", NAMES[1])))["dofs"]) == [NAMES[1]]
    assert f"no target for {NAMES[0]}" in caplog.text
    with pytest.raises(InputError, match="matched by name"):
        evaluate(controller, replace(recording, target_names=("x", "y")))
    with pytest.raises(InputError, match="use decode"):
        evaluate(controller, replace(recording, targets=None, target_names=(), labels=None))


def test_the_report_has_plots_and_keeps_names_as_text(cli, files, tmp_path):
    assert cli("evaluate", *files, "--report", tmp_path / "out.html").code == 0
    page = (tmp_path / "out.html").read_text()
    assert page.count("data:image/png") == 3
    assert "<script" not in page
    assert "&lt;script&gt;" in page


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--reps", "9"], "it has 1, 2, 3"),
        (["--reps", "last"], "whole numbers"),
        (["--tolerance", "-1"], "above 0"),
        (["--rate", "2000"], "1000 Hz"),
        (["--report", "no/such/folder.html"], "does not exist"),
    ],
)
def test_bad_options(cli, files, options, words):
    result = cli("evaluate", *files, *options)
    assert result.code == 2
    assert words in result.err
