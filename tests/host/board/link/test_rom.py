"""The AN3155 programmer against the model of the ROM, and that model against stm32flash."""

import os
import random
import select
import shutil
import struct
import subprocess
import tty

import pytest

from myoloop.board.link import rom
from myoloop.emulator import open_emulator
from myoloop.emulator.machine import Machine
from myoloop.errors import DeviceError, InputError

# A stack, a reset vector, a loop that sleeps, and then data with a blank stretch, across a sector's end.
IMAGE = (
    struct.pack("<IIHH", 0x2000_8000, 0x0800_0009, 0xBF30, 0xE7FD) + b"\xff" * 15000 + random.Random(0).randbytes(3001)
)


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """The board's process may be slow to get its turn on a busy computer."""
    monkeypatch.setattr(rom, "_HELLO_S", 1.0)


def stm32flash(machine, *arguments):
    if not shutil.which("stm32flash"):
        pytest.skip("stm32flash is not installed")
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    command = ["stm32flash", "-m", "8n1", *arguments, os.ttyname(theirs)]  # a pseudo-terminal has no parity
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as tool:
        while tool.poll() is None:
            if select.select([ours], [], [], 0.01)[0]:
                machine.cable.send(os.read(ours, 4096))
                os.write(ours, machine.cable.to_host)
                machine.cable.to_host.clear()
        output = tool.stdout.read().decode()
    os.close(ours)
    os.close(theirs)
    assert tool.returncode == 0, output
    return output


def test_stm32flash_identifies_erases_writes_verifies_and_starts_the_model(tmp_path):
    (tmp_path / "image.bin").write_bytes(IMAGE)
    with Machine({0x0800_4000: bytes(16)}) as machine:
        output = stm32flash(machine, "-w", tmp_path / "image.bin", "-v", "-g", "0")
        assert "STM32F40xxx/41xxx" in output
        assert machine.memory.flash[: len(IMAGE)] == IMAGE
        machine.run(0.001)
        assert machine.sleeping


def test_a_blank_chip_is_programmed_and_started_even_after_noise():
    with open_emulator(image={0x080F_0000: b"stale"}) as board:
        board.call("machine.cable.send", b"\x00\x7f\x13\x55\x01")
        rom.program_through_rom(board.url, IMAGE)
        assert board.read_memory(0x0800_0000, 1 << 20) == IMAGE.ljust(1 << 20, b"\xff")
        board.run(0.001)
        assert board.call("machine.sleeping")


def test_an_image_one_byte_too_large_is_refused_before_the_port_is_opened():
    with pytest.raises(InputError, match="nothing was erased"):
        rom.program_through_rom("loop://", bytes(rom.FLASH_BYTES + 1))


def test_a_running_board_is_left_alone_until_boot0_is_held(monkeypatch):
    with open_emulator(image=IMAGE[:12]) as board:
        with monkeypatch.context() as patch:
            patch.setattr(rom, "_HELLO_S", 0.01)
            with pytest.raises(rom.NoRomError, match=r"does not answer.*BOOT0"):
                rom.program_through_rom(board.url, IMAGE)
        board.reset(boot0=True)
        with monkeypatch.context() as patch:
            patch.setattr(rom, "_PRODUCT_ID", 0x419)
            with pytest.raises(DeviceError, match=r"ID is 0x413.*nothing was erased"):
                rom.program_through_rom(board.url, IMAGE)
        assert board.read_memory(0x0800_0000, 12) == IMAGE[:12]
        rom.program_through_rom(board.url, IMAGE)
        assert board.read_memory(0x0800_0000, len(IMAGE)) == IMAGE


def test_a_bad_line_fails_aloud_and_leaves_nothing_that_could_start(monkeypatch):
    monkeypatch.setattr(rom, "_ANSWER_S", 0.5)
    with open_emulator(image=b"") as board:
        board.corrupt_link(0.002, seed=1)
        with pytest.raises(DeviceError, match="BOOT0"):
            rom.program_through_rom(board.url, IMAGE)
        assert board.read_memory(0x0800_0000, 8) == b"\xff" * 8


def test_flash_gives_a_blank_chip_its_firmware_and_a_controller(cli, controller_file):
    with open_emulator(image=b"") as board:
        result = cli("flash", controller_file, "--firmware", "--port", board.url, "--json")
    assert result.json["controller_bytes"] > 0
    assert "through the chip's ROM" in result.err
