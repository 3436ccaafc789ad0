"""The slow voltages between the skin and the electrodes, which are a thousand times the size of resting EMG."""

import math
import random
from collections.abc import Sequence

from myoloop.emulator.timeline import Timeline

# These sizes are assumed, not measured: gel electrodes differ by some millivolts, and wander with sweat.
_OFFSET_V = 0.015
_DRIFT_V = 5e-4
_DRIFT_PERIODS_S = (60.0, 180.0)
_DRIFT_HELD_S = 0.02  # in which it moves a microvolt at most
_SETTLED_AFTER = 20  # time constants


class Skin:
    """Each electrode is a resistor beside a capacitor, in series with a cell."""

    def __init__(self, time: Timeline, channels: int) -> None:
        self._time = time
        chance = random.Random(1)
        self._cells = [
            (chance.uniform(-_OFFSET_V, _OFFSET_V), chance.uniform(*_DRIFT_PERIODS_S), chance.random())
            for _ in range(channels)
        ]
        self._offsets_v = [0.0] * channels
        self._ohms = self._time_constant_s = 0.0
        self._amps: Sequence[float] = [0.0] * channels
        self._charge_v = [0.0] * channels  # as it was at the time below
        self._charged_s = 0.0
        self._volts: list[float] | None = None
        self._natural = False
        self._good_until_s = -math.inf

    def set_offset(self, channel: int, volts: float) -> None:
        self._offsets_v[channel] = volts
        self._good_until_s = -math.inf

    def set_impedance(self, ohms: float, farads: float) -> None:
        self.set_current(self._amps)
        self._ohms, self._time_constant_s = ohms, ohms * farads

    def set_current(self, amps: Sequence[float]) -> None:
        self._charge_v, self._charged_s = self._charge_now_v(), self._time.now
        self._amps, self._good_until_s = amps, -math.inf

    def volts(self, natural: bool) -> list[float] | None:
        """For each channel, with the cells' own offsets if ``natural``. None stands for zeros."""
        if natural == self._natural and (self._good_until_s == math.inf or self._time.now < self._good_until_s):
            return self._volts
        now = self._time.now
        parts = [self._offsets_v, self._charge_now_v(), *([self._cells_v(now)] if natural else [])]
        volts = [sum(terms) for terms in zip(*parts, strict=True)]
        settling = now < self._charged_s + _SETTLED_AFTER * self._time_constant_s
        self._good_until_s = now if settling else now + _DRIFT_HELD_S if natural else math.inf
        self._volts, self._natural = volts if any(volts) else None, natural
        return self._volts

    def _cells_v(self, now: float) -> list[float]:
        return [
            offset_v + _DRIFT_V * math.sin(math.tau * (now / period_s + phase))
            for offset_v, period_s, phase in self._cells
        ]

    def _charge_now_v(self) -> list[float]:
        elapsed_s = self._time.now - self._charged_s
        left = math.exp(-elapsed_s / self._time_constant_s) if self._time_constant_s else 0.0
        return [
            amps * self._ohms * (1 - left) + before_v * left
            for amps, before_v in zip(self._amps, self._charge_v, strict=True)
        ]
