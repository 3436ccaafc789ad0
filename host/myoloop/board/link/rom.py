"""Programs an STM32F405 through the serial bootloader in its ROM, by ST's protocol AN3155."""

import operator
from contextlib import suppress
from functools import reduce
from typing import cast

import serial

from myoloop.board.link.port import open_port
from myoloop.errors import DeviceError, InputError
from myoloop.progress import progress

FLASH_ADDRESS, FLASH_BYTES = 0x0800_0000, 0x10_0000

_BAUD = 115_200
_HELLO, _ACK, _NACK = b"\x7f", b"\x79", b"\x1f"
_GET_ID, _READ, _GO, _WRITE, _ERASE = 0x02, 0x11, 0x21, 0x31, 0x44
_WHOLE_FLASH = b"\xff\xff"
_PRODUCT_ID = 0x413
_BLOCK_BYTES = 256
_HELLO_TRIES = 4
_HELLO_S, _ANSWER_S = 0.3, 5.0
_ERASE_S = 40.0  # the datasheet allows a mass erase 32 s
_REMEDY = "hold BOOT0 high, reset the board, and try again"


class NoRomError(DeviceError):
    """Nothing on the port answers as the ROM does. The chip has not been touched."""


def _with_checksum(data: bytes) -> bytes:
    return data + bytes([reduce(operator.xor, data)])


def _with_complement(byte: int) -> bytes:
    return bytes([byte, byte ^ 0xFF])


class _Rom:
    def __init__(self, port: serial.Serial) -> None:
        try:
            port.baudrate, port.parity = _BAUD, serial.PARITY_EVEN
        except Exception:  # pyserial lets termios's own error through, as from a pseudo-terminal
            raise NoRomError(f"{port.port} cannot be set to the ROM's {_BAUD} baud with even parity") from None
        self._port = port

    def greet(self) -> int:
        """Returns the chip's product ID."""
        for _ in range(_HELLO_TRIES):
            if not self._hello():
                break
            with suppress(DeviceError):
                self._send(_with_complement(_GET_ID), "its identity", 3 * _HELLO_S)
                if (answer := self._port.read(4))[3:] == _ACK:
                    return int.from_bytes(answer[1:3])
        raise NoRomError(f"the chip's ROM bootloader does not answer on {self._port.port}; {_REMEDY}")

    def _hello(self) -> bool:
        """A ROM that was greeted before takes two greetings as a bad command, and says NACK."""
        self._port.timeout = _HELLO_S
        self._port.reset_input_buffer()
        for _ in range(2):
            self._port.write(_HELLO)
            if answer := self._port.read(1):
                return answer in (_ACK, _NACK)
        return False

    def erase(self) -> None:
        self._send(_with_complement(_ERASE), "an erase (is the flash read-protected?)")
        self._send(_with_checksum(_WHOLE_FLASH), "an erase", _ERASE_S)

    def write(self, address: int, data: bytes) -> None:
        what = f"a write at {address:#010x}"
        self._aim(_WRITE, address, what)
        self._send(_with_checksum(bytes([len(data) - 1]) + data), what)

    def read(self, address: int, size: int) -> bytes:
        what = f"a read at {address:#010x}"
        self._aim(_READ, address, what)
        self._send(_with_complement(size - 1), what)
        return self._port.read(size)

    def go(self, address: int) -> None:
        self._aim(_GO, address, "the start of the program")

    def _aim(self, command: int, address: int, what: str) -> None:
        self._send(_with_complement(command), what)
        self._send(_with_checksum(address.to_bytes(4)), what)

    def _send(self, data: bytes, what: str, timeout_s: float = 0) -> None:
        timeout_s = timeout_s or _ANSWER_S
        if self._port.timeout != timeout_s:  # setting it reconfigures a real port
            self._port.timeout = timeout_s
        self._port.write(data)
        if (answer := self._port.read(1)) != _ACK:
            raise DeviceError(f"the ROM bootloader {'refused' if answer else 'did not answer'} {what}; {_REMEDY}")


def program_through_rom(url: str, image: bytes) -> None:
    """Erase the whole flash, write ``image`` at its start, read it back, and start it."""
    if not 0 < len(image) <= FLASH_BYTES:
        raise InputError(f"an image of {len(image)} bytes does not suit a flash of {FLASH_BYTES}; nothing was erased")
    image += b"\xff" * (-len(image) % 4)
    blocks = {FLASH_ADDRESS + at: image[at : at + _BLOCK_BYTES] for at in range(0, len(image), _BLOCK_BYTES)}
    with open_port(url) as port:
        try:
            _program(_Rom(cast(serial.Serial, port)), {at: data for at, data in blocks.items() if data.strip(b"\xff")})
        except OSError as error:
            raise DeviceError(f"lost the link to {url} ({error}); check the cable, then {_REMEDY}") from None


def _program(rom: _Rom, blocks: dict[int, bytes]) -> None:
    if (product := rom.greet()) != _PRODUCT_ID:
        raise DeviceError(f"the chip's ID is {product:#x}, not an STM32F405's {_PRODUCT_ID:#x}; nothing was erased")
    with progress("Programming the chip", len(blocks)) as advance:
        rom.erase()
        # The vectors go last, so that an interrupted run leaves nothing that could start.
        for address, data in reversed(blocks.items()):
            rom.write(address, data)
            if rom.read(address, len(data)) != data:
                raise DeviceError(f"the flash at {address:#010x} does not hold what was written; {_REMEDY}")
            advance(1)
    rom.go(FLASH_ADDRESS)
