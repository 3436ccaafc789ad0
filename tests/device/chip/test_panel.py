"""The release button during an erase, the status light, and the servos' pins."""

import pytest

from boards import RELEASE_PIN

SPARE, SECTOR = 0x0800_8000, 0x4000
TICK_S = 3e-3
ENVELOPE = 1


@pytest.mark.parametrize(
    ("presses", "longest_s"), [([], 0), ([(0.1, 0.004), (0.2, 0.06), (0.3, 0.02)], 0.06), ([(0.4, 0.3)], 0.3)]
)
def test_an_erase_sees_the_longest_press_asleep_and_loses_no_bytes(probe, presses, longest_s):
    board = probe()
    machine, core = board.machine, board.machine.cpu.core
    assert board.ask("write", SPARE + SECTOR, 64)[0]
    for start_s, length_s in presses:  # the last case spans two sectors
        machine.after(start_s, lambda: machine.gpio.drive(RELEASE_PIN, False))
        machine.after(start_s + length_s, lambda: machine.gpio.drive(RELEASE_PIN, None))
    machine.after(0.05, lambda: machine.cable.send(bytes(range(256)) * 8))  # its interrupt then stays pending
    instructions = core.instructions
    erased, ticks = board.ask("erase_watching", SPARE, 2 * SECTOR)[:2]
    assert erased
    assert machine.memory.view(SPARE, 2 * SECTOR) == b"\xff" * 2 * SECTOR
    assert ticks == pytest.approx(longest_s / TICK_S, abs=1)
    assert core.instructions - instructions < 20_000
    assert board.ask("received")[0] == 8 * sum(range(256))
    assert board.start(1000, 8)  # the interrupts are back


@pytest.mark.parametrize(("channels", "red"), [(7, True), (8, False)])
def test_the_light_leaves_the_eighth_envelope_its_pin(probe, channels, red):
    board = probe()
    light = board.machine.light
    board.ask("light", 1)
    assert board.start(200, channels, ENVELOPE)
    for on in (0, 1):
        board.ask("light", on)
    board.run(0.02)
    assert (board.machine.gpio.level("PC1"), board.machine.gpio.level("PB4")) == (red, True)
    board.machine.reset()
    assert [level for _, level in light.changes] == [True, False, True, False]


def test_servo_pins_stay_low_in_a_pause(probe):
    board = probe()
    pins = ("PB6", "PB7", "PB8", "PB9", "PC6", "PC7")
    assert board.machine.gpio.level("PB6")  # the Feather pulls it up
    board.ask("servos", (1 << len(pins)) - 1)
    assert not any(map(board.machine.gpio.level, pins))
