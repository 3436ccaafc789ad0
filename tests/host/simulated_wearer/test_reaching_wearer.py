"""The reaching wearer, and the experiment on it."""

import numpy as np
import pytest

from myoloop.experiments.tasks import simulate
from myoloop.recordings.reach_phases import find_reaches
from myoloop.simulated_wearer.reach import reach_recording
from stored.surface import lost_keys


def test_a_seed_gives_one_recording_and_a_session_another():
    first, again, later = (reach_recording(repetitions=1, grasps=2, session=session) for session in (0, 0, 1))
    np.testing.assert_array_equal(first.emg, again.emg)
    assert not np.array_equal(first.emg[:1000], later.emg[:1000])
    assert (first.channels, first.rate, first.source) == (12, 1000, "simulated wearer")


def test_the_arm_leads_and_the_forearm_builds_up_through_the_reach():
    recording = reach_recording(seed=2, repetitions=2)
    reaches = find_reaches(recording)
    assert [reach.label for reach in reaches.found] == [1, 2, 3, 4, 5] * 2
    assert 0.3 < np.mean([(reach.peak - reach.onset) / (reach.end - reach.onset) for reach in reaches.found]) < 0.5
    _, phase = reaches.at(np.arange(recording.samples))
    first, second, third = (recording.emg[phase == number].std(axis=0) for number in (1, 2, 3))
    assert first[1] > 5 * recording.emg[:700, 1].std()  # the anterior deltoid
    assert first[7:].mean() < second[7:].mean() < third[7:].mean()


def test_the_experiment_scores_every_condition(tmp_path):
    result = simulate("reach", trials=5, repetitions=2, report=tmp_path / "out.html")
    assert not lost_keys("simulate reach", result)
    conditions = result["conditions"]
    assert {"lda", "svm", "rbf", "esn", "rbf, third phase", "rbf, each phase", "rbf, forearm"} < set(conditions)
    assert [conditions[name]["reach"]["reaches"] for name in ("rbf", "rbf, 4 grasps", "rbf, 3 grasps")] == [5, 4, 3]
    assert all(scores["phase_3"] > 0.3 for scores in conditions.values())
    assert conditions["rbf, paced"]["accuracy"] == conditions["rbf"]["accuracy"]
    assert conditions["rbf, paced"]["closed_s"] > conditions["rbf"]["closed_s"]
    assert "The wearer is simulated" in (tmp_path / "out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("trials", [0, 5000])
def test_the_number_of_trials_has_limits(cli, trials):
    result = cli("simulate", "reach", "--trials", trials)
    assert result.code == 2
    assert str(trials) in result.err
