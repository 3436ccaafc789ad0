import csv
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from myoloop.controller import Setting
from myoloop.cue_protocols import load_protocol
from myoloop.errors import InputError
from myoloop.online_tests import statistics
from myoloop.online_tests.cue_following import CueFollowing
from myoloop.online_tests.motion_test import MotionTest, motion_scores
from myoloop.online_tests.screen import Postures
from myoloop.online_tests.target_touch import TargetTouch, touch_scores
from stored.surface import lost_keys

ZHUANG = load_protocol("zhuang")
NAMES = ("=1+1", "<script>")
TWO = ZHUANG.changed(
    hold_s=1, movements=[{"name": n, "posture": {"index": s}} for n, s in zip(NAMES, (1, -1), strict=True)]
)


def perform(test, posture):
    """Feed a test the outputs of a hand that takes up ``posture(screen)``."""
    step = 0
    while not test.done:
        step += 1
        test.feed(np.array([0.05 * step]), ZHUANG.target_values(posture(test.screen())[None]))


@pytest.fixture
def blend(controller):
    return controller.with_settings([Setting("beta", 0.15, 0, 1, 0.001), Setting("adaptive_beta", 0, 0, 1)])


def test_touch_scores_are_the_papers_equations():
    positions = np.array([[0.0, 0.0], [0.45, 0.05], [0.5, -0.2], [0.9, 0.0]])
    assert touch_scores(positions, np.array([0.5, 0]), 7) == pytest.approx(
        {
            "time_in_target_s": 7 / 4,
            "intended_rmse": ((0.4**2 + 0.3**2) / 4) ** 0.5,
            "unintended_rmse": ((0.05**2 + 0.2**2) / 4) ** 0.5,
        }
    )
    assert np.isnan(touch_scores(positions, np.array([0.5, 0.5]), 7)["unintended_rmse"])


def test_postures_undo_the_protocols_targets():
    postures = np.random.default_rng(0).uniform(-1, 1, (20, 6))
    assert Postures(ZHUANG, list(ZHUANG.targets))(ZHUANG.target_values(postures)) == pytest.approx(postures)
    assert Postures(TWO, ["class", "vote"])(np.array([[1, 2], [1, -1], [1, 99]]))[:, 1].tolist() == [-1, 0, 0]


def test_beta_is_shuffled_balanced_and_off_the_screen(blend):
    test, other = TargetTouch(blend, TWO, 2, seed=0), TargetTouch(blend, TWO, 2, seed=1)
    order = [trial.condition for trial in test.trials]
    assert set(Counter((trial.cued.name, trial.condition) for trial in test.trials).values()) == {2}
    assert set(order) == {"0", "0.15", "0.25", "0.4", "0.5", "0.6", "0.75", "1", "adaptive"}
    assert order[:9] != order[9:18]
    assert order != [trial.condition for trial in other.trials]
    assert repr(test.screen()) == repr(other.screen())


def test_target_touch_credits_each_trial_to_its_beta(blend, tmp_path):
    test = TargetTouch(blend, TWO, 1, seed=0)
    perform(test, lambda screen: screen.cue * (1 - test.trial.settings["beta"]))
    conditions = test.results()["conditions"]
    assert conditions["0.15"]["time_in_target_s"] == pytest.approx(7, abs=0.1)
    assert conditions["0.25"]["time_in_target_s"] == 0
    assert conditions["1"]["intended_rmse"] == pytest.approx(0.4)
    test.save_trials(tmp_path / "trials.csv")
    rows = list(csv.DictReader((tmp_path / "trials.csv").read_text().splitlines()))
    assert [row["movement"] for row in rows] == ["'=1+1"] * 9 + ["<script>"] * 9


def test_a_trial_whose_steps_were_lost_is_run_again(controller):
    test = TargetTouch(controller, TWO, 1, seed=0)
    test.feed(np.array([0.0, 2.0, 11.0]), np.zeros((3, 11)))
    assert not test.rows


def test_cue_following_scores_a_faithful_hand_and_a_still_one(controller):
    faithful, still = (CueFollowing(controller, TWO, 3, seed=0) for _ in range(2))
    perform(faithful, lambda screen: screen.cue)
    perform(still, lambda screen: 0 * screen.cue)
    assert min(row["r"] for row in faithful.rows) > 0.98
    assert max(row["r"] for row in still.rows) == 0
    assert "simulated" in faithful.report(simulated=True).html()
    with pytest.raises(InputError, match="needs a classifier"):
        MotionTest(controller, TWO, 1, 0)


def test_motion_scores():
    decisions = np.array([0, -1, 2, 2, 1, 1, 2, *[1] * 13])
    t = 0.1 * np.arange(20)
    assert motion_scores(t, decisions, 1, 0.1) == pytest.approx(
        {"selection_time_s": 0.3, "completion_time_s": 1.3, "completed": 1, "real_time_accuracy": 10 / 13}
    )
    assert motion_scores(t, decisions, 2, 0.1)["completed"] == 0
    assert np.isnan(motion_scores(t, 0 * decisions, 1, 0.1)["selection_time_s"])


def test_statistics_against_the_textbook():
    assert statistics.without_outliers([1, 2, 3, 4, 8, np.nan]).tolist() == [1, 2, 3, 4]
    assert statistics.without_outliers([1, 2, 3, 4, 7]).tolist() == [1, 2, 3, 4, 7]
    # Means 2, 3 and 7 with a pooled variance of 1: F = 3 * (4 + 1 + 9) / 2, and t = difference / sqrt(2 / 3).
    groups = {name: mean + np.array([-1.0, 0, 1]) for name, mean in (("a", 2), ("b", 3), ("c", 7))}
    result = statistics.compare(groups)
    lost = lost_keys("simulate target-touch", {"statistics": {"intended_rmse": result}})
    assert not [key for key in lost if key.startswith("statistics.intended_rmse.pairs")]
    assert result["anova_f"] == pytest.approx(21)
    alone = 2 * stats.t.sf(np.array([1, 5, 4]) / (2 / 3) ** 0.5, 6)
    assert [pair["p"] for pair in result["pairs"]] == pytest.approx(1 - (1 - alone) ** 3)
    assert statistics.compare({"a": groups["a"], "b": groups["b"]})["pairs"] == []
    assert np.isnan(statistics.compare({"a": np.zeros(3), "b": np.zeros(1)})["anova_p"])
