"""A hand that is not following says why, in every command."""

import pytest

from boards import RELEASE_PIN, Board, flash_holding
from myoloop import bench, status, stream

SECOND_SLOT = 0xC0000


def test_tune_names_the_loose_electrodes_and_the_remedy(on, controller):
    names = ["thumb side", "b", "c", "little side", "e", "f", "g"]
    with Board.holding(controller.with_meta(channels=names)) as board:
        following = status(board.until_moving())
        assert (following["reason"], following["battery_v"]) == ("none", pytest.approx(3.9, abs=0.03))
        board.machine.electrodes.off = 0b1001
        board.run(0.2)
        out = on(board, "tune").out
        assert "Hand: hold, because an electrode has lost contact (thumb side, little side); press it back" in out
        assert "Battery: 3." in out
        told = on(board, "tune", "--json").json
        assert (told["reason"], told["channels"]) == ("lead_off", ["thumb side", "little side"])


def test_an_empty_battery_is_told_with_its_voltage(on, controller, controller_file):
    with Board.holding(controller) as board:
        board.machine.supply.battery_v = 3.3
        assert board.machine.run_until(lambda: status(board)["reason"] == "battery_empty", 20, 0.5)
        assert "the battery is empty (3." in on(board, "tune").out
        assert "not following: the battery is empty (3." in on(board, "flash", controller_file).err


@pytest.mark.parametrize("reason", ["no_controller", "bad_controller"])
def test_tune_gives_orders_and_explains_without_a_sound_controller(on, controller, reason):
    damaged = bytearray(flash_holding(controller))
    damaged[SECOND_SLOT + 5000] ^= 1
    with Board(bytes(damaged) if reason == "bad_controller" else None) as board:
        for order, expected in [("stop", "stopped"), ("release", "released"), ("arm", reason)]:
            told = on(board, "tune", "--hand", order, "--json").json
            assert (told["order"], told["reason"], told["settings"]) == (order, expected, {})
        assert "myoloop flash" in on(board, "tune").out
        assert on(board, "tune", "--hand", "stop", "gain.index=1").code == 1
        assert board.status().order == "stop"


def test_a_stream_tells_each_change_once(controller, caplog):
    with Board.holding(controller) as board:
        machine = board.until_moving().machine
        machine.after(0.2, lambda: setattr(machine.electrodes, "off", 0b10))
        machine.after(0.5, lambda: machine.gpio.drive(RELEASE_PIN, False))
        machine.after(0.7, lambda: setattr(machine.electrodes, "off", 0))
        machine.after(0.9, lambda: machine.gpio.drive(RELEASE_PIN, None))
        stream(board, seconds=2.2)
    told = [message.partition(";")[0] for message in caplog.messages if "following" in message]
    assert told == [
        "the hand is not following: an electrode has lost contact (emg1)",
        "the hand is not following: the release button is pressed",
        "the hand is following again",
    ]


def test_bench_warns_of_a_limp_hand_and_of_another_hand(handed, caplog, monkeypatch):
    with Board.holding(handed["servo"]) as board:
        board.until_moving()
        monkeypatch.setattr(board, "set_clock", lambda _: 1 / 0)  # the bench's first act
        with pytest.raises(ZeroDivisionError):
            bench(handed["ability"], port=board)
    assert "the board has a servo hand of 5 joints, but this controller is for an Ability Hand" in caplog.text
    assert "may go limp" in caplog.text
