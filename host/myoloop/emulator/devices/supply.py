"""The board's 3.3 V supply, the chip's circuits that reset it when that is low, and the Feather's battery."""

import math
from typing import TYPE_CHECKING

from myoloop.emulator.peripherals.adc import BATTERY_PIN
from myoloop.emulator.timeline import Alarm
from myoloop.errors import InputError

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

NOMINAL_V = 3.3

_MOST_V = 3.6
# Typical thresholds, falling and rising, by brown-out level. Level 0 is the power-on reset alone (DS8626, table 19).
_RESET_V = ((1.68, 1.72), (2.19, 2.29), (2.50, 2.59), (2.83, 2.92))
_FLOATING_V = 1.7  # where leakage may take a bare pin; behind a divider it would be a flat battery
_FLOATING_AFTER_S = 1e-3


class Supply:
    """``battery_v`` is what the Feather's divider senses, or None for a board without. It does not move ``volts``."""

    def __init__(self, machine: "Machine") -> None:
        self.volts = NOMINAL_V
        self.battery_v: float | None = 3.9
        self.holds_reset = False
        self._machine = machine
        self._cut_power = False
        self._recovery = Alarm(machine.time, lambda: self.set_volts(self._before_sag_v))
        self._before_sag_v = NOMINAL_V
        self._port, self._pin = machine.gpio.pin(BATTERY_PIN)
        self._port.on_configure.append(self._pin_configured)
        self._pulled_down = False
        self._pulled_down_s = -math.inf

    def set_volts(self, volts: float) -> None:
        """Step to this voltage, and stay."""
        if not 0 <= volts <= _MOST_V:
            raise InputError(f"the emulated board's supply takes 0 to {_MOST_V} V, not {volts}")
        self._recovery.cancel()
        self.volts, machine = volts, self._machine
        if machine.powered and volts < _RESET_V[0][0]:
            machine.power_off()
            self._cut_power = True
        elif machine.powered:
            self._watch()
        elif self._cut_power:
            machine.power_on()

    def sag(self, volts: float, seconds: float) -> None:
        """Step to this voltage now, and back once so much emulated time has passed."""
        if not 0 <= seconds < math.inf:
            raise InputError(f"the emulated board's supply cannot sag for {seconds} s")
        before_v = self._before_sag_v if self._recovery.is_set else self.volts
        self.set_volts(volts)
        self._before_sag_v = before_v
        self._recovery.after(seconds)

    def can_start(self) -> bool:
        """Called as the power is switched on. If not, the board starts when the supply rises."""
        self._cut_power = self.volts < _RESET_V[0][1]
        self.holds_reset = self.volts < _RESET_V[self._machine.flash.brown_out_level][1]
        return not self._cut_power

    def battery_pin_v(self) -> float:
        if self.battery_v is not None:
            return self.battery_v / 2
        return 0.0 if self._machine.time.now < self._pulled_down_s + _FLOATING_AFTER_S else _FLOATING_V

    def _watch(self) -> None:
        machine, was_held = self._machine, self.holds_reset
        self.holds_reset = self.volts < _RESET_V[machine.flash.brown_out_level][was_held]
        if self.holds_reset and not was_held:
            machine.reset("brown_out")
        elif was_held and not self.holds_reset:
            machine.leave_reset()
        if not self.holds_reset:
            for part in machine.peripherals.values():
                part.supply_changed()

    def _pin_configured(self) -> None:
        if self._pulled_down:
            self._pulled_down_s = self._machine.time.now
        self._pulled_down = self._port.pulled_down(self._pin)
