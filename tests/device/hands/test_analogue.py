"""A hand that takes a speed on two analogue lines, and never says where it is."""

import numpy as np
import pytest

OPEN, CLOSE = 0, 1
LOW_V = 0.05


@pytest.fixture
def board(wear):
    board = wear("analogue").until_moving()
    yield board
    assert board.hand.overlaps == 0


def lines_v(board, seconds, every_s=0.001):
    rows = []
    for _ in range(round(seconds / every_s)):
        board.run(every_s)
        rows.append(board.hand.lines_v())
    return np.array(rows)


def test_it_follows_the_wearer_then_rests_its_motor_and_the_lines_are_never_high_together(board):
    board.hold("fist", 0)
    closing = lines_v(board, 1.0)
    assert 0.55 < board.hand.closure()[0] <= 1
    board.hold("rest", 0)
    opening = lines_v(board, 2.0)
    assert board.hand.closure() == [0]
    assert 2.9 < closing[:, CLOSE].max() < 3.01
    assert np.concatenate([closing, opening]).min(axis=1).max() < LOW_V
    assert opening[-100:].max() < LOW_V


@pytest.mark.parametrize("event", ["stall", "reset", "stop and install"])
def test_both_lines_fall_at_once_when_it_may_not_move(board, with_hand, event):
    board.hold("fist", 0)
    assert board.machine.run_until(lambda: board.hand.lines_v()[CLOSE] > 2.5, 1, 0.003)
    if event == "stall":
        board.machine.electrodes.chips[0].stalled = True
    elif event == "reset":
        board.machine.reset()
    else:
        board.stop()
    board.run(0.025)
    closure = board.hand.closure()
    if event == "stop and install":
        board.install(with_hand("analogue"))
    assert lines_v(board, 0.15).max() < LOW_V
    assert board.hand.closure() == closure


def test_a_short_press_opens_a_slow_hand_whose_place_the_board_has_forgotten(board):
    board.hold("fist", 1)
    board.stop()
    board.power_cycle()
    board.hand.speed_shares = (0.6, 1)
    assert board.hand.closure()[0] > 0.55
    board.press(0.03)
    assert board.machine.run_until(lambda: board.status().mode != "release", 1.5, 0.05)
    assert board.hand.closure() == [0]
    assert lines_v(board, 0.05)[-1].max() < LOW_V


def test_relaxing_lets_go_however_wrong_the_reckoning_is(board):
    board.hand.speed_shares = (0.7, 3)
    board.hold("fist", 0)
    assert board.machine.run_until(lambda: board.hand.closure() == [1], 1, 0.01)
    board.hold("rest", 1.6)
    assert board.hand.closure() == [0]
