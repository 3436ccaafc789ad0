"""What the models of the chip's peripherals share. Each follows its chapter of ST's reference manual, RM0090."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from myoloop.emulator.cpu import FirmwareError
from myoloop.emulator.timeline import Alarm

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine


class Row(NamedTuple):
    """A peripheral's place in the chip. ``gate`` is its bit in the RCC's enable and reset registers for ``bus``."""

    name: str
    model: type["Peripheral"]
    address: int
    bus: str = "AHB1"
    gate: int | None = None
    irqs: tuple[int, ...] = ()


class Peripheral:
    """Registers keep what is written to them, unless a method ``_read_NAME`` or ``_write_NAME`` takes over."""

    OFFSETS: ClassVar[Mapping[str, int]] = {}
    RESET: ClassVar[Mapping[str, int]] = {}
    SPAN: ClassVar[int] = 0x400  # of its addresses

    def __init__(self, machine: "Machine", row: Row) -> None:
        self.machine = machine
        self.time = machine.time
        self.row = row
        self.name = row.name
        self.clocked = row.gate is None
        self.reg = dict.fromkeys(self.OFFSETS, 0)
        self._names = {offset: name for name, offset in self.OFFSETS.items()}
        self._alarms: list[Alarm] = []
        self.readers: dict[int, Callable[[], int]] = {}
        self.writers: dict[int, Callable[[int], None]] = {}
        for name, offset in self.OFFSETS.items():
            self.readers[offset] = getattr(self, f"_read_{name.lower()}", partial(self.reg.__getitem__, name))
            self.writers[offset] = getattr(self, f"_write_{name.lower()}", partial(self.reg.__setitem__, name))

    def reset(self) -> None:
        self.reg.update({name: self.RESET.get(name, 0) for name in self.OFFSETS})
        for alarm in self._alarms:
            alarm.cancel()
        for irq in self.row.irqs:
            self.irq(irq, False)

    def clock_changed(self) -> None:
        """Called after the bus clock has changed, or been switched on or off."""

    def supply_changed(self) -> None:
        """Called after the supply's voltage has changed, unless that has stopped the chip."""

    def dma_ready(self) -> None:
        """Called when a DMA stream that serves this peripheral is enabled."""

    def catch_up(self) -> None:
        """Do now what has fallen due but was left to be done in one batch."""

    def read(self, offset: int) -> int:
        return (self.readers.get(offset) or self._refuse(offset))()

    def write(self, offset: int, value: int) -> None:
        (self.writers.get(offset) or self._refuse(offset))(value)

    def write_part(self, offset: int, size: int, value: int) -> None:
        """A write of a byte or a halfword leaves the rest of a register alone."""
        shift = 8 * (offset & 3)
        rest = self.reg.get(self._names.get(offset & ~3, ""), 0) & ~(((1 << 8 * size) - 1) << shift)
        self.write(offset & ~3, rest | value << shift)

    @property
    def clock_hz(self) -> float:
        return self.machine.rcc.hz[self.row.bus]

    def alarm(self, callback: Callable[[], None]) -> Alarm:
        """An alarm that a reset cancels."""
        self._alarms.append(Alarm(self.time, callback))
        return self._alarms[-1]

    def irq(self, number: int, level: object) -> None:
        self.machine.set_irq(number, bool(level))

    def take_bytes(self, data: bytes, by_dma: object, received: int, overrun: int) -> None:
        """Bytes off a wire go to DMA for as long as it takes them. The next waits in DR, and any more overrun it."""
        while data and by_dma and (stream := self.machine.dma_streams.get(f"{self.name}_RX")):
            count = stream.remaining
            stream.store(data[:count])
            data = data[count:]
        if data and not self.reg["SR"] & received:
            self.reg["DR"], data = data[0], data[1:]
            self.reg["SR"] |= received
        if data:
            self.reg["SR"] |= overrun

    def error(self, message: str) -> FirmwareError:
        return FirmwareError(f"{self.name}: {message}")

    def _refuse(self, offset: int) -> Callable[..., int]:
        raise self.error(f"no register is modelled at offset {offset:#x}")


def consecutive(names: str, start: int = 0) -> dict[str, int]:
    """Offsets for registers that follow each other; a dash stands for a gap."""
    return {name: start + 4 * index for index, name in enumerate(names.split()) if name != "-"}
