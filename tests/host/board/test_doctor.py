"""``doctor`` on emulated boards, with each part broken in turn."""

import json

import numpy as np
import pytest

from boards import RELEASE_PIN, Board
from myoloop import doctor, tune
from myoloop.board.doctor import parts
from myoloop.emulator.peripherals.rcc import HSE_ON


def results(report, *kinds):
    return {
        check["part"]: f"{check['finding']}: {check['remedy']}"
        for check in report["checks"]
        if check["result"] in kinds
    }


def play(board, volts):
    noise = np.random.default_rng(0).normal(0, 4e-6, (1000, 7))
    board.machine.feed(noise + volts, volts=True, loop=True)


def flatten(board):
    frames = np.random.default_rng(0).normal(0, 100, (1000, 7)).round()
    board.machine.feed(frames * (np.arange(7) != 4), loop=True)


def stop_crystal(board):
    board.machine.rcc._starting[HSE_ON]._callback = lambda: None
    board.power_cycle()


def on_channel(index, values):
    return np.outer(values, np.arange(7) == index)


HUM = 3e-4 * np.sin(2 * np.pi * 50 * np.arange(1000) / 1000)
HISS = np.random.default_rng(1).normal(0, 1e-4, 1000)

BREAKAGES = {
    "noisy link": (lambda b: b.machine.cable.corrupt(0.005), "link", "PB10"),
    "cut link": (lambda b: setattr(b.machine.cable, "plugged", False), "link", "PB11"),
    "crystal": (stop_crystal, "clock", "crystal"),
    "supply": (lambda b: b.machine.supply.set_volts(2.88), "supply", "regulator"),
    "battery": (lambda b: setattr(b.machine.supply, "battery_v", 3.2), "supply", "charge"),
    "flash": (lambda b: setattr(b.machine.flash, "program", lambda *_: None), "flash", "write protection"),
    "DRDY": (lambda b: setattr(b.machine.electrodes.chips[0], "on_ready", lambda _: None), "front end", "PB13"),
    "bus": (lambda b: b.machine.electrodes.bit_errors(0.01), "front end", "PA6"),
    "lead": (lambda b: setattr(b.machine.electrodes, "off", 0b100), "channel 3", "electrode is off"),
    "rail": (lambda b: b.machine.electrodes.set_offset(1, 0.5), "channel 2", "limit"),
    "short": (flatten, "channel 5", "flat"),
    "hum": (lambda b: play(b, on_channel(0, HUM)), "channel 1", "50 Hz hum: check the bias lead"),
    "noise": (lambda b: play(b, on_channel(6, HISS)), "channel 7", "skin contact"),
    "button": (lambda b: b.machine.gpio.drive(RELEASE_PIN, False), "button", "PB14"),
    "hand's cable": (lambda b: b.machine.attached["ability"].connect(True, False), "hand", "PC7"),
}


@pytest.fixture
def board(handed):
    with Board.holding(handed["ability"], adcs=1) as board:
        board.run(0.05)
        yield board


def test_a_sound_board_passes_and_nothing_moves(board, on):
    board.stop()
    hand = board.machine.attached["ability"]
    angles = hand.joint_angles_deg()
    result = on(board, "doctor", "--json")
    assert {check["result"] for check in result.json["checks"]} == {"pass"}
    assert len(result.json["checks"]) == 7 + 7
    assert (hand.joint_angles_deg(), board.status().source, board.status().order) == (angles, "live", "stop")


@pytest.mark.parametrize("name", BREAKAGES)
def test_a_broken_part_is_named_and_no_other(board, name, monkeypatch):
    if name != "battery":  # waiting for what is sound would take most of the time
        monkeypatch.setattr(parts, "_BATTERY_SETTLES_MS", 0)
    if name != "hand's cable":
        monkeypatch.setattr(parts, "_HAND_SETTLES_S", 0)
    spoil, part, words = BREAKAGES[name]
    spoil(board)
    report = doctor(board)
    assert not report["ok"]
    assert list(results(report, "fail")) == [part]
    assert words in results(report, "fail")[part]


@pytest.mark.parametrize(("adcs", "words"), [(0, "CS on PA4"), (1, "CS on PC4")])
def test_a_missing_chip_fails_the_command(on, adcs, words):
    with Board(adcs=adcs) as board:
        result = on(board, "doctor", "--channels", 12, "--json")
    assert result.code == 1
    assert words in results(json.loads(result.out), "fail")["front end"]


def test_amplifiers_on_the_chips_own_adc_and_a_press():
    with Board(adc="amplifiers") as board:
        tune(board, front_end="analog", gain=500)
        board.machine.electrodes.off = 0b10

        def press(_):
            board.machine.gpio.drive(RELEASE_PIN, False)
            board.machine.after(0.2, lambda: board.machine.gpio.drive(RELEASE_PIN, None))

        report = doctor(board, channels=3, button=press)
        assert list(results(report, "fail")) == ["channel 2"]
        assert "PA5" in results(report, "fail")["channel 2"]
        assert "pressed and let go" in results(report, "pass")["button"]
        assert "no press" in results(doctor(board, channels=1, button=print), "fail")["button"]
