"""An Allegro hand, version 4, as its maker's CAN library drives it; with the tactile pads of docs/hands.md."""

import math
import struct
from collections.abc import Sequence
from typing import TYPE_CHECKING

from myoloop.emulator.cpu import FirmwareError
from myoloop.emulator.peripherals.can import Can, Frame
from myoloop.emulator.timeline import Alarm

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

_ON, _OFF, _TORQUE, _POSE, _PERIOD, _INFORMATION, _SERIAL, _PADS = 0x40, 0x41, 0x60, 0x20, 0x81, 0x80, 0x88, 0x100
_JOINTS = struct.Struct("<4h")
_COUNT_RAD = math.radians(333.3 / 65536)
_FINGER_RAD = ((-0.47, 0.47), (-0.196, 1.61), (-0.174, 1.709), (-0.227, 1.618))
_RANGES_RAD = (*_FINGER_RAD * 3, (0.263, 1.396), (-0.105, 1.163), (-0.189, 1.644), (-0.162, 1.719))
_DRAG_NM_S_RAD = 0.1


def _pad_word(force_n: float, place_m: float) -> int:
    return min(max(round(place_m / 0.002), -32), 31) * 1024 + min(max(round(force_n / 0.025), 0), 1023)


class Allegro:
    """By itself each joint is weightless and moves against drag. ``place`` hands that over to a physical simulation."""

    def __init__(self, machine: "Machine") -> None:
        can = machine.peripherals["CAN1"]
        assert isinstance(can, Can)
        self._can, self._report = can, Alarm(machine.time, self._send_report)
        self.angles_rad = [max(low, 0.0) for low, _ in _RANGES_RAD]
        self.commands: list[int] = []  # the first few that are not torques
        self._pads = [[0] * 4 for _ in range(4)]
        self._pads_connected, self._moves = True, True
        self.power_off()

    def power_on(self) -> None:
        self._can.listener = self._hear
        self._can.arbitrate()

    def power_off(self) -> None:
        self._can.listener = None
        self._report.cancel()
        self.servo_on = False
        self._period_s = 0.0
        self._torques_nm = [0.0] * 16

    def torques_nm(self) -> list[float]:
        return self._torques_nm if self.servo_on else [0.0] * 16

    def place(self, angles_rad: Sequence[float]) -> None:
        self.angles_rad, self._moves = list(angles_rad), False

    def press(self, digit: int, forces_n: Sequence[float], places_m: Sequence[float] = (0, 0, 0, 0)) -> None:
        """Set what a digit's pads read, from the palm outward."""
        self._pads[digit] = [*map(_pad_word, forces_n, places_m), 0, 0, 0, 0][:4]

    def stop_reporting(self) -> None:
        """Fall silent, with the motors still on, until the periods are set again."""
        self._report.cancel()

    def connect_pads(self, connected: bool) -> None:
        self._pads_connected = connected

    def exchange(self, angles_rad: Sequence[float], pads: Sequence[Sequence[Sequence[float]]]) -> list[float]:
        """``place``, ``press`` for each digit and ``torques_nm`` in one call."""
        self.place(angles_rad)
        for digit, (forces_n, places_m) in enumerate(pads):
            self.press(digit, forces_n, places_m)
        return self.torques_nm()

    def _hear(self, frame: Frame) -> None:
        command, device = divmod(frame.identifier, 4)
        form = (command - command % 4 if command // 4 == _TORQUE // 4 else command, len(frame.data), frame.remote)
        if device:
            return
        if form == (_TORQUE, 8, False):
            self._torques_nm[4 * (command % 4) : 4 * (command % 4) + 4] = [x / 1200 for x in _JOINTS.unpack(frame.data)]
            return
        if len(self.commands) < 64:
            self.commands.append(command)
        if form in ((_ON, 0, False), (_OFF, 0, False)):
            self.servo_on = command == _ON
        elif form == (_PERIOD, 6, False):
            self._period_s = struct.unpack("<3H", frame.data)[0] / 1000
            self._report.after(self._period_s)
        elif form in ((_INFORMATION, 0, True), (_SERIAL, 0, True)):
            answer = b"EMULATED" if command == _SERIAL else bytes([0, 4, 0, 4, 0, 30, self.servo_on])
            self._can.offer(Frame(frame.identifier, answer))
        else:
            raise FirmwareError(f"the Allegro hand has no command {command:#x} of this form: {frame}")

    def _send_report(self) -> None:
        if not self._period_s:
            return
        self._report.at(self._report.due_s + self._period_s)
        if self._moves and self.servo_on:
            self.angles_rad = [
                min(max(angle + torque / _DRAG_NM_S_RAD * self._period_s, low), high)
                for angle, torque, (low, high) in zip(self.angles_rad, self._torques_nm, _RANGES_RAD, strict=True)
            ]
        for digit in range(4):
            counts = (round(angle / _COUNT_RAD) for angle in self.angles_rad[4 * digit : 4 * digit + 4])
            self._can.offer(Frame((_POSE + digit) * 4, _JOINTS.pack(*counts)))
        for digit, words in enumerate(self._pads if self._pads_connected else ()):
            self._can.offer(Frame((_PADS + digit) * 4, _JOINTS.pack(*words)))
