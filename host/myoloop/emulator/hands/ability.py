"""A PSYONIC Ability Hand with byte stuffing on, as its maker's Python package drives it."""

import math
import random
import struct
from collections import deque
from typing import TYPE_CHECKING, ClassVar

from myoloop.emulator.cpu import FirmwareError
from myoloop.emulator.hands._model import HandModel, approach, noise

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

_ADDRESS, _POSITION, _READ, _LEAVE = 0x50, 0x10, 0xA0, 0x7C
_FLAG = b"\x7e"
_BAUD = 470_588  # what the hand makes of its nominal 460,800
_COUNTS_PER_DEGREE = 32767 / 150
_TIMEOUT_S = 0.3
_SPEED_DEG_S = 400.0
_OBJECT_N_DEG = 1.0  # the stiffness of whatever a finger meets

_TIPS, _SENSORS = 5, 6
# Untouched, in the maker's captured frames: the strongest sensor of each fingertip, and the range of the others.
_STRONGEST_OFFSETS_N = (2.9, 4.35, 4.48, 4.1, 3.73)
_OTHER_OFFSETS_N = (1.15, 2.8)
_TOUCH_NOISE_COUNTS = 4  # those frames differ by up to 11
# The maker gives no figure for drift. Each fingertip wanders this far either way, at a phase of its own.
_DRIFT_N, _DRIFT_PERIOD_S, _DRIFT_STEP_S = 0.2, 120.0, 0.25


def _stuffed(frame: bytes) -> bytes:
    return _FLAG + frame.replace(b"\x7d", b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


def _reading(force_n: float) -> int:
    """The inverse of the vendor's calibration, which starts at 0.88 N and saturates near 7."""
    if force_n <= 0.878894:
        return 0
    ohms = 121591 / min(force_n - 0.878894, 6.1)
    return min(round(33000 / (ohms - 10000) * 4096 / 3.3), 4095)


def _offsets_n(generator: random.Random) -> list[float]:
    offsets_n = []
    for strongest_n in _STRONGEST_OFFSETS_N:
        tip = [strongest_n, *(generator.uniform(*_OTHER_OFFSETS_N) for _ in range(_SENSORS - 1))]
        offsets_n += generator.sample(tip, _SENSORS)
    return offsets_n


class Ability(HandModel):
    """Motors: index, middle, ring, little, thumb flexor, thumb rotator.

    ``ideal`` sensors have no offset, drift or noise. Otherwise each bears the load in ``offsets_n`` when untouched.
    """

    descriptions = ("ability",)
    PINS: ClassVar = {"PC6": "USART6_TX", "PC7": "USART6_RX"}
    DIGITS: ClassVar = [*((slice(motor, motor + 1), 15, 95) for motor in range(4)), (slice(4, 5), 10, 60)]

    def __init__(self, machine: "Machine", *, seed: int = 0, ideal: bool = False) -> None:
        super().__init__(machine)
        self._port = machine.usart[6]
        self._port.listener, self._port.pins, self._port.peer_baud = self._hear, ("PC6", "PC7"), _BAUD
        self.angles_deg = [15.0] * 5 + [-15.0]  # as of the last frame
        self.targets_deg: list[float] | None = None  # None outside API mode
        self.heard: deque[bytes] = deque(maxlen=8)  # the latest frames, as they were on the wire
        self.last_reply = b""
        self.offsets_n = [0.0] * _TIPS * _SENSORS if ideal else _offsets_n(random.Random(seed))
        self._touch_noise = noise(seed, _TIPS * _SENSORS, 0 if ideal else _TOUCH_NOISE_COUNTS)
        self._angle_noise = noise(seed, len(self.angles_deg), 0 if ideal else 1)
        self._idle: tuple[int, list[float], list[int]] = (-1, [], [])
        self._objects_deg: dict[int, float] = {}
        self._stuck_n: dict[int, float] = {}
        self._touches_n = [0.0] * _TIPS
        self._halted = 0  # a bit for each motor
        self._line, self._heard_s, self._moved_s = b"", 0.0, 0.0

    def joint_angles_deg(self) -> list[float]:
        if self.targets_deg is None:
            return list(self.angles_deg)
        moving_s = max(min(self._time.now, self._heard_s + _TIMEOUT_S) - self._moved_s, 0)
        angles_deg = approach(self.angles_deg, self.targets_deg, _SPEED_DEG_S * moving_s)
        return [self.angles_deg[motor] if self._halted >> motor & 1 else at for motor, at in enumerate(angles_deg)]

    def touch(self, digit: int, force_n: float) -> None:
        self._touches_n[digit] = force_n

    def halt(self, halted: bool, motor: int = 0) -> None:
        """Stop a motor as heat or a collision does, and mark it in the replies."""
        self._move()
        self._halted = self._halted & ~(1 << motor) | halted << motor

    def put_object(self, motor: int, at_deg: float) -> None:
        self._objects_deg[motor] = at_deg

    def stick_pad(self, motor: int, force_n: float) -> None:
        """Make a fingertip read this, above its offset, whatever it touches."""
        self._stuck_n[motor] = force_n

    def answer(self, answering: bool) -> None:
        """Cut or mend the wire from the hand. It still hears."""
        self.connect(self._to_hand, answering)

    def forces_n(self) -> list[float]:
        """What the fingertips put on their objects, as of the last frame."""
        pressed = (angle - self._objects_deg.get(motor, angle) for motor, angle in enumerate(self.angles_deg[:_TIPS]))
        return [max(degrees, 0) * _OBJECT_N_DEG for degrees in pressed]

    def _hear(self, data: bytes) -> None:
        if not self._to_hand:
            return
        *frames, self._line = (self._line + data).split(_FLAG)
        for frame in filter(None, frames):
            self.heard.append(_FLAG + frame + _FLAG)
            self._obey(frame.replace(b"\x7d\x5e", _FLAG).replace(b"\x7d\x5d", b"\x7d"))

    def _obey(self, frame: bytes) -> None:
        if sum(frame) % 256 or frame[0] != _ADDRESS:  # a reset can cut a frame short
            return
        self._move()
        self._heard_s = self._time.now
        form = (frame[1], len(frame))
        if form == (_POSITION, 15):
            self.targets_deg = [counts / _COUNTS_PER_DEGREE for counts in struct.unpack("<6h", frame[2:14])]
        elif form == (_LEAVE, 3):
            self.targets_deg = None
            return
        elif form != (_READ, 3):
            raise FirmwareError(f"the Ability Hand's model has no command {frame.hex(' ')}")
        self.last_reply = _stuffed(self._reply(frame[1]))
        if self._from_hand:
            self._port.receive(self.last_reply)

    def _move(self) -> None:
        self.angles_deg, self._moved_s = self.joint_angles_deg(), self._time.now
        if self._moved_s > self._heard_s + _TIMEOUT_S:
            self.targets_deg = None

    def _idle_load_n(self, sensor: int, step: int) -> float:
        turns = step * _DRIFT_STEP_S / _DRIFT_PERIOD_S + sensor // _SENSORS / _TIPS
        return self.offsets_n[sensor] and self.offsets_n[sensor] + _DRIFT_N * math.sin(math.tau * turns)

    def _touch_readings(self) -> list[int]:
        # Drift moves in steps, so that most replies need only the pressed sensors worked out.
        step = int(self._time.now / _DRIFT_STEP_S)
        if self._idle[:2] != (step, self.offsets_n):
            idle = [_reading(self._idle_load_n(sensor, step)) for sensor in range(_TIPS * _SENSORS)]
            self._idle = step, list(self.offsets_n), idle
        readings = list(self._idle[2])
        for tip, grip_n in enumerate(self.forces_n()):
            if force_n := self._stuck_n.get(tip, grip_n + self._touches_n[tip]):
                sensor = _SENSORS * tip + tip  # each tip is pressed on a different one of its six
                readings[sensor] = _reading(self._idle_load_n(sensor, step) + force_n)
        noisy = zip(readings, next(self._touch_noise), strict=True)
        return [reading + error if 8 < reading < 4088 else reading for reading, error in noisy]

    def _reply(self, header: int) -> bytes:
        noisy = zip(self.angles_deg, next(self._angle_noise), strict=True)
        motors = b"".join(struct.pack("<hh", round(angle * _COUNTS_PER_DEGREE) + error, 0) for angle, error in noisy)
        touch = 0
        for reading in reversed(self._touch_readings()):
            touch = touch << 12 | reading
        frame = bytes([header]) + motors + touch.to_bytes(45, "little") + bytes([self._halted])
        return frame + bytes([-sum(frame) % 256])
