"""A clinical hand with two analogue inputs, behind the filters of docs/hands.md. It is no maker's in particular."""

import math
import random
from typing import TYPE_CHECKING, ClassVar

from myoloop.emulator.hands._model import HandModel

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

_LINES = ((3, "PB8"), (4, "PB9"))  # open, close
_SUPPLY_V, _FILTER_S = 3.3, 0.001
_LONGEST_PERIOD_S = 0.0002  # slower pulses come through the filter as pulses
_STEP_S, _SETTLED_V = 0.00025, 0.002
_TRAVEL_DEG = 90.0
_THRESHOLD_V, _FULL_V, _SPEED_DEG_S = 0.6, 3.0, 180.0
# A real hand is not as described. These errors are those that would leave it shut.
_OFFSETS_V, _SPEED_SHARES, _NOISE_V = (-0.05, 0.05), (0.85, 1.1), 0.02
_GRIP_N_S, _MOST_GRIP_N = 100.0, 100.0


class Analogue(HandModel):
    """The higher a line is above its threshold, the faster the hand goes. With both low its gears hold.

    Against an object its grip grows for as long as it is told to close. ``overlaps`` counts the times that both lines
    were above the threshold together, which many hands take as an order to change their mode.
    """

    descriptions = ("analogue",)
    PINS: ClassVar = {pin: f"TIM4_CH{channel}" for channel, pin in _LINES}
    PERIODS_S = (0, _LONGEST_PERIOD_S)
    DIGITS: ClassVar = [(slice(0, 1), 0, _TRAVEL_DEG)]

    def __init__(self, machine: "Machine", *, seed: int = 0, ideal: bool = False) -> None:
        super().__init__(machine)
        self._timer = machine.timers[4]
        self._offsets_v, self._noise_v = ((0.0, 0.0), 0.0) if ideal else (_OFFSETS_V, _NOISE_V)
        self.speed_shares = (1.0, 1.0) if ideal else _SPEED_SHARES  # opening and closing, against its description
        self._random = random.Random(seed)
        self.overlaps = 0
        self._angle_deg = self._grip_n = self._moved_s = 0.0
        self._object_deg = _TRAVEL_DEG
        self._volts, self._driven_v = [0.0, 0.0], [0.0, 0.0]  # after the filters, and the averages before them
        self._timer.on_compare.append(self._follow_pins)
        self._gpio.pin("PB8")[0].on_configure.append(self._follow_pins)

    def joint_angles_deg(self) -> list[float]:
        self._move()
        return [self._angle_deg]

    def touch(self, digit: int, force_n: float) -> None:
        """It has no pads, and its gears do not give."""

    def connect(self, to_hand: bool, from_hand: bool) -> None:
        super().connect(to_hand, from_hand)
        self._follow_pins()

    def lines_v(self) -> list[float]:
        """Open, then close."""
        self._move()
        return list(self._volts)

    def put_object(self, at_deg: float) -> None:
        self._move()
        self._object_deg = at_deg

    def grip_n(self) -> float:
        self._move()
        return self._grip_n

    def _follow_pins(self) -> None:
        driven_v, period_s = [0.0, 0.0], self._timer.period_s()
        if self._to_hand and 0 < period_s <= _LONGEST_PERIOD_S:
            driven_v = [_SUPPLY_V * self._timer.pulse_s(*line) / period_s for line in _LINES]
        if driven_v != self._driven_v:
            self._move()
            self._driven_v = driven_v

    def _speed_deg_s(self, line: int) -> float:
        sensed_v = self._volts[line] + self._offsets_v[line] + self._random.uniform(-self._noise_v, self._noise_v)
        share = min(max((sensed_v - _THRESHOLD_V) / (_FULL_V - _THRESHOLD_V), 0), 1)
        return share * self.speed_shares[line] * _SPEED_DEG_S

    def _move(self) -> None:
        """In small steps while the filters settle, then in one."""
        while (left_s := self._time.now - self._moved_s) > 1e-9:
            gaps_v = [volts - driven for volts, driven in zip(self._volts, self._driven_v, strict=True)]
            step_s = left_s if max(map(abs, gaps_v)) < _SETTLED_V else min(left_s, _STEP_S)
            decay = math.exp(-step_s / _FILTER_S)
            self._volts = [driven + gap * decay for driven, gap in zip(self._driven_v, gaps_v, strict=True)]
            self._moved_s += step_s
            self._drive(self._speed_deg_s(0), self._speed_deg_s(1), step_s)

    def _drive(self, opening_deg_s: float, closing_deg_s: float, seconds: float) -> None:
        if opening_deg_s and closing_deg_s:
            self.overlaps += 1
            return
        wanted_deg = self._angle_deg + (closing_deg_s - opening_deg_s) * seconds
        self._angle_deg = min(max(wanted_deg, 0), self._object_deg)
        stalled_s = (wanted_deg - self._object_deg) / _SPEED_DEG_S
        self._grip_n = min(self._grip_n + _GRIP_N_S * stalled_s, _MOST_GRIP_N) if stalled_s >= 0 else 0.0
