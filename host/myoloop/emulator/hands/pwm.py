"""Hobby servos, and what the feedback motor would see on its pin."""

from typing import TYPE_CHECKING, ClassVar

from myoloop.emulator.hands._model import HandModel, approach
from myoloop.emulator.timeline import Alarm

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

_SERVOS = ((4, 1, "PB6"), (4, 2, "PB7"), (4, 3, "PB8"), (4, 4, "PB9"), (3, 1, "PC6"), (3, 2, "PC7"))
_PERIODS_S = (0.014, 0.025)  # outside these an analogue servo buzzes or loses its torque
_PULSE_EVERY_S = 1 / 60
_ZERO_US, _DEG_PER_US = 1000, 0.09
_REST_DEG, _FIST_DEG = 10.0, 90.0
_SPEED_DEG_S = 400.0  # 0.15 s for 60 degrees


class Pwm(HandModel):
    """Servos: thumb, index, middle, ring, little, and a spare. Each stays put while it gets no pulse."""

    descriptions = ("servo",)
    PINS: ClassVar = {pin: f"TIM{timer}_CH{channel}" for timer, channel, pin in _SERVOS}
    PERIODS_S = _PERIODS_S
    DIGITS: ClassVar = [(slice(servo, servo + 1), _REST_DEG, _FIST_DEG) for servo in range(5)]

    def __init__(self, machine: "Machine") -> None:
        super().__init__(machine)
        # Where the servos were at the last pulse, and where it sent them.
        self._angles_deg = self._targets_deg = [_REST_DEG] * len(_SERVOS)
        self._pulse_s = 0.0
        self._next_pulse = Alarm(machine.time, self._take_pulses)
        for pin in "PB6", "PC6":
            self._gpio.pin(pin)[0].on_configure.append(self._watch_pulses)

    def _watch_pulses(self) -> None:
        """Only while a timer reaches one of the pins."""
        if not any(self._gpio.carries(signal, pin) for pin, signal in self.PINS.items()):
            self._angles_deg = self._targets_deg = self.joint_angles_deg()
            self._next_pulse.cancel()
        elif not self._next_pulse.is_set:
            self._next_pulse.after(_PULSE_EVERY_S)

    def joint_angles_deg(self) -> list[float]:
        return approach(self._angles_deg, self._targets_deg, _SPEED_DEG_S * (self._time.now - self._pulse_s))

    def touch(self, digit: int, force_n: float) -> None:
        """A servo has no pads, and its gears do not give."""

    def servo_pulses_us(self) -> list[float]:
        """On the board's pins. 0 for a servo that gets no usable pulse, and so is limp."""
        return [
            1e6 * self._timers[timer].pulse_s(channel, pin)
            if _PERIODS_S[0] <= self._timers[timer].period_s() <= _PERIODS_S[1]
            else 0.0
            for timer, channel, pin in _SERVOS
        ]

    def feedback(self) -> float:
        """The share of the time for which the feedback pin is high."""
        timer = self._timers[12]
        return timer.pulse_s(2, "PB15") / (timer.period_s() or 1)

    def _is_foreign(self, pin: str, signal: str) -> bool:
        """A pin that is held low gives a servo no pulse, as in a pause."""
        port, number = self._gpio.pin(pin)
        return super()._is_foreign(pin, signal) and (port.function(number) is not None or self._gpio.level(pin))

    def _take_pulses(self) -> None:
        self._next_pulse.after(_PULSE_EVERY_S)
        self._angles_deg = self._targets_deg = self.joint_angles_deg()
        self._pulse_s = self._time.now
        if self._to_hand:
            pairs = zip(self.servo_pulses_us(), self._angles_deg, strict=True)
            self._targets_deg = [
                (pulse_us - _ZERO_US) * _DEG_PER_US if pulse_us else angle for pulse_us, angle in pairs
            ]
