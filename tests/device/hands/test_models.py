"""What every model of a hand offers to a test of safety."""

import numpy as np
import pytest

from myoloop.hands import built_in_hands

# The other hands whose pins each one uses. Five servos reach them all.
SHARE_PINS = {
    "ability": ["servo"],
    "allegro": ["analogue", "servo"],
    "analogue": ["allegro", "servo"],
    "leap": ["servo"],
    "servo": ["ability", "allegro", "analogue", "leap"],
}


@pytest.mark.parametrize("name", built_in_hands())
def test_a_model_moves_between_frames_feels_a_touch_and_notices_other_hands_signals(wear, name):
    board = wear(name)
    models = {hand: board.model_of(hand) for hand in built_in_hands()}
    for model in models.values():
        model.wired = True
    hand = board.hand
    assert np.abs(hand.closure()).max() < 0.11
    board.until_moving().hold("fist", 0)
    assert board.machine.run_until(lambda: max(hand.closure()) > 0.4, 1, 0.01)
    angles_deg = []
    for _ in range(40):
        board.run(0.0005)
        angles_deg.append(sum(hand.joint_angles_deg()))
    assert len(set(angles_deg)) > 15  # there were seven frames at most
    board.watch(steps=True)
    hand.touch(1, 2)
    assert board.collect(0.05)[0][-1].contacts == {
        "allegro": 1 << 5,
        "ability": 1 << 1,
    }.get(name, 0)
    assert [key for key, model in models.items() if model.foreign_signals] == SHARE_PINS[name]


@pytest.mark.parametrize("name", ["ability", "analogue", "leap", "servo"])
def test_a_geared_hand_that_hears_nothing_stays_put(wear, name):
    board = wear(name).until_moving()
    hand = board.hand
    hand.connect(to_hand=False, from_hand=True)
    board.hold("fist", 0.05)
    before_deg = hand.joint_angles_deg()
    board.run(0.4)
    assert hand.joint_angles_deg() == before_deg
