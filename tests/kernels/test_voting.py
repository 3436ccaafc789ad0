"""The decision, the vote and the posture, in both engines."""

from collections import Counter

import numpy as np
import pytest

from myoloop.model.stages.decide import Decide
from myoloop.model.stages.gather import Gather
from myoloop.model.stages.posture import Posture
from myoloop.model.stages.vote import Vote
from stage_rig import Rig

LABELS = np.array([-7, 0, 3, 2_000_000_000])
ONE_HOT = np.eye(4)


def both(rig, values):
    fixed = rig.fixed_values(values)
    np.testing.assert_allclose(fixed, rig.twin_values(values), atol=2e-3, rtol=0)
    return fixed


def voter(vote_ms=500, threshold=0.5):
    return Rig.on_values(4, Decide(np.arange(4)), Vote.over(LABELS, vote_ms, 50, threshold))


def test_the_highest_score_wins_and_the_first_of_equals():
    rig = Rig.on_values(3, Decide(np.array([4, 9, 2])))
    assert both(rig, [[0, 1, 0.5], [-1, -1, -0.5], [1, 1, 1], [0, 2, 2]]).ravel().tolist() == [9, 2, 4, 9]


def test_pairs_are_counted_in_libsvm_order():
    rig = Rig.on_values(3, Decide(np.arange(3), pairwise=True))
    assert both(rig, [[1, 1, -1], [-1, 1, 1], [1, -1, -1], [1, -1, 1], [0, 0, 0]]).ravel().tolist() == [0, 1, 2, 0, 2]


def test_a_class_needs_more_than_half_of_the_whole_buffer():
    rows = both(voter(), ONE_HOT[[2] * 10 + [3] * 6])
    assert rows[:, 0].tolist() == [3] * 10 + [LABELS[3]] * 6
    assert rows[:, 1].tolist() == [-1] * 5 + [3] * 9 + [-1, LABELS[3]]
    np.testing.assert_allclose(rows[:, 2], np.r_[1:11, 9:4:-1, 6] / 10, atol=2e-4)


@pytest.mark.parametrize(("steps", "threshold"), [(1, 0.5), (7, 0.5), (10, 0.7), (20, 0.5)])
def test_live_settings_give_the_vote_that_counting_does(steps, threshold):
    decisions = np.repeat(np.random.default_rng(0).integers(0, 4, 100), np.arange(100) % 13 + 1)
    rows = voter().fixed_values(ONE_HOT[decisions], vote_ms=50 * steps, vote_threshold=threshold)
    leaders = [Counter(decisions[max(k - steps, 0) : k]).most_common(1)[0] for k in range(1, len(decisions) + 1)]
    assert rows[:, 1].tolist() == [LABELS[leader] if count / steps > threshold else -1 for leader, count in leaders]
    np.testing.assert_array_equal(both(voter(50 * steps, threshold), ONE_HOT[decisions]), rows)


def test_of_equal_leaders_the_fresher_is_voted():
    assert both(voter(200, 0.3), ONE_HOT[[0, 0, 2, 2, 0, 0]])[:, 1].tolist() == [-1, -7, -7, 3, 3, -7]


def test_outside_a_reach_a_grasp_can_be_kept_or_dropped_but_not_taken():
    rig = Rig.on_values(8)
    values = rig.output
    phase, decision = (rig.add(Decide(np.arange(4)), rig.add(Gather(np.arange(4) + n), values)) for n in (0, 4))
    rig.add(Vote.over(LABELS, 50, 50, 0.5), phase, *[decision] * 4)
    phases, decisions = [0, 1, 0, 0, 0, 0, 0], [2, 2, 2, 3, 2, 1, 2]
    assert both(rig, np.hstack([ONE_HOT[phases], ONE_HOT[decisions]]))[:, 1].tolist() == [-1, 3, 3, -1, 3, 0, -1]


def hand(closing_ms, paced):
    rig = Rig.on_values(4)
    values = rig.output
    votes = rig.add(Decide(np.array([0, 5, 6])), rig.add(Gather(np.arange(3)), values))
    progress = [] if paced is None else [rig.add(Gather(np.array([3])), values)]
    rig.add(Posture(np.array([0, 5]), np.array([[0, 0], [1, -0.5]]), closing_ms, 50, paced), votes, *progress)
    return rig


def test_the_hand_moves_at_its_speed_and_a_class_with_no_posture_changes_nothing():
    rows = both(hand(200, None), ONE_HOT[[2, 1, 1, 2, 2, 2, 0, 0]])
    assert rows.T.tolist() == [[0, 0.25, 0.5, 0.75, 1, 1, 0.75, 0.5], [0, -0.25, -0.5, -0.5, -0.5, -0.5, -0.25, 0]]
    assert hand(200, None).fixed_values(ONE_HOT[[1]], closing_ms=50).tolist() == [[1, -0.5]]


def test_paced_closure_follows_the_reach_and_a_second_reach_does_not_open_the_hand():
    values = ONE_HOT[[1, 1, 1, 1, 0, 1]]
    values[:, 3] = [0.25, 0.5, 1, 0.25, 1, 0.5]
    assert both(hand(50, True), values)[:, 0].tolist() == [0.25, 0.5, 1, 1, 0, 0.5]
    assert hand(50, True).fixed_values(values, paced="no")[:, 0].tolist() == [1, 1, 1, 1, 0, 1]
