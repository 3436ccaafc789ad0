"""The serial bootloader in the chip's ROM, version 3.1, as ST's AN3155 describes it. No ST code runs here."""

import operator
from collections.abc import Callable, Generator
from functools import reduce
from typing import TYPE_CHECKING

from myoloop.emulator.memory import FLASH_ADDRESS, FLASH_BYTES, SECTORS, SRAM_ADDRESS

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

HELLO, ACK, NACK = 0x7F, b"\x79", b"\x1f"
_VERSION = 0x31
_PRODUCT = b"\x04\x13"
_ERASE_ALL = 0xFFFF
_OWN_RAM_END = SRAM_ADDRESS + 0x3000

# Yields how many bytes it needs next, and is sent them. The result says whether to end on ACK or NACK.
Dialogue = Generator[int, bytes, bool]


def _checksum(data: bytes) -> int:
    return reduce(operator.xor, data, 0)


class RomBootloader:
    def __init__(self, machine: "Machine", send: Callable[[bytes], None]) -> None:
        self._machine = machine
        self._send = send
        self._commands: dict[int, Callable[[], Dialogue]] = {
            0x11: self._read,
            0x21: self._go,
            0x31: self._write,
            0x44: self._erase,
        }
        self._dialogue: Generator[int, bytes, None] | None = None
        self._heard = bytearray()
        self._wanted = 0

    @property
    def running(self) -> bool:
        return self._dialogue is not None

    def start(self) -> None:
        self._heard.clear()
        self._dialogue = self._serve()
        self._wanted = next(self._dialogue)

    def stop(self) -> None:
        self._dialogue = None

    def receive(self, data: bytes) -> None:
        self._heard += data
        while self._dialogue and len(self._heard) >= self._wanted:
            part = bytes(self._heard[: self._wanted])
            del self._heard[: self._wanted]
            self._wanted = self._dialogue.send(part)

    def _serve(self) -> Generator[int, bytes, None]:
        facts = {0: bytes([3 + len(self._commands), _VERSION, 0, 1, 2, *self._commands])}
        facts |= {1: bytes([_VERSION, 0, 0]), 2: b"\x01" + _PRODUCT}
        while (yield 1)[0] != HELLO:
            pass
        self._send(ACK)
        while True:
            command, complement = yield 2
            if command ^ complement != 0xFF or (command not in facts and command not in self._commands):
                self._send(NACK)
            elif command in facts:
                self._send(ACK + facts[command] + ACK)
            else:
                self._send(ACK)
                if not (yield from self._commands[command]()):
                    self._send(NACK)

    def _address(self) -> Generator[int, bytes, int | None]:
        data = yield 5
        address = int.from_bytes(data[:4])
        usable = FLASH_ADDRESS <= address < FLASH_ADDRESS + FLASH_BYTES or address >= _OWN_RAM_END
        if _checksum(data) or not usable or self._machine.memory.view(address, 1) is None:
            return None
        self._send(ACK)
        return address

    def _read(self) -> Dialogue:
        if (address := (yield from self._address())) is None:
            return False
        last, complement = yield 2
        view = self._machine.memory.view(address, last + 1)
        if last ^ complement != 0xFF or view is None:
            return False
        self._send(ACK + bytes(view))
        return True

    def _write(self) -> Dialogue:
        if (address := (yield from self._address())) is None:
            return False
        last = yield 1
        data = yield last[0] + 2
        view = self._machine.memory.view(address, last[0] + 1)
        if _checksum(last + data) or view is None or address % 4 or len(view) % 4:
            return False
        if address >= SRAM_ADDRESS:
            view[:] = data[:-1]
        else:
            self._machine.flash.store(address - FLASH_ADDRESS, bytes(map(operator.and_, view, data)))
        self._send(ACK)
        return True

    def _erase(self) -> Dialogue:
        head = yield 2
        last = int.from_bytes(head)
        data = yield 1 if last >= 0xFFF0 else 2 * last + 3
        listed = [int.from_bytes(data[index : index + 2]) for index in range(0, len(data) - 1, 2)]
        numbers = range(len(SECTORS)) if last == _ERASE_ALL else listed
        if _checksum(head + data) or not numbers or max(numbers) >= len(SECTORS):
            return False
        for offset, size in (SECTORS[number] for number in numbers):
            self._machine.flash.store(offset, b"\xff" * size)
        self._send(ACK)
        return True

    def _go(self) -> Dialogue:
        if (address := (yield from self._address())) is None:
            return False
        self.stop()
        self._machine.start_at(address)
        return True
