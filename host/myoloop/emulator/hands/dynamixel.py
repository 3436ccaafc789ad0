"""A bus of Dynamixel motors under protocol 2.0, as ROBOTIS's e-Manual gives it: a LEAP hand, and a wrist."""

import random
import struct
from collections import deque
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache, partial
from typing import TYPE_CHECKING, ClassVar

from myoloop.emulator.cpu import FirmwareError
from myoloop.emulator.hands._dynamixel_motor import RETURN_DELAY, XC330_M288, XM430_W210, Motor
from myoloop.emulator.hands._model import HandModel, noise

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

_HEADER, _STUFFED = b"\xff\xff\xfd", b"\xff\xff\xfd\xfd"
_BROADCAST, _REBOOT, _STATUS, _SYNC_READ, _SYNC_WRITE, _ALERT = 0xFE, 0x08, 0x55, 0x82, 0x83, 0x80
_BEFORE_INSTRUCTION = 7
_BAUD_TOLERANCE = 0.03
_GAP_S = 0.0015  # a longer one within a packet ends it
_DELAY_UNIT_S = 2e-6
_LEAP_REST_DEG = (*(0, 0, 5, 5) * 3, 60, 10, 0, 0)
_HORN_OFFSET_DEG = 1.0


@cache
def _crc_table() -> list[int]:
    table = [byte << 8 for byte in range(256)]
    for _ in range(8):
        table = [(crc << 1 ^ 0x8005 * (crc >> 15)) & 0xFFFF for crc in table]
    return table


def _crc(data: bytes) -> bytes:
    crc, table = 0, _crc_table()
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ table[crc >> 8 ^ byte]
    return crc.to_bytes(2, "little")


@lru_cache(1024)
def _status(number: int, alert: bool, data: bytes) -> bytes:
    body = bytes([_STATUS, _ALERT * alert]) + data.replace(_HEADER, _STUFFED)
    packet = _HEADER + struct.pack("<xBH", number, len(body) + 2) + body
    return packet + _crc(packet)


class Dynamixel(HandModel):
    """``motors`` by ID, with the factory's settings but for that and the baud rate. They have a supply of their own.

    The hand's are XC330-M288 and the wrist's, pronation then flexion, are XM430-W210. Unless they are ``ideal``, each
    horn is up to a degree off and each encoder has a count of noise.
    """

    descriptions = ("leap",)
    PINS: ClassVar = {"PB6": "USART1_TX"}
    DIGITS: ClassVar = [*((slice(first, first + 3), 10, 215) for first in (1, 5, 9)), (slice(14, 16), 0, 125)]

    def __init__(
        self,
        machine: "Machine",
        *,
        baud: int = 4_000_000,
        hand_ids: Sequence[int] = range(16),
        wrist_ids: Sequence[int] = (20, 21),
        seed: int = 0,
        ideal: bool = False,
    ) -> None:
        super().__init__(machine)
        self._port = machine.usart[1]
        self._port.listener, self._port.pins = self._hear, ("PB6", "PB7")
        self.baud, self._hand_ids, self._wrist_ids, self._seed, self._ideal = baud, hand_ids, wrist_ids, seed, ideal
        self.heard: deque[bytes] = deque(maxlen=64)  # the latest sound packets, as they were on the wire
        self.answered: deque[bytes] = deque(maxlen=64)
        self.collisions = 0  # times that the board spoke while a motor did
        self._line, self._heard_s, self._busy_until_s = b"", 0.0, 0.0

    @cached_property
    def motors(self) -> dict[int, Motor]:
        generator, flaw = random.Random(self._seed), 0 if self._ideal else 1
        rows = [(n, XC330_M288, at_deg) for n, at_deg in zip(self._hand_ids, _LEAP_REST_DEG, strict=False)]
        rows += [(number, XM430_W210, 0) for number in self._wrist_ids]
        counts = noise(self._seed, 1, flaw)
        return {row[0]: Motor(*row, flaw * _HORN_OFFSET_DEG * generator.uniform(-1, 1), counts) for row in rows}

    def joint_angles_deg(self) -> list[float]:
        return self._angles_deg(self._hand_ids)

    def wrist_angles_deg(self) -> list[float]:
        return self._angles_deg(self._wrist_ids)

    def touch(self, digit: int, force_n: float) -> None:
        """It has no pads."""

    def _angles_deg(self, numbers: Sequence[int]) -> list[float]:
        now_s = self._time.now
        return [self.motors[number].angle_deg(now_s) for number in numbers]

    def _hear(self, data: bytes) -> None:
        if not self._to_hand or abs(self._port.baud / self.baud - 1) > _BAUD_TOLERANCE:
            return
        began_s = self._time.now - len(data) * 10 / self.baud
        if began_s < self._busy_until_s:
            self.collisions += 1
            return
        self._line = (self._line if began_s - self._heard_s < _GAP_S else b"") + data
        self._heard_s = self._time.now
        while 0 <= (start := self._line.find(_HEADER + b"\0")) <= len(self._line) - _BEFORE_INSTRUCTION:
            length = int.from_bytes(self._line[start + 5 : start + _BEFORE_INSTRUCTION], "little")
            end = start + _BEFORE_INSTRUCTION + length
            if end > len(self._line):
                return
            packet, self._line = self._line[start:end], self._line[end:]
            if _crc(packet[:-2]) == packet[-2:]:
                self.heard.append(packet)
                self._obey(packet[4], packet[_BEFORE_INSTRUCTION], packet[8:-2].replace(_STUFFED, _HEADER))

    def _obey(self, number: int, instruction: int, parameters: bytes) -> None:
        now_s = self._time.now
        listening = {key: motor for key, motor in self.motors.items() if motor.is_listening(now_s)}
        if instruction == _REBOOT and number != _BROADCAST:
            if number in listening:
                self._answer([(listening[number], b"")])
                listening[number].restart(now_s)
            return
        if number != _BROADCAST or instruction not in (_SYNC_READ, _SYNC_WRITE):
            raise FirmwareError(f"the Dynamixel's model has no instruction {instruction:#x} for ID {number}")
        (address, size), rest = struct.unpack_from("<HH", parameters), parameters[4:]
        if instruction == _SYNC_WRITE:
            for at in range(0, len(rest), 1 + size):
                if rest[at] in listening:
                    listening[rest[at]].write(address, rest[at + 1 : at + 1 + size], now_s)
            return
        answers = []
        for asked in rest:
            if asked not in listening:  # each waits for the one before it
                break
            answers.append((listening[asked], listening[asked].read(address, size, now_s)))
        self._answer(answers)

    def _answer(self, answers: list[tuple[Motor, bytes]]) -> None:
        """Packets with no delay between them go on the wire in one event."""
        at_s, runs = self._time.now, dict[float, bytes]()
        run_s = at_s
        for motor, data in answers:
            if delay_s := motor.items[RETURN_DELAY] * _DELAY_UNIT_S:
                run_s = at_s = at_s + delay_s
            self.answered.append(packet := _status(motor.number, motor.alert, data))
            runs[run_s] = runs.get(run_s, b"") + packet
            at_s += len(packet) * 10 / self.baud
        self._busy_until_s = at_s
        for run_s, packets in runs.items() if self._from_hand else ():
            self._time.at(run_s, partial(self._port.receive, packets))
