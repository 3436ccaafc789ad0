"""The pins: their modes and levels (RM0090 chapter 8) and what they can carry (the datasheet's table 9)."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from myoloop.emulator.cpu import FirmwareError
from myoloop.emulator.peripheral import Peripheral, Row, consecutive
from myoloop.errors import unknown_name

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

INPUT, OUTPUT, ALTERNATE, ANALOG = range(4)
_BSRR = 0x18

# A signal's alternate function, and the pins of the 64-pin package that have it.
SIGNALS = {
    "USART1_TX": (7, "PA9 PB6"),
    "USART1_RX": (7, "PA10 PB7"),
    "USART2_TX": (7, "PA2"),
    "USART2_RX": (7, "PA3"),
    "USART3_TX": (7, "PB10 PC10"),
    "USART3_RX": (7, "PB11 PC11"),
    "UART4_TX": (8, "PA0 PC10"),
    "UART4_RX": (8, "PA1 PC11"),
    "USART6_TX": (8, "PC6"),
    "USART6_RX": (8, "PC7"),
    "SPI1_SCK": (5, "PA5 PB3"),
    "SPI1_MISO": (5, "PA6 PB4"),
    "SPI1_MOSI": (5, "PA7 PB5"),
    "SPI2_SCK": (5, "PB10 PB13"),
    "SPI2_MISO": (5, "PB14 PC2"),
    "SPI2_MOSI": (5, "PB15 PC3"),
    "CAN1_RX": (9, "PA11 PB8"),
    "CAN1_TX": (9, "PA12 PB9"),
    "TIM2_CH1": (1, "PA0 PA5 PA15"),
    "TIM2_CH2": (1, "PA1 PB3"),
    "TIM2_CH3": (1, "PA2 PB10"),
    "TIM2_CH4": (1, "PA3 PB11"),
    "TIM3_CH1": (2, "PA6 PB4 PC6"),
    "TIM3_CH2": (2, "PA7 PB5 PC7"),
    "TIM3_CH3": (2, "PB0 PC8"),
    "TIM3_CH4": (2, "PB1 PC9"),
    "TIM4_CH1": (2, "PB6"),
    "TIM4_CH2": (2, "PB7"),
    "TIM4_CH3": (2, "PB8"),
    "TIM4_CH4": (2, "PB9"),
    "TIM12_CH1": (9, "PB14"),
    "TIM12_CH2": (9, "PB15"),
}

# The debug port's pins come out of reset connected.
_DEBUG_PINS = {"GPIOA": {"MODER": 0xA800_0000, "PUPDR": 0x6400_0000}, "GPIOB": {"MODER": 0x280, "PUPDR": 0x100}}


class GpioPort(Peripheral):
    OFFSETS = consecutive("MODER OTYPER OSPEEDR PUPDR IDR ODR BSRR - AFRL AFRH")

    def __init__(self, machine: "Machine", row: Row) -> None:
        super().__init__(machine, row)
        self.index = ord(row.name[-1]) - ord("A")
        self.levels = 0
        self.watchers: dict[int, list[Callable[[bool], None]]] = {}
        self.on_configure: list[Callable[[], None]] = []
        self._outputs = self._pulled_up = 0
        self._driven = self._driven_high = self.pulled_up_outside = 0

    def reset(self) -> None:
        super().reset()
        self.reg.update(_DEBUG_PINS.get(self.name, {}))
        self._configure()

    def write(self, offset: int, value: int) -> None:
        if offset == _BSRR:
            self._write_bsrr(value)
            return
        before = self.reg.get(self._names.get(offset, ""))
        super().write(offset, value)
        if value != before:
            self._configure()

    def mode(self, number: int) -> int:
        return self.reg["MODER"] >> 2 * number & 3

    def pulled_down(self, number: int) -> bool:
        return self.reg["PUPDR"] >> 2 * number & 3 == 2

    def function(self, number: int) -> int | None:
        code = self.reg["AFRH" if number > 7 else "AFRL"] >> 4 * (number & 7) & 15
        return code if self.mode(number) == ALTERNATE else None

    def drive(self, number: int, level: bool | None) -> None:
        """Drive a pin from outside, or with None let it go."""
        bit = 1 << number
        self._driven = self._driven & ~bit | (0 if level is None else bit)
        self._driven_high = self._driven_high & ~bit | (bit if level else 0)
        self._settle()

    def _configure(self) -> None:
        pulls = self.reg["PUPDR"]
        self._outputs = sum(1 << number for number in range(16) if self.mode(number) == OUTPUT)
        self._pulled_up = sum(1 << number for number in range(16) if pulls >> 2 * number & 3 == 1)
        self.machine.gpio.connected.clear()
        self.machine.gpio.changes += 1
        self._settle()
        for callback in self.on_configure:
            callback()

    def _settle(self) -> None:
        written = self.reg["ODR"]
        pushing = self._outputs & ~(self.reg["OTYPER"] & written)  # an open drain pushes only down
        if clash := pushing & self._driven & (written ^ self._driven_high):
            raise self.error(f"pin {clash.bit_length() - 1} is an output, and fights the device that drives it")
        outside = self._driven_high | (self._pulled_up | self.pulled_up_outside) & ~self._driven
        levels = written & pushing | outside & ~pushing
        changed, self.levels = levels ^ self.levels, levels
        while changed:
            number = changed.bit_length() - 1
            changed ^= 1 << number
            level = bool(levels >> number & 1)
            self.machine.exti.edge(self.index, number, level)
            for watcher in self.watchers.get(number, ()):
                watcher(level)

    def _read_idr(self) -> int:
        return self.levels

    def _write_bsrr(self, value: int) -> None:
        self.reg["ODR"] = (self.reg["ODR"] & ~(value >> 16) | value) & 0xFFFF
        self._settle()


class Gpio:
    """The pins by name, such as PB14."""

    def __init__(self, ports: list[GpioPort]) -> None:
        self._pins = {f"P{port.name[-1]}{number}": (port, number) for port in ports for number in range(16)}
        self.connected: dict[tuple[str, str | None], bool] = {}
        self.changes = 0  # to any pin's configuration

    def pin(self, name: str) -> tuple[GpioPort, int]:
        if name not in self._pins:
            raise unknown_name("pin", name, self._pins)
        return self._pins[name]

    def level(self, name: str) -> bool:
        port, number = self.pin(name)
        return bool(port.levels >> number & 1)

    def drive(self, name: str, level: bool | None) -> None:
        port, number = self.pin(name)
        port.drive(number, level)

    def watch(self, name: str, callback: Callable[[bool], None], *, pull_up: bool = False) -> None:
        port, number = self.pin(name)
        port.watchers.setdefault(number, []).append(callback)
        port.pulled_up_outside |= pull_up << number

    def carries(self, signal: str, pin: str | None = None) -> bool:
        """Whether a peripheral's signal reaches this pin, or with None any pin."""
        if (signal, pin) not in self.connected:
            function, names = SIGNALS[signal]
            places = [self._pins[name] for name in names.split() if pin in (None, name)]
            self.connected[signal, pin] = any(port.function(number) == function for port, number in places)
        return self.connected[signal, pin]

    def require(self, signal: str, pin: str | None = None) -> None:
        if not self.carries(signal, pin):
            function, names = SIGNALS[signal]
            where = pin or " or ".join(names.split())
            raise FirmwareError(f"{signal} is in use, but {where} is not set to alternate function {function}")
