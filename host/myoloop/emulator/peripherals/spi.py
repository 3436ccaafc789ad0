"""SPI as a full-duplex master with 8-bit frames, polled or by DMA (RM0090 chapter 28)."""

import math
import random
from typing import TYPE_CHECKING, ClassVar, Protocol

from myoloop.emulator.peripheral import Peripheral, Row, consecutive

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

RECEIVED, EMPTY, OVERRUN, BUSY = 1, 1 << 1, 1 << 6, 1 << 7
_MASTER, _ENABLE, _SELECT_HIGH = 1 << 2, 1 << 6, 3 << 8
_NOT_MODELLED = 1 << 7 | 1 << 10 | 1 << 11 | 1 << 13 | 1 << 15  # LSB first, receive only, 16 bits, CRC, one wire
_DMA_IN, _DMA_OUT, _DRIVE_SELECT = 1, 2, 4
# Erratum 2.12.4 of ES0182: above these bus clocks, by SCK's speed setting, the last bit of a byte may be missed.
_ERRATUM_ABOVE_HZ = (25e6, 75e6, 84e6, 84e6)
_ERRATUM_RATE = 1e-3  # ST gives none: it depends on the load, the supply and the temperature


class BitErrors:
    """Flips ``bit``, or with None any one bit, in a share of the bytes that pass."""

    def __init__(self, rate: float, bit: int | None, seed: int) -> None:
        self.count = 0
        self._rate, self._bit, self._chance = rate, bit, random.Random(seed)
        self._clean = self._gap()  # bytes before the next error

    def _gap(self) -> int:
        return 0 if self._rate == 1 else int(math.log(1 - self._chance.random()) / math.log1p(-self._rate))

    def spoil(self, data: bytes) -> bytes:
        while (at := self._clean) < len(data):
            bit = self._chance.randrange(8) if self._bit is None else self._bit
            data = data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :]
            self._clean += 1 + self._gap()
            self.count += 1
        self._clean -= len(data)
        return data


class SpiDevice(Protocol):
    def exchange(self, data: bytes, mode: int, start_s: float, clock_hz: float) -> bytes | None:
        """Every device hears the clock. One that is not selected answers None."""


class Spi(Peripheral):
    OFFSETS = consecutive("CR1 CR2 SR DR CRCPR")
    RESET: ClassVar = {"SR": EMPTY, "CRCPR": 7}

    def __init__(self, machine: "Machine", row: Row) -> None:
        super().__init__(machine, row)
        self.devices: list[SpiDevice] = []
        self.pins: dict[str, str | None] = {f"{row.name}_{signal}": None for signal in ("SCK", "MISO", "MOSI")}
        self.errors: BitErrors | None = None
        self.erratum: BitErrors | None = BitErrors(_ERRATUM_RATE, 0, 0)  # None is a chip that gets away with it
        self._clock_too_slow = False
        self._pins_seen = (-1, 0.0)
        self._request = f"{row.name}_TX"
        self._waiting = self._answer = b""
        self._by_dma = self._overrun_read = False
        self._end = self.alarm(self._finish)

    def reset(self) -> None:
        super().reset()
        self._waiting = b""

    def dma_ready(self) -> None:
        if self.reg["SR"] & RECEIVED and self.reg["CR2"] & _DMA_IN:  # a byte left unread goes first, as on the chip
            self.reg["SR"] &= ~RECEIVED
            self._take(bytes([self.reg["DR"]]))
        if not self._end.is_set:
            self._begin()

    def _begin(self, start_s: float | None = None) -> None:
        control = self.reg["CR1"]
        stream = self.machine.dma_streams.get(self._request) if self.reg["CR2"] & _DMA_OUT else None
        if not control & _ENABLE or not (self._waiting or stream):
            return
        if self._pins_seen != (seen := (self.machine.gpio.changes, self.clock_hz)):
            self._check_pins()
            self._pins_seen = seen
        self._by_dma = not self._waiting
        data = stream.peek(stream.until_interrupt()) if stream and self._by_dma else self._waiting
        clock_hz, start_s = self.clock_hz / (2 << (control >> 3 & 7)), start_s or self.time.now
        answers = [answer for it in self.devices if (answer := it.exchange(data, control & 3, start_s, clock_hz))]
        if len(answers) > 1 and len(data) > 1:
            raise self.error(f"{len(answers)} devices are selected while data is read")
        self._waiting, self._answer = b"", self._spoilt(answers[0]) if answers else bytes(len(data))
        self.reg["SR"] |= BUSY | EMPTY
        self._end.at(start_s + 8 * len(data) / clock_hz)

    def _check_pins(self) -> None:
        for signal, pin in self.pins.items():
            self.machine.gpio.require(signal, pin)
        if pin := self.pins[f"{self.name}_SCK"]:
            port, number = self.machine.gpio.pin(pin)
            self._clock_too_slow = self.clock_hz > _ERRATUM_ABOVE_HZ[port.reg["OSPEEDR"] >> 2 * number & 3]

    def _spoilt(self, answer: bytes) -> bytes:
        if self.erratum and self._clock_too_slow:
            answer = self.erratum.spoil(answer)
        return self.errors.spoil(answer) if self.errors else answer

    def _finish(self) -> None:
        self.reg["SR"] &= ~BUSY
        if self._by_dma and (stream := self.machine.dma_streams.get(self._request)):
            stream.advance(min(len(self._answer), stream.remaining))
        self._take(self._answer)
        self._begin(self._end.due_s)
        self._signal()

    def _take(self, data: bytes) -> None:
        self.take_bytes(data, self.reg["CR2"] & _DMA_IN, RECEIVED, OVERRUN)

    def _signal(self) -> None:
        status, enables = self.reg["SR"], self.reg["CR2"]
        raised = (status & EMPTY) << 6 | (status & RECEIVED) << 6 | (status & OVERRUN) >> 1
        self.irq(self.row.irqs[0], raised & enables)

    def _write_cr1(self, value: int) -> None:
        if self._end.is_set and value != self.reg["CR1"]:
            raise self.error("CR1 was changed during a transfer; wait for BSY to clear")
        if value & _ENABLE and (value & _NOT_MODELLED or not value & _MASTER):
            raise self.error("only a full-duplex master with 8-bit frames, high bit first, is modelled")
        if value & _ENABLE and value & _SELECT_HIGH != _SELECT_HIGH and not self.reg["CR2"] & _DRIVE_SELECT:
            raise self.error("a master needs SSM and SSI, or SSOE; without them it has a mode fault")
        self.reg["CR1"] = value
        self.dma_ready()

    def _write_cr2(self, value: int) -> None:
        self.reg["CR2"] = value
        self.dma_ready()
        self._signal()

    def _read_sr(self) -> int:
        status = self.reg["SR"]
        if self._overrun_read:
            self._overrun_read = False
            self.reg["SR"] &= ~OVERRUN
            self._signal()
        return status

    def _write_sr(self, _value: int) -> None:
        """Only the CRC's flag can be written."""

    def _read_dr(self) -> int:
        self._overrun_read = bool(self.reg["SR"] & OVERRUN)
        self.reg["SR"] &= ~RECEIVED
        self._signal()
        return self.reg["DR"]

    def _write_dr(self, value: int) -> None:
        if self._waiting:
            raise self.error("DR was written before TXE, which loses a byte")
        self._waiting = bytes([value & 0xFF])
        self.reg["SR"] &= ~EMPTY
        if not self._end.is_set:
            self._begin()
        self._signal()
