"""The supply, the battery and the flash on a failing supply."""

import pytest

from myoloop.emulator.memory import FLASH_ADDRESS
from myoloop.emulator.option_bytes import FACTORY
from myoloop.errors import DeviceError

SPARE, SECTOR = 0x0800_C000, 0x4000
ENVELOPE = 1


def spare(machine, size):
    return machine.memory.flash[SPARE - FLASH_ADDRESS :][:size]


def test_brown_out_reset_is_turned_on_once_and_only_on_a_good_supply(probe, tmp_path):
    machine = probe(0, directory=tmp_path).machine
    machine.supply.set_volts(2.9)
    machine.run(1)
    assert machine.flash.brown_out_level == 0
    machine.supply.set_volts(3.3)
    machine.reset()
    machine.run(1)
    assert machine.memory.option_bytes.value == FACTORY & ~0x0C  # nothing else has changed
    machine.close()
    machine = probe(0, directory=tmp_path).machine
    assert not machine.run_until(lambda: machine.flash.busy, 0.02)
    assert (machine.flash.brown_out_level, (tmp_path / "flash.bin").stat().st_size) == (3, 1 << 20)


@pytest.mark.parametrize(("volts", "cause", "browned_out"), [(2.9, None, 0), (2.5, "brown_out", 1), (1.0, "power", 0)])
def test_a_dip_resets_the_chip_by_its_depth(probe, volts, cause, browned_out):
    board = probe()
    before = dict(board.machine.resets)
    board.machine.supply.sag(volts, 0.05)
    instructions = board.machine.cpu.core.instructions
    board.run(0.04)
    assert (board.machine.cpu.core.instructions == instructions) == bool(cause)
    board.run(0.04)
    assert board.machine.resets == {name: count + (name == cause) for name, count in before.items()}
    assert board.ask("power")[:2] == [0, browned_out]
    board.machine.reset()
    board.run(0.02)
    assert board.ask("power")[:2] == [0, 0]


def test_without_brown_out_reset_a_dip_leaves_too_few_wait_states(probe):
    machine = probe().machine
    machine.memory.option_bytes.program(FACTORY)
    with pytest.raises(DeviceError, match=r"at 2\.6 V, 168 MHz needs 6 wait states"):
        machine.supply.set_volts(2.6)


def test_a_low_supply_stops_a_write_at_the_next_word_and_refuses_an_erase(probe):
    board = probe()
    machine = board.machine
    board.send("write", SPARE, 1024)
    machine.run_until(lambda: machine.flash.operations > 10, 1, 1e-4)
    machine.supply.set_volts(2.9)
    done = machine.flash.operations
    assert not board.answer()[0]
    assert board.ask("power")[0]
    assert not board.ask("erase", SPARE, SECTOR)[0]
    assert not board.ask("erase_watching", SPARE, SECTOR)[0]
    assert machine.flash.operations <= done + 1
    machine.supply.set_volts(3.3)
    assert board.ask("erase", SPARE, SECTOR)[0]
    assert board.ask("write", SPARE, 1024)[0]
    machine.power_cycle()
    assert spare(machine, 1024) == machine.memory.flash[:1024]


def test_unwatched_a_write_on_a_low_supply_verifies_and_does_not_last(probe):
    board = probe()
    machine = board.machine
    board.ask("clock", 16)
    machine.memory.option_bytes.program(FACTORY)
    machine.peripherals["PWR"].reset()
    machine.supply.set_volts(2.6)
    assert board.ask("write", SPARE, 64)[0]
    machine.power_off()
    assert spare(machine, 64) != machine.memory.flash[:64]


@pytest.mark.parametrize("mhz", [16, 168])
def test_the_battery_is_read_and_a_bare_pin_is_none(probe, mhz):
    board = probe()
    assert board.ask("power")[2] == pytest.approx(3900, abs=3)
    board.ask("clock", mhz)
    for volts, mv in ((3.45, 3450), (None, 0), (2.0, 0), (4.2, 4200)):
        board.machine.supply.battery_v = volts
        board.run(0.3)
        assert board.ask("power")[2] == pytest.approx(mv, abs=3)


@pytest.mark.parametrize(("channels", "mv"), [(11, 3900), (12, 0)])
def test_the_battery_gives_way_to_the_twelfth_envelope(probe, channels, mv):
    board = probe()
    assert board.start(200, channels, ENVELOPE)
    board.run(0.6)
    assert board.ask("power")[2] == pytest.approx(mv, abs=3)
    assert board.sampled()["frames"] > 115
