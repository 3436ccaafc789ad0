"""The status light, as a wearer would see it on either board."""

from collections import deque
from typing import TYPE_CHECKING

from myoloop.emulator.peripherals.gpio import OUTPUT

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

PINS = ("PC1", "PB4")  # the Feather's red LED, and the pyboard's blue one

_CHANGES_KEPT = 256


class Light:
    """``level`` is whether either LED is lit. ``changes`` has its latest changes as (seconds, level), oldest first."""

    def __init__(self, machine: "Machine") -> None:
        self.level = False
        self._changes: deque[tuple[float, bool]] = deque(maxlen=_CHANGES_KEPT)
        self._time = machine.time
        self._pins = [machine.gpio.pin(name) for name in PINS]
        for name, (port, _) in zip(PINS, self._pins, strict=True):
            machine.gpio.watch(name, lambda _: self._look())
            port.on_configure.append(self._look)

    @property
    def changes(self) -> list[tuple[float, bool]]:
        return list(self._changes)

    def _look(self) -> None:
        level = any(port.mode(number) == OUTPUT and port.levels >> number & 1 for port, number in self._pins)
        if level != self.level:
            self.level = level
            self._changes.append((self._time.now, level))
