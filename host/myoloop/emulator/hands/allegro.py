"""An Allegro hand as its maker's CAN library drives it; with the tactile pads of docs/hands.md."""

import math
import random
import struct
from collections.abc import Sequence
from operator import add
from typing import TYPE_CHECKING, ClassVar

from myoloop.emulator.cpu import FirmwareError
from myoloop.emulator.hands._model import HandModel, noise
from myoloop.emulator.peripherals.can import Can, Frame
from myoloop.emulator.timeline import Alarm

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

_ON, _OFF, _TORQUE, _POSE, _PERIOD, _INFORMATION, _SERIAL, _PADS = 0x40, 0x41, 0x60, 0x20, 0x81, 0x80, 0x88, 0x100
_JOINTS = struct.Struct("<4h")
_COUNT_RAD, _V5_COUNT_RAD = math.radians(333.3 / 65536), math.radians(0.088)
_FINGER_RAD = ((-0.47, 0.47), (-0.196, 1.61), (-0.174, 1.709), (-0.227, 1.618))
_RANGES_RAD = (*_FINGER_RAD * 3, (0.263, 1.396), (-0.105, 1.163), (-0.189, 1.644), (-0.162, 1.719))
_DRAG_NM_S_RAD = 0.1
_LONGEST_STEP_S = 0.004  # reports move the joints on; without them, new torques do
_OUTER_PADS = (2, 2, 2, 1)
_ENCODER_NOISE_COUNTS = 2


def _pad_word(force_n: float, place_m: float) -> int:
    return min(max(round(place_m / 0.002), -32), 31) * 1024 + min(max(round(force_n / 0.025), 0), 1023)


class Allegro(HandModel):
    """By itself each joint is weightless and moves against drag. ``place`` hands that over to a physical simulation.

    Unless the sensors are ``ideal``, the encoders have noise and an untouched pad reads up to 75 mN.
    """

    descriptions = ("allegro",)
    PINS: ClassVar = {"PB8": "CAN1_RX", "PB9": "CAN1_TX"}
    DIGITS: ClassVar = [*((slice(first, first + 3), 10, 215) for first in (1, 5, 9)), (slice(14, 16), -5, 125)]

    def __init__(
        self, machine: "Machine", *, version: int = 4, side: str = "right", seed: int = 0, ideal: bool = False
    ) -> None:
        super().__init__(machine)
        can = machine.peripherals["CAN1"]
        assert isinstance(can, Can)
        self._can, self._report = can, Alarm(machine.time, self._send_report)
        self.version, self.side = version, side
        self.angles_rad = [max(low, 0.0) for low, _ in _RANGES_RAD]  # as of the last report
        self.commands: list[int] = []  # the first few, without torques or polls of its status
        self.torque_frames = 0
        self._pads = [[0] * 4 for _ in range(4)]
        self._touches = [0] * 4
        self._pad_offsets = [0] * 16 if ideal else random.Random(seed).choices((1, 2), k=16)
        self._pad_noise = noise(seed, 16, 0 if ideal else 1)
        self._angle_noise = noise(seed, 16, 0 if ideal else _ENCODER_NOISE_COUNTS)
        self._pads_connected, self._moves = True, True
        self.servo_on = self._hot = False
        self._last_command = 0
        self.power_off()

    def power_on(self) -> None:
        self._powered = True
        self.connect(self._to_hand, self._from_hand)

    def power_off(self) -> None:
        self._switch_servo(False)
        self._powered, self._can.listener = False, None
        self._report.cancel()
        self._period_s = 0.0
        self._torques_nm = [0.0] * 16

    def joint_angles_deg(self) -> list[float]:
        return [math.degrees(angle) for angle in self._present_angles_rad()]

    def touch(self, digit: int, force_n: float) -> None:
        self._touches[digit] = _pad_word(force_n, 0)

    def connect(self, to_hand: bool, from_hand: bool) -> None:
        """The pads share the hand's cable. A hand that hears nothing keeps its last torques."""
        super().connect(to_hand, from_hand)
        self._can.listener = self._hear if to_hand and self._powered else None
        self._can.arbitrate()

    def halt(self, halted: bool) -> None:
        """Overheat, or cool. The maker's code names only the flag; here the motors also go off until told otherwise."""
        self._hot = halted
        self._switch_servo(self.servo_on)

    def torques_nm(self) -> list[float]:
        return self._torques_nm if self.servo_on else [0.0] * 16

    def place(self, angles_rad: Sequence[float]) -> None:
        self.angles_rad, self._moves = list(angles_rad), False

    def press(self, digit: int, forces_n: Sequence[float], places_m: Sequence[float] = (0, 0, 0, 0)) -> None:
        """Set what a digit's pads read, from the palm outward. None reads less than it does untouched."""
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
        polled = command == _INFORMATION and self._last_command != _OFF
        self._last_command = command
        if form == (_TORQUE, 8, False):
            if self._time.now > self._moved_s + _LONGEST_STEP_S:
                self._move()
            self.torque_frames += 1
            self._torques_nm[4 * (command % 4) : 4 * (command % 4) + 4] = [x / 1200 for x in _JOINTS.unpack(frame.data)]
            return
        if len(self.commands) < 64 and not polled:
            self.commands.append(command)
        if form in ((_ON, 0, False), (_OFF, 0, False)):
            self._switch_servo(command == _ON)
        elif form == (_PERIOD, 6, False):
            self._period_s = struct.unpack("<3H", frame.data)[0] / 1000
            self._report.after(self._period_s)
        elif form in ((_INFORMATION, 0, True), (_SERIAL, 0, True)):
            self._offer(command, b"EMULATED" if command == _SERIAL else self._information())
        else:
            raise FirmwareError(f"the Allegro hand has no command {command:#x} of this form: {frame}")

    def _information(self) -> bytes:
        """The hardware's and the firmware's versions, minor first; the side; degrees Celsius; and the status."""
        status = self.servo_on | self._hot << 1 | 1 << 3  # a real hand was logged with this reserved bit set
        return bytes([2, self.version, 5, 4, self.side != "right", 80 if self._hot else 40, status])

    def _offer(self, command: int, data: bytes) -> None:
        if self._from_hand:
            self._can.offer(Frame(command * 4, data))

    def _switch_servo(self, on: bool) -> None:
        self._move()
        self.servo_on = on and not self._hot

    def _present_angles_rad(self) -> list[float]:
        if not (self._moves and self.servo_on):
            return self.angles_rad
        rad_per_nm = (self._time.now - self._moved_s) / _DRAG_NM_S_RAD
        return [
            min(max(angle + torque * rad_per_nm, low), high)
            for angle, torque, (low, high) in zip(self.angles_rad, self._torques_nm, _RANGES_RAD, strict=True)
        ]

    def _move(self) -> None:
        self.angles_rad = self._present_angles_rad()
        self._moved_s: float = self._time.now

    def _send_report(self) -> None:
        if not self._period_s:
            return
        self._report.at(self._report.due_s + self._period_s)
        self._move()
        count_rad = _V5_COUNT_RAD if self.version == 5 else _COUNT_RAD
        noisy = zip(self.angles_rad, next(self._angle_noise), strict=True)
        counts = [round(angle / count_rad) + error for angle, error in noisy]
        for digit in range(4):
            self._offer(_POSE + digit, _JOINTS.pack(*counts[4 * digit : 4 * digit + 4]))
        if self._pads_connected:
            self._send_pads()

    def _send_pads(self) -> None:
        idle = list(map(add, self._pad_offsets, next(self._pad_noise)))
        for digit, pressed in enumerate(self._pads):
            words = idle[4 * digit : 4 * digit + 4]
            words[_OUTER_PADS[digit]] = min(words[_OUTER_PADS[digit]] + self._touches[digit], 1023)
            if any(pressed):
                words = [word if word % 1024 > least else least for word, least in zip(pressed, words, strict=True)]
            self._offer(_PADS + digit, _JOINTS.pack(*words))
