from dataclasses import replace

import numpy as np
import pytest

from boards import Board
from contractions import (
    CLOSE,
    NAMES,
    OPEN,
    PINCH,
    PRONATE,
    REST,
    SUPINATE,
    activity,
    at,
    columns,
    commands_begun,
    doing,
    each_movement,
    taught,
)
from myoloop import Controller, InputError, Recording, bench, train
from myoloop.recordings import concatenate, write_recording
from myoloop.training import network
from myoloop.training.goals import goals_of


def test_its_outputs_are_those_of_grips_with_the_wrist_and_the_speed():
    digits = ["thumb", "index", "middle", "ring", "little", "thumb_opposition"]
    names = [output.name for output in taught().outputs]
    assert names == [*digits, "pronation", "wrist_flexion", "class", "vote", "confidence", "speed"]
    assert taught().response_ms <= 175


@pytest.mark.parametrize("engine", ["fixed", "float"])
def test_a_grip_outlasts_its_contraction_another_grip_and_a_turn_of_the_wrist(engine):
    acts = (REST, 1), (CLOSE, 1), (REST, 2), (PINCH, 1), (PRONATE, 1), (REST, 1), (OPEN, 2), (REST, 1)
    out = columns(taught(), doing(*acts, seed=1), engine)
    assert (out["index"][at(2) : at(7)] == 1).all()
    assert (out["index"][-1], out["thumb_opposition"][-1], out["pronation"][-1]) == (-1, 0, 1)


def test_speed_is_the_share_of_the_calibrations_effort_and_sets_the_pace():
    for effort in (0.5, 1.0, 1.5):
        out = columns(taught(), doing((REST, 1), (CLOSE, 2, effort), (REST, 1), seed=2))
        assert out["speed"][at(1.6) : at(3)].mean() == pytest.approx(effort, abs=0.08)
        assert out["index"][at(1.45)] == pytest.approx(out["speed"][: at(1.45) + 1].sum() * 25 / 600, abs=0.01)
        assert out["speed"][-1] == 0


def test_no_other_movement_is_commanded_on_the_way_in_or_out_nor_by_a_twitch():
    acts = (REST, 1), (PINCH, 0.075), (CLOSE, 1), (OPEN, 0.075), (REST, 1), (SUPINATE, 0.075), (REST, 1)
    assert commands_begun(taught(), doing(*acts, seed=3)) == [CLOSE]


def test_activity_that_it_was_taught_to_ignore_moves_nothing():
    assert commands_begun(taught(), activity(1)) == []
    assert len(commands_begun(train(each_movement(2), "everyday"), activity(1))) > 5


def test_a_long_stretch_of_rest_in_a_calibration_is_activity_to_ignore():
    chores = activity(0)
    controller = train(
        concatenate([each_movement(2), replace(chores, labels=np.zeros(chores.samples, int))]), "everyday"
    )
    assert controller.training["chosen"]["activity_s"] == 40
    assert commands_begun(controller, activity(1)) == []


def test_a_lead_plugged_in_the_other_way_round_changes_no_command():
    recording = each_movement(seed=4)
    reversed_leads = replace(recording, emg=recording.emg * [1, -1, 1, 1, -1, -1, 1, 1])
    assert np.array_equal(columns(taught(), recording)["vote"], columns(taught(), reversed_leads)["vote"])


def test_with_no_movement_that_opens_the_hand_relaxing_does(caplog):
    controller = train(each_movement(2, labels=(CLOSE, PRONATE, SUPINATE)), "everyday")
    assert "no movement would open or bring back thumb, index" in caplog.text
    out = columns(controller, doing((REST, 1), (PRONATE, 1), (CLOSE, 1), (REST, 1.2), seed=5))
    assert (out["index"][at(3)], out["index"][-1], out["pronation"][-1]) == (1, 0, 1)


def test_a_grip_that_extends_a_digit_does_not_count_as_opening_it():
    rest, pinch, point = [0, 0], [1, 1], [1, -1]
    assert goals_of(np.array([rest, pinch, point], float), ("thumb", "index"))[0].tolist() == [0, 0]


@pytest.mark.parametrize("recipe", ["everyday", "two-site"])
def test_it_equals_the_host_on_a_board_and_is_in_budget_at_16_mhz(recipe):
    with Board() as board:
        result = bench(taught(recipe), port=board, recording=each_movement(seed=6))
    assert result["lowest_clock_mhz"] == 16
    assert result["step_cycles"] < 0.5 * 16_000 * 25


@pytest.mark.parametrize("recipe", ["grips", "fingers"])
def test_other_recipes_take_activity_as_rest(recipe):
    cued = each_movement(2, labels=(CLOSE, OPEN))
    cued = replace(cued, targets=20 + 50.0 * (cued.labels[:, None] == [CLOSE, OPEN]), target_names=("index", "ring"))
    moved = [
        np.abs(columns(train(cued, recipe, ignore=ignore), activity(1))["index"] - 20 * (recipe == "fingers")).mean()
        for ignore in ([], activity(0))
    ]
    assert moved[1] < 0.2 * moved[0]


def test_numbered_classes_get_postures_from_the_command_line(cli, tmp_path):
    cued, walk, desk, output = (tmp_path / name for name in ("cued.npz", "walk.npz", "desk.npz", "wearer.myo"))
    write_recording(each_movement(2, labels=(1, 2), names={}), cued)
    write_recording(activity(0, 3), walk)
    write_recording(activity(1, 4), desk)
    refused = cli("train", cued, "-o", output, "--hand", "servo")
    assert (refused.code, "--postures 1=close,2=open" in refused.err) == (2, True)
    assert "did you mean 'close'" in cli("train", cued, "-o", output, "--postures", "1=clos").err
    assert "such as 1=close" in cli("train", cued, "-o", output, "--postures", "close").err

    done = cli("train", cued, "-o", output, "--hand", "servo", "--postures", "1=close,2=open", "--ignore", walk, desk)
    assert "ignore 7 s" in done.out
    assert "--recipe everyday" in done.out
    assert columns(Controller.load(output), doing((REST, 1), (CLOSE, 1)))["index"][-1] == 1


@pytest.mark.parametrize("recipe", ["everyday", "grips", "fingers", "zhuang", "dantas"])
def test_a_hand_that_fits_no_dof_is_found_before_anything_is_fitted(recipe, monkeypatch):
    monkeypatch.delattr(network, "run_batches")
    cued = each_movement(names={})
    with pytest.raises(InputError, match="no joint of the hand"):
        train(replace(cued, targets=1.0 * cued.labels[:, None], target_names=("knee",)), recipe, hand="servo")


def test_an_output_that_cannot_be_written_is_found_before_the_recording_is_read(cli, tmp_path):
    for output in ("/proc/wearer.myo", tmp_path / f"{'long' * 80}.myo"):
        assert "cannot write" in cli("train", tmp_path / "absent.npz", "-o", output).err


@pytest.mark.parametrize(
    ("recording", "ignore", "message"),
    [
        (doing((CLOSE, 2), (OPEN, 2)), [], "nothing is labelled 0"),
        (doing((CLOSE, 2), (OPEN, 2)), [activity(0, 2)], "the only rest"),
        (each_movement(), [Recording(np.ones((900, 3)), 1000)], "8 channels but"),
        (each_movement(), [Recording(np.ones((900, 8)), 200)], "one rate"),
    ],
)
def test_what_cannot_be_trained_says_why(recording, ignore, message):
    with pytest.raises(InputError, match=message):
        train(replace(recording, label_names=NAMES), "everyday", ignore=ignore)
