"""What every model of a hand offers, so that a test can judge any hand by what it does."""

import random
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import cycle
from typing import TYPE_CHECKING, ClassVar

from myoloop.emulator.peripherals.gpio import OUTPUT, SIGNALS
from myoloop.emulator.timeline import Alarm

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

_PIN_CHECK_S = 0.005  # under the Ability Hand's cycle and a servo's period
_NOISE_ROWS = 61  # a prime, so that the noise keeps step with no cycle of the firmware


@cache
def _noise_rows(seed: int, width: int, most: int) -> list[list[int]]:
    generator = random.Random(seed)
    return [generator.choices(range(-most, most + 1), k=width) for _ in range(_NOISE_ROWS)]


def noise(seed: int, width: int, most: int) -> Iterator[list[int]]:
    """Endless rows of counts within ``most`` of zero. They repeat, as drawing each would slow the emulator."""
    yield from cycle(_noise_rows(seed, width, most))


def approach(angles_deg: Sequence[float], targets_deg: Sequence[float], reach_deg: float) -> list[float]:
    pairs = zip(angles_deg, targets_deg, strict=True)
    return [angle + min(max(target - angle, -reach_deg), reach_deg) for angle, target in pairs]


class HandModel(ABC):
    """Digits and joints are in the order of the hand's built-in description."""

    # The built-in descriptions of the hand that this stands for.
    descriptions: ClassVar[tuple[str, ...]]
    # The chip's signal that belongs on each of the hand's pins.
    PINS: ClassVar[dict[str, str]]
    # For a hand on timers' pins: the shortest and the longest period of its own signal.
    PERIODS_S: ClassVar[tuple[float, float] | None] = None
    # For each digit: the joints that close it, and the sum of their angles in degrees at rest and in a fist.
    DIGITS: ClassVar[Sequence[tuple[slice, float, float]]]

    def __init__(self, machine: "Machine") -> None:
        self._time, self._gpio, self._timers = machine.time, machine.gpio, machine.timers
        self._to_hand = self._from_hand = True
        self.foreign_signals = 0
        self._foreign_pins: set[str] = set()
        self._pin_check = Alarm(machine.time, self._check_pins)

    @abstractmethod
    def joint_angles_deg(self) -> list[float]:
        """Where the joints truly are, at the machine's present time."""

    @abstractmethod
    def touch(self, digit: int, force_n: float) -> None:
        """Press a digit's outermost pad from outside, without moving it. 0 ends the touch."""

    def closure(self) -> list[float]:
        """For each digit: 0 at rest, 1 in a fist, and below 0 when it is opened wider."""
        angles_deg = self.joint_angles_deg()
        return [(sum(angles_deg[joints]) - rest) / (fist - rest) for joints, rest, fist in self.DIGITS]

    def connect(self, to_hand: bool, from_hand: bool) -> None:
        """Mend or cut the wires in each direction. The hand keeps its power."""
        self._to_hand, self._from_hand = to_hand, from_hand

    @property
    def wired(self) -> bool:
        """Set it to say that this hand is the one on the pins.

        ``foreign_signals`` then counts each time that one of them starts to carry something other than its own signal.
        """
        return self._pin_check.is_set

    @wired.setter
    def wired(self, wired: bool) -> None:
        self._pin_check.cancel()
        self._foreign_pins = set()
        if wired:
            self._check_pins()

    def _is_foreign(self, pin: str, signal: str) -> bool:
        port, number = self._gpio.pin(pin)
        own_function, _ = SIGNALS[signal]
        if self.PERIODS_S and port.function(number) == own_function:
            timer_name, _, channel = signal.partition("_CH")
            timer = self._timers[int(timer_name.removeprefix("TIM"))]
            pulses = timer.pulse_s(int(channel), pin) > 0  # a change of clock also stretches a timer that sends none
            return pulses and not self.PERIODS_S[0] <= timer.period_s() <= self.PERIODS_S[1]
        return port.mode(number) == OUTPUT or port.function(number) not in (None, own_function)

    def _check_pins(self) -> None:
        foreign_pins = {pin for pin, signal in self.PINS.items() if self._is_foreign(pin, signal)}
        self.foreign_signals += len(foreign_pins - self._foreign_pins)
        self._foreign_pins = foreign_pins
        self._pin_check.after(_PIN_CHECK_S)
