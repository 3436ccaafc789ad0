"""Asynchronous serial ports (RM0090 chapter 30). Every byte takes its time on the wire."""

from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

from myoloop.emulator.peripheral import Peripheral, Row, consecutive
from myoloop.emulator.timeline import TOLERANCE_S

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine
    from myoloop.emulator.peripherals.dma import Stream

OVERRUN, IDLE, RECEIVED, SENT, EMPTY = 1 << 3, 1 << 4, 1 << 5, 1 << 6, 1 << 7  # in CR1, the last four's interrupts
_RECEIVING, _SENDING, _NINE_BITS, _OVER_8 = 1 << 13 | 1 << 2, 1 << 13 | 1 << 3, 1 << 12, 1 << 15
_ONE_WIRE, _DMA_IN, _DMA_OUT = 1 << 3, 1 << 6, 1 << 7
_BAUD_TOLERANCE = 0.02
_BATCH_BYTES = 256


class Usart(Peripheral):
    """A device on the port sets ``listener``, and may set the ``pins`` (TX, RX) and ``peer_baud`` that it needs."""

    OFFSETS = consecutive("SR DR BRR CR1 CR2 CR3 GTPR")
    RESET: ClassVar = {"SR": SENT | EMPTY}

    def __init__(self, machine: "Machine", row: Row) -> None:
        super().__init__(machine, row)
        self.listener: Callable[[bytes], None] = lambda _: None
        self.pins: tuple[str | None, str | None] = (None, None)
        self.peer_baud: float | None = None
        self._incoming = bytearray()
        self._next_in_s = 0.0  # when the first of them ends
        self._outgoing = b""  # the shift register, then the data register
        self._batch = 1
        self._flags_seen = 0
        self._arrival = self.alarm(self.catch_up)
        self._quiet = self.alarm(self._fall_idle)
        self._departure = self.alarm(self._depart)

    def reset(self) -> None:
        super().reset()
        self._incoming.clear()
        self._outgoing = b""

    @property
    def baud(self) -> float:
        value = self.reg["BRR"]
        divider = (value >> 4) * 8 + (value & 7) if self.reg["CR1"] & _OVER_8 else value
        return self.clock_hz / divider if value >> 4 else 0.0

    @property
    def busy(self) -> bool:
        return bool(self._incoming or self._outgoing or self._quiet.is_set)

    def receive(self, data: bytes) -> None:
        """Put bytes on the line towards the chip. They are lost if it is not listening."""
        if not (data and self._listening()):
            return
        if not self._incoming:
            self._next_in_s = self.time.now + self._byte_s()
        self._incoming += data
        self._quiet.cancel()
        self.catch_up()

    def catch_up(self) -> None:
        if not self._incoming:
            return
        if not self._listening():
            self._incoming.clear()
            return
        byte_s = self._byte_s()
        due = min(len(self._incoming), int((self.time.now + TOLERANCE_S - self._next_in_s) / byte_s + 1))
        if due > 0:
            self._next_in_s += due * byte_s
            self.take_bytes(bytes(self._incoming[:due]), self.reg["CR3"] & _DMA_IN, RECEIVED, OVERRUN)
            del self._incoming[:due]
            self._signal()
        if not self._incoming:
            self._quiet.at(self._next_in_s)
            return
        stream = self._stream("RX", _DMA_IN)
        batch = min(len(self._incoming), stream.until_interrupt()) if stream else 1
        self._arrival.at(self._next_in_s + (batch - 1) * byte_s)

    def dma_ready(self) -> None:
        if self.reg["SR"] & RECEIVED and (stream := self._stream("RX", _DMA_IN)):
            self.reg["SR"] &= ~RECEIVED
            stream.store(bytes([self.reg["DR"]]))
        self._send()

    def _stream(self, direction: str, enable: int) -> "Stream | None":
        return self.machine.dma_streams.get(f"{self.name}_{direction}") if self.reg["CR3"] & enable else None

    def _byte_s(self) -> float:
        stop_bits = (1, 0.5, 2, 1.5)[self.reg["CR2"] >> 12 & 3]
        return (9 + bool(self.reg["CR1"] & _NINE_BITS) + stop_bits) / self.baud

    def _baud_is_right(self) -> bool:
        return abs(self.baud / self.peer_baud - 1) <= _BAUD_TOLERANCE if self.peer_baud else self.baud > 0

    def _listening(self) -> bool:
        enabled = self.clocked and self.reg["CR1"] & _RECEIVING == _RECEIVING and self._baud_is_right()
        signal, pin = ("TX", self.pins[0]) if self.reg["CR3"] & _ONE_WIRE else ("RX", self.pins[1])
        return enabled and self.machine.gpio.carries(f"{self.name}_{signal}", pin)

    def _fall_idle(self) -> None:
        self.reg["SR"] |= IDLE
        self._signal()

    def _send(self, start_s: float | None = None) -> None:
        """Fill both registers from DMA. While DMA keeps them full, many bytes leave in one event."""
        stream = self._stream("TX", _DMA_OUT) if self.reg["CR1"] & _SENDING == _SENDING else None
        if stream and len(self._outgoing) < 2:
            count = min(2 - len(self._outgoing), stream.remaining)
            self._outgoing += stream.peek(count)
            stream.advance(count)
        if self._outgoing and not self._departure.is_set:
            self.machine.gpio.require(f"{self.name}_TX", self.pins[0])
            if not self._baud_is_right():
                raise self.error(f"sends at {self.baud:.0f} baud, but the other end has {self.peer_baud}")
            self._batch = max(1, min(stream.until_interrupt(), _BATCH_BYTES)) if stream else 1
            self._departure.at((start_s or self.time.now) + self._batch * self._byte_s())
        self.reg["SR"] = self.reg["SR"] & ~EMPTY | (EMPTY if len(self._outgoing) < 2 else 0)
        self._signal()

    def _depart(self) -> None:
        data, count = self._outgoing, self._batch
        if count > 1 and (stream := self._stream("TX", _DMA_OUT)):
            count = min(count, stream.remaining)
            data += stream.peek(count)
            stream.advance(count)
        self._outgoing = data[count:]
        self._send(self._departure.due_s)
        if not self._outgoing:
            self.reg["SR"] |= SENT
            self._signal()
        if self.reg["CR3"] & _ONE_WIRE and self._listening():  # in half duplex the port hears itself
            self.take_bytes(data[:count], self.reg["CR3"] & _DMA_IN, RECEIVED, OVERRUN)
            self._signal()
        self.listener(data[:count])

    def _signal(self) -> None:
        status = self.reg["SR"]
        raised = status | (RECEIVED if status & OVERRUN else 0)
        self.irq(self.row.irqs[0], raised & self.reg["CR1"] & (IDLE | RECEIVED | SENT | EMPTY))

    def _read_sr(self) -> int:
        self._flags_seen = self.reg["SR"]
        return self._flags_seen

    def _write_sr(self, value: int) -> None:
        self.reg["SR"] &= value | ~(SENT | RECEIVED)
        self._signal()

    def _read_dr(self) -> int:
        self.reg["SR"] &= ~(RECEIVED | self._flags_seen & (IDLE | OVERRUN))
        self._flags_seen = 0
        self._signal()
        return self.reg["DR"]

    def _write_dr(self, value: int) -> None:
        if self.reg["CR1"] & _SENDING != _SENDING:
            raise self.error("DR was written before UE and TE were set")
        if len(self._outgoing) == 2:
            raise self.error("DR was written before TXE, which loses a byte")
        self.reg["SR"] &= ~(self._flags_seen & SENT)
        self._outgoing += bytes([value & 0xFF])
        self._send()

    def _write_cr1(self, value: int) -> None:
        self.catch_up()
        self.reg["CR1"] = value
        if value & _SENDING != _SENDING:
            self._outgoing = b""
            self._departure.cancel()
        self._send()

    def _write_cr3(self, value: int) -> None:
        self.catch_up()
        self.reg["CR3"] = value
        self.dma_ready()
